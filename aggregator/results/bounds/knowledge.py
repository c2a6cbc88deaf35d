"""All that is known of a station's sound over a range, as bounds on any level of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from aggregator.model.bounds import Bounded, Need
from aggregator.model.calendar import Calendar
from aggregator.model.choices import Source
from aggregator.model.event import SEPARATED
from aggregator.results.bounds import attribution, gaps, passages
from aggregator.results.bounds.attribution import Attribution
from aggregator.results.bounds.passages import PASSAGE, Announced, Passages
from aggregator.results.bounds.timeline import Timeline, read_timeline
from aggregator.store import feeds, log
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Floats, Ints
from noisecore.decibels import to_energy

#: Overload for up to this share of the time may hide this much. Any more, and there is no bound.
BRIEF_OVERLOAD, OVERLOAD_DB = 0.001, 20.0
EVIDENCE_NEEDS = {"train": Need.TRAIN_EVIDENCE, "aircraft": Need.AIRCRAFT_EVIDENCE}
# A cause that moves a bound by less than this is not worth naming.
_NOTABLE = float(to_energy(0.2))


@dataclass(frozen=True)
class Sound:
    """Whose sound a level is about: one separated source's, or all but some."""

    only: str | None = None
    without: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: Source) -> "Sound":
        if source is Source.RESIDUAL:
            return cls(without=SEPARATED)
        return cls(only=None if source is Source.TOTAL else str(source))

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.only,) if self.only else self.without


@dataclass(frozen=True)
class Energies:
    """Mean energies of a span: of all its sound, and of the part that is asked about."""

    total: float = 0.0
    usual: float = 0.0
    least: float = 0.0
    most: float = 0.0
    #: False where `most` is only a guess at what overload or missing time may hide.
    has_ceiling: bool = True
    needs_below: tuple[Need, ...] = ()
    needs_above: tuple[Need, ...] = ()

    def bounded(self, total_db: float, level_db: float | None = None) -> Bounded:
        """Beside the exact total of the span, which slots only approach if its ends cut them."""
        if not self.total > 0:
            return Bounded(np.nan if level_db is None else level_db, np.nan, np.nan)
        with np.errstate(divide="ignore"):
            shares = np.array([self.usual, self.least, self.most]) / self.total
            usual_db, least_db, most_db = (total_db + 10 * np.log10(shares)).tolist()
        level_db = usual_db if level_db is None else level_db
        return Bounded(
            level_db,
            float(np.fmin(least_db, level_db)),
            float(np.fmax(most_db, level_db)) if self.has_ceiling else np.inf,
            self.needs_below,
            self.needs_above,
        )


class Knowledge:
    """Call its methods within one `store.reading()`."""

    def __init__(self, store: Store, station: Station, start_ms: int, end_ms: int) -> None:
        self._store, self._station, self._span_ms = store, station, (start_ms, end_ms)
        self._announced: dict[str, Announced] = {}
        self._attributions: dict[tuple[str, bool], Attribution] = {}
        self._parts: dict[tuple[Sound, bool], Floats] = {}
        self._days: dict[tuple[Sound, Calendar, bool], list[Energies]] = {}

    @cached_property
    def sources(self) -> frozenset[str]:
        """Those of `SEPARATED` that the site has, by its settings or its feeds."""
        return self._station.site.sources | feeds.sources_announced(self._store, self._station.key)

    def of_span(
        self,
        sound: Sound,
        span_ms: tuple[int, int],
        whole_ms: tuple[int, int] | None = None,
        *,
        is_sample: bool = False,
        as_classified: bool = False,
    ) -> Energies:
        """Of the valid time in `span_ms`, as standing for all of `whole_ms`.

        A sample is taken to be typical of the rest, unless the same hours are always missing.
        `as_classified` leaves the doubt about sources, and overload, out of the bounds.
        """
        timeline, parts = self._timeline, self._parts_of(sound, as_classified)
        measured, whole = timeline.within(*span_ms), timeline.within(*(whole_ms or span_ms))
        if not (valid_ms := timeline.valid_ms[measured].sum()):
            return Energies()
        total, usual, least, most, hidden = (parts[:5, measured].sum(axis=1) / valid_ms).tolist()
        below = [*self._evidence_needs(sound, measured)] * (usual > least * _NOTABLE)
        above = [*self._evidence_needs(sound, measured)] * (most > usual * _NOTABLE)
        is_overloaded = timeline.overload_ms[measured].sum() > BRIEF_OVERLOAD * valid_ms
        above += [Need.HEADROOM] * bool(is_overloaded or most + hidden > most * _NOTABLE)
        most += hidden
        is_blind = bool(self._missing.is_always_missing[whole].any())
        if is_blind or not is_sample:
            length_ms = (whole.stop - whole.start) * SLOT_MS
            _, _, low, high, hidden, lacking_low, lacking_high = (
                parts[:, whole].sum(axis=1) / length_ms
            )
            low, high = low + lacking_low, high + hidden + lacking_high
            below += [Need.HOURS] * bool(least > low * _NOTABLE)
            above += [Need.HOURS] * bool(is_blind or high > most * _NOTABLE)
            least, most = min(least, low), max(most, high)
        has_ceiling = not (is_blind or is_overloaded)
        return Energies(total, usual, least, most, has_ceiling, tuple(below), tuple(above))

    def of_days(
        self,
        sound: Sound,
        calendar: Calendar,
        kind: int,
        start_ms: Ints,
        counts: Bools,
        min_coverage: float,
        *,
        as_classified: bool = False,
    ) -> Energies:
        """Of one period of the day over a run of days: those beginning at `start_ms`, of which
        the ones that `counts` were measured."""
        timeline, count = self._timeline, len(calendar.scheme.starts_min)
        edges_ms = calendar.period_edges(*timeline.span_ms)
        key = sound, calendar, as_classified
        if key not in self._days:
            self._days[key] = [
                self.of_span(
                    sound, span_ms, is_sample=not min_coverage, as_classified=as_classified
                )
                for span_ms in pairwise(edges_ms.tolist())
            ]
        every, spans_ms = (
            self._days[key][kind::count],
            list(pairwise(edges_ms.tolist()))[kind::count],
        )
        first = int(edges_ms[kind::count].searchsorted(start_ms[0]))
        chosen = range(first, first + len(counts))
        valid_ms = np.array([timeline.valid_ms[timeline.within(*own)].sum() for own in spans_ms])
        is_counted = (valid_ms > 0) & (valid_ms >= min_coverage * np.diff(spans_ms)[:, 0] - 1e-3)
        is_counted[first : chosen.stop] = counts
        if not (days := [day for day in chosen if is_counted[day]]):
            return Energies()
        pooled = _pooled([every[day] for day in days], valid_ms[days])
        if counts.all():
            return pooled
        weekdays = (calendar.day_of(spans_ms[0][0]).weekday() + np.arange(len(every))) % 7
        least, most = np.array([(own.least, own.most) for own in every]).T
        unseen_db = self._station.site.uncertainty.unseen_db
        parts = self._parts_of(sound, as_classified)
        exposures = [parts[3:5, timeline.within(*own)].sum() for own in spans_ms]
        balanced = gaps.over_days(
            least,
            most,
            is_counted,
            weekdays,
            chosen,
            unseen_db,
            measured_share=valid_ms / np.diff(spans_ms)[:, 0],
            measured_most=np.array(exposures) / np.maximum(valid_ms, 1),
        )
        if not (min_coverage or balanced.is_always_missing):
            return pooled
        return replace(
            pooled,
            least=min(pooled.least, balanced.least),
            most=max(pooled.most, balanced.most),
            has_ceiling=pooled.has_ceiling and not balanced.is_always_missing,
            needs_below=pooled.needs_below
            + (Need.DAYS,) * (pooled.least > balanced.least * _NOTABLE),
            needs_above=pooled.needs_above
            + (Need.DAYS,) * (balanced.has_unseen or balanced.most > pooled.most * _NOTABLE),
        )

    def least_exposure(self, sound: Sound, start_ms: int, end_ms: int) -> float:
        """What the valid time of the span surely holds of it, whatever the rest held."""
        return float(self._parts_of(sound, False)[2, self._timeline.within(start_ms, end_ms)].sum())

    def heard(self, source: str, start_ms: int, end_ms: int) -> tuple[int | None, int | None]:
        """How many passages the feeds announced in measured time, and how many of those were
        heard. None where there was no feed."""
        if source not in self.sources:
            return None, None
        feed = self._announced_of(source)
        if not feed.is_covered[self._timeline.within(start_ms, end_ms)].any():
            return None, None
        is_within = (feed.due_ms >= start_ms) & (feed.due_ms < end_ms)
        return int(is_within.sum()), int(feed.is_heard[is_within].sum())

    def owners(self, sources: Iterable[str], instants_ms: Ints) -> Bools:
        """For each instant, in three rows: whether it lies in a passage that surely is of one of
        these sources, that is taken to be, and that may be."""
        found = np.zeros((3, len(instants_ms)), dtype=bool)
        for source in sources if len(instants_ms) else ():
            own, events = self._attribution(source), self._passages
            if len(events):
                index = np.minimum(
                    events["end_ms"].searchsorted(instants_ms, "right"), len(events) - 1
                )
                is_inside = (events["start_ms"][index] <= instants_ms) & (
                    instants_ms < events["end_ms"][index]
                )
                found |= is_inside & np.array(
                    [own.is_sure[index], own.is_taken[index], own.is_possible[index]]
                )
        return found

    @cached_property
    def _timeline(self) -> Timeline:
        return read_timeline(
            self._store, self._station, *self._span_ms, with_steady=bool(self.sources)
        )

    @cached_property
    def _missing(self) -> gaps.MissingHours:
        return gaps.MissingHours(self._timeline, self._station.site.uncertainty.unseen_db)

    @cached_property
    def _passages(self) -> Passages:
        return passages.read_passages(self._store, self._station, self._timeline.span_ms)

    def _announced_of(self, source: str) -> Announced:
        if source not in self._announced:
            self._announced[source] = passages.announced(
                self._store, self._station, self._timeline, self._passages, source
            )
        return self._announced[source]

    def _attribution(self, source: str, *, is_asked_for: bool = False) -> Attribution:
        """Whoever asks for the trains' own level supposes that there are trains."""
        key = source, is_asked_for or source in self.sources
        if key in self._attributions:
            return self._attributions[key]
        store, station, timeline = self._store, self._station, self._timeline
        if key[1]:
            error = passages.model_error(store, station, source)
            feed = self._announced_of(source)
            found = attribution.attribute(timeline, self._passages, source, feed, error)
        else:
            has_labels = log.read(store, station.key, ["label"], *timeline.span_ms)
            events = self._passages if has_labels or self.sources else np.zeros(0, PASSAGE)
            found = attribution.absent(timeline, events, source)
        return self._attributions.setdefault(key, found)

    def _parts_of(self, sound: Sound, as_classified: bool) -> Floats:
        """Exposures by slot: total, usual, least, most, hidden by overload, and the least and
        the most of the missing time."""
        if (sound, as_classified) not in self._parts:
            total = self._timeline.exposure
            usual, least, most = self._shared_out(sound)
            hidden = self._timeline.overloaded * (to_energy(OVERLOAD_DB) - 1)
            if as_classified:
                least, most, hidden = usual, usual, 0 * hidden
            lacking = self._missing.least(least), self._missing.most(most)
            if sound.only and not as_classified:
                np.maximum(lacking[1], self._heard_while_excluded(sound.only), out=lacking[1])
            self._parts[sound, as_classified] = np.array(
                [total, usual, least, most, hidden, *lacking]
            )
        return self._parts[sound, as_classified]

    def _heard_while_excluded(self, source: str) -> Floats:
        """A mask or a shower over its passages must not make a source comply."""
        own = self._passages[self._attribution(source, is_asked_for=True).is_taken]
        places, exposures = self._timeline.place_of(own["peak_ms"]), own["own"] * own["is_excluded"]
        return np.bincount(places, exposures, len(self._timeline)).astype(np.float64)

    def _shared_out(self, sound: Sound) -> tuple[Floats, Floats, Floats]:
        total, steady = self._timeline.exposure, self._timeline.steady
        if sound.only:
            own = self._attribution(sound.only, is_asked_for=True)
            others = (self._attribution(other).least for other in SEPARATED if other != sound.only)
            return (
                own.usual,
                own.least,
                np.maximum(np.minimum(own.most, total - sum(others)), own.usual),
            )
        out = [self._attribution(source) for source in sound.without]
        usual = np.maximum(total - sum(own.usual for own in out), 0)
        least = np.maximum(total - sum(own.most for own in out), np.minimum(steady, usual))
        return usual, least, np.maximum(total - sum(own.least for own in out), usual)

    def _evidence_needs(self, sound: Sound, slots: slice) -> list[Need]:
        is_valid = self._timeline.valid_ms[slots] > 0
        if sound.sources and not self._timeline.is_separable[slots].all():
            return [Need.FINE_RECORDS]
        lacking = [
            EVIDENCE_NEEDS[source]
            for source in sound.sources
            if not self._attribution(source, is_asked_for=bool(sound.only))
            .is_known[slots][is_valid]
            .all()
        ]
        return lacking or [Need.LABELS]


def _pooled(parts: Sequence[Energies], weights: Floats) -> Energies:
    numbers = np.array([(own.total, own.usual, own.least, own.most) for own in parts])
    total, usual, least, most = (weights @ numbers / weights.sum()).tolist()
    has_ceiling = all(own.has_ceiling for own in parts)
    return Energies(
        total,
        usual,
        least,
        most,
        has_ceiling,
        tuple(dict.fromkeys(need for own in parts for need in own.needs_below)),
        tuple(dict.fromkeys(need for own in parts for need in own.needs_above)),
    )
