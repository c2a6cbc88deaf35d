"""A meter's log as records, with an account of how it was understood."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import timezone
from pathlib import Path

import numpy as np

from aggregator.intake.importers.intervals import RUN, Position, durations_ms, usual_step_ms
from aggregator.intake.importers.log_columns import choose_columns
from aggregator.intake.importers.log_rows import RowParser, Timing
from aggregator.intake.importers.log_table import open_table
from aggregator.intake.importers.options import LogOptions
from aggregator.intake.importers.plausibility import Plausibility
from aggregator.intake.importers.settings import START, stated_interval_ms, stated_offset
from aggregator.intake.importers.shared_seconds import share_seconds
from aggregator.intake.importers.sites import Sites, site_columns
from aggregator.intake.importers.stray_rows import StrayRows
from aggregator.intake.importers.time_order import Rows, TimeOrder, joined
from aggregator.intake.importers.timing import begins_before_first_stamp, find_timing
from aggregator.intake.importers.units import cell_weightings
from aggregator.intake.tables.ahead import one_ahead
from aggregator.model.clock import Clocks
from noisecore.arrays import Ints
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import MAX_DURATION_MS, MISSING, Records
from noisecore.times import to_datetime, to_text

_STRAY = "with a stray time"


class LogFile:
    def __init__(self, path: Path, options: LogOptions, now_ms: int | None = None) -> None:
        self._strays = StrayRows(Clocks().wall_ms() if now_ms is None else now_ms)
        self._first_stray: tuple[int, int] | None = None
        self._options = options
        #: `counted` says how the rows got their times, if they have none of their own.
        self.table, self.counted = open_table(path, options)
        if options.only:
            self.table.keep_only(options.only)
        other_keys = ("time", "end", "duration", "site")
        self.columns = choose_columns(
            self.table, {k: v for k, v in options.columns.items() if k not in other_keys}
        )
        if not self.columns.levels:
            letters = {own.letter.upper() for own in cell_weightings(self.table).values()} - {"A"}
            cause = f"its levels are {min(letters)}-weighted: " if letters else ""
            raise InputError(
                f"{self.table.origin}: {cause}no LAeq column among {self.table.listing()};"
                " name it with --column LAeq=NAME"
            )
        self.timing: Timing
        self.timing, position = find_timing(self.table, options.time, options.columns)
        self.position = options.position or position
        self._sites = Sites(self.table, self._site_columns())
        self._parser = RowParser(self.timing, self.columns, self._sites)
        self._plausibility = Plausibility()
        # These are known once `records` has been read to its end.
        self.skipped = self._parser.skipped
        self.rows_used = 0
        self._rows_marked = 0
        self._rows_sharing = 0
        self.span_ms: tuple[int, int] | None = None
        self.intervals_ms: Counter[int] = Counter()

    @property
    def has_laeq(self) -> bool:
        return "LAeq" in self.columns.levels

    def records(self, progress: Callable[[float], None] = lambda _: None) -> Iterator[Records]:
        with closing(TimeOrder()) as ordered:
            first_stamps_ms: list[int] = []
            for chunk in one_ahead(self.table.chunks(self._parser.table_columns)):
                rows = self._parser.parse(chunk)
                first_stamps_ms += rows["stamp_ms"][: 2 - len(first_stamps_ms)].tolist()
                ordered.add(rows)
                self._strays.add(rows["stamp_ms"])
                progress(chunk.progress / 2)
            self._sites.refuse_mixed()
            if self._stamps_are_ends(np.array(first_stamps_ms, dtype=np.int64)):
                self.position = Position.END
            done = 0
            for records in self._timed(ordered):
                done += len(records)
                progress(0.5 + done / ordered.rows / 2)
                if len(used := self._account(records)):
                    yield used
        if not self.rows_used and self._first_stray:
            raise InputError(
                f"{self.table.origin}: its rows lie in the future ({self._stray_text()}); check"
                " --date-order, the logger's clock and this computer's"
            )
        if not self.rows_used:
            raise InputError(f"{self.table.origin}: none of its rows has a time and a level")

    def warnings(self) -> list[str]:
        found = [*self.columns.warnings, *self._sites.warnings(), *self._plausibility.warnings()]
        if others := self.table.source.other_sheets:
            found.append(f"the tables on {', '.join(others)} are left out; --sheet picks one")
        if self._first_stray:
            found.append(
                f"{self.skipped[_STRAY]} rows are left out, since they lie in the future or years"
                f" from the rest ({self._stray_text()}); check the logger's clock"
            )
        if self._rows_sharing:
            found.append(
                f"{self._rows_sharing} rows have the stamp of the row before; each second is"
                " divided evenly among its rows"
            )
        if (stated := stated_offset(self.table.lines_above)) and self._is_read_otherwise(stated):
            found.append(
                f"its settings say {stated}, but it is read in {self.timing.stamp.zone}. If the"
                " logger's clock kept that offset, give it with --utc-offset"
            )
        if self._rows_marked and not self._options.exclude_marked:
            found.append(
                f"{self._rows_marked} rows are marked as excluded or paused, and still count;"
                " to leave them out, withdraw this import and repeat it with --exclude-marked"
            )
        if count := self._parser.impossible_values:
            found.append(f"{count} values that no sound can have are taken as missing")
        for change_ms in self.timing.stamp.local_time.changes_without_repeat():
            found.append(
                f"the hour that repeats on {to_text(change_ms)[:10]} appears once, and is taken as"
                " summer time. If the logger's clock ignores summer time, use --utc-offset"
            )
        return found

    def _site_columns(self) -> list[int]:
        if (chosen := self._options.columns.get("site")) is not None:
            return [self.table.find(chosen)] if chosen else []
        taken = {*self.columns.levels.values(), *self.columns.markers, *self.timing.columns}
        return site_columns(self.table, self.timing.stamp.where.columns, taken)

    def _stamps_are_ends(self, first_stamps_ms: Ints) -> bool:
        reader = self.timing.stamp
        if self._options.position or self.timing.end or self.counted:
            return False
        if reader.has_hour_24:
            return True
        # A column that calls itself the start knows better than the settings.
        if set(self.table.matching(START)) & set(reader.where.columns):
            return False
        return begins_before_first_stamp(self.table, reader, first_stamps_ms)

    def _is_read_otherwise(self, stated: timezone) -> bool:
        reader = self.timing.stamp
        if reader.has_offsets or not self.span_ms:
            return False
        return to_datetime(self.span_ms[0], reader.zone).utcoffset() != stated.utcoffset(None)

    def _timed(self, ordered: TimeOrder) -> Iterator[Records]:
        """Rows at the edge of a chunk wait for the next, since neighbours decide their length."""
        carried: Rows | None = None
        done = 0
        for chunk in ordered:
            rows = self._without_repeats(self._without_strays(chunk))
            if not len(rows):
                continue
            rows = rows if carried is None else joined([carried, rows])
            ready = len(rows) - 2 * RUN
            if ready > done + 2 * RUN:
                yield self._to_records(rows)[done:ready]
                rows, done = rows[ready - 2 * RUN :], 2 * RUN
            carried = rows
        if carried is not None and len(carried):
            yield self._to_records(carried)[done:]

    def _without_strays(self, rows: Rows) -> Rows:
        if not (is_stray := self._strays.among(rows["stamp_ms"])).any():
            return rows
        first = rows[np.argmax(is_stray)]
        self._first_stray = self._first_stray or (int(first["line"]), int(first["stamp_ms"]))
        self.skipped[_STRAY] += int(is_stray.sum())
        return rows[~is_stray]

    def _stray_text(self) -> str:
        line, stamp_ms = self._first_stray or (0, 0)
        return f"line {line} is stamped {to_text(stamp_ms, self.timing.stamp.zone)}"

    def _without_repeats(self, rows: Rows) -> Rows:
        same = np.flatnonzero(rows["stamp_ms"][1:] == rows["stamp_ms"][:-1])
        if not len(same):
            return rows
        # Rows that only say "Run" or "Stop" share their time with a row of levels.
        is_empty = (rows["codes"] == MISSING).all(axis=1)
        is_empty &= np.isin(rows["stamp_ms"], rows["stamp_ms"][same])
        self.skipped["without levels"] += int(is_empty.sum())
        rows = rows[~is_empty]
        same = np.flatnonzero(rows["stamp_ms"][1:] == rows["stamp_ms"][:-1])
        differs = (rows["codes"][same] != rows["codes"][same + 1]).any(axis=1)
        if differs.any() and (shared := share_seconds(rows, self.position)) is not None:
            self._rows_sharing += len(same)
            return shared
        if differs.any():
            first, second = rows[same[np.argmax(differs)] :][:2]
            raise InputError(
                f"{self.table.origin}: {'' if self.has_laeq else 'it has no LAeq column, and '}"
                f"lines {first['line']} and {second['line']} have the same time stamp but"
                f" different levels ({int(differs.sum())} repeated stamps). If a spreadsheet"
                " dropped the seconds, export it again with them; if it holds several sites,"
                " choose one with --only COLUMN=VALUE"
            )
        self.skipped["repeated"] += len(same)
        return np.delete(rows, same + 1)

    def _to_records(self, rows: Rows) -> Records:
        stamps_ms = rows["stamp_ms"].astype(np.int64)
        stated_ms = rows["duration_ms"].astype(np.int64)
        fixed_ms = self._options.interval_ms
        if fixed_ms or not stated_ms.all():
            usual_ms = fixed_ms or self._usual_ms(stamps_ms, stated_ms)
            guessed_ms = durations_ms(stamps_ms, self.position, usual_ms, fixed=bool(fixed_ms))
            stated_ms = guessed_ms if fixed_ms else np.where(stated_ms, stated_ms, guessed_ms)
        before = {Position.START: 0, Position.MIDDLE: 1, Position.END: 2}[self.position]
        start_ms = stamps_ms - stated_ms * before // 2
        # Rounded stamps may make a row reach a little into the next.
        excess_ms = np.append(start_ms[:-1] + stated_ms[:-1] - start_ms[1:], 0).clip(0)
        overlaps = (excess_ms > np.maximum(stated_ms // 4, 1000)) | (excess_ms >= stated_ms)
        if overlaps.any():
            raise InputError(
                f"{self.table.origin}, line {rows['line'][np.argmax(overlaps)]}: its interval"
                " overlaps the next row's. Remove summary rows, or set --interval"
            )
        names = tuple(self.columns.levels)
        flags = rows["flags"].astype(np.uint16)
        return Records(start_ms, stated_ms - excess_ms, flags, names, rows["codes"].copy())

    def _usual_ms(self, stamps_ms: Ints, stated_ms: Ints) -> int:
        usual_ms = usual_step_ms(np.diff(stamps_ms)) or usual_step_ms(stated_ms)
        usual_ms = usual_ms or stated_interval_ms(self.table.lines_above)
        if not usual_ms:
            raise InputError(
                f"{self.table.origin}: one row does not show how long it lasts; give --interval"
            )
        if usual_ms > MAX_DURATION_MS * 1.05:
            raise InputError(
                f"{self.table.origin}: its rows are {usual_ms / 3.6e6:g} h apart, and intervals may"
                " last at most 1 h. If each measured less than that, give --interval"
            )
        return min(usual_ms, MAX_DURATION_MS)

    def _account(self, records: Records) -> Records:
        has_levels = (records.codes != MISSING).any(axis=1)
        self.skipped["without levels"] += int((~has_levels).sum())
        used = records if has_levels.all() else records[has_levels]
        if len(used):
            self.rows_used += len(used)
            first_ms = self.span_ms[0] if self.span_ms else int(used.start_ms[0])
            self.span_ms = first_ms, int(used.end_ms[-1])
            lengths_ms, counts = np.unique(used.duration_ms, return_counts=True)
            self.intervals_ms.update(dict(zip(lengths_ms.tolist(), counts.tolist(), strict=True)))
            self._plausibility.add(used)
            self._rows_marked += int(used.has(Flag.MARKED_EXCLUDED).sum())
        if not self._options.exclude_marked:
            used = replace(used, flags=used.flags & ~np.uint16(Flag.MARKED_EXCLUDED))
        return used
