import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from noisecore.errors import InputError
from noisecore.migration import Migration, MigrationError, migrate

ROWS = 3000
ADD_ONE = Migration(["UPDATE t SET n = n + 1"], rewrites=["t"])
# With so small a cache, the rewritten pages are on the disk long before the commit.
HALTING = """
import sqlite3, sys, pathlib
from noisecore.migration import Migration, migrate
db = sqlite3.connect(sys.argv[1], isolation_level=None, timeout=60)
db.execute("PRAGMA cache_size = 5")
db.set_trace_callback(lambda sql: sql.startswith("BEGIN") and print("waiting", flush=True))
def halt(db):
    print("half way", flush=True)
    sys.stdin.read()
steps = [Migration(["UPDATE t SET n = n + 1"]), Migration(["CREATE TABLE u (a)", halt])]
migrate(db, pathlib.Path(sys.argv[1]), "file", steps)
"""


@pytest.fixture
def path(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "a.sqlite")) as db, db:
        db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA user_version = 1; CREATE TABLE t (n, b)"
        )
        db.executemany("INSERT INTO t VALUES (10, zeroblob(1000))", [()] * ROWS)
    return path


def run(path, *steps):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        migrate(db, path, "file", steps)


def state_of(path):
    """The version, the values that the rows have, and the number of tables."""
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert db.execute("SELECT count(*) FROM t").fetchone() == (ROWS,)
        return db.execute(
            "SELECT user_version, (SELECT group_concat(DISTINCT n) FROM t),"
            " (SELECT count(*) FROM sqlite_schema) FROM pragma_user_version"
        ).fetchone()


def halting(path):
    command = [sys.executable, "-c", HALTING, path]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert process.stdout.readline() == "waiting\n"
    return process


def test_only_the_steps_that_a_file_lacks_are_taken(path):
    run(path, ADD_ONE)
    run(path, ADD_ONE, Migration(["UPDATE t SET n = n * 2"]))
    assert state_of(path) == (3, "22", 1)


def test_a_kill_half_way_leaves_the_old_version_whole(path):
    with halting(path) as process:
        assert process.stdout.readline() == "half way\n"
        assert path.with_name("a.sqlite-wal").stat().st_size > 1_000_000
        process.send_signal(signal.SIGKILL)
    assert state_of(path) == (1, "10", 1)
    run(path, ADD_ONE)
    assert state_of(path) == (2, "11", 1)


def test_of_two_processes_that_open_at_once_only_one_migrates(path):
    with halting(path) as first:
        assert first.stdout.readline() == "half way\n"
        with halting(path) as second:
            first.stdin.close()
            assert second.communicate()[0] == ""
    assert (first.returncode, second.returncode) == (0, 0)
    assert state_of(path) == (3, "11", 2)


@pytest.mark.parametrize("action", ["UPDATE absent SET n = 1", lambda db: 1 / 0])
def test_a_step_that_fails_takes_the_earlier_ones_back(path, action):
    with pytest.raises(MigrationError, match="is unchanged"):
        run(path, ADD_ONE, Migration([action]))
    assert state_of(path) == (1, "10", 1)


def test_a_rewrite_needs_room_for_twice_its_tables(path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=5_000_000))
    with pytest.raises(MigrationError, match=r"takes 6\.\d MB and its disk has 5\.0 MB"):
        run(path, ADD_ONE)
    assert state_of(path) == (1, "10", 1)
    run(path, Migration(["ALTER TABLE t ADD COLUMN c"]))
    assert state_of(path) == (2, "10", 1)


def test_a_newer_version_is_refused(path):
    run(path, ADD_ONE)
    with pytest.raises(InputError, match=r"file version 2, .* up to 1; upgrade noisewatch"):
        run(path)


def test_a_file_that_cannot_be_written_is_refused_with_a_remedy(path):
    db = sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, isolation_level=None)
    with closing(db), pytest.raises(MigrationError, match="a copy that can be written"):
        migrate(db, path, "file", [ADD_ONE])
