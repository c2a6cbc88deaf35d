"""Weather stations' MQTT messages."""

import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, tzinfo
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

from aggregator.intake.weather.units import POSSIBLE, converted
from aggregator.model.site import WeatherFeed
from aggregator.store.weather import Observations, blank
from noisecore.errors import FormatError
from noisecore.times import HOUR_MS, LATEST_MS, MINUTE_MS, place
from noisecore.wire import check_size

_FIELDS = {
    "wind": "wind_m_s",
    "gust": "gust_m_s",
    "direction": "direction_deg",
    "rain": "rain_mm",
    "rain_total": "rain_total_mm",
    "rain_rate": "rain_rate_mm_h",
    "temperature": "temperature_c",
    "fog": "fog",
    "snow": "snow",
}
#: The unit of a key that does not state one comes from the message or from the feed's settings.
_UNSTATED = "?"
_TRUTH = {"true": 1, "yes": 1, "on": 1, "false": 0, "no": 0, "off": 0}


def _keys(quantity: str, stem: str, units: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    return {stem + suffix: (_FIELDS[quantity], unit) for suffix, unit in units.items()}


_WEEWX_WIND = {"_mps": "m/s", "_kph": "km/h", "_mph": "mph", "_knot": "kn", "": _UNSTATED}
_WEEWX_RATE = {"_mm_per_hour": "mm", "_cm_per_hour": "cm", "_inch_per_hour": "in", "": _UNSTATED}
_RTL_WIND = {"_m_s": "m/s", "_km_h": "km/h", "_mi_h": "mph"}
_KEYS = {
    "weewx": {
        **_keys("wind", "windSpeed", _WEEWX_WIND),
        **_keys("gust", "windGust", _WEEWX_WIND),
        **_keys("direction", "windDir", {"": ""}),
        **_keys("rain", "rain", {"_mm": "mm", "_cm": "cm", "_in": "in", "": _UNSTATED}),
        **_keys("rain_rate", "rainRate", _WEEWX_RATE),
        **_keys("temperature", "outTemp", {"_C": "C", "_F": "F", "": _UNSTATED}),
    },
    "rtl_433": {
        # Some decoders have names of their own. The usual ones come last, and win.
        **_keys("wind", "wind_spd", _RTL_WIND),
        **_keys("wind", "wind_speed", _RTL_WIND),
        **_keys("gust", "wind_gust", _RTL_WIND),
        **_keys("gust", "gust_speed", _RTL_WIND),
        **_keys("wind", "wind_avg", _RTL_WIND),
        **_keys("gust", "wind_max", _RTL_WIND),
        **_keys("direction", "wind_dir_deg", {"": ""}),
        **_keys("rain_total", "rain", {"_mm": "mm", "_in": "in"}),
        **_keys("rain_rate", "rain_rate", {"_mm_h": "mm", "_in_h": "in"}),
        **_keys("temperature", "temperature", {"_C": "C", "_F": "F"}),
    },
    # As the console sends them, and without the unit as ecowitt2mqtt does.
    "ecowitt": {
        **_keys("wind", "windspeed", {"mph": "mph", "": _UNSTATED}),
        **_keys("gust", "windgust", {"mph": "mph", "": _UNSTATED}),
        **_keys("direction", "winddir", {"": ""}),
        **_keys(
            "rain_total",
            "",
            {"dailyrainin": "in", "drain_piezo": _UNSTATED, "dailyrain": _UNSTATED},
        ),
        **_keys(
            "rain_rate", "", {"rainratein": "in", "rrain_piezo": _UNSTATED, "rainrate": _UNSTATED}
        ),
        **_keys("temperature", "temp", {"f": "F", "": _UNSTATED}),
    },
    "json": {},
}
_CONSOLE_KEYS = {"PASSKEY", "windspeedmph", "tempf", "dailyrainin", "rainratein"}
#: Wind, rain and temperature, by WeeWX's `usUnits` (unchecked) or by the unit of the wind.
_SYSTEMS = {1: ("mph", "in", "F"), 16: ("km/h", "cm", "C"), 17: ("m/s", "mm", "C")}


def read_message(
    feed: WeatherFeed, payload: bytes, zone: tzinfo, received_ms: int | None
) -> tuple[str, Observations] | None:
    """Its sensor and observation; None for another sensor's, or if its time cannot be known."""
    fields = _fields(payload)
    if any(str(fields.get(key)) != str(value) for key, value in feed.match.items()):
        return None
    time_ms = _time_ms(feed, fields, zone) or received_ms
    observation = blank([time_ms or 0])
    for quantity, value in _values(feed, fields):
        if POSSIBLE[quantity][0] <= value <= POSSIBLE[quantity][1]:
            # Of two rain gauges, one may be dry because it is broken.
            held = observation[quantity] if quantity.startswith("rain") else np.nan
            observation[quantity] = np.fmax(held, value)
    minutes = _number(fields.get("interval_minute", fields.get("interval")))
    if feed.format == "weewx" and 0 < minutes * MINUTE_MS <= HOUR_MS:
        observation["start_ms"] = observation["time_ms"] - minutes * MINUTE_MS
    if time_ms is None or np.isnan([observation[name][0] for name in POSSIBLE]).all():
        return None
    device = [str(fields.get(key, "")) for key in ("model", "id") if feed.format == "rtl_433"]
    return " ".join([feed.topic, *device])[:200], observation


def _fields(payload: bytes) -> dict[str, Any]:
    check_size(payload)
    text = payload.decode(errors="replace").strip()
    try:
        fields = json.loads(text) if text.startswith("{") else dict(parse_qsl(text))
    except (ValueError, RecursionError):
        fields = None
    if not fields:
        raise FormatError(
            "a weather message must be a JSON object; subscribe to the one with all values"
        )
    return dict(fields)


def _values(feed: WeatherFeed, fields: dict[str, Any]) -> Iterator[tuple[str, float]]:
    mapped = {
        key: (_FIELDS[name], _UNSTATED) for name, key in feed.fields.items() if name != "time"
    }
    for key, (quantity, unit) in (_KEYS[feed.format] | mapped).items():
        if np.isfinite(value := _number(_look_up(fields, key))):
            unit = _unstated_unit(feed, fields, quantity) if unit == _UNSTATED else unit
            if unit != _UNSTATED:
                yield quantity, float(converted(np.array(value), unit))


def _unstated_unit(feed: WeatherFeed, fields: dict[str, Any], quantity: str) -> str:
    is_console = feed.format == "ecowitt" and bool(_CONSOLE_KEYS & fields.keys())
    usual = _SYSTEMS[1] if feed.wind_unit == "mph" or is_console else ("", "mm", "C")
    stated = _SYSTEMS.get(int(np.nan_to_num(_number(fields.get("usUnits"))).clip(0, 99)))
    wind, rain, temperature = stated or (feed.wind_unit, feed.rain_unit, feed.temperature_unit)
    if quantity.endswith("m_s") and not wind:
        raise FormatError("the wind has no unit; set wind_unit for this feed")
    if quantity.startswith("rain"):
        return rain or usual[1]
    if quantity == "temperature_c":
        return temperature or (usual[2] if feed.wind_unit else _UNSTATED)
    return (wind or "") if quantity.endswith("m_s") else ""


def _time_ms(feed: WeatherFeed, fields: dict[str, Any], zone: tzinfo) -> int | None:
    """rtl_433's own time is local to somewhere unknown, so its messages go by their arrival."""
    key = feed.fields.get("time") or {"weewx": "dateTime", "ecowitt": "dateutc"}.get(
        feed.format, ""
    )
    value = _look_up(fields, key)
    if np.isfinite(number := _number(value)):
        time_ms = number if number > LATEST_MS / 1000 else 1000 * number
        return int(time_ms) if 0 < time_ms < LATEST_MS else None
    try:
        return place(datetime.fromisoformat(str(value)), UTC if key == "dateutc" else zone)
    except ValueError:
        return None


def _look_up(fields: Any, key: str) -> Any:
    if key in fields:
        return fields[key]
    for part in key.split("."):
        fields = fields.get(part) if isinstance(fields, dict) else None
    return fields


def _number(value: Any) -> float:
    try:
        return float(_TRUTH.get(str(value).lower(), value))
    except (TypeError, ValueError, OverflowError):
        return np.nan
