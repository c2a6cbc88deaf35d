import json
from datetime import date
from math import log10

import numpy as np
import pytest

from aggregator.deriving import derive
from aggregator.deriving.validity.calibration import certificate_warnings
from aggregator.deriving.validity.judging import excluded_spans
from aggregator.intake.ingest import Ingest
from aggregator.model.config import AggregatorConfig
from aggregator.model.site import Instrument, Site, WeatherFeed
from aggregator.store import stations
from aggregator.store.database import Store
from noisecore.flags import Flag
from noisecore.mqtt import Message
from noisecore.notes import Calibration, pack_note
from tests.support import cli
from tests.support.data import levels_of, log_records, ms, put, stored, write_config
from tests.support.passages import events_of, log_with, train
from tests.support.servers import Client, free_port, service, wait_for

START = ms("2025-06-02T10:00")
MINUTE = 60_000


def excluded(folder):
    with Store(folder) as store:
        spans = excluded_spans(store, stations.get(store, "s"), 0, 2**42)
    return [((s.start_ms - START) / MINUTE, (s.end_ms - START) / MINUTE, s.reason) for s in spans]


def deliver(folder, messages, **site):
    """`messages` are (minute of arrival, topic, payload)."""
    with Store(folder) as store:
        ingest = Ingest(store, AggregatorConfig(site=Site(**site)))
        for minute, topic, payload in messages:
            ingest.accept([Message(topic, payload)], START + minute * MINUTE)
        derive.refresh(store, stations.get(store, "s"))


def test_a_mask_excludes_with_a_reason_deletes_nothing_and_can_be_undone(tmp_path):
    records = log_with(START, 3600, {1200: train})
    put(tmp_path, records)
    where, before = ("--station", "s", "--data", tmp_path), levels_of(tmp_path)
    span = ("--from", "2025-06-02T10:15", "--to", "2025-06-02T10:25:30")
    assert "reason" in cli.refusal("mask", *where, *span)
    number = cli.succeed("mask", *where, *span, "--reason", "mowing").stdout.strip()
    [row] = levels_of(tmp_path)
    assert (row["LAeq"], row["seconds"], row["excluded_s"]) == pytest.approx((45, 2970, 630))
    [listed] = cli.rows("exclusions", *where)
    assert (listed["seconds"], listed["reason"], listed["detail"]) == (630, "mask", "1: mowing")
    assert events_of(tmp_path)[0]["flags"] == "excluded"
    np.testing.assert_equal(levels_of(tmp_path, unfiltered=True), before)
    assert stored(tmp_path) == records
    cli.succeed("mask", *where, "--undo", number)
    np.testing.assert_equal(levels_of(tmp_path), before)
    assert "no mask 1" in cli.refusal("mask", *where, "--undo", number)


def test_each_flag_gives_its_reason_and_overload_none(tmp_path):
    flags = [Flag.CALIBRATOR, Flag.OVERLOAD, Flag.MIC_FAULT, Flag.MARKED_EXCLUDED]
    put(tmp_path, log_records(START, [94, 120, np.nan, 60], MINUTE, flags))
    assert excluded(tmp_path) == [(0, 1, "calibrator"), (2, 3, "microphone"), (3, 4, "marked")]
    assert levels_of(tmp_path, unfiltered=True)[0]["seconds"] == 180


def test_late_weather_from_a_table_excludes_rain_snow_fog_and_wind_above_the_limit(tmp_path):
    put(tmp_path, log_records(START, np.repeat([50, 50, 70, 70, 70, 70], 600)))
    assert levels_of(tmp_path)[0]["weather"] == "not checked"
    (tmp_path / "w.csv").write_text(
        "Data;Ora;Vento (km/h);Pioggia (mm);Temperatura;Nebbia\n02/06/2025;10:10;3;0;12;no\n"
        "02/06/2025;10:20;18;0;12;no\n02/06/2025;10:30;18,1;0;12;no\n02/06/2025;10:40;0;0,2;12;no\n"
        "02/06/2025;10:50;0;0,2;-1;no\n02/06/2025;11:00;-999;0;1;sì\n"
    )
    command = ("feed", "weather", tmp_path / "w.csv", "--station", "s", "--data", tmp_path)
    cli.succeed(*command, "--date-order", "dmy")
    assert excluded(tmp_path) == [
        (20, 30, "wind"),
        (30, 40, "rain"),
        (40, 50, "snow"),
        (50, 60, "fog"),
    ]
    [row] = levels_of(tmp_path)
    assert (row["LAeq"], row["weather"]) == (pytest.approx(50), "checked")
    assert levels_of(tmp_path, unfiltered=True)[0]["LAeq"] == pytest.approx(10 * log10(6.7e6))


@pytest.mark.parametrize(
    ("header", "message"),
    [("wind,x", "--wind-unit"), ("x,rain", "--rain total"), ("a,b", "no wind")],
)
def test_weather_that_could_be_misread_is_refused(tmp_path, header, message):
    put(tmp_path, log_records(START, [50]))
    rows = "".join(f"2025-06-02 1{hour}:00,4,{min(hour, 2)}\n" for hour in range(8))
    (tmp_path / "w.csv").write_text(f"time,{header}\n{rows}")
    assert message in cli.refusal(
        "feed", "weather", tmp_path / "w.csv", "--station", "s", "--data", tmp_path
    )


FEEDS = {
    "weewx": (
        {},
        lambda wind, total, rain: {"windSpeed_mph": str(wind / 0.44704), "rain_in": rain},
    ),
    "weewx ": (
        {},
        lambda wind, total, rain: {"usUnits": "16.0", "windSpeed": wind * 3.6, "rain": rain},
    ),
    "rtl_433": (
        {"match": {"id": 7}},
        lambda wind, total, rain: {"id": 7, "wind_avg_km_h": wind * 3.6, "rain_mm": total},
    ),
    "ecowitt": (
        {},
        lambda wind, total, rain: {
            "windspeedmph": wind / 0.44704,
            "dailyrainin": total,
            "tempf": "",
        },
    ),
    "ecowitt ": (
        {"wind_unit": "km/h"},
        lambda wind, total, rain: {"windspeed": wind * 3.6, "dailyrain": total},
    ),
    "ecowitt  ": (
        {},
        lambda wind, total, rain: {
            "windspeedmph": wind / 0.44704,
            "dailyrainin": total,
            "drain_piezo": 0,
        },
    ),
    "json": (
        {"wind_unit": "kn", "fields": {"wind": "w.avg", "rain_total": "r"}},
        lambda wind, total, rain: {"w": {"avg": wind * 3600 / 1852}, "r": total},
    ),
}


@pytest.mark.parametrize("name", FEEDS)
def test_each_weather_feed_is_read_in_its_own_units_in_any_order(tmp_path, name):
    """The gauge's total is reset at minute 20, and rises at minute 50."""
    put(tmp_path, log_records(START, [50] * 3600))
    settings, message = FEEDS[name]
    readings = {
        m: (5.1 if m == 10 else 5, 3.2 if m < 20 else 0.1 * (m >= 50), 0.1 * (m == 50))
        for m in range(0, 61, 5)
    }
    messages = [
        (minute, "w/1", json.dumps(message(*own)).encode()) for minute, own in readings.items()
    ]
    messages += [(30, "w/2", b'{"id": 8, "wind_avg_m_s": 20}'), (31, "w/1", b"junk")]
    feed = WeatherFeed(topic="w/+", format=name.strip(), **settings)
    deliver(tmp_path, messages[::-1], weather_feeds=[feed])
    assert excluded(tmp_path) == [(5, 10, "wind"), (40, 50, "rain")]
    assert levels_of(tmp_path)[0]["weather"] == "checked"


def test_weather_reaches_the_aggregator_through_mosquitto(tmp_path, broker):
    put(tmp_path, log_records(START, [50] * 1200))
    config = write_config(
        tmp_path / "c.toml",
        mqtt={"port": broker.port},
        aggregator={"data_dir": ".", "http_port": free_port()},
        site={"weather_feeds": [{"topic": "weather/loop", "format": "weewx"}]},
    )
    with service("aggregator", config) as aggregator, Client(broker.port) as client:
        aggregator.wait_for_log("connected")
        archive = {"dateTime": START / 1000 + 600, "interval_minute": "5", "windSpeed_mps": "9.0"}
        client.publish("weather/loop", json.dumps(archive))
        assert wait_for(lambda: excluded(tmp_path)) == [(5, 10, "wind")]


@pytest.mark.parametrize(
    ("checks", "void"),
    [
        ([(94.1, False), (94.6, False)], False),
        ([(94.1, False), (94.61, False)], True),
        ([(94.1, False), (93.59, False)], True),
        ([(95.0, True), (94.2, False)], False),
        ([(95.0, True), (95.0, False)], True),
    ],
)
def test_a_cycle_is_void_if_its_checks_differ_by_over_half_a_decibel(tmp_path, checks, void):
    put(tmp_path, log_records(START, [50] * 60, MINUTE))
    notes = [
        Calibration(start_ms=at, end_ms=at, reference_db=94, measured_db=db, adjusted=adjusted)
        for at, (db, adjusted) in zip(
            (START + 10 * MINUTE, START + 40 * MINUTE), checks, strict=True
        )
    ]
    deliver(tmp_path, [(99, "noisewatch/s/notes", pack_note(note)) for note in notes[::-1]])
    assert levels_of(tmp_path)[0]["seconds"] == (1800 if void else 3600)


def test_a_mistyped_check_can_be_taken_back(tmp_path):
    put(tmp_path, log_records(START, [50] * 60, MINUTE))
    command = ("calibration", "--station", "s", "--data", tmp_path)
    cli.succeed(*command, "--at", "2025-06-02T09:00", "--measured", 94)
    _, closing = cli.rows(*command, "--at", "2025-06-02T12:00", "--measured", 99.4)
    assert (closing["drift_db"], closing["cycle_valid"]) == (5.4, False)
    assert excluded(tmp_path) == [(0, 60, "calibration_drift")]
    cli.succeed(*command, "--undo", closing["id"])
    assert levels_of(tmp_path)[0]["seconds"] == 3600


def test_a_certificate_is_warned_of_sixty_days_before_it_is_two_years_old():
    site = Site(chain=[Instrument(name="microphone", certified=date(2024, 2, 29))])
    days = date(2025, 12, 29), date(2025, 12, 30), date(2026, 2, 28)
    assert [list(certificate_warnings(site, day)) for day in days] == [
        [],
        ["the certificate of microphone runs out on 2026-02-28"],
        ["the certificate of microphone ran out on 2026-02-28"],
    ]
