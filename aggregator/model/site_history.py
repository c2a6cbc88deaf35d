"""Where a site's microphone stood, and which it was, at any time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from aggregator.model.site import Site
from noisecore.arrays import Floats
from noisecore.config import Table

#: The settings of a site that say where its microphone stands.
PLACE = ("latitude", "longitude", "elevation_m", "height_m", "facade", "facade_db")


class Change(Table):
    """What is different from some time on. What is None stays as it was."""

    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    elevation_m: Annotated[float, Field(ge=-500, le=6000)] | None = None
    height_m: Annotated[float, Field(gt=0, le=1000)] | None = None
    facade: bool | None = None
    facade_db: Annotated[float, Field(ge=0, le=6)] | None = None
    #: Its model and serial number.
    microphone: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    #: For the record: the levels already hold it.
    full_scale_db: Annotated[float, Field(ge=0, le=200)] | None = None

    @property
    def stated(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    @property
    def place(self) -> dict[str, Any]:
        return {name: value for name, value in self.stated.items() if name in PLACE}


@dataclass(frozen=True)
class SiteHistory:
    #: The undated settings, which hold until a change says otherwise.
    first: Site
    #: In time order, each with the time from which it holds.
    changes: tuple[tuple[int, Change], ...] = ()

    @cached_property
    def _sites(self) -> list[Site]:
        found = [self.first]
        for _, change in self.changes:
            found.append(found[-1].model_copy(update=change.place))
        return found

    @cached_property
    def _times_ms(self) -> list[int]:
        return [time_ms for time_ms, _ in self.changes]

    def at(self, time_ms: int) -> Site:
        return self._sites[int(np.searchsorted(self._times_ms, time_ms, side="right"))]

    def moves_ms(self, start_ms: int, end_ms: int) -> list[int]:
        """When, strictly within the range, the microphone's place changed."""
        within = sorted({ms for ms in self._times_ms if start_ms < ms < end_ms})
        return [ms for ms in within if self.at(ms) != self.at(ms - 1)]

    def stays(self, start_ms: int, end_ms: int) -> Iterator[tuple[int, int, Site]]:
        """The range cut at each move, with the settings that held."""
        for first_ms, last_ms in pairwise([start_ms, *self.moves_ms(start_ms, end_ms), end_ms]):
            yield first_ms, last_ms, self.at(first_ms)

    def facade_db(self, times_ms: ArrayLike) -> Floats:
        """The facade correction at each of these times."""
        each_db = np.array([site.facade_correction_db for site in self._sites])
        return np.asarray(each_db[np.searchsorted(self._times_ms, times_ms, side="right")])

    def facades_db(self, start_ms: int, end_ms: int) -> list[float]:
        """The different facade corrections of the range, the lowest first."""
        return sorted({site.facade_correction_db for *_, site in self.stays(start_ms, end_ms)})
