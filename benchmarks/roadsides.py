"""Simulated busy roadsides with varied traffic, distances and speeds."""

import numpy as np

from noisewatch.simulator.passages import Scene


def roadside(seed):
    random = np.random.default_rng([seed, 99])
    return Scene(
        seed=seed,
        background_db=random.uniform(38, 50),
        vehicles_per_hour=random.uniform(400, 1400),
        heavy_share=random.uniform(0.03, 0.14),
        road_distance_m=random.uniform(10, 30),
        road_speed_kmh=random.uniform(40, 75),
        trains_per_hour=random.uniform(1.5, 6),
        freight_trains_per_day=random.uniform(2, 14),
        rail_distance_m=random.uniform(20, 90),
        train_speed_kmh=random.uniform(70, 140),
        train_db=random.uniform(77, 87),
        flights_per_hour=random.uniform(1.5, 8),
        flight_distance_m=random.uniform(300, 900),
        aircraft_db=random.uniform(73, 83),
    )
