"""How a table is made to fit a width: by the first of ever tighter layouts that does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import Enum, auto

from noisecore.rows import Row, cell
from noisewatch.cli.cell_text import ShortTimes, text_of, width_of, wrap

#: Never left out, and never broken within a word.
_KEPT = ("station", "id", "verdict", "coverage")
#: The numbers that a row is read for. They go under it rather than away.
_MAIN = (
    *("LAeq", "Lden", "Lnight", "LV", "LAE", "LAeq_TR", "LVA", "LVAj"),
    *("level", "level_at_least", "level_at_most", "limit", "U"),
    *("count", "valid", "duration_s", "confidence", "day_db", "night_db", "checked"),
    *("error_db", "drift_db", "cycle_valid", "superseded"),
)
_PROSE = ("note", "flags", "evidence", "reason", "details", "alarms", "needs")
_LONG_TEXT = 20
_NARROWEST_WRAPPED = 36
# So few rows stay readable with their numbers under them.
_FEW_ROWS = 4
_INDENT = "    "


class Place(Enum):
    IN_ROW = auto()
    WRAPPED = auto()
    UNDER_ROW = auto()
    #: It is the same in every row, and is said once.
    STATED = auto()
    LEFT_OUT = auto()


@dataclass(frozen=True)
class Column:
    name: str
    width: int
    is_text: bool
    #: Its text, if that is the same in every row.
    constant: str | None
    longest_word: int
    times: ShortTimes | None = None
    place: Place = Place.IN_ROW

    @classmethod
    def measured(cls, name: str, rows: Sequence[Row], times: ShortTimes | None = None) -> "Column":
        texts = {_text(name, row, times) for row in rows}
        return cls(
            name,
            width=max(map(width_of, [name, *texts])),
            is_text=any(isinstance(cell(name, row.get(name)), str) for row in rows),
            constant=next(iter(texts)) if len(texts) == 1 else None,
            longest_word=max(map(width_of, " ".join([name, *texts]).split()), default=0),
            times=times,
        )

    def text(self, row: Row) -> str:
        return _text(self.name, row, self.times)

    def padded(self, text: str) -> str:
        padding = " " * (self.width - width_of(text))
        return text + padding if self.is_text else padding + text

    def holds(self, row: Row) -> bool:
        text = self.text(row)
        if self.place is Place.STATED:
            return text == self.constant
        if self.place is Place.WRAPPED:
            return all(width_of(word) <= self.width for word in text.split())
        return self.place is not Place.IN_ROW or width_of(text) <= self.width


@dataclass(frozen=True)
class Layout:
    columns: tuple[Column, ...]
    room: int
    gap: int = 2

    def at(self, *places: Place) -> list[Column]:
        return [column for column in self.columns if column.place in places]

    def spare(self) -> int:
        shown = self.at(Place.IN_ROW, Place.WRAPPED)
        return self.room - sum(column.width + self.gap for column in shown) + self.gap

    def changed(self, column: Column) -> "Layout":
        columns = tuple(column if old.name == column.name else old for old in self.columns)
        return replace(self, columns=columns)

    def holds(self, row: Row) -> bool:
        return all(column.holds(row) for column in self.columns)

    def header(self) -> str:
        return self._line([column.name for column in self.at(Place.IN_ROW, Place.WRAPPED)])

    def lines(self, row: Row) -> Iterator[str]:
        cells = [
            wrap(column.text(row), column.width)
            if column.place is Place.WRAPPED
            else [column.text(row)]
            for column in self.at(Place.IN_ROW, Place.WRAPPED)
        ]
        for index in range(max(map(len, cells))):
            yield self._line([lines[index] if index < len(lines) else "" for lines in cells])
        yield from (_INDENT + line for line in self._under(row))

    def remarks(self) -> list[str]:
        """What the table no longer shows."""
        stated = [
            f"{column.name} is at {column.times.clock:%H:%M}"
            for column in self.at(Place.IN_ROW, Place.UNDER_ROW)
            if column.times and column.times.clock is not None
        ]
        stated += [
            f"{column.name} is {'empty' if column.constant in ('', '-') else column.constant}"
            for column in self.at(Place.STATED)
        ]
        remarks = [f"In every row, {', '.join(stated)}."] if stated else []
        if left_out := ", ".join(column.name for column in self.at(Place.LEFT_OUT)):
            remarks.append(f"No room for {left_out}.")
        if self.at(Place.STATED, Place.LEFT_OUT):
            remarks.append("A wider terminal, or --format csv, shows the columns left out.")
        return remarks

    def _line(self, texts: Sequence[str]) -> str:
        shown = self.at(Place.IN_ROW, Place.WRAPPED)
        return (" " * self.gap).join(map(Column.padded, shown, texts)).rstrip()

    def _under(self, row: Row) -> list[str]:
        room = self.room - len(_INDENT)
        lines: list[str] = []
        for column in self.at(Place.UNDER_ROW):
            text = column.text(row)
            if text.strip() in ("", "-") and column.name not in _KEPT + _MAIN:
                continue
            entry = f"{column.name}: {text}"
            if lines and width_of(f"{lines[-1]}  {entry}") <= room:
                lines[-1] += f"  {entry}"
            else:
                lines += wrap(entry, room, split_words=column.is_text and column.name not in _KEPT)
        return lines


def fit(names: Sequence[str], rows: Sequence[Row], room: int) -> Layout:
    for layout in _ever_tighter(names, rows, room):
        if layout.spare() >= 0:
            break
    return layout


def _ever_tighter(names: Sequence[str], rows: Sequence[Row], room: int) -> Iterator[Layout]:
    layout = Layout(tuple(Column.measured(name, rows) for name in names), room)
    yield layout
    layout = _with_short_times(layout, rows, dates_alone=False)
    yield layout
    for column in sorted(filter(_is_prose, layout.columns[1:]), key=lambda each: -each.width):
        width = column.width + layout.spare()
        if width >= max(_NARROWEST_WRAPPED, column.longest_word):
            yield layout.changed(replace(column, place=Place.WRAPPED, width=width))
        layout = layout.changed(replace(column, place=Place.UNDER_ROW))
        yield layout
    yield replace(layout, gap=1)
    if len(rows) > 1:
        layout = _with_short_times(layout, rows, dates_alone=True)
    for column in [layout.columns[0], *_in_order_of_leaving(layout, len(rows))]:
        layout = layout.changed(column)
        yield layout
        yield replace(layout, gap=1)


def _with_short_times(layout: Layout, rows: Sequence[Row], *, dates_alone: bool) -> Layout:
    for column in layout.at(Place.IN_ROW):
        if moments := [
            found for row in rows if isinstance(found := row.get(column.name), datetime)
        ]:
            times = ShortTimes.of(moments, dates_alone=dates_alone)
            layout = layout.changed(Column.measured(column.name, rows, times))
    return layout


def _in_order_of_leaving(layout: Layout, row_count: int) -> list[Column]:
    """Each column but the first, in the place that it leaves the row for."""

    def leaving(column: Column) -> tuple[int, Place]:
        if column.name in _KEPT:
            return 5, Place.UNDER_ROW
        if column.times:
            return 4, Place.UNDER_ROW
        if row_count > _FEW_ROWS and column.constant in ("", "-"):
            return 0, Place.STATED
        if column.name in _MAIN:
            return 4, Place.UNDER_ROW
        if row_count <= _FEW_ROWS:
            return 2, Place.UNDER_ROW
        if column.constant is not None:
            return 1, Place.STATED
        # A word such as the source may be all that tells two rows apart.
        return (3, Place.UNDER_ROW) if column.is_text else (2, Place.LEFT_OUT)

    from_the_right = sorted(layout.at(Place.IN_ROW)[:0:-1], key=lambda each: leaving(each)[0])
    return [replace(column, place=leaving(column)[1]) for column in from_the_right]


def _is_prose(column: Column) -> bool:
    is_words = column.longest_word < column.width or column.width > 2 * _LONG_TEXT
    is_long = column.is_text and is_words and column.width > _LONG_TEXT and not column.times
    return column.name in _PROSE or (is_long and column.name not in ("station", "id"))


def _text(name: str, row: Row, times: ShortTimes | None) -> str:
    value = row.get(name)
    return times.text(value) if times and isinstance(value, datetime) else text_of(name, value)
