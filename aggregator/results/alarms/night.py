"""Whether the night that is under way would exceed a limit even if the rest of it were silent."""

from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from aggregator.deriving.validity import calibration
from aggregator.formulas.uncertainty import Verdict, expanded_uncertainty
from aggregator.model.bounds import Bounded, decide
from aggregator.model.calendar import Calendar
from aggregator.model.details import exposure_of
from aggregator.model.limits import Basis, Limit
from aggregator.model.schemes import REFERENCE
from aggregator.model.site import Site
from aggregator.model.totals import Totals
from aggregator.results.alarms.levels import cautions_of
from aggregator.results.assessment import standing
from aggregator.results.assessment.budget import calibration_db
from aggregator.results.bounds.knowledge import Knowledge, Sound
from aggregator.store import details, feeds, log, provenance, rollups, slots
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.decibels import to_energy
from noisecore.times import DAY_MS, HOUR_MS, MINUTE_MS, to_datetime

# After its longest duration, a passage takes this long to be found and matched with a feed.
_SETTLING_MS = MINUTE_MS


class _LeftOut(NamedTuple):
    exposure: float
    found_ms: int
    log_id: int


def night_at(zone: ZoneInfo, now_ms: int) -> tuple[int, int] | None:
    """Its start and end; None by day."""
    return _night_of_slot(zone, now_ms // SLOT_MS)


@lru_cache(maxsize=64)
def _night_of_slot(zone: ZoneInfo, slot: int) -> tuple[int, int] | None:
    at_ms = slot * SLOT_MS
    edges_ms = Calendar(zone, REFERENCE).period_edges(at_ms - DAY_MS, at_ms + DAY_MS)
    after = int(edges_ms.searchsorted(at_ms, "right"))
    start_ms, end_ms = edges_ms[after - 1 : after + 1].tolist()
    # Even when the clocks change, a night is under 12 hours and a day over.
    return (start_ms, end_ms) if end_ms - start_ms < 12 * HOUR_MS else None


def night_limits(site: Site) -> list[Limit]:
    """Those of a single night, and the one by which the night will be announced when it ends."""
    announced = site.period_limit()
    return [
        limit
        for limit in site.applied_limits
        if limit.basis is Basis.PERIOD or limit == announced
        if limit.night_db is not None and site.is_bound_by(limit)
    ]


def is_derived(store: Store, station: Station, night_ms: tuple[int, int], now_ms: int) -> bool:
    """But for the newest slots, which each batch makes stale again."""
    earlier = range(night_ms[0] // SLOT_MS, now_ms // SLOT_MS - 1)
    return not (
        provenance.is_outdated(store, station.key)
        or slots.stale_within(store, station.key, earlier)
    )


class NightSoFar:
    """Of one station."""

    def __init__(self) -> None:
        # Sharing out the sources reads a month of results, so it is done only when it can matter.
        self._left_out: dict[Sound, _LeftOut] = {}

    def finding(
        self,
        store: Store,
        station: Station,
        night_ms: tuple[int, int],
        now_ms: int,
        *,
        afresh: bool,
    ) -> str | None:
        """Call it within one `store.reading()`. Only an answer found `afresh` is to be acted on."""
        site, length_ms = station.site, night_ms[1] - night_ms[0]
        totals = rollups.read(store, station.key, slots_within(*night_ms)).totals
        for limit in night_limits(site):
            assert limit.night_db is not None
            if totals["exposure"].sum() <= to_energy(limit.night_db) * length_ms:
                continue
            sound = standing.sound_of(site, limit)
            exposure = self._least(store, station, sound, totals, now_ms, afresh)
            least_db = float(10 * np.log10(max(exposure, 1e-30) / length_ms))
            known = standing.as_limited(Bounded(least_db, least_db, np.inf), site, limit)
            cycles = calibration.with_open_ends(store, station)
            expanded_db = expanded_uncertainty(
                (site.uncertainty.instrument_db, calibration_db(cycles, *night_ms))
            )
            decision = decide(standing.qualified(known, totals, True), limit.night_db, expanded_db)
            if decision.verdict is Verdict.EXCEEDS:
                longer = ", which binds over a longer time" * (limit.basis is not Basis.PERIOD)
                return (
                    f"the night of {to_datetime(night_ms[0], station.zone):%Y-%m-%d} comes to at"
                    f" least {least_db:.1f} dB against {limit.night_db:g} dB"
                    f" ({limit.name}{longer}), even if the rest of it is silent"
                    + cautions_of(int(np.bitwise_or.reduce(totals["flags"])))
                )
        return None

    def _least(
        self,
        store: Store,
        station: Station,
        sound: Sound,
        totals: Totals,
        now_ms: int,
        afresh: bool,
    ) -> float:
        """The exposure so far that surely counts."""
        exposure = float(totals["exposure"].sum())
        if not sound.sources:
            return exposure
        span_ms = int(totals["start_ms"][0]), int(totals["start_ms"][-1]) + SLOT_MS
        unsettled = 0.0
        present = station.site.sources | feeds.sources_announced(store, station.key)
        if present.intersection(sound.without):
            # A train that is still passing is not yet known for one.
            newest = details.minutes(store, station.key, span_ms[1] - 3 * SLOT_MS, span_ms[1])
            lag_ms = 1000 * station.site.events.max_duration_s + _SETTLING_MS
            is_unsettled = newest["start_ms"] >= newest["start_ms"].max(initial=0) - lag_ms
            unsettled = float(exposure_of(newest[is_unsettled]).sum())
        kept, log_id = self._left_out.get(sound), log.newest_id(store, station.key)
        if afresh or not kept or kept.log_id != log_id or abs(now_ms - kept.found_ms) > SLOT_MS:
            least = Knowledge(store, station, *span_ms).least_exposure(sound, *span_ms)
            kept = _LeftOut(max(exposure - least - unsettled, 0), now_ms, log_id)
            self._left_out[sound] = kept
            return least - unsettled
        return exposure - unsettled - kept.exposure
