"""aircraft.json, as readsb and dump1090 write it."""

import gzip
import io
import json
import math
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from aggregator.intake.feeds.reception import Reception
from aggregator.model.geometry import Origin
from aggregator.model.site import Site
from aggregator.model.site_history import SiteHistory
from aggregator.store import feeds
from aggregator.store.database import Store
from aggregator.store.feeds import Position
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.text import detect_encoding
from noisecore.times import LATEST_MS

#: Further than this, no aircraft is heard beside a road.
RANGE_M = 8000.0
MAX_SNAPSHOT_BYTES = 16 * 2**20
_FOOT_M = 0.3048
# Pressure altitude assumes 1013.25 hPa. The rate near the ground is unchecked against a text.
_METRES_PER_HPA = 8.2
_ROLLING_KNOTS = 40
# An aircraft stays listed for up to a minute after its last message.
_FRESH_S = 10


class Sightings:
    """Gathers snapshots in memory, keeping only what is near the site."""

    def __init__(
        self, site: Site, reception: Reception | None = None, history: SiteHistory | None = None
    ) -> None:
        self._history = history or SiteHistory(site)
        self._site = self._history.at(LATEST_MS)
        self._origin = Origin.of(self._site)
        self._positions: dict[tuple[str, int], Position] = {}
        self.reception = reception or Reception()
        self.snapshots = 0

    @property
    def minutes(self) -> set[int]:
        """Those in which an empty sky can be believed."""
        return self.reception.minutes()

    @property
    def positions(self) -> list[Position]:
        return list(self._positions.values())

    def add(self, snapshot: object, where: str) -> None:
        now_s = _number(snapshot, "now") if isinstance(snapshot, dict) else None
        if not isinstance(snapshot, dict) or now_s is None or "aircraft" not in snapshot:
            raise InputError(f"{where}: not an aircraft.json, which has `now` and `aircraft`")
        if not isinstance(snapshot["aircraft"], list) or not 0 < now_s < LATEST_MS / 1000:
            raise InputError(f"{where}: `aircraft` is not a list, or `now` is not in Unix seconds")
        self.snapshots += 1
        if (site := self._history.at(round(1000 * now_s))).is_placed:
            self._site, self._origin = site, Origin.of(site)
        is_any_fresh = any(map(_is_fresh, snapshot["aircraft"]))
        self.reception.add(now_s, _number(snapshot, "messages"), lists_aircraft=is_any_fresh)
        for aircraft in snapshot["aircraft"]:
            if isinstance(aircraft, dict) and (position := self._position(aircraft, now_s)):
                key = position.address, position.time_ms // feeds.TICK_MS
                self._positions[key] = min(self._positions.get(key, position), position)

    def save(self, store: Store, station: Station) -> None:
        with store.writing():
            feeds.add_positions(store, station.key, self.positions, self.minutes)

    def _position(self, aircraft: dict[str, Any], now_s: float) -> Position | None:
        latitude, longitude = _number(aircraft, "lat"), _number(aircraft, "lon")
        age_s = _number(aircraft, "seen_pos") or 0.0
        is_vehicle = (
            aircraft.get("type") == "adsb_icao_nt" or str(aircraft.get("category"))[0] == "C"
        )
        if latitude is None or longitude is None or is_vehicle or not 0 <= age_s <= 60:
            return None
        altitude_m = self._altitude_m(aircraft)
        if altitude_m is None or abs(latitude - self._origin.latitude) > 0.1:
            return None
        east_m, north_m = self._origin.offsets_m(latitude, longitude)
        if math.hypot(east_m, north_m, altitude_m - self._site.elevation_m) > RANGE_M:
            return None
        address, callsign, kind = (_text(aircraft, key) for key in ("hex", "flight", "t"))
        time_ms = round((now_s - age_s) * 1000)
        return Position(address, time_ms, latitude, longitude, round(altitude_m), callsign, kind)

    def _altitude_m(self, aircraft: dict[str, Any]) -> float | None:
        if "ground" in (aircraft.get("alt_baro"), aircraft.get("altitude")):
            knots = _number(aircraft, "gs") or _number(aircraft, "speed") or 0
            return self._site.elevation_m if knots >= _ROLLING_KNOTS else None
        if (feet := _number(aircraft, "alt_geom")) is not None:
            return feet * _FOOT_M - self._site.geoid_m
        feet = _number(aircraft, "alt_baro" if "alt_baro" in aircraft else "altitude")
        pressure_hpa = _number(aircraft, "nav_qnh") or 1013.25
        return None if feet is None else feet * _FOOT_M + _METRES_PER_HPA * (pressure_hpa - 1013.25)


#: What a receiver writes beside its snapshots.
_OTHER_FILES = re.compile(r"(receivers?|stats|status|outline|ranges|clients)\.|trace_")


def read_recordings(
    paths: Iterable[Path], site: Site, history: SiteHistory | None = None
) -> Sightings:
    """Files or folders of snapshots: one a file, several in a row or a list, gzipped or not."""
    sightings = Sightings(site, history=history)
    for path in paths:
        files = [path]
        if path.is_dir():
            files = sorted(f for f in path.rglob("*.json*") if not _OTHER_FILES.match(f.name))
        for file in files:
            for line, snapshot in _snapshots(file):
                sightings.add(snapshot, f"{file}, line {line}")
    if not sightings.snapshots:
        raise InputError("found no aircraft.json snapshots there; give the files or their folder")
    return sightings


def _snapshots(path: Path) -> Iterator[tuple[int, object]]:
    with path.open("rb") as raw:
        is_packed = raw.read(2) == b"\x1f\x8b"
    try:
        with gzip.open(path) if is_packed else path.open("rb") as stream:
            encoding = detect_encoding(stream.read(4096))
            stream.seek(0)
            yield from _values(io.TextIOWrapper(stream, encoding, errors="replace"), path)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: damaged ({error}); leave it out or copy it again") from error


def _values(file: io.TextIOBase, path: Path) -> Iterator[tuple[int, object]]:
    decoder, text, place, line = json.JSONDecoder(), "", 0, 1
    while True:
        while place < len(text) and text[place] in "[], \t\n":
            line, place = line + (text[place] == "\n"), place + 1
        try:
            value, end = decoder.raw_decode(text, place)
        except (ValueError, RecursionError) as error:
            text, place = text[place:], 0
            more = file.read(2**20) if len(text) < MAX_SNAPSHOT_BYTES else ""
            if text and not more:
                raise InputError(
                    f"{path}, line {line}: not JSON, cut short or over 16 MiB; remove that snapshot"
                ) from error
            if not more:
                return
            text += more
        else:
            yield line, value
            line, place = line + text.count("\n", place, end), end


def _is_fresh(aircraft: object) -> bool:
    if not isinstance(aircraft, dict):
        return False
    return (_number(aircraft, "seen" if "seen" in aircraft else "seen_pos") or 0) <= _FRESH_S


def _number(fields: dict[str, Any], key: str) -> float | None:
    try:
        number = float(fields[key])
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _text(fields: dict[str, Any], key: str) -> str:
    return "".join(filter(str.isprintable, str(fields.get(key) or ""))).strip()[:16]
