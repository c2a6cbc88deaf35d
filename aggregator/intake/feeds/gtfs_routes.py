"""Which of a GTFS feed's routes count as trains."""

from collections.abc import Collection
from dataclasses import dataclass, field

# The basic route types, and the extended ones. Urban railways and monorails go with metros.
_TYPES = {
    "railway": {2, *range(100, 118), 300},
    "metro": {1, 12, *range(400, 406), 500, 600},
    "tram": {0, 5, *range(900, 907)},
}


def mode_of(route_type: int) -> str | None:
    """None for what does not run on rails."""
    return next((mode for mode, types in _TYPES.items() if route_type in types), None)


@dataclass
class RouteChoice:
    """Railways unless told otherwise: a metro may run unheard under the site."""

    trams: bool = False
    metros: bool = False
    #: Ids or short names. If there are any, only these are taken, whatever their mode.
    routes: Collection[str] = ()
    #: The modes and names of routes that pass the site and were not taken.
    left_out: set[tuple[str, str]] = field(default_factory=set)

    def takes(self, mode: str, route_id: str, name: str) -> bool:
        if self.routes:
            return route_id in self.routes or name in self.routes
        return {"railway": True, "tram": self.trams, "metro": self.metros}[mode]

    def remark(self) -> str:
        """To follow an account of what was taken."""
        if not self.left_out:
            return ""
        shown = [f"{mode} {name}" for mode, name in sorted(self.left_out)]
        more = f" and {len(shown) - 10} more" if len(shown) > 10 else ""
        how = "--route" if self.routes else "--trams, --metros or --route"
        return f" (left out: {', '.join(shown[:10])}{more}; {how} takes them)"
