"""What a reader must know before relying on a report's figures."""

from collections.abc import Iterator

from aggregator.api.figures import Figures
from aggregator.model.choices import Source
from aggregator.model.site import expiry
from aggregator.outputs.report.language import Language
from aggregator.store.checks import TOLERANCE_DB

_LDEN_HEIGHT_M, _HEIGHT_TOLERANCE_M = 4.0, 0.2


def cautions(figures: Figures, say: Language) -> Iterator[str]:
    summary = figures.summary
    if summary.overload_s:
        yield say(
            "The meter was overloaded for {seconds} s, so levels may be too low.",
            seconds=say.number(summary.overload_s, ".0f"),
        )
    if summary.weather != "checked":
        yield say("Wind and rain are not known for all the time that counts.")
    if any(row.seconds and None in (row.KI, row.KT) for row in figures.periods):
        yield say("Tones or impulses could not always be assessed, so LV is a lower bound.")
    if figures.declarations:
        yield say("Some verdicts may rest on a declaration that there were no tones or impulses.")
    site = figures.station.site
    if len(figures.places) > 1:
        yield say(
            "The microphone was moved within this time, so levels are of more than one position."
        )
    if any(row.kind == "correction" for row in figures.site_history):
        yield say("Some levels are corrected for a wrong sensitivity: see the measuring chain.")
    heights_m = [own.height_m for own in figures.places if own.height_m]
    if any(abs(own - _LDEN_HEIGHT_M) > _HEIGHT_TOLERANCE_M + 1e-9 for own in heights_m):
        yield say("Lden and Lnight are not corrected from the microphone's height to 4 m.")
    if any(Source.RESIDUAL in site.judged_apart(limit) for limit in site.applied_limits):
        yield say("Zoning limits do not apply to the road, but its noise cannot be left out.")
    yield from _calibration_cautions(figures, say)


def _calibration_cautions(figures: Figures, say: Language) -> Iterator[str]:
    summary, checks = figures.summary, figures.calibration
    days = [check.time.date() for check in checks]
    if not days:
        yield say("No calibrator check is on record.")
    elif days[0] > summary.first_measured or days[-1] < summary.last_measured:
        yield say("Not all the measured time lies between two calibrator checks.")
    if any(abs(check.error_db or 0) > TOLERANCE_DB for check in checks):
        yield say("A calibrator check was out of tolerance: see the calibration history.")
    for link in figures.station.site.chain:
        if link.certified and link.certified > summary.first_measured:
            yield say("The certificate of {name} is later than the first data.", name=link.name)
        if link.certified and (ends := expiry(link.certified)) <= summary.last_measured:
            yield say(
                "The certificate of {name} ran out on {day}.", name=link.name, day=say.day(ends)
            )
