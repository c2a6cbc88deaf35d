"""What the name of a log's column means."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from aggregator.intake.tables.layout import WEIGHTING_LABEL
from noisecore.bands import NOMINAL_HZ
from noisecore.flags import Flag


class Rank(IntEnum):
    """Of several columns for one quantity, the lowest rank is taken. A tie is ambiguous."""

    #: Says that it is the value of the row's own interval, as `LAeq_dt` does.
    INTERVAL = 0
    NAMED = 1
    #: Names a time span, and may be a moving mean.
    TIMED = 2
    #: Leaves out the frequency or time weighting.
    UNWEIGHTED = 3
    #: Only says that it is a sound level.
    BARE = 4


@dataclass(frozen=True)
class Meaning:
    #: A column of the record, or for a band what comes before the frequency (`LZeq`, `LAeq`).
    quantity: str
    rank: Rank
    band_hz: float | None = None


_BANDS_HZ = (6.3, 8, 10, 12.5, 16, *NOMINAL_HZ)
_MARKERS = {
    Flag.OVERLOAD: r"\b(overload(s|ed)?|ovld?|over(?! all)|sovraccarico|surcharge|übersteuert)\b",
    Flag.UNDER_RANGE: r"\b(under ?range|under|sottocampo)\b",
    Flag.MARKED_EXCLUDED: r"\b(excluded?|exclusion|esclus[oi]|escludi|mascherato|masked|paused?)\b",
}
_DERIVED = re.compile(
    r"prev|cumul|running|moving|gliding|\bmov\b|total|over ?all|limit|threshold|alarm|predict"
    r"|l[acz]\w*eq ?- ?l[acz]|\bdiff|delta|\b(ld|ln|lden|ldn|lday|lnight|levening|lae|sel)\b"
    r"|(?<![a-z])l[acz]?[fs]?[ .]?\d|[\"']\s*max|l[acz]?(i ?eq|eq ?i\b|ft)|\btime\b(?! history)"
)
# Beside a quantity such as LAeq, these are part of a site's name.
_OTHER = re.compile(r"\ble\b|voltage|batt|(water|signal|tank) level")
_QUANTITY = re.compile(
    r"(?<![a-z])l[ ,.-]?p?(?P<weighting>[acz]|lin)?[ ,.-]?(?P<speed>[fsi])?[ ,.-]?"
    r"(?P<kind>eq|pk ?max|peak|pk|max|min|mx|mn|inst|(?![a-z]))"
    r"(?:(?P<suffix>[acz])(?![a-z])|(?P<late_speed>[fsi])(?![a-z]))?"
)
_WORD_KIND = re.compile(r"\b(?P<kind>max|min|peak)(?:imum)?\b")
_WEIGHTING = re.compile(
    r"db ?[-(]? ?([acz])\b|\(([acz])[,)]|\b([acz])[- ]weight|(?<![\w/])([acz])$"
    r"|^([acz])(?: db)?$|^([acz]) db\b|^\(?(lin)(?:ear)?\)?(?: db)?$|db ?\(?(lin)\b|\b(lin)-weight"
)
_WEIGHTING_SETTING = re.compile(rf"\W*(?:{WEIGHTING_LABEL}|unit(?=\W+db))\s*[\t:;,=\"](.*)")
_SPEED = re.compile(r"\b(fast|slow|impulse)\b")
_SPAN = re.compile(r"(?<![\d.])\d+(?:\.\d+)? ?(?:ms|s|sec|m|min|mn|h|hr|\"|')(?![a-z])")
_FREQUENCY = re.compile(r"(?<![\d/])(\d+(?:\.\d+)?) ?(k(?![a-gi-z]))? ?(\d+(?=\b))? ?(hz)?")
_BARE = re.compile(
    r"\b(db ?\(?a?\)?|dba[fs]|de[cz]ibel\w*|spl|noise|sound ?level|level|^main$|livello|rumore"
    r"|(schall)?pegel|niveau|bruit|nivell?|ruido|soroll|geluid\w*)(?!\w)"
)
_VALUE_IN_DB = re.compile(r"\b(values?|valor[ei]|readings?|(mess)?wert)\W+db\b", re.I)
# CESVA's and Pulsar's meters leave out the "eq".
_SHORT_LEQ = re.compile(r"L([ACZ])(T|1s|1m|1min)")


def marker(name: str) -> Flag | None:
    """The flag that a filled cell in this column sets."""
    text = _normalise(name)
    return next((flag for flag, words in _MARKERS.items() if re.search(words, text)), None)


def stated_weighting(lines: Sequence[str]) -> str | None:
    """The frequency weighting, if the settings above a table name just one."""
    stated = {
        letter
        for line in lines
        if (found := _WEIGHTING_SETTING.match(line.lower()))
        for letter in re.findall(r"\b(?:db)?([acz]|lin|flat)\b", found[1])
    }
    return {"lin": "z", "flat": "z"}.get(only := stated.pop(), only) if len(stated) == 1 else None


def meaning(name: str, usual_weighting: str | None = None) -> Meaning | None:
    """`usual_weighting` holds for a broadband level whose name gives none."""
    if short := _SHORT_LEQ.fullmatch(name):
        return Meaning(f"L{short[1]}eq", Rank.UNWEIGHTED if short[2] == "T" else Rank.TIMED)
    text = re.sub(r"\b(l[acz][fsi])spl\b", r"\1", _normalise(name))
    if _DERIVED.search(re.sub(r"\b1/[13]\b", "", text)) or marker(name):
        return None
    match = next((m for m in _QUANTITY.finditer(text) if m["kind"] or m["weighting"]), None)
    if _OTHER.search(text) and not (match and match["kind"]):
        return None
    rest = f"{text[: match.start()]} {text[match.end() :]}".strip() if match else text
    parts = match.groupdict() if match else {}
    stated = _WEIGHTING.search(" ".join(rest.split()))
    weighting = parts.get("weighting") or parts.get("suffix") or (stated and max(stated.groups("")))
    weighting = "z" if weighting == "lin" else weighting
    speed = parts.get("speed") or parts.get("late_speed")
    speed = speed or ((word := _SPEED.search(rest)) and word[1][0])
    kind = parts.get("kind") or ((word := _WORD_KIND.search(_SPAN.sub("", rest))) and word[1])
    if band_hz := _band_hz(rest, named=bool(match)):
        return _band_meaning(weighting, speed, kind, band_hz)
    if not match and not _BARE.search(text) and not _VALUE_IN_DB.search(name):
        return None
    rank = Rank.TIMED if _SPAN.search(rest) else Rank.NAMED
    rank = Rank.INTERVAL if re.search(r"\bdt\b", rest) else rank
    # With a small t, it is the mean since the start of the measurement.
    rank = Rank.UNWEIGHTED if "eq(t)" in name.replace(" ", "") else rank
    if not (kind and kind.startswith("p")):
        weighting = weighting or usual_weighting
    if not kind or kind == "inst":
        return _sampled_meaning(weighting, speed, rank)
    return _broadband_meaning(weighting, speed, kind, rank if match else Rank.BARE)


def _normalise(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).lower().replace("_", " ")
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    return " ".join(
        re.sub(r"\[(db)?\]|\(db\)", " ", text).replace("[", "(").replace("]", ")").split()
    )


def _band_hz(text: str, *, named: bool) -> float | None:
    text, says_band = re.subn(r"\b1/[13]\b", "", text)
    text = _SPAN.sub("", text)
    for match in _FREQUENCY.finditer(text):
        number, kilo, decimals, unit = match.groups()
        value = float(f"{number}.{decimals}" if kilo and decimals and "." not in number else number)
        value *= 1000 if kilo else 1
        # Without a unit, a number among other words may be a site's or a channel's.
        words = re.sub(r"\b(dt|oct\w*|band|hz|db[acz]?|[acz]|x)\b", "", text.replace(match[0], " "))
        is_alone = not re.search(r"[a-z]", words) and (named or value >= 16 or "." in number)
        if not (unit or is_alone or (says_band and match.end() == len(text))):
            continue
        for band_hz in _BANDS_HZ:
            if abs(value / band_hz - 1) < 0.03:
                return band_hz
    return None


def _band_meaning(
    weighting: str | None, speed: str | None, kind: str | None, band_hz: float
) -> Meaning | None:
    letter = (weighting or "z").upper()
    rank = Rank.UNWEIGHTED if not weighting else Rank.NAMED if weighting == "z" else Rank.TIMED
    if kind == "eq" or (not kind and not speed):
        return Meaning(f"L{letter}eq", rank, band_hz)
    if kind in ("min", "mn") and speed in ("f", None):
        return Meaning(f"L{letter}Fmin", rank, band_hz)
    return None


def _sampled_meaning(weighting: str | None, speed: str | None, rank: Rank) -> Meaning | None:
    if weighting not in ("a", None) or speed == "i":
        return None
    return Meaning("LAF", rank) if speed == "f" else Meaning("LAeq", Rank.BARE)


def _broadband_meaning(
    weighting: str | None, speed: str | None, kind: str, rank: Rank
) -> Meaning | None:
    if kind.startswith("p"):
        return Meaning("LCpeak", rank) if weighting == "c" else None
    if not weighting or (kind != "eq" and not speed):
        rank = max(rank, Rank.UNWEIGHTED)
    letter = (weighting or "a").upper()
    if kind == "eq":
        return Meaning(f"L{letter}eq", rank)
    quantity = f"L{letter}{(speed or 'f').upper()}{'max' if kind in ('max', 'mx') else 'min'}"
    is_kept = quantity in ("LAFmax", "LAFmin", "LASmax", "LAImax", "LCFmax")
    return Meaning(quantity, rank) if is_kept else None
