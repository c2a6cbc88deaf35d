import pytest

from aggregator.store import blocks
from aggregator.store.database import Store
from noisecore import codec
from noisecore.errors import FormatError
from tests.support import cli
from tests.support.data import log_records, ms, put, stored

GOOD = [f"2025-06-01 06:{minute:02}:00,{55 + minute % 7}" for minute in range(30)]


def imported(folder, rows):
    (folder / "log.csv").write_text("\n".join(["time,LAeq", *rows, ""]))
    options = "--station", "s", "--timezone", "Europe/Rome", "--data", folder / "data"
    return cli.run("import", folder / "log.csv", *options)


@pytest.mark.parametrize("place", [0, 15, 30])
@pytest.mark.parametrize("day", ["1970-01-01", "2000-01-01", "2099-12-31"])
def test_a_lone_row_of_a_dead_clock_is_left_out_with_a_word(tmp_path, day, place):
    result = imported(tmp_path, [*GOOD[:place], f"{day} 00:00:00,55", *GOOD[place:]])
    assert f"line {place + 2} is stamped {day}" in result.stderr
    assert stored(tmp_path / "data").duration_ms.tolist() == [60_000] * 30


@pytest.mark.parametrize(("day", "word"), [("2099-01-01", "future"), ("1970-01-01", "1970 to")])
def test_a_log_that_lies_wholly_out_of_time_is_refused(tmp_path, day, word):
    result = imported(tmp_path, [row.replace("2025-06-01 06", f"{day} 00") for row in GOOD])
    assert word in result.stderr
    assert not (tmp_path / "data" / "noisewatch.sqlite").exists()


def test_the_store_takes_no_block_that_it_could_not_read(tmp_path):
    with Store(tmp_path, create=True) as store, pytest.raises(FormatError):
        blocks.add(store, 1, log_records(-3_600_000, [55]))


def test_an_unreadable_block_of_the_first_release_is_named_and_holds_up_nothing(tmp_path):
    put(data := tmp_path / "data", log_records(ms("2025-06-01T06:00"), [55] * 30))
    with Store(data) as store:
        block = codec.encode(log_records(-3_600_000, [55]))
        blocks.add_encoded(store, 1, -3_600_000, -3_599_000, block, 1)
    export = cli.run("export", "--station", "s", "--data", data)
    assert len(export.stdout.splitlines()) == 31
    assert "checked the copy" in cli.run("backup", "--data", data, "--to", tmp_path / "b").stderr
    assert "import 1 put at 1969-12-31T23:00" in cli.run("verify", "--data", data).stdout
    cli.run("withdraw", "1", "--station", "s", "--reason", "1970", "--data", data)
    assert "1969" not in cli.run("verify", "--data", data).stdout
