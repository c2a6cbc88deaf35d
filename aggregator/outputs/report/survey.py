"""The short report of an attended survey."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from aggregator.api.figures import Figures, Row
from aggregator.outputs.report import basis, writing
from aggregator.outputs.report.language import ABSENT, Language
from aggregator.outputs.report.page import Pages
from aggregator.store.checks import TOLERANCE_DB
from aggregator.store.log import MAX_TEXT
from noisecore.errors import InputError

_TITLE = "Attended noise survey"
_PERIODS = {"day": "day (06-22)", "night": "night (22-06)"}


def write_survey(
    gather: Callable[[], tuple[Figures, dict[str, Any]]], out: Path, weather: str, language: str
) -> None:
    """The file appears whole or not at all."""
    say = Language(language)
    writing.check_name(out)
    if len(weather) > MAX_TEXT:
        raise InputError(f"the weather may take up to {MAX_TEXT} characters")
    figures, trace = gather()
    figures.tables["observed_weather"] = [Row(weather=weather)] if weather else []
    writing.write(out, [figures], trace, lambda: _as_pdf(figures, trace, say))


def _as_pdf(figures: Figures, trace: Mapping[str, Any], say: Language) -> bytes:
    from aggregator.outputs.report.pdf import typeset

    days = " \N{EN DASH} ".join(dict.fromkeys(map(say.day, (figures.first, figures.last))))
    flags = {flag for row in figures.tables["samples"] for flag in row["flags"].split()}
    warnings = {
        "simulated": "SIMULATED DATA",
        "uncalibrated": "UNCALIBRATED DATA",
        "misreading": "THE METER READ WRONG",
    }
    warning = " · ".join(say(text) for flag, text in warnings.items() if flag in flags)
    pages = Pages(say, f"{figures.station.id}, {days}", warning)
    pages.add("title", say(_TITLE), below=f"{figures.title}, {days}")
    for section in (_place, _samples, _levels, _weather, basis.chain):
        section(pages, figures)
    digests = [[say("Software"), f"noisewatch {trace['software']}"]]
    pages.add("digests", rows=[*digests, [say("Digest"), trace["stations"][0]["digest"]]])
    pages.text("The command noisewatch verify --report says whether this report still holds.")
    _conclusions(pages, figures)
    return typeset([pages], say(_TITLE), trace, say)


def _place(pages: Pages, figures: Figures) -> None:
    say, site, limit = pages.say, figures.places[0], figures.tables["survey"][0]["limit_name"]
    pages.heading("Place and people")
    pages.facts(
        {
            "Agency": say.given(site.about.agency),
            "Address": say.given(site.about.address),
            "The site and its ground": say.given(site.about.description),
            "Sources and how they operate": say.given(site.about.sources),
            "Microphone height": say.given(f"{say.number(site.height_m)} m" * bool(site.height_m)),
            "Acoustic zone": say.given(site.about.zone),
            "Limit applied": say.given(say.limit(limit) if limit else ""),
            "Time zone": figures.station.zone.key,
            "Present at the measurements": say.given(site.about.attendees),
            **({"Notes": site.about.notes} if site.about.notes else {}),
        }
    )


def _period(row: Row, say: Language) -> str:
    return f"{say.day(row['start'])} {say(_PERIODS[row['period']])}"


def _samples(pages: Pages, figures: Figures) -> None:
    say = pages.say
    pages.heading("Times and samples")
    pages.table(
        ["Reference time", "Observation time", "Measurement time", "Valid minutes", "=LAeq, dB"],
        (
            [
                say(_PERIODS[row["period"]]),
                f"{say.time(row['start'])}\N{EN DASH}{row['end']:%H:%M}",
                f"{row['measured_from']:%H:%M}\N{EN DASH}{row['measured_to']:%H:%M}",
                *(say.number(row["seconds"] / 60), say.number(row["LAeq"])),
            ]
            for row in figures.tables["samples"]
        ),
        left=3,
    )
    if masks := figures.tables["masks"]:
        pages.table(
            ["Masked from", "Until", "By", "Reason"],
            ([say.time(r["start"]), say.time(r["end"]), r["author"], r["reason"]] for r in masks),
            left=4,
            wide=3,
        )


def _levels(pages: Pages, figures: Figures) -> None:
    say = pages.say
    names = ("LAeq", "KI", "KT", "KB", "LV", "U", "level_at_least", "level_at_most", "limit")
    pages.heading("Levels and limits")
    pages.table(
        [
            "Reference time",
            *(f"={n}" for n in names[:6]),
            "At least, dB",
            "At most, dB",
            "Limit, dB",
        ],
        ([_period(r, say), *(say.number(r[n]) for n in names)] for r in figures.tables["survey"]),
    )
    pages.text(
        "LAeq is the energy mean of the samples, each weighted by its observation time. LV adds KI,"
        " KT and KB, and is rounded to 0.5 dB. A dash marks a K that could not be assessed, or a"
        " bound that does not exist. U is the 95% interval from the instrument, its calibration and"
        " the sampling. The rules for K are not checked against the text of DM 16/3/1998."
    )


def _weather(pages: Pages, figures: Figures) -> None:
    say, told = pages.say, figures.tables["observed_weather"]
    pages.heading("Weather during the measurements")
    pages.text(
        "As observed on the spot: {weather}", weather=say.given(told[0]["weather"] if told else "")
    )
    if rows := figures.tables["weather"]:
        pages.table(
            ["Start", "Mean wind, m/s", "Highest, m/s", "Mostly from", "Rain, mm", "Mean, °C"],
            (
                [
                    say.time(row["start"]),
                    *(say.number(row[name]) for name in ("wind_mean", "wind_highest")),
                    f"{row['direction_deg']:.0f}°" if row["direction_deg"] >= 0 else ABSENT,
                    *(say.number(row[name]) for name in ("rain_mm", "temperature_c")),
                ]
                for row in rows
            ),
        )


def _cautions(figures: Figures) -> Iterator[str]:
    samples, checks = figures.tables["samples"], figures.tables["calibration"]
    words = {word for row in samples for word in row["cautions"].split()}
    first, last = samples[0]["measured_from"], samples[-1]["measured_to"]
    cautions = {
        "These data cannot support an official assessment.": words
        & {"simulated", "uncalibrated", "misreading"},
        "The meter was overloaded, so levels may be too low.": "overload" in words,
        "A certificate of the measuring chain had run out.": "certificate_expired" in words,
        "A calibrator check was out of tolerance.": any(
            abs(check["error_db"] or 0) > TOLERANCE_DB for check in checks
        ),
        "Not all the samples lie between two calibrator checks.": not (
            checks and checks[0]["time"] <= first and checks[-1]["time"] >= last
        ),
        "Wind and rain were not recorded for every sample.": any(
            row["weather"] != "checked" for row in samples
        ),
    }
    return (text for text, holds in cautions.items() if holds)


def _conclusions(pages: Pages, figures: Figures) -> None:
    say, about = pages.say, figures.station.site.about
    pages.heading("Conclusions")
    for row in figures.tables["survey"]:
        level, expanded = say.number(row["LV"]), say.number(row["U"])
        said = [
            say("{period}: LV {level} ± {u} dB.", period=_period(row, say), level=level, u=expanded)
        ]
        if row["verdict"]:
            limit, verdict = say.number(row["limit"], "g"), say(row["verdict"])
            said.append(say("Against {limit} dB: {verdict}.", limit=limit, verdict=verdict))
        pages.add("strong", " ".join(said))
        if row["needs"]:
            needs = say.needs(row["needs"])
            pages.text("It would be settled by: {needs}.", needs=needs)
    for text in (*map(say, _cautions(figures)), about.conclusions):
        if text:
            pages.add("kept", text)
    pages.add(
        "signature",
        f"{say('Responsible technician')}: {say.given(about.technician)}",
        lines=[say("Place and date"), say("Signature")],
    )
