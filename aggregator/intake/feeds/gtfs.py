"""When the rail trips of a GTFS feed pass a site."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aggregator.intake.feeds.gtfs_files import GtfsFiles
from aggregator.intake.feeds.gtfs_routes import RouteChoice, mode_of
from aggregator.intake.feeds.passage_list import check_count
from aggregator.model.geometry import Origin, nearest_points
from aggregator.store.feeds import Due
from noisecore.arrays import Floats
from noisecore.errors import InputError
from noisecore.times import find_zone, to_ms

#: Without a shape, the track may stray from the straight line between stops by this share of it.
_STRAY = 0.12
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MAX_DAYS = 800


class _Call(NamedTuple):
    sequence: int
    stop: str
    arrival_s: float
    departure_s: float


@dataclass(frozen=True)
class _Trip:
    service: str
    name: str
    shape: str
    #: The mode and name of its route, if that is not wanted.
    unwanted: tuple[str, str] | None


def read_gtfs(
    path: Path,
    origin: Origin,
    within_m: float,
    dates: tuple[date, date] | None,
    choice: RouteChoice | None = None,
) -> list[Due]:
    """The passages of every chosen trip whose track comes within `within_m` of the site."""
    files = GtfsFiles(path)
    try:
        return _passages(files, origin, within_m, dates, choice or RouteChoice())
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{files.place}: {error}; correct it, or download the feed again"
        ) from error


def _passages(
    files: GtfsFiles,
    origin: Origin,
    within_m: float,
    dates: tuple[date, date] | None,
    choice: RouteChoice,
) -> list[Due]:
    zones = [name for (name,) in files.rows("agency.txt", ["agency_timezone"])]
    zone = find_zone(zones[0] if zones else "")
    trips = _rail_trips(files, choice)
    stops = {
        stop: origin.offsets_m(_decimal(latitude), _decimal(longitude))
        for stop, latitude, longitude in files.rows(
            "stops.txt", ["stop_id", "stop_lat", "stop_lon"]
        )
        if latitude and longitude
    }
    shapes = _shapes(files, origin, {trip.shape for trip in trips.values()})
    services, repeats = _service_days(files, dates), _repeats(files)
    entries: list[Due] = []
    for trip_id, calls in _calls(files, trips, stops).items():
        trip = trips[trip_id]
        places_m = np.array([stops[call.stop] for call in calls])
        for passing_s in _passing_times_s(calls, places_m, shapes.get(trip.shape), within_m):
            if trip.unwanted:
                choice.left_out.add(trip.unwanted)
                break
            starts_s = repeats.get(trip_id, [calls[0].departure_s])
            # Times count from noon less twelve hours, which is not midnight when the clocks change.
            noons_ms = [
                to_ms(datetime.combine(day, time(12), zone)) for day in services[trip.service]
            ]
            offsets_s = [start_s + passing_s - calls[0].departure_s - 43200 for start_s in starts_s]
            check_count(files.path, len(entries) + len(noons_ms) * len(offsets_s))
            entries += [
                Due(n + 1000 * round(s), "train", trip.name) for n in noons_ms for s in offsets_s
            ]
    return entries


def _rail_trips(files: GtfsFiles, choice: RouteChoice) -> dict[str, _Trip]:
    routes = {
        route: (name, None if choice.takes(mode, route, name) else (mode, (name or route)[:60]))
        for route, kind, name in files.rows(
            "routes.txt", ["route_id", "route_type"], ["route_short_name"]
        )
        if (mode := mode_of(int(kind)))
    }
    if unknown := set(choice.routes) - {*routes, *(name for name, _ in routes.values())}:
        raise InputError(
            f"{files.path}: no route on rails is called {min(unknown)!r}; give a route_id or"
            " route_short_name of routes.txt"
        )
    rows = files.rows(
        "trips.txt", ["trip_id", "route_id", "service_id"], ["trip_short_name", "shape_id"]
    )
    return {
        trip: _Trip(
            service, (f"{routes[route][0]} {number}".strip() or trip)[:60], shape, routes[route][1]
        )
        for trip, route, service, number, shape in rows
        if route in routes
    }


def _calls(
    files: GtfsFiles, trips: dict[str, _Trip], stops: dict[str, Floats]
) -> dict[str, list[_Call]]:
    calls = defaultdict(list)
    columns = ["trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"]
    for trip, sequence, stop, arrival, departure in files.rows("stop_times.txt", columns):
        if trip in trips and stop in stops:
            times_s = _seconds(arrival or departure), _seconds(departure or arrival)
            calls[trip].append(_Call(int(sequence), stop, *times_s))
    ordered = {trip: sorted(own) for trip, own in calls.items() if len(own) > 1}
    return {trip: own for trip, own in ordered.items() if own[0].departure_s <= own[-1].arrival_s}


def _passing_times_s(
    calls: Sequence[_Call], places_m: Floats, shape_m: Floats | None, within_m: float
) -> Iterator[float]:
    """A trip that does not stop here is interpolated between its timed stops, by distance."""
    track_m = places_m if shape_m is None else shape_m
    legs_m = np.linalg.norm(np.diff(track_m, axis=0), axis=1)
    chainage_m = np.append(0, np.cumsum(legs_m))
    along, distance_m = nearest_points(track_m)
    is_beside = (shape_m is None) & (along > 0) & (along < 1)
    near = np.flatnonzero(distance_m <= within_m + is_beside * _STRAY * legs_m)
    if not len(near):
        return
    stops_m = chainage_m if shape_m is None else _chainages_m(places_m, shape_m, chainage_m)
    timed = [index for index, call in enumerate(calls) if np.isfinite(call.arrival_s)]
    times_s = [time_s for index in timed for time_s in calls[index][2:]]
    for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1):
        leg = run[np.argmin(distance_m[run])]
        site_m = chainage_m[leg] + along[leg] * legs_m[leg]
        if stops_m[0] - within_m <= site_m <= stops_m[-1] + within_m:
            yield float(np.interp(site_m, np.repeat(stops_m[timed], 2), times_s))


def _chainages_m(places_m: Floats, shape_m: Floats, chainage_m: Floats) -> Floats:
    """How far along the shape each stop lies, never before the stop that precedes it."""
    found, first = [], 0
    for place_m in places_m:
        along, distance_m = nearest_points(shape_m[first:] - place_m)
        # On a loop, the first of two equally near places is the right one.
        leg = int(np.argmax(distance_m <= distance_m.min() + 5))
        first += leg
        found.append(chainage_m[first] + along[leg] * (chainage_m[first + 1] - chainage_m[first]))
    return np.maximum.accumulate(found)


def _shapes(files: GtfsFiles, origin: Origin, wanted: set[str]) -> dict[str, Floats]:
    points = defaultdict(list)
    columns = ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"]
    for shape, *numbers in files.rows("shapes.txt", columns, needed=False):
        if shape in wanted:
            points[shape].append(tuple(map(_decimal, numbers)))
    tracks = {shape: np.array(sorted(own)) for shape, own in points.items() if len(own) > 1}
    return {shape: origin.offsets_m(track[:, 1], track[:, 2]) for shape, track in tracks.items()}


def _service_days(files: GtfsFiles, dates: tuple[date, date] | None) -> dict[str, set[date]]:
    # Trips of the day before may run on past midnight.
    earliest, latest = (dates[0] - timedelta(days=1), dates[1]) if dates else (date.min, date.max)
    days: dict[str, set[date]] = defaultdict(set)
    columns = ["service_id", "start_date", "end_date", *_WEEKDAYS]
    for service, start, end, *runs in files.rows("calendar.txt", columns, needed=False):
        first, last = max(date.fromisoformat(start), earliest), min(date.fromisoformat(end), latest)
        if (last - first).days > MAX_DAYS:
            raise InputError(
                f"{files.place}: over {MAX_DAYS} days; choose some with --from and --to"
            )
        every = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
        days[service] |= {day for day in every if runs[day.weekday()] == "1"}
    columns = ["service_id", "date", "exception_type"]
    for service, text, exception in files.rows("calendar_dates.txt", columns, needed=False):
        if earliest <= (day := date.fromisoformat(text)) <= latest:
            (days[service].add if exception == "1" else days[service].discard)(day)
    return days


def _repeats(files: GtfsFiles) -> dict[str, list[float]]:
    starts_s: dict[str, list[float]] = defaultdict(list)
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    for trip, start, end, headway in files.rows("frequencies.txt", columns, needed=False):
        starts_s[trip] += range(int(_seconds(start)), int(_seconds(end)), int(headway))
    return starts_s


def _seconds(text: str) -> float:
    if not text:
        return np.nan
    hours, minutes, seconds = [*map(int, text.split(":")), 0, 0][:3]
    if ":" not in text or not 0 <= hours < 200:
        raise ValueError(f"{text!r} is not a time")
    return (hours * 60 + minutes) * 60 + seconds


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))
