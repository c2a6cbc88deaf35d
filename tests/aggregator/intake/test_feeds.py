import gzip
import json
import shutil
import time
from datetime import date
from functools import partial

import pytest

import noisewatch
from aggregator.intake.feeds.adsb import Sightings
from aggregator.intake.feeds.gtfs import read_gtfs
from aggregator.intake.feeds.passage_list import read_passages
from aggregator.intake.feeds.weekdays import weekdays_in
from aggregator.intake.tables.time_columns import TimeOptions
from aggregator.model.geometry import Origin
from aggregator.model.site import Site
from aggregator.store import feeds, stations
from aggregator.store.database import Store
from noisecore.errors import InputError
from noisecore.times import to_datetime
from tests.support import cli
from tests.support.data import ROME, ms, put, write_config
from tests.support.passages import aircraft, events_of, log_with, lorry, train
from tests.support.servers import free_port, service, wait_for

START = ms("2025-06-02T10:00")
SITE = Site(latitude=45, longitude=9, elevation_m=100)


def flight(overhead_s, height_m, **fields):
    """Due north at 80 m/s, straight over the site."""
    for now_s in range(overhead_s - 60, overhead_s + 60):
        latitude = 45 + 80 * (now_s - 2 - overhead_s) / 111_195
        seen = {"hex": "4b1234", "lat": latitude, "lon": 9, "seen_pos": 2, **fields}
        seen["alt_geom"] = (height_m + 100 + 45) / 0.3048
        yield {"now": now_s, "aircraft": [seen, {"hex": "~1", "alt_baro": "ground"}, {"hex": "2"}]}


def test_adsb_names_the_aircraft_and_lends_no_wings_to_a_lorry(tmp_path):
    put(tmp_path, log_with(START, 3600, {600: aircraft, 1800: lorry, 3000: aircraft}), site=SITE)
    base_s = START // 1000
    heard = flight(base_s + 598, 700, flight="AZA123  ", t="A320")
    (tmp_path / "a.json").write_text("\n".join(map(json.dumps, heard)))
    empty = [{"now": base_s + s, "messages": s, "aircraft": []} for s in (3000, 3001)]
    silent = [*flight(base_s + 1792, 2700), *empty]
    (tmp_path / "b.json.gz").write_bytes(gzip.compress(json.dumps(silent, indent=1).encode()))
    cli.succeed("feed", "adsb", tmp_path, "--station", "s", "--data", tmp_path)
    matched, vehicle, unseen = events_of(tmp_path)
    names = ("source", "callsign", "aircraft_type", "altitude_m", "slant_m")
    assert [matched[name] for name in names] == ["aircraft", "AZA123", "A320", 800, 700]
    assert (vehicle["source"], vehicle["callsign"]) == ("road", None)
    assert "ADS-B: no match" in unseen["evidence"]
    assert unseen["confidence"] < matched["confidence"]
    (tmp_path / "c.json").write_text('{"now": 1750000000, "aircraft": []}\n{"now": 17')
    assert "c.json, line 2" in cli.refusal(
        "feed", "adsb", tmp_path, "--station", "s", "--data", tmp_path
    )


def test_a_flight_is_matched_to_the_position_of_its_time(tmp_path):
    put(tmp_path, log_with(START, 3600, {600: aircraft, 3000: aircraft}), site=SITE)
    flights = [each for s in (598, 2998) for each in flight(START // 1000 + s, 700)]
    (tmp_path / "a.json").write_text("\n".join(map(json.dumps, flights)))
    with noisewatch.open(tmp_path) as network:
        station = network.station("s")
        station.feed_adsb(tmp_path / "a.json")
        moved = station.change_site(to_datetime(START + 1_800_000), "uphill", elevation_m=300)
        assert [row.slant_m for row in station.events()] == [700, 500]
        station.undo_site_change(moved.id)
        assert [row.slant_m for row in station.events()] == [700, 700]


def test_the_aggregator_polls_a_live_receiver(tmp_path):
    put(tmp_path, log_with(START, 60, {}))
    (tmp_path / "aircraft.json").write_text(json.dumps(next(flight(int(time.time()) + 60, 500))))
    config = write_config(
        tmp_path / "c.toml",
        mqtt={"port": free_port()},
        aggregator={"data_dir": ".", "http_port": free_port()},
        site={"latitude": 45, "longitude": 9, "adsb": "aircraft.json"},
    )
    with service("aggregator", config), Store(tmp_path) as store:
        [position] = wait_for(
            lambda: feeds.positions(store, stations.get(store, "s").key, 0, 2**42)
        )
    assert position.altitude_m == 600


def test_a_timetable_settles_a_doubtful_late_train_and_leaves_freight_a_train(tmp_path):
    railcar = partial(train, level_db=66, length_s=2)
    put(tmp_path, log_with(START, 7200, {1000: railcar, 1060: lorry, 5000: train}))
    assert events_of(tmp_path)[0]["source"] != "train"
    (tmp_path / "t.csv").write_text("Treno;Data;Ora\nR 2041;02.06.2025;10:14\n")
    cli.succeed("feed", "timetable", tmp_path / "t.csv", "--station", "s", "--data", tmp_path)
    late, vehicle, freight = events_of(tmp_path)
    assert (late["source"], late["service"], late["delay_s"]) == ("train", "R 2041", 160)
    assert (vehicle["source"], freight["source"], freight["service"]) == ("road", "train", None)


def test_times_of_day_repeat_on_every_date(tmp_path):
    (tmp_path / "t.csv").write_text("time,flight\n6:05,AZ1\n23:30,AZ2\n")
    read = partial(read_passages, tmp_path / "t.csv", TimeOptions(ROME), None)
    due = read((date(2025, 3, 29), date(2025, 3, 30)))
    assert [e.due_ms for e in due] == [
        ms(f"2025-03-{d}T{t}") for d in (29, 30) for t in ("06:05", "23:30")
    ]
    assert due[0][1:] == ("aircraft", "AZ1")
    with pytest.raises(InputError, match="--from and --to"):
        read(None)


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        *(("Mon-Fri", "12345"), ("sab, dom", "67"), ("Lunedì-Venerdì", "12345"), ("67", "67")),
        *(("1-3-5--", "135"), ("Fri - Mon", "1567"), ("", "1234567"), ("feriale", None)),
    ],
)
def test_days_of_the_week_are_read_as_timetables_write_them(cell, days):
    assert weekdays_in(cell) == (days and set(map(int, days)))


def test_only_what_runs_is_loaded_and_a_new_edition_replaces_its_whole_days(tmp_path):
    def load(rows, *options):
        (tmp_path / "t.csv").write_text(f"time,train,mode,days,status\n{rows}")
        week = "--from", "2025-06-01", "--to", "2025-06-02", "--no-learn"
        where = "--station", "s", "--data", tmp_path
        cli.succeed("feed", "timetable", tmp_path / "t.csv", *where, *week, *options)
        with Store(tmp_path) as store:
            due = feeds.timetable(store, stations.get(store, "s").key, 0, 2**42)
        return [((entry.due_ms - START) // 60_000, entry.name) for entry in due]

    put(tmp_path, log_with(START, 60, {}))
    rows = "10:03,R1,,Mon-Fri,\n10:13,R2,,Sun,\n10:20,B,bus,,\n10:23,R3,,,Cancelled\n"
    assert load(rows) == [(13 - 1440, "R2"), (3, "R1")]
    assert load("10:03,R1,,Mon,\n", "--offset-s", -120) == [(1, "R1")]


GTFS = {
    "agency": "\ufeffagency_name,agency_timezone\nA,Europe/Rome",
    "routes": "route_id,route_type\nrail,106\nbus,3",
    # The site lies a quarter of the way from A to C.
    "stops": "stop_id,stop_lat,stop_lon\nA,44.9,9\nB,45.1,9\nC,45.3,9\nX,45,9.5\nY,45.2,9.5",
    "trips": "route_id,service_id,trip_id,trip_short_name,shape_id\n"
    "rail,sat,night,901,\nbus,sat,coach,,\n"
    "rail,sat,far,,\nrail,extra,shuttle,,\nrail,extra,bend,7,s",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "night,25:40:00,25:40:00,C,30\nnight,,,B,20\nnight,24:50:00,25:00:00,A,5\n"
    "coach,8:00:00,8:00:00,A,1\ncoach,9:00:00,9:00:00,C,2\nfar,8:00:00,8:00:00,X,1\n"
    "far,9:00:00,9:00:00,Y,2\nshuttle,0:00:00,0:00:00,B,1\nshuttle,0:10:00,0:10:00,A,2\n"
    "bend,9:00:00,9:00:00,A,1\nbend,9:30:00,9:30:00,X,2",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    "s,44.9,9,1\ns,45,9.5,3\ns,45,9,2",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,"
    "end_date\nsat,0,0,0,0,0,1,0,20250315,20250329",
    "calendar_dates": "service_id,date,exception_type\nsat,20250322,2\nextra,20250330,1",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nshuttle,1:00:00,2:00:00,1800",
}


def test_gtfs_trips_are_interpolated_to_the_site_through_a_clock_change(tmp_path):
    (folder := tmp_path / "gtfs").mkdir()
    for name, text in GTFS.items():
        (folder / f"{name}.txt").write_text(text)
    shutil.make_archive(tmp_path / "feed", "zip", tmp_path, "gtfs")
    due = sorted(read_gtfs(tmp_path / "feed.zip", Origin(45, 9), 300, None))
    assert [(entry.due_ms, entry.name) for entry in due] == [
        (ms("2025-03-16T01:10"), "901"),
        # On the 30th, noon less twelve hours is 23:00 of the day before.
        (ms("2025-03-30T00:05"), "shuttle"),
        (ms("2025-03-30T00:35"), "shuttle"),
        (ms("2025-03-30T01:10"), "901"),
        # 11.12 km of 50.43 km, in half an hour.
        (ms("2025-03-30T09:06:37"), "7"),
    ]
    (folder / "stop_times.txt").write_text(GTFS["stop_times"].replace("25:40:00,C", "soon,C"))
    with pytest.raises(InputError, match=r"stop_times\.txt, line 2"):
        read_gtfs(folder, Origin(45, 9), 300, None)


@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize(
    ("counters", "watched"),
    [
        ([1, 2, 3, 4, 5, 6], {0, 1, 2}),
        ([1, 2, 2, 2, 2, 2], {0}),
        ([8, 9, 0, 0, 0, 3], {0, 2}),
        ([None] * 6, set()),
    ],
)
def test_an_empty_sky_counts_only_while_the_counter_rises(counters, watched, order):
    sightings = Sightings(SITE)
    for step, messages in order(list(enumerate(counters))):
        sightings.add({"now": START / 1000 + 30 * step, "messages": messages, "aircraft": []}, "")
    assert {minute - START // 60_000 for minute in sightings.minutes} == watched


def test_a_live_counter_is_followed_from_one_hand_over_to_the_next():
    sightings, watched = Sightings(SITE), []
    for step, messages in enumerate([5, 6, 6, 6]):
        sightings = Sightings(SITE, sightings.reception.continued())
        sightings.add({"now": START / 1000 + 60 * step, "messages": messages, "aircraft": []}, "")
        watched.append(len(sightings.minutes))
    assert watched == [0, 1, 0, 0]


def test_a_metro_is_left_out_and_named_unless_it_is_asked_for(tmp_path):
    put(tmp_path, log_with(START, 60, {}), site=SITE)
    (folder := tmp_path / "gtfs").mkdir()
    for name, text in (GTFS | {"routes": "route_id,route_type\nrail,2\nbus,1"}).items():
        (folder / f"{name}.txt").write_text(text)
    load = "feed", "timetable", folder, "--station", "s", "--data", tmp_path, "--no-learn"
    assert "5 passages (left out: metro bus;" in cli.succeed(*load).stderr
    assert "7 passages, " in cli.succeed(*load, "--metros").stderr
    assert "2 passages (left out: railway rail;" in cli.succeed(*load, "--route", "bus").stderr
    assert "'M9'" in cli.refusal(*load, "--route", "M9")
