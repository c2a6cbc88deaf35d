"""Saying when a source runs, and taking that back."""

from aggregator.api.access import When, as_text
from aggregator.api.decisions import OneStation, signature
from aggregator.api.selection import choice
from aggregator.model.choices import Character, SourceKind
from aggregator.model.marks import RESIDUAL, Mark, Weekly
from aggregator.model.rows.sources import MarkRow
from aggregator.model.schemes import REFERENCE
from aggregator.store import log, marks
from aggregator.store.stations import site_calendar
from noisecore.errors import InputError
from noisecore.times import LATEST_MS

_LONGEST_NAME = 60


class Marking(OneStation):
    def mark(
        self,
        source: str,
        first: When,
        last: When | None,
        reason: str,
        *,
        kind: str | None = None,
        character: str = "none",
        weekly: str = "",
        only: bool = False,
        author: str | None = None,
    ) -> MarkRow:
        """Mark a time as a named source's or, with the name `residual`, as free of all of them.

        A source's first mark needs its `kind`. With `weekly`, such as `mon-fri 08:00-17:00`, only
        those hours are marked, and `last` may be None. With `only`, the source is off for the rest
        of those days.
        """
        from aggregator.results.records import mark_row

        signed, name = signature(author, reason), source.strip()
        name = RESIDUAL if name.lower() == RESIDUAL else name
        sound = choice(Character, character, "character")
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise InputError(f"a source's name has 1 to {_LONGEST_NAME} printable characters")
        if name == RESIDUAL and (kind or only or sound is not Character.NONE):
            raise InputError("the residual has no kind or character, and takes no `only`")
        if weekly:
            Weekly.parse(weekly)
        with self._changing() as (store, station):
            known = choice(SourceKind, kind, "kind") if kind else None
            known = known or marks.kinds(store, station).get(name)
            if not known and name != RESIDUAL:
                raise InputError(f"say what {name} is with --kind: {', '.join(SourceKind)}")
            calendar = site_calendar(station, REFERENCE)
            start_ms, end_ms = calendar.parse_range(as_text(first), as_text(last))
            if start_ms is None or (end_ms is None and not weekly):
                raise InputError("a mark needs --from and, unless it is --weekly, --to")
            made = Mark(name, start_ms, end_ms or LATEST_MS, known, sound, weekly.strip(), only)
            number = marks.add(store, station, made, signed)
            [entry] = [own for own, _ in marks.standing(store, station) if own.id == number]
        row = mark_row(station, entry, made)
        row.update(station=station.id, cautions="")
        return row

    def unmark(self, mark_id: int, *, reason: str = "", author: str | None = None) -> None:
        with self._changing() as (store, station), store.writing():
            log.retract(store, station.key, marks.KIND, mark_id, signature(author, reason))
