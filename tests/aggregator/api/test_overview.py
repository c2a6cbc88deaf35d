import math
import time

import numpy as np
import pytest

import noisewatch
from aggregator.daemon.jobs.standings import renew_some
from aggregator.model import rules
from aggregator.model.site import Site
from aggregator.store import presence, stations
from aggregator.store.database import Store
from noisecore.flags import Flag
from tests.support.data import log_records, ms, put

HOUR_MS = 3_600_000
# Of a steady level, with 14 hours of day, 2 of evening and 8 of night.
LDEN_ABOVE_DB = 10 * math.log10((14 + 2 * 10**0.5 + 8 * 10) / 24)
ROAD = {"limits": ["class-III"], "infrastructure": True, "events": {"expected": []}}


def hours(folder, start, levels_db, site=ROAD, **more):
    records = log_records(ms(start), np.array(levels_db, dtype=float), HOUR_MS, **more)
    put(folder, records, site=Site(**site))


def standing(folder, **options):
    with noisewatch.open(folder) as network:
        [row] = network.overview(**options)
    return row


@pytest.mark.parametrize(
    ("level_db", "site", "verdict"),
    [
        (40, ROAD, "complies"),
        (50, ROAD, "too close to call"),
        (56, ROAD, "exceeds"),
        (56, {}, None),
    ],
)
def test_a_site_has_its_levels_and_its_worst_verdict(tmp_path, level_db, site, verdict):
    hours(tmp_path, "2025-06-02T06:00", [level_db] * 48, site, flags=Flag.SIMULATED)
    row = standing(tmp_path)
    assert (row.Lden, row.Lnight) == pytest.approx((level_db + LDEN_ABOVE_DB, level_db), abs=0.01)
    assert (row.verdict, row.cautions, row.renewing) == (verdict, "simulated", False)
    assert (row.night_level, row.night_limit) == (pytest.approx(level_db), 50 if site else None)


def test_only_the_last_year_counts(tmp_path):
    hours(tmp_path, "2024-06-03T06:00", [80] * 24)
    hours(tmp_path, "2024-06-04T06:00", [40] * 24)
    hours(tmp_path, "2025-06-03T06:00", [40] * 48)
    row = standing(tmp_path)
    assert (row.Lnight, row.verdict) == (pytest.approx(40), "complies")
    assert f"{row.start:%F} {row.night_start:%F}" == "2024-06-05 2025-06-04"


def test_a_decision_an_import_and_new_settings_each_outdate_it(tmp_path):
    hours(tmp_path, "2025-06-02T06:00", [70] * 24 + [40] * 24)
    hours(tmp_path, "2025-06-05T06:00", [40] * 24)
    assert standing(tmp_path).verdict == "exceeds"

    def renewed_from(before):
        old = standing(tmp_path, wait_s=0)
        assert (old.verdict, old.renewing) == (before, True)
        with Store(tmp_path) as store:
            renew_some(store)
        new = standing(tmp_path, wait_s=0)
        assert not new.renewing
        return new.verdict

    with noisewatch.open(tmp_path) as network:
        network.station("s").mask("2025-06-02", "2025-06-02", "road works")
    assert renewed_from("exceeds") == "complies"
    hours(tmp_path, "2025-06-04T06:00", [56] * 24)
    assert renewed_from("complies") == "exceeds"
    with Store(tmp_path) as store:
        stations.ensure(store, "s", site=Site(**ROAD | {"limits": ["class-VI"]}))
    assert renewed_from("exceeds") == "complies"


def test_what_other_rules_made_is_never_shown(tmp_path, monkeypatch):
    hours(tmp_path, "2025-06-02T06:00", [56] * 24)
    assert standing(tmp_path).verdict == "exceeds"
    monkeypatch.setattr(rules, "RULES_VERSION", rules.RULES_VERSION + 1)
    row = standing(tmp_path, wait_s=0)
    assert (row.Lden, row.verdict, row.renewing) == (None, None, True)
    assert standing(tmp_path).verdict == "exceeds"


def go_live(folder):
    with Store(folder) as store:
        presence.note_online(store, stations.get(store, "s").key, True)


def test_a_live_stations_new_records_outdate_it_when_a_night_ends(tmp_path):
    hours(tmp_path, "2025-06-02T06:00", [40] * 47)
    put(tmp_path, log_records(ms("2025-06-04T05:00"), [40] * 55, 60_000))
    go_live(tmp_path)
    standing(tmp_path)
    for start, minutes, is_outdated in (("05:55", 4, False), ("05:59", 1, True)):
        put(tmp_path, log_records(ms(f"2025-06-04T{start}"), [40] * minutes, 60_000))
        assert standing(tmp_path, wait_s=0).renewing == is_outdated


@pytest.mark.parametrize(
    ("age_s", "flags", "expected_db"), [(0, 0, [57.4]), (600, 0, []), (0, Flag.CALIBRATOR, [])]
)
def test_the_live_level_is_of_the_sites_last_ten_seconds(tmp_path, age_s, flags, expected_db):
    start_ms = 1000 * (int(time.time()) - age_s - 15)
    put(tmp_path, log_records(start_ms, [90] * 5 + [50] * 5 + [60] * 5, flags=flags))
    go_live(tmp_path)
    with noisewatch.open(tmp_path) as network:
        assert [round(row.LAeq, 1) for row in network.live()] == expected_db
