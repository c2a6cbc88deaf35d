"""Putting one question to each of several stations."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC
from enum import StrEnum
from typing import Any, TypeVar

from aggregator.api.access import Access, NoAnswerError, View, When, as_text
from aggregator.api.cautions import Cautions
from aggregator.api.table import Rows
from aggregator.model.rows.base import StationRow
from aggregator.model.schemes import Scheme, find_scheme
from aggregator.store import stations
from aggregator.store.stations import site_calendar
from noisecore.errors import InputError

R = TypeVar("R", bound=StationRow)
E = TypeVar("E", bound=StrEnum)


class Selection:
    def __init__(self, access: Access, chosen: Sequence[stations.Station]) -> None:
        self._access = access
        self._chosen = tuple(chosen)

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(station.id for station in self._chosen)

    @contextmanager
    def _viewing(
        self,
        station: stations.Station,
        first: When | None = None,
        last: When | None = None,
        scheme: Scheme | str | None = None,
        *,
        fresh: bool = True,
    ) -> Iterator[View]:
        """Unchanging, and with `fresh` up to date when it begins."""
        station = self._access.configured(station)
        calendar = site_calendar(
            station, find_scheme(scheme) if isinstance(scheme, str) else scheme
        )
        bounds_ms = calendar.parse_range(as_text(first), as_text(last))
        if fresh:
            self._access.refresh(station)
        with self._access.store.reading():
            yield View(self._access.store, station, calendar, bounds_ms)

    def _ask(
        self,
        kind: type[R],
        answer: Callable[[View, list[str]], Iterable[R]],
        first: When | None = None,
        last: When | None = None,
        scheme: Scheme | str | None = None,
        *,
        more: Mapping[str, Any] | None = None,
        is_measured: bool = True,
    ) -> Rows[R]:
        """`answer` may add cautions of its own to the list that it is given.

        Only rows that come from measurements carry the cautions about those.
        """
        told: list[str] = []
        is_several = len(self._chosen) > 1

        def rows() -> Iterator[R]:
            unanswered = []
            for station in self._chosen:
                own: list[str] = []
                with self._viewing(station, first, last, scheme, fresh=is_measured) as view:
                    cautions = Cautions(view)
                    try:
                        for row in answer(view, own):
                            row["cautions"] = cautions.of(row) if is_measured else ""
                            row["station"] = station.id
                            yield row
                    except NoAnswerError as error:
                        unanswered.append(error)
                        continue
                    own += cautions.messages() if is_measured else ()
                told.extend(f"{station.id}: " * is_several + text for text in dict.fromkeys(own))
            if unanswered and len(unanswered) == len(self._chosen):
                raise unanswered[0]
            told.extend(map(str, unanswered))

        zones = {self._access.configured(station).zone for station in self._chosen}
        types = kind.TYPES | dict(more or {}) | kind.ADDED
        return Rows(rows(), types, told, zones.pop() if len(zones) == 1 else UTC)


def choice(kind: type[E], given: str, name: str) -> E:
    try:
        return kind(str(given).strip().lower())
    except ValueError:
        raise InputError(f"{name} must be one of {', '.join(kind)}, not {given!r}") from None


def within(value: float | None, least: float, most: float, name: str) -> None:
    if value is not None and not (math.isfinite(value) and least <= value <= most):
        raise InputError(f"{name} must lie between {least:g} and {most:g}")


def minimum_of(view: View, min_coverage: float | None) -> float:
    within(min_coverage, 0, 1, "min_coverage")
    return view.station.site.minimum(min_coverage)


def names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """One name is not a list of letters."""
    return (given,) if isinstance(given, str) else tuple(map(str, given or ()))
