"""The closest approaches of aircraft, from their positions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aggregator.model.geometry import Origin, nearest_points
from aggregator.store.feeds import Position

SOUND_M_S = 340.0
# Positions further apart are not joined by a straight line.
_LONGEST_LEG_MS = 60_000
# One that circles makes a new approach only if it has been no nearer for this long either side.
_APART_MS = 45_000


@dataclass(frozen=True)
class Approach:
    #: When the sound of its closest point reaches the microphone.
    heard_ms: float
    slant_m: float
    altitude_m: float
    speed_m_s: float
    address: str
    callsign: str
    type: str


def approaches(positions: Sequence[Position], origin: Origin) -> list[Approach]:
    tracks = defaultdict(list)
    for position in positions:
        tracks[position.address].append(position)
    found = (
        each for track in tracks.values() if len(track) > 1 for each in _of_track(track, origin)
    )
    return sorted(found, key=lambda approach: (approach.heard_ms, approach.address))


def _of_track(track: Sequence[Position], origin: Origin) -> Iterator[Approach]:
    time_ms, latitude, longitude, altitude_m = np.array([position[1:5] for position in track]).T
    path_m = np.column_stack(
        [origin.offsets_m(latitude, longitude), altitude_m - origin.elevation_m]
    )
    along, slant_m = nearest_points(path_m)
    leg_ms = np.diff(time_ms)
    slant_m[leg_ms > _LONGEST_LEG_MS] = np.inf
    closest_ms = time_ms[:-1] + along * leg_ms
    padded_m = np.pad(slant_m, 1, constant_values=np.inf)
    for leg in np.flatnonzero((slant_m < padded_m[:-2]) & (slant_m <= padded_m[2:])).tolist():
        near = np.flatnonzero(np.abs(closest_ms - closest_ms[leg]) < _APART_MS)
        if slant_m[near].min() < slant_m[leg]:
            continue
        around = [track[index] for index in near.tolist()]
        yield Approach(
            closest_ms[leg] + 1000 * slant_m[leg] / SOUND_M_S,
            max(slant_m[leg], 10.0),
            altitude_m[leg] + along[leg] * (altitude_m[leg + 1] - altitude_m[leg]),
            max(1000 * float(np.linalg.norm(path_m[leg + 1] - path_m[leg])) / leg_ms[leg], 15.0),
            track[leg].address,
            max(position.callsign for position in around),
            max(position.type for position in around),
        )
