"""The sections that say what the results rest on: site, chain, validity, method and digests."""

from collections.abc import Mapping
from typing import Any

from aggregator.api.figures import WHOLE_FROM, Figures
from aggregator.model.measured_error import MeasuredError
from aggregator.model.reasons import REASONS
from aggregator.model.site import expiry
from aggregator.outputs.report.changes import changes
from aggregator.outputs.report.language import ABSENT
from aggregator.outputs.report.page import Pages
from aggregator.store.stations import site_calendar

_LISTED_MASKS = 100
_COMPASS = "N NE E SE S SW W NW"


def site(pages: Pages, figures: Figures) -> None:
    say, station, summary = pages.say, figures.station, figures.summary
    own, about, scheme = figures.places[0], station.site.about, site_calendar(station).scheme
    place = "; ".join(f"{say.number(v, '.5f')}°" for v in (own.latitude, own.longitude))
    day, evening, night = scheme.clock_times
    pages.heading("Site and measurement")
    pages.facts(
        {
            "Station": station.id,
            "Agency": say.given(about.agency),
            "Address": say.given(about.address),
            "Latitude and longitude": say.given(place * own.is_placed),
            "The site and its ground": say.given(about.description),
            "Sources and how they operate": say.given(about.sources),
            "Acoustic zone": say.given(about.zone),
            "Microphone height": say.given(f"{say.number(own.height_m)} m" * bool(own.height_m)),
            "Before a facade": say.yes_no(own.facade),
            "Observation time": f"{say.span(summary.start, summary.end)} ({station.zone.key})",
            "Measurement time": say(
                "{hours} valid hours, by continuous integration",
                hours=say.number(summary.seconds / 3600),
            ),
            "Periods of Lden": say(
                "day from {day}, evening from {evening}, night from {night}",
                day=day,
                evening=evening,
                night=night,
            ),
            "Present at the measurements": say.given(about.attendees),
            **({"Notes": about.notes} if about.notes else {}),
        }
    )
    if limits := own.applied_limits:
        pages.table(
            [
                "Limit",
                "Regulation",
                "Source",
                "Compared over",
                "Limit, dB",
                "Checked against the text",
            ],
            (
                [
                    say.limit(limit.name),
                    limit.origin.replace("table", say("table"))
                    .replace("WHO", say("WHO"))
                    .replace("indoors, windows closed", say("indoors, windows closed"))
                    if limit.name not in own.custom_limits
                    else limit.origin.replace("the site's own", say("the site's own")),
                    *(say(str(limit.source)), say(str(limit.basis))),
                    " / ".join(say.number(db, "g") for db in (limit.day_db, limit.night_db)),
                    say.yes_no(None if limit.name in own.custom_limits else limit.checked),
                ]
                for limit in limits
            ),
            left=4,
        )
    for key, caption in (("photograph", "The measuring position."), ("site_plan", "Site plan.")):
        if key in pages.pictures:
            pages.add("picture", say(caption), svg=pages.pictures[key])


def chain(pages: Pages, figures: Figures) -> None:
    say, links = pages.say, figures.station.site.chain
    pages.heading("Measuring chain and calibration")
    if links:
        pages.table(
            ["Instrument", "Serial number", "Certificate", "Certified", "Valid until"],
            (
                [
                    *(link.name, say.given(link.serial), say.given(link.certificate)),
                    say.day(link.certified) if link.certified else say.given(""),
                    say.day(expiry(link.certified)) if link.certified else ABSENT,
                ]
                for link in links
            ),
            left=3,
        )
    else:
        pages.text("The measuring chain and its certificates have not been given.")
    if checks := figures.calibration:
        pages.table(
            ["Time", "By", "Reference, dB", "Read, dB", "Drift, dB", "Adjusted", "Cycle valid"],
            (
                [
                    *(say.time(row.time), row.author),
                    *(
                        say.number(row[n], ".2f")
                        for n in ("reference_db", "measured_db", "drift_db")
                    ),
                    say.yes_no(row.adjusted),
                    say("superseded") if row.superseded else say.yes_no(row.cycle_valid),
                ]
                for row in checks
            ),
            left=2,
        )
        names = dict.fromkeys(row.calibrator for row in checks if row.calibrator)
        pages.text("Calibrator: {names}.", names=say.given("; ".join(names)))
    else:
        pages.text("No calibrator check is on record.")
    changes(pages, figures)


def validity(pages: Pages, figures: Figures) -> None:
    say, summary = pages.say, figures.summary
    whole_s = (figures.span_ms[1] - figures.span_ms[0]) / 1000
    parts_s = {
        "Valid time": summary.seconds,
        **{reason: s for reason in REASONS if (s := summary[f"excluded_{reason}_s"])},
        "Not recorded": max(whole_s - summary.seconds - summary.excluded_s, 0),
    }
    pages.heading("Exclusions and weather")
    pages.table(
        ["Use of the time", "Hours", "Share"],
        (
            [
                say(f"Excluded: {name.replace('_', ' ')}" if name in REASONS else name),
                *(say.number(seconds / 3600), say.percent(seconds / whole_s)),
            ]
            for name, seconds in parts_s.items()
        ),
    )
    _masks(pages, figures)
    if not figures.weather:
        pages.text("No weather observations are on record, so wind and rain may be in the results.")
        return
    points: dict[float, str] = dict(zip(range(0, 360, 45), say(_COMPASS).split(), strict=True))
    pages.table(
        ["Month", "Mean wind, m/s", "Highest, m/s", "Mostly from", "Rain, mm", "Mean, °C"],
        (
            [
                say.month(row.start),
                *(say.number(row[name]) for name in ("wind_mean", "wind_highest")),
                points.get(row.direction_deg, ABSENT),
                *(say.number(row[name]) for name in ("rain_mm", "temperature_c")),
            ]
            for row in figures.weather
        ),
    )


def _masks(pages: Pages, figures: Figures) -> None:
    say, masks = pages.say, figures.masks
    if masks:
        pages.table(
            ["Masked from", "Until", "By", "Reason"],
            (
                [say.time(row.start), say.time(row.end), row.author, row.reason]
                for row in masks[:_LISTED_MASKS]
            ),
            left=4,
            wide=3,
        )
    if len(masks) > _LISTED_MASKS:
        pages.text("The workbook lists all {count} masks.", count=len(masks))


def uncertainty(pages: Pages, figures: Figures) -> None:
    say, names = pages.say, ("instrument_db", "calibration_db", "unmeasured_db", "U")
    pages.heading("Uncertainty")
    pages.table(
        ["Indicator", "Instrument, dB", "Calibration, dB", "Unmeasured time, dB", "=U (95%), dB"],
        (
            [row.indicator, *(say.number(row[name], ".2f") for name in names)]
            for row in figures.uncertainty
        ),
    )
    pages.text(
        "The three standard uncertainties are combined in quadrature and doubled. That for"
        " unmeasured time comes from how the measured days and weeks differ. A verdict is given"
        " only if the whole interval lies on one side of the limit."
    )


def _recognition(pages: Pages, figures: Figures) -> None:
    def numbers(error: MeasuredError) -> dict[str, Any]:
        shares = {"share": error.share, "low": error.at_least, "high": error.at_most}
        return {"count": error.count} | {k: pages.say.percent(v) for k, v in shares.items()}

    if figures.model_error:
        pages.text(
            "The site's model names the wrong source for {share} of events (90% interval {low} to"
            " {high}), by a random sample of {count} that were labelled and kept out of its fit.",
            **numbers(figures.model_error),
        )
        return
    pages.text("How often sources are mistaken here has not been measured on a random sample.")
    if figures.crossed_error:
        pages.text(
            "In cross-validation the site's model had {share} of its {count} examples wrong (90%"
            " interval {low} to {high}). They were not chosen at random, so this may flatter it.",
            **numbers(figures.crossed_error),
        )


def method(pages: Pages, figures: Figures, software: str, trace: Mapping[str, Any]) -> None:
    say, own = pages.say, figures.station.site
    pages.heading("Method and traceability")
    pages.text(
        "Levels are energy means of the valid records. A day, evening or night enters Lden and"
        " Lnight only if at least {minimum} of it is valid. A year counts as whole if {whole} of it"
        " was recorded and every month has an Lden. The assessment follows DM 16/3/1998 and"
        " ISO 1996-1. The class of the measurement is that of the certified instrument.",
        minimum=say.percent(own.min_coverage),
        whole=say.percent(WHOLE_FROM),
    )
    pages.text(
        "Checked against the legal text, as first published: the reference periods, the formula of"
        " LAeq,TR, the days and weeks of LVA, and the limits that are marked so. The other rules"
        " come from secondary sources, among them those for tones, impulses, rounding, weather, a"
        " road's week, invalidated train passages, and the formula of LVA. The annex lists the"
        " settings."
    )
    if figures.sources or figures.crossed_error:
        _recognition(pages, figures)
    pages.add(
        "digests",
        rows=[
            [say("Software"), f"noisewatch {software}"],
            *(
                [say(name.capitalize()), trace[name]]
                for name in ("records", "decisions", "settings", "digest")
            ),
        ],
    )
    pages.text("The command noisewatch verify --report says whether this report still holds.")
