import json
from datetime import UTC

import pytest

from aggregator.intake.weather.messages import read_message
from aggregator.model.site import WeatherFeed


@pytest.mark.parametrize(
    ("key", "quantity", "expected_m_s"),
    [
        ("wind_spd_km_h", "wind_m_s", 5),
        ("wind_speed_m_s", "wind_m_s", 18),
        ("wind_avg_mi_h", "wind_m_s", 8.047),
        ("wind_gust_km_h", "gust_m_s", 5),
        ("wind_gust_mi_h", "gust_m_s", 8.047),
        ("gust_speed_km_h", "gust_m_s", 5),
    ],
)
def test_each_name_for_the_wind_is_read_in_its_unit(key, quantity, expected_m_s):
    feed = WeatherFeed(topic="rtl_433/pi/events", format="rtl_433")
    _, seen = read_message(feed, json.dumps({key: 18}).encode(), UTC, 1_750_000_000_000)
    assert seen[quantity][0] == pytest.approx(expected_m_s, abs=0.001)
