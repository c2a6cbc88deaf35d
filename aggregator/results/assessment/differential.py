"""The differential test of DPCM 14/11/1997, art. 4, between two intervals."""

from aggregator.formulas.penalties import DIFFERENTIAL_DB, NEGLIGIBLE_DB, round_to_half
from aggregator.formulas.uncertainty import Verdict, expanded_uncertainty, verdict
from aggregator.model.rows.verdicts import DifferentialRow
from aggregator.results.assessment.assess import (
    AssessQuery,
    assess,
    is_infrastructure,
    period_limit,
)
from aggregator.store import blocks
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import InputError

COLUMNS = DifferentialRow.COLUMNS
NOT_APPLICABLE = "not applicable"


def differential(
    store: Store,
    station: Station,
    ambient_ms: tuple[int, int],
    residual_ms: tuple[int, int],
    windows: str,
    min_coverage: float,
) -> DifferentialRow:
    """The ambient level carries the penalties that go when the source is off.

    Coverage here is that of the chosen intervals."""
    if ambient_ms[0] < residual_ms[1] and residual_ms[0] < ambient_ms[1]:
        raise InputError("the ambient and the residual interval overlap; choose separate ones")
    for first_ms, last_ms in (ambient_ms, residual_ms):
        first = blocks.read(store, station.key, first_ms, first_ms + 1)
        if (first.duration_ms > last_ms - first_ms).any():
            raise InputError("an interval is shorter than the records there; choose a longer one")
    found = [
        list(assess(store, station, AssessQuery(*span, 0))) for span in (ambient_ms, residual_ms)
    ]
    if (
        any(len(own) != 1 for own in found)
        or found[0][0].row["period"] != found[1][0].row["period"]
    ):
        raise InputError("both intervals must lie within a day (06-22), or both within a night")
    ambient, residual = (own[0].row for own in found)
    period, site = ambient["period"], station.site
    earned = [name for name in ("KI", "KT", "KB") if ambient[name]]
    is_same_tone = set((ambient["tones_hz"] or "").split()) <= set(
        (residual["tones_hz"] or "").split()
    )
    shared = [name for name in earned if residual[name] and (name == "KI" or is_same_tone)]
    penalty_db = sum(ambient[name] for name in earned if name not in shared)
    difference_db = ambient["LAeq"] + penalty_db - residual["LAeq"]
    # The same chain measures both, so its calibration cancels. Its response to two spectra does
    # not.
    expanded_db = expanded_uncertainty([site.uncertainty.instrument_db])
    negligible_db = NEGLIGIBLE_DB[windows][period]
    exemptions = {
        "transport infrastructure": is_infrastructure(site, period_limit(site)),
        "class VI": any(
            limit.name.split("-")[:2] == ["class", "VI"] for limit in site.applied_limits
        ),
        f"under {negligible_db:g} dB with the windows {windows} (a 2004 circular, unchecked, wants"
        " that shown with the windows both open and closed)": ambient["LAeq"] + penalty_db
        < negligible_db,
    }
    notes = [text for text, holds in exemptions.items() if holds]
    said = (
        NOT_APPLICABLE
        if notes
        else str(verdict(difference_db, DIFFERENTIAL_DB[period], expanded_db))
    )
    for row, (first_ms, last_ms) in ((ambient, ambient_ms), (residual, residual_ms)):
        if 1000 * row["seconds"] < min_coverage * (last_ms - first_ms):
            said = str(Verdict.NO_DATA)
    return DifferentialRow(
        period=period,
        ambient=ambient["LAeq"],
        K=penalty_db,
        residual=residual["LAeq"],
        differential=round_to_half(difference_db),
        U=expanded_db,
        limit=DIFFERENTIAL_DB[period],
        verdict=said,
        note="; ".join(
            [
                *(notes or ["the limit holds inside dwellings"]),
                *(f"no {name}, since the residual earns it too" for name in shared),
            ]
        ),
    )
