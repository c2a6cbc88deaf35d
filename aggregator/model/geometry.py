"""Places near a site, in metres from its microphone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aggregator.model.site import Site
from noisecore.arrays import Floats
from noisecore.errors import InputError

_METRES_PER_DEGREE = 111_195.0


@dataclass(frozen=True)
class Origin:
    latitude: float
    longitude: float
    elevation_m: float = 0.0

    @classmethod
    def of(cls, site: Site) -> "Origin":
        if site.latitude is None or site.longitude is None:
            raise InputError("this needs the site's latitude and longitude; set them under [site]")
        return cls(site.latitude, site.longitude, site.elevation_m)

    def offsets_m(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """East and north, in the last axis. Good to 0.1% within 10 km."""
        degrees_east = (np.subtract(longitude, self.longitude) + 180) % 360 - 180
        east = degrees_east * np.cos(np.radians(self.latitude))
        degrees = np.stack([east, np.subtract(latitude, self.latitude)], axis=-1)
        return np.asarray(degrees * _METRES_PER_DEGREE)


def nearest_points(path_m: Floats) -> tuple[Floats, Floats]:
    """For each leg of a path: how far along it, from 0 to 1, it is nearest, and how near."""
    legs = np.diff(path_m, axis=0)
    along = -(path_m[:-1] * legs).sum(axis=1) / np.maximum(np.square(legs).sum(axis=1), 1e-9)
    along = np.clip(along, 0, 1)
    return along, np.linalg.norm(path_m[:-1] + along[:, None] * legs, axis=1)
