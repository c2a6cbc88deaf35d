from contextlib import closing

import pytest

from noisecore.errors import InputError
from noisecore.migration import Migration
from station.spool import file
from station.spool.entry import Entry, Kind
from station.spool.spool import Spool
from tests.support.data import random_records

OLD, NEW = (Entry.of(random_records(start_ms, 5)) for start_ms in (10**12, 10**12 + 5000))
WORKS = Migration(["UPDATE state SET value = value + 1"], rewrites=["state"])
# SQLite gives this the code that it gives a spool whose tables are lost.
FAILS = Migration(["DELETE FROM entries", "SELECT * FROM absent"])


@pytest.fixture
def folder(tmp_path):
    with closing(Spool(tmp_path)) as spool:
        spool.add([OLD], {"dropped": 7})
    return tmp_path


def entries_of(spool):
    return [spool.get(number) for number, _ in spool.index(Kind.RECORDS, 10)]


def test_a_migrated_spool_keeps_its_entries_and_the_release_before_refuses_it(folder, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(file, "MIGRATIONS", (*file.MIGRATIONS, WORKS))
        with closing(Spool(folder)) as spool:
            assert (entries_of(spool), spool.state) == ([OLD], {"dropped": 8})
    with pytest.raises(InputError, match="upgrade noisewatch"):
        Spool(folder)


def test_a_spool_that_cannot_be_migrated_is_kept_while_measuring_goes_on(folder, monkeypatch):
    released = file.MIGRATIONS
    monkeypatch.setattr(file, "MIGRATIONS", (*released, FAILS))
    with closing(Spool(folder)) as spool:
        assert not spool.add([NEW])
        assert entries_of(spool) == [NEW]
        assert "cannot be upgraded" in spool.problem
        assert not spool.notices
        assert [path.name for path in folder.iterdir()] == [file.FILE_NAME]
        monkeypatch.setattr(file, "MIGRATIONS", (*released, WORKS))
    with closing(Spool(folder)) as spool:
        assert entries_of(spool) == [OLD, NEW]
