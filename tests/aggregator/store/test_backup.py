import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import noisewatch
from aggregator.store import blocks, stations
from aggregator.store.backup import back_up
from aggregator.store.database import FILE_NAME, Store
from noisecore.errors import InputError
from noisecore.records import merge
from tests.support import cli
from tests.support.data import ms, put, random_records, stored

START_MS = ms("2025-06-02T10:00")


def batch(number):
    return random_records(START_MS + number * 10_000, 10, seed=number)


@pytest.fixture
def data(tmp_path):
    put(tmp_path / "data", batch(0), batch(1))
    return tmp_path / "data"


def test_a_backup_during_writes_holds_whole_transactions(data, tmp_path):
    wrote, stop = threading.Event(), threading.Event()

    def write():
        with Store(data) as store:
            key, number = stations.get(store, "s").key, 2
            while not stop.wait(0.002):
                with store.writing():
                    blocks.add(store, key, batch(number))
                    blocks.add(store, key, batch(number + 1))
                number += 2
                wrote.set()

    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write)
        try:
            for number in range(4):
                wrote.clear()
                assert wrote.wait(30)
                back_up(data, tmp_path / f"copy{number}")
        finally:
            stop.set()
        writer.result()
    copies = [stored(tmp_path / f"copy{number}") for number in range(4)]
    assert len(copies[0]) < len(copies[-1])
    for copy in copies:
        assert len(copy) % 20 == 0
        assert copy == merge(map(batch, range(len(copy) // 10)))


def test_the_copy_is_a_data_folder_with_reports_and_no_mirror(data, tmp_path):
    (data / "reports").mkdir()
    for name in ("reports/2025.pdf", "mirror.sqlite", "mirror.lock"):
        (data / name).write_text(name)
    copy = tmp_path / "backups" / "monday"
    cli.succeed("backup", "--data", data, "--to", copy)
    assert {path.name for path in copy.rglob("*")} == {FILE_NAME, "reports", "2025.pdf"}
    assert list(copy.parent.iterdir()) == [copy]
    assert stored(copy) == stored(data)
    with Store(copy) as store:
        assert store.value("PRAGMA journal_mode") == "wal"
    with pytest.raises(InputError, match="overwrites nothing"):
        back_up(data, copy)


def test_a_store_that_cannot_be_opened_in_place_is_read_with_its_log(data, tmp_path):
    card = tmp_path / "card"
    with Store(data) as store:
        with store.writing():
            blocks.add(store, stations.get(store, "s").key, batch(2))
        shutil.copytree(data, card, ignore=shutil.ignore_patterns("*-shm"))
    # Like a read-only disk, this keeps even root from making the log's index.
    (card / f"{FILE_NAME}-shm").symlink_to(tmp_path / "no" / "where")
    back_up(card, tmp_path / "copy")
    assert stored(tmp_path / "copy") == merge(map(batch, range(3)))
    with noisewatch.open(card) as network:
        assert network.export("s", tmp_path / "s.csv") == 30
        assert network.export("s", tmp_path / "s.csv", what="rollups") == 1


def test_damaged_records_are_reported(data, tmp_path):
    with Store(data) as store:
        store.db.execute("UPDATE blocks SET data = substr(data, 1, 100)")
    assert "1 of its 1 blocks" in cli.refusal("backup", "--data", data, "--to", tmp_path / "copy")
