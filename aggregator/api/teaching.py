"""Teaching a station what its events are."""

from collections.abc import Iterable

from aggregator.api.access import View, When
from aggregator.api.decisions import OneStation, signature
from aggregator.api.selection import names, within
from aggregator.api.table import Table
from aggregator.api.verdict_queries import VerdictQueries
from aggregator.model.bounds import Need
from aggregator.model.measured_error import MeasuredError
from aggregator.model.rows.events import EventRow, GroupRow, LessonRow, ModelRow, ReviewRow
from aggregator.store import log
from noisecore.times import to_datetime, to_ms

MOST_TO_REVIEW = 1000
_SETTLED_BY_LABELS = (Need.LABELS, Need.TRAIN_EVIDENCE, Need.AIRCRAFT_EVIDENCE)


class Teaching(OneStation, VerdictQueries):
    """`author` is the user of the machine unless it is given."""

    def review(
        self, first: When | None = None, last: When | None = None, *, most: int = 20
    ) -> Table[ReviewRow]:
        """The unlabelled events whose answer would move a source's level or a verdict most."""
        from aggregator.results.events.review import worth_asking

        within(most, 1, MOST_TO_REVIEW, "most")
        has_limits = bool(self._access.configured(self._chosen[0]).site.limits)
        open_ms = [
            (to_ms(row.start), to_ms(row.end))
            for row in (self.comply(first, last) if has_limits else ())
            if any(need in row.needs for need in _SETTLED_BY_LABELS)
        ]

        def answer(view: View, _: list[str]) -> Iterable[ReviewRow]:
            return worth_asking(view.store, view.station, view.widest_ms, open_ms, most)

        return self._ask(ReviewRow, answer, first, last).collect()

    def groups(self, first: When | None = None, last: When | None = None) -> Table[GroupRow]:
        """The events by likeness, each group with a typical member and its least typical ones."""
        from aggregator.results.events.groups import MOST_EVENTS, group_rows, groups

        def answer(view: View, cautions: list[str]) -> list[GroupRow]:
            rows = group_rows(groups(view.store, view.station, *view.widest_ms))
            if sum(row.count for row in rows) == MOST_EVENTS:
                cautions.append(f"only the latest {MOST_EVENTS} events of the range are grouped")
            return rows

        return self._ask(GroupRow, answer, first, last).collect()

    def group(self, group_id: str) -> Table[EventRow]:
        """A group's members, the most typical first."""
        from aggregator.results.events.groups import find_group
        from aggregator.results.events.listing import event_row

        def answer(view: View, _: list[str]) -> Iterable[EventRow]:
            found = find_group(view.store, view.station, group_id)
            for event in found.members:
                yield event_row(view.station, event, found.remarks.get(int(event["peak_ms"]), {}))

        return self._ask(EventRow, answer).collect()

    def sample(self) -> Table[EventRow]:
        """The events that are kept apart to test the model. Label them in this order."""
        from aggregator.results.events.review import sample_rows

        return self._ask(EventRow, lambda view, _: sample_rows(view.store, view.station)).collect()

    def model(self) -> Table[ModelRow]:
        """The site's own model and its error figure. No row where the general one decides."""

        def answer(view: View, _: list[str]) -> Iterable[ModelRow]:
            latest = log.read(view.store, view.station.key, ["model"])[-1:]
            for entry in (entry for entry in latest if entry.details):
                error = MeasuredError.stored(entry.details, "all")
                yield ModelRow(
                    adopted=to_datetime(entry.start_ms, view.station.zone),
                    author=entry.author,
                    checked=error.count if error else 0,
                    error=error.share if error else None,
                    error_at_least=error.at_least if error else None,
                    error_at_most=error.at_most if error else None,
                )

        return self._ask(ModelRow, answer, is_measured=False).collect()

    def own_classes(self) -> list[str]:
        """The names that operators have given to sources here, such as tram."""
        from aggregator.deriving.events.labels import own_classes

        return own_classes(self._access.store, self._chosen[0])

    def label(
        self,
        events: str | Iterable[str],
        source: str,
        *,
        high_energy: bool = False,
        reason: str = "",
        author: str | None = None,
    ) -> None:
        """Say what these events were. A label always wins; the source `none` takes it back.

        A name of your own, such as tram, makes a class that belongs to the residual.
        """
        from aggregator.deriving.events.labels import label

        with self._changing() as (store, station):
            self._access.refresh(station)
            with store.writing():
                for identity in names(events):
                    signed = signature(author, reason)
                    label(store, station, identity, source, signed, high_energy=high_energy)

    def label_group(
        self, group_id: str, source: str, *, reason: str = "", author: str | None = None
    ) -> int:
        """Label a whole group, but for members with a label of their own. Returns its number."""
        from aggregator.deriving.events.labels import label_group
        from aggregator.results.events.groups import find_group

        with self._changing() as (store, station):
            self._access.refresh(station)
            peaks_ms = sorted(find_group(store, station, group_id).members["peak_ms"].tolist())
            return label_group(store, station, peaks_ms, source, signature(author, reason))

    def undo_group_label(self, number: int, *, reason: str = "", author: str | None = None) -> None:
        from aggregator.deriving.events.labels import undo_group

        with self._changing() as (store, station):
            undo_group(store, station, number, signature(author, reason))

    def draw_sample(self, size: int | None = None, *, author: str | None = None) -> int:
        """Keep a new random sample apart, of up to `size` for each source. Returns its length."""
        from aggregator.deriving.teaching.sample import USUAL_SIZE, draw

        with self._changing() as (store, station):
            self._access.refresh(station)
            return draw(store, station, signature(author, ""), USUAL_SIZE if size is None else size)

    def learn(self, *, author: str | None = None, now_ms: int | None = None) -> Table[LessonRow]:
        """Fit the site's own model to its labels and matches, and adopt it unless it does harm."""
        from aggregator.deriving.learning import learn

        signed = signature(author, "")
        with self._changing(adopting=True) as (store, station):
            self._access.refresh(station)
            lesson = learn(store, station, signed.author, now_ms or signed.time_ms)
        error = lesson.error
        row = LessonRow(
            adopted=lesson.adopted,
            f1_before=lesson.f1_before,
            f1_after=lesson.f1_after,
            days=lesson.days,
            **lesson.examples,
            verdict=lesson.verdict,
            checked=error.count if error else 0,
            error=error.share if error else None,
            error_at_least=error.at_least if error else None,
            error_at_most=error.at_most if error else None,
            note=lesson.note,
        )
        return self._ask(LessonRow, lambda *_: [row], is_measured=False).collect()

    def forget(self, *, author: str | None = None) -> None:
        """Stop using the site's own model."""
        from aggregator.deriving.learning import forget

        signed = signature(author, "")
        with self._changing(adopting=True) as (store, station):
            forget(store, station, signed.author, signed.time_ms)
