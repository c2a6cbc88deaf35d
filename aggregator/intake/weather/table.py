"""A table of weather."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from aggregator.intake.importers.intervals import Position, row_starts_ms
from aggregator.intake.tables.table import Chunk, Table, plain_words
from aggregator.intake.tables.time_columns import TimeOptions
from aggregator.intake.tables.timed import read_timed
from aggregator.intake.weather.units import POSSIBLE, converted
from aggregator.store.weather import Observations, blank
from noisecore.arrays import Floats, Ints
from noisecore.config import suggestion
from noisecore.errors import InputError
from noisecore.times import DAY_MS

# The first that fits a column's name is what it holds.
_WORDS = {
    "direction": r"dir|richtung",
    "gust": r"gust|raffic|b[oö]e|rafale|(wind|vento).*max|max.*(wind|vento)",
    "wind": r"wind|vento|\bvent\b|viento|^(ws|ff|vv)\b",
    "snow": r"^(?!.*(depth|altezza|height)).*(snow|neve|schnee|neige)",
    "rain": r"^(?!.*prob).*(rain|pioggia|precip|prcp|regen|"
    r"niederschlag|pluie|lluvia|^(rr|prec)\b)",
    "fog": r"\b(fog|nebbia|nebel|brouillard)",
    "visibility": r"visibilit|sichtweite",
    "temperature": r"^(?!.*(dew|indoor|soil|feels|apparent|\bin\b|max|min))"
    r".*(\btemp(?!o)|out temp)",
    "weather": r"^(weather|conditions?|meteo|condizioni|cielo|present weather)$",
}
_WIND_UNITS = {
    "m/s": r"\bm s\b|\bmps\b|\bms\b|\bm sec\b",
    "km/h": r"km ?h|kph",
    "mph": r"mph|\bmi h\b",
    "kn": r"\b(kn|kts?|knots?|nodi)\b",
}
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS_DEG = {point: str(22.5 * index) for index, point in enumerate(_POINTS.split())}
_SAYS = {
    "fog": "fog|nebbia|nebel",
    "snow": "snow|sleet|neve|schnee",
    "rain": "rain|drizzle|shower|thunder|hail|piog|piov|rovesc|temporal|grandine|regen",
}
_YES, _NO = r"^(y|yes|true|s[iì]|x|ja|oui)$", r"^(n|no|false|nein|non)$"


@dataclass(frozen=True)
class WeatherOptions:
    time: TimeOptions
    columns: Mapping[str, str] = field(default_factory=dict)
    wind_unit: str | None = None
    #: `amount` in the row's interval, a running `total`, or a `rate`.
    rain: str | None = None
    position: Position = Position.END


def read_weather(path: Path, options: WeatherOptions) -> tuple[Observations, str]:
    """The observations, and how the table was understood."""
    table = Table(path, encoding=options.time.encoding)
    columns = _columns(table, options.columns)
    rows = read_timed(
        table,
        options.time,
        options.columns.get("time"),
        list(columns.values()),
        lambda chunk: _values(chunk, columns),
    )
    start_ms, end_ms = row_starts_ms(rows.stamps_ms, rows.ends_ms, options.position, table.origin)
    observations = blank(end_ms)
    observations["start_ms"], understood = start_ms, []
    for what, values in rows.values.items():
        name = table.names[columns.get(what, columns.get("weather", 0))]
        quantity, unit = _meaning(what, name, values, end_ms, options, table.origin)
        values = converted(values, unit) if what != "visibility" else _fog(values, name)
        values[(values < POSSIBLE[quantity][0]) | (values > POSSIBLE[quantity][1])] = np.nan
        observations[quantity] = np.fmax(observations[quantity], values)
        understood.append(f"{quantity} = {name!r}" + (f" in {unit}" if unit else ""))
    stamped = (
        "with their own ends"
        if rows.ends_ms is not None
        else f"stamped at their {options.position}"
    )
    return observations, f"{', '.join(understood)}; rows {stamped}"


def _columns(table: Table, chosen: Mapping[str, str]) -> dict[str, int]:
    if unknown := chosen.keys() - {*_WORDS, "time"}:
        raise InputError(
            f"--column: no quantity {min(unknown)!r}; {suggestion(min(unknown), _WORDS)}"
        )
    found: dict[str, list[int]] = {}
    for column, name in enumerate(table.names):
        words = plain_words(name)
        what = next((what for what, pattern in _WORDS.items() if re.search(pattern, words)), None)
        if what and what not in chosen and not re.search(r"chill|quality|flag|\brun\b", words):
            found.setdefault(what, []).append(column)
    for what in ("wind", "rain"):
        if len(found.get(what, ())) > 1:
            raise InputError(
                f"{table.origin}: several columns could be the {what}:"
                f" {table.listing(found[what])};"
                f" choose with --column {what}=NAME"
            )
    columns = {what: own[0] for what, own in found.items()}
    columns |= {what: table.find(name) for what, name in chosen.items() if name and what != "time"}
    if not columns.keys() - {"direction", "temperature"}:
        raise InputError(
            f"{table.origin}: no wind, rain, fog or snow among {table.listing()};"
            " name one with --column wind=NAME"
        )
    return columns


def _values(chunk: Chunk, columns: Mapping[str, int]) -> dict[str, Floats]:
    values = {}
    for what, column in columns.items():
        text = chunk.cells[column].str.to_lowercase()
        is_filled = (text != "").to_numpy()
        if what == "weather":
            text = text.str.replace_all(
                r"\b(no|not|without|senza|niente|nessuna?|kein\w*) +\w+", ""
            )
            for kind, words in _SAYS.items():
                values[f"said {kind}"] = np.where(
                    is_filled, text.str.contains(words).to_numpy(), np.nan
                )
        elif what == "direction":
            # It is only shown, so anything else, such as "calm", may pass as missing.
            ost_or_ovest = "e" if "richtung" in chunk.names[column].lower() else "w"
            chunk.cells[column] = text.str.replace_all("o", ost_or_ovest).replace(_COMPASS_DEG)
            values[what] = chunk.numbers(column, strict=False)
        else:
            chunk.cells[column] = text.str.replace(_YES, "1").str.replace(_NO, "0")
            values[what] = chunk.numbers(column)
    return values


def _meaning(
    what: str, name: str, values: Floats, time_ms: Ints, options: WeatherOptions, origin: str
) -> tuple[str, str | None]:
    words = plain_words(name)
    if what in ("wind", "gust"):
        stated = next(
            (unit for unit, pattern in _WIND_UNITS.items() if re.search(pattern, words)), None
        )
        if not (unit := options.wind_unit or stated):
            raise InputError(
                f"{origin}: {name!r} has no unit; give --wind-unit m/s, km/h, mph or kn"
            )
        return f"{what}_m_s", unit
    if what == "rain":
        kind = options.rain or _rain_kind(words, values, time_ms, f"{origin}: {name!r}")
        unit = "in" if re.search(r"\b(in|inch|inches)\b(?! mm)|rainin", words) else "mm"
        return {"amount": "rain_mm", "total": "rain_total_mm", "rate": "rain_rate_mm_h"}[kind], unit
    if what == "temperature":
        return "temperature_c", "F" if re.search(r"\bf\b|tempf|fahr", words) else "C"
    plain = {"direction": "direction_deg", "visibility": "fog", "said rain": "rain_rate_mm_h"}
    return plain.get(what, what.removeprefix("said ")), None


def _rain_kind(words: str, values: Floats, time_ms: Ints, origin: str) -> str:
    if re.search(r"rate|intensit|\b(mm|in) h", words):
        return "rate"
    known = np.isfinite(values)
    steps, elapsed_ms = np.diff(values[known]), time_ms[known][-1:].sum() - time_ms[known][:1].sum()
    # A running total falls only when it is reset, and holds its value after the rain has stopped.
    falls_rarely = (steps < 0).sum() <= elapsed_ms / DAY_MS + (elapsed_ms > DAY_MS / 2)
    holds = ((steps == 0) & (values[known][1:] > 0)).sum()
    is_named_total = re.search(r"cumul|total|accum|daily|giornal|today|counter", words)
    if is_named_total and falls_rarely:
        return "total"
    if is_named_total or (falls_rarely and holds >= 3 and holds > 3 * (steps < 0).sum()):
        raise InputError(
            f"{origin} could be each row's rain or a running total; give --rain amount or --rain"
            f" total"
        )
    return "amount"


def _fog(visibility: Floats, name: str) -> Floats:
    """Fog is a visibility under a kilometre."""
    words = plain_words(name).split()
    metres = 1000 if "km" in words else 1609 if {"mi", "miles"} & set(words) else 1
    if metres == 1 and "m" not in words and np.fmax.reduce(visibility) <= 100:
        metres = 1000
    return np.where(visibility >= 0, visibility * metres < 1000, np.nan)
