import pytest

from aggregator.daemon.jobs.backups import Backups
from aggregator.model.config import AggregatorConfig
from aggregator.store.database import Store
from noisecore.config import load
from noisecore.times import DAY_MS
from tests.support.data import ms, put, random_records, write_config

NOW_MS = ms("2025-06-02T10:00")


class Rig:
    def __init__(self, store, folder):
        self.store, self.folder, self.now_s = store, folder, 0
        path = write_config(
            folder.with_name("aggregator.toml"),
            aggregator={"data_dir": store.data_dir},
            backup={"folder": folder, "keep": 2},
        )
        self.backups = Backups(load(path, AggregatorConfig), lambda: self.now_s)

    def day(self, clock_ms=NOW_MS):
        self.backups.run(self.store, clock_ms)
        self.now_s += 86400
        return sorted(int(path.name.split("-")[1]) for path in self.folder.glob("*-*Z"))


@pytest.fixture
def rig(tmp_path):
    put(tmp_path / "data", random_records(NOW_MS, 10))
    with Store(tmp_path / "data") as store:
        yield Rig(store, tmp_path / "backups")


def test_rotation_goes_by_count_whatever_the_clock_says_and_spares_a_renamed_backup(rig):
    rig.day()
    next(rig.folder.iterdir()).rename(rig.folder / "mine")
    kept = [rig.day(NOW_MS + days * DAY_MS) for days in (900, -900, 0)]
    assert kept == [[1], [1, 2], [2, 3]]
    assert (rig.folder / "mine").is_dir()
    assert rig.backups.findings() == {"backup": None}


def test_damaged_backups_are_an_alert_and_displace_no_good_one(rig):
    rig.day()
    rig.store.db.execute("UPDATE blocks SET data = substr(data, 1, 100)")
    assert [rig.day() for _ in range(4)][-1] == [1, 2, 5]
    rig.now_s -= 86400
    assert "unreadable" in rig.backups.findings()["backup"]


def test_a_backup_that_does_not_come_is_an_alert(rig):
    rig.day()
    rig.now_s += 7 * 3600
    assert "7 h overdue" in rig.backups.findings()["backup"]
