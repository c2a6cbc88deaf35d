import json
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

import noisewatch
from aggregator.deriving import derive
from aggregator.deriving.events.labels import label
from aggregator.deriving.validity.masks import mask
from aggregator.model.choices import Source
from aggregator.model.config import AggregatorConfig
from aggregator.store import presence, stations, weather
from aggregator.store.database import Store
from aggregator.store.log import Signature
from deploy.grafana import generate
from noisecore.columns import BAND_FMIN, BAND_LEQ
from noisecore.config import load
from noisecore.health import Health
from noisewatch.demo import history
from tests.support import cli
from tests.support.data import levels_of, stored
from tests.support.influx import Influx
from tests.support.servers import program

BOARDS = {path.stem: json.loads(path.read_text()) for path in generate.FOLDER.glob("*.json")}
COMPOSE = generate.FOLDER.parents[1] / "compose"
HOUR_MS = 3_600_000


class Demo:
    """Runs the dashboards' queries as Grafana would, over the last four days unless told."""

    def __init__(self, influx, data_dir, now_ms):
        self.influx, self.data_dir, self.now_ms = influx, data_dir, now_ms

    def run(self, query, span_ms=None):
        first_ms, last_ms = span_ms or (self.now_ms - 96 * HOUR_MS, self.now_ms + HOUR_MS)
        query = query.replace("$timeFilter", f"time >= {first_ms}ms and time <= {last_ms - 1}ms")
        query = query.replace("$__interval", "1h").replace("${station:regex}", "demo")
        return self.influx.rows(query)

    def panel(self, board, title, span_ms=None, alias=None):
        [panel] = [panel for panel in BOARDS[board]["panels"] if panel["title"] == title]
        [target] = [each for each in panel["targets"] if alias in (None, each["alias"])]
        return self.run(target["query"], span_ms)

    def levels(self, by, source="total"):
        rows = levels_of(self.data_dir, by, "demo", source=Source(source))
        return {round(row["start"].timestamp() * 1000): row for row in rows}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder, now_ms = tmp_path_factory.mktemp("dashboards"), int(time.time()) * 1000
    history.clear(folder)
    start_ms = history.simulate(folder, 2, now_ms // 1000).start_ms
    with Store(folder) as store:
        own = {"basis": "Lden", "day_db": 65, "night_db": 55}
        site = history.SITE.changed(
            {"limits": ["who-rail", "class-IV"], "custom_limits": {"own": own}}
        )
        station = stations.ensure(store, "demo", site=site)
        seen = weather.blank(start_ms + 600_000 * np.arange(1, 37))
        seen["wind_m_s"], seen["gust_m_s"], seen["rain_mm"], seen["rain_rate_mm_h"] = 2, 3, 0, 0
        seen["wind_m_s"][20] = 9
        health = Health(
            **dict.fromkeys(Health.model_fields, 1) | {"time": "", "version": "1", "alarms": {}}
        )
        with store.writing():
            weather.add(store, station.key, "roof", seen)
            mask(store, station, start_ms + 90_500, start_ms + 400_000, Signature("a", "works", 0))
            presence.note_health(store, station.key, health)
            presence.note_online(store, station.key, True)
        derive.refresh(store, station)
    with Influx(folder) as influx:
        influx.fill(folder)
        yield Demo(influx, folder, now_ms)


def queries():
    for name, board in BOARDS.items():
        yield from ((name, each["query"]) for each in board["templating"]["list"])
        yield from ((name, each["target"]["query"]) for each in board["annotations"]["list"])
        for panel in board["panels"]:
            yield from ((panel["title"], target["query"]) for target in panel["targets"])


def assert_equal_to_levels(rows, expected, *names):
    for name in names:
        found = {row["time"]: row[name] for row in rows if row[name] is not None}
        wanted = {ms: row[name] for ms, row in expected.items() if np.isfinite(row[name])}
        assert found
        assert found == pytest.approx(wanted, abs=0.001), name


def energy_mean(levels_db):
    return 10 * np.log10(np.mean(10 ** (np.asarray(levels_db) / 10), axis=0))


def test_every_column_of_every_query_has_data(demo):
    assert BOARDS.keys() == {"network", "station", "events", "year", "limits"}
    sources = {row["source"] for row in demo.influx.rows("SELECT source FROM events")}
    assert sources >= {"train", "aircraft", "road"}
    # Which of the rare sources the demo has depends on the date.
    for source in {"other", "unknown"} - sources:
        [event] = demo.influx.rows(
            "SELECT id FROM events WHERE source = 'road' AND valid = 1 LIMIT 1"
        )
        relabel(demo, event["id"], source)
    for title, query in queries():
        rows = demo.run(query)
        assert rows, (title, query)
        for column in rows[0]:
            assert any(row[column] is not None for row in rows), (title, column)


def relabel(demo, identity, source):
    with Store(demo.data_dir) as store:
        station = stations.get(store, "demo")
        label(store, station, identity, source, Signature("a", "", 0))
        derive.refresh(store, station)
    demo.influx.fill(demo.data_dir)


def test_hours_days_and_years_equal_levels(demo):
    hours, days = demo.levels("hour"), demo.levels("day")
    assert_equal_to_levels(demo.panel("station", "LAeq of valid time"), hours, "LAeq")
    by_hour = demo.panel("station", "By the hour")
    assert_equal_to_levels(by_hour, hours, "LAeq", "LAFmax", "L10", "L90")
    assert_equal_to_levels(demo.panel("network", "Daily Lden"), days, "Lden")
    assert_equal_to_levels(demo.panel("year", "Daily Lden and Lnight"), days, "Lden", "Lnight")
    assert_equal_to_levels(demo.panel("year", "Coverage"), days, "coverage_day", "coverage_night")
    for source in Source:
        rows = [r for r in demo.panel("year", "Daily Lden by source") if r["source"] == source]
        assert_equal_to_levels(rows, demo.levels("day", source), "Lden")
        rows = [row for row in demo.panel("year", "Years") if row["source"] == source]
        assert_equal_to_levels(
            rows, demo.levels("year", source), "LAeq", "Lday", "Lden", "coverage"
        )
    nights = demo.influx.rows("SELECT LAeq FROM periods WHERE period = 'night' LIMIT 2")
    expected_db = [row["Lnight"] for row in days.values()][:2]
    assert [row["LAeq"] for row in nights] == pytest.approx(expected_db, abs=0.001)


def test_each_source_is_set_against_its_own_limit(demo):
    rows = {row["source"]: row for row in demo.panel("network", "The latest year against limits")}
    assert rows["aircraft"]["Lden_excess"] is None
    for source, limit_db in (("total", 65), ("train", 54)):
        lden_db = demo.levels("year", source)[rows[source]["time"]]["Lden"]
        assert rows[source]["Lden_limit"] == limit_db
        if np.isfinite(lden_db):
            assert rows[source]["Lden_excess"] == pytest.approx(lden_db - limit_db, abs=0.001)


def test_days_and_nights_against_limits_equal_comply(demo):
    with noisewatch.open(demo.data_dir) as network:
        judged = network.station("demo").comply(limit="class-IV")
    expected = {round(row.start.timestamp() * 1000): row for row in judged}
    rows = demo.panel("limits", "Verdicts")
    assert {row["indicator"] for row in rows} == {"day", "night"}
    for row in rows:
        own = expected[row["time"]]
        assert (row["verdict"], row["limit"]) == (
            own.verdict,
            {"day": 65, "night": 55}[own.indicator],
        )
        for name in ("level", "level_at_least", "level_at_most"):
            assert row[name] == (pytest.approx(own[name]) if np.isfinite(own[name]) else None)


def test_the_map_has_markers_and_exclusions_have_an_end():
    [options] = [p["options"] for p in BOARDS["network"]["panels"] if p["type"] == "geomap"]
    assert options["basemap"]["type"] == "osm-standard"
    assert options["layers"][0]["config"]["style"]["symbol"]["fixed"].endswith("circle.svg")
    excluded = BOARDS["station"]["annotations"]["list"][1]["target"]
    assert excluded["timeEndColumn"] == "exclusions.end_ms"


def test_seconds_and_spectra_equal_the_records(demo):
    first_ms = (demo.now_ms // HOUR_MS - 2) * HOUR_MS
    span_ms = first_ms, first_ms + HOUR_MS
    records = stored(demo.data_dir, "demo").overlapping(*span_ms)
    live_db = [row["LAeq"] for row in demo.panel("station", "Live", span_ms)]
    assert live_db == records.column("LAeq").tolist()
    assert energy_mean(live_db) == pytest.approx(demo.levels("hour")[first_ms]["LAeq"], abs=0.001)
    [[_, *leq_db], [_, *minima_db]] = (
        demo.panel("station", f"Spectrum, {name} (dB by Hz)", span_ms)[0].values()
        for name in ("LZeq", "LZFmin")
    )
    # A minute's bands are kept to 0.1 dB.
    assert leq_db == pytest.approx(energy_mean(records.matrix(BAND_LEQ)), abs=0.05)
    assert minima_db == records.matrix(BAND_FMIN).min(axis=0).tolist()


def test_the_events_are_those_that_the_command_lists(demo):
    listed = cli.rows("events", "--station", "demo", "--data", demo.data_dir)
    trains = [row for row in listed if row["source"] == "train" and "excluded" not in row["flags"]]
    counts, means = (
        [list(row.values())[1] for row in demo.panel("events", title, alias="train")]
        for title in ("Number of events", "Energy mean of LAE")
    )
    assert sum(filter(None, counts)) == len(trains)
    hours_db = np.repeat(list(filter(None, means)), list(filter(None, counts)))
    assert energy_mean(hours_db) == pytest.approx(energy_mean([r["LAE"] for r in trains]), abs=0.01)
    latest = [row["id"] for row in demo.panel("events", "The latest 200")]
    assert latest == [row["id"] for row in listed[::-1][:200]]


def test_the_files_are_those_that_the_generator_writes():
    assert {
        name: (generate.FOLDER / name).read_text() for name in generate.files()
    } == generate.files()


def test_the_dashboards_fit_grafanas_schema_and_a_misspelt_one_does_not(tmp_path):
    version = yaml.safe_load((COMPOSE / "compose.yaml").read_text())["services"]["grafana"]["image"]
    install = [program("npm"), "install", "--prefix", tmp_path, "--ignore-scripts", "--no-audit"]
    install += ["--no-update-notifier", "--prefer-offline", "typescript@5.7.3"]
    subprocess.run([*install, f"@grafana/schema@{version.partition(':')[2]}"], check=True)
    shutil.copy(Path(__file__).with_name("dashboard_schema.ts"), tmp_path)
    typed = [("Board", board) for board in BOARDS.values()]
    for panel in (panel for board in BOARDS.values() for panel in board["panels"]):
        typed.append((f"Options['{panel['type']}']", panel["options"]))
        typed.append(("Graph", panel["fieldConfig"]["defaults"].get("custom", {})))
    source = 'import type { Board, Graph, Options } from "./dashboard_schema";\n' + "".join(
        f"({json.dumps(value)}) satisfies {kind};\n" for kind, value in typed
    )
    (tmp_path / "good.ts").write_text(source)
    (tmp_path / "bad.ts").write_text(source.replace("gridPos", "gridPs").replace('"multi"', '"x"'))
    check = [tmp_path / "node_modules/.bin/tsc", "--noEmit", "--strict", "--skipLibCheck"]
    result = subprocess.run(
        [*check, "good.ts", "bad.ts"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert not re.findall(r"^(?!bad\.ts| ).+", result.stdout, re.MULTILINE)
    assert "gridPs" in result.stdout
    assert '"x"' in result.stdout


def test_compose_pins_its_images_and_has_no_default_secret():
    services = yaml.safe_load((COMPOSE / "compose.yaml").read_text())["services"]
    for name, service in services.items():
        assert name == "aggregator" or re.search(r":\d+\.\d+\.\d+$", service["image"])
        for key, value in service.get("environment", {}).items():
            if key.endswith(("PASSWORD", "TOKEN", "KEY")):
                assert re.fullmatch(r"\$\{\w+:\?.+\}", value)
        for volume in service["volumes"]:
            if volume.startswith(".") and "secrets" not in volume:
                assert (COMPOSE / volume.partition(":")[0]).exists()
    assert load(COMPOSE / "aggregator.toml", AggregatorConfig).influxdb
