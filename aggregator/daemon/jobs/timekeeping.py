"""How far the jobs may believe the clock, by the stations and by what the store remembers."""

from aggregator.model.clock import AGREE_MS, Witnesses, offset_text
from aggregator.store import blocks, presence, progress, stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import DAY_MS, MINUTE_MS, to_text

_KEY = "time reached"
_SAVE_EVERY_MS = 10 * MINUTE_MS
# A time service has this long to set the clock after a boot.
_SETTING_MS = 2 * MINUTE_MS
_LONG_GAP_MS = 31 * DAY_MS
# How fast time that the service did not see pass, as in a downtime, comes to be believed.
_PROVEN_RATE, _AGED_RATE = 8, 2


class Timekeeper:
    """Make it before any message is stored, while the store still shows how far time had come."""

    def __init__(self, store: Store, witnesses: Witnesses) -> None:
        self._witnesses = witnesses
        self.clocks = witnesses.clocks
        self._ticked_ms = self._saved_ms = witnesses.started_ms
        self._opinion = witnesses.opinion()
        self._origin_ms = self._opinion.own_origin_ms
        last_ms = _last_live_ms(store)
        # Reports go by the first, and retention by the second. Stations may share a wrong time
        # server with the aggregator, so no number of them makes a record old at once.
        self._reached_ms: list[int] | None = progress.get(store, _KEY) or (
            [last_ms, last_ms] if last_ms else None
        )
        self._is_saved = False

    def tick(self) -> int:
        """Returns by how much the clock has been stepped since the last call."""
        opinion = self._opinion = self._witnesses.opinion()
        passed_ms, self._ticked_ms = opinion.running_ms - self._ticked_ms, opinion.running_ms
        step_ms, self._origin_ms = opinion.own_origin_ms - self._origin_ms, opinion.own_origin_ms
        now_ms = opinion.now_ms
        if opinion.witnesses:
            proven_ms, aged_ms = self._reached_ms or (now_ms, now_ms)
            proven_ms = now_ms if opinion.witnesses > 1 else proven_ms + _PROVEN_RATE * passed_ms
            aged_ms += _AGED_RATE * passed_ms
            self._reached_ms = [min(proven_ms, now_ms), min(aged_ms, now_ms)]
        elif self._reached_ms:
            self._reached_ms = [each_ms + passed_ms for each_ms in self._reached_ms]
        return step_ms

    def save(self, store: Store) -> None:
        is_due = not self._is_saved or self._ticked_ms - self._saved_ms >= _SAVE_EVERY_MS
        if self._reached_ms and is_due:
            progress.put(store, _KEY, self._reached_ms)
            self._is_saved, self._saved_ms = True, self._ticked_ms

    def may_close(self, station: Station, now_ms: int) -> bool:
        """A period that was closed too early is closed again, so one witness will do."""
        if (proven_ms := self.proven_ms(station, now_ms)) is None:
            return False
        return bool(self._witnesses.opinion().witnesses) or now_ms - proven_ms <= AGREE_MS

    def proven_ms(self, station: Station, now_ms: int) -> int | None:
        """A time that has surely come, or None while the clocks are in dispute."""
        return self._reached(station, now_ms, 0)

    def aged_ms(self, station: Station, now_ms: int) -> int | None:
        """The same, for deleting."""
        return self._reached(station, now_ms, 1)

    def mend_heard(self, store: Store, station: Station, patience_ms: int) -> None:
        """Restate when it was last heard by the clock as it now stands."""
        if (stored_ms := presence.read(store, station.key).heard_ms) is None:
            return
        if (heard_ms := self._witnesses.heard_ms(station.id)) is not None:
            if abs(self._origin_ms + heard_ms - stored_ms) > patience_ms / 2:
                presence.note_heard(store, station.key, self._origin_ms + heard_ms)
        elif stored_ms > (started_ms := self._origin_ms + self._witnesses.started_ms) + 1000:
            presence.note_heard(store, station.key, max(started_ms - patience_ms - 1, 1))

    def of_station(self, station: Station) -> dict[str, str | None]:
        opinion = self._opinion
        if opinion.origin_ms is None:
            return {}
        if (lead_ms := self._witnesses.lead_ms(station.id, opinion.origin_ms)) is None:
            return {}
        whose = "the other stations'" if opinion.is_overruled else "the aggregator's"
        text = (
            f"its clock is {offset_text(lead_ms)} {whose}; check the time service of both."
            " Its periods, reports and retention wait"
        )
        return {"clock differs": text if lead_ms else None}

    def of_aggregator(self) -> dict[str, str | None]:
        opinion = self._opinion
        remedy = "check its time service. Periods, reports and retention wait"
        reads = f"the aggregator's clock reads {to_text(opinion.now_ms // 1000 * 1000)}"
        if opinion.origin_ms is None:
            is_early = opinion.running_ms - self._witnesses.started_ms < _SETTING_MS
            return {} if is_early else {"clock": f"{reads}, and is not set; {remedy}"}
        if opinion.is_overruled:
            offset = offset_text(opinion.own_origin_ms - opinion.origin_ms)
            return {"clock": f"{reads}, {offset} the stations'; {remedy}"}
        if self._reached_ms and (gap_ms := opinion.now_ms - self._reached_ms[1]) > _LONG_GAP_MS:
            return {
                "clock": f"{reads}, {offset_text(gap_ms)} the time that its store has seen pass."
                " If that is right, reports and retention catch up by themselves"
            }
        return {"clock": None}

    def _reached(self, station: Station, now_ms: int, which: int) -> int | None:
        opinion = self._witnesses.opinion()
        differs = self._witnesses.lead_ms(station.id, opinion.own_origin_ms)
        # `now_ms` was read when the job began, perhaps before a step.
        if opinion.is_doubted or differs or not self._reached_ms:
            return None
        return min(now_ms, opinion.now_ms, self._reached_ms[which])


def _last_live_ms(store: Store) -> int | None:
    """The latest time that both a station's records and the aggregator's clock have shown."""
    shown_ms = [
        min(heard_ms, span_ms[1])
        for station in stations.every(store)
        if (heard_ms := presence.read(store, station.key).heard_ms)
        and (span_ms := blocks.span(store, station.key))
    ]
    return max(shown_ms, default=None)
