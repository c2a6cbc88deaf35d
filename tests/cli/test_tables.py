import contextlib
import io
import os
import unicodedata
from datetime import UTC, datetime, timedelta
from unittest import mock
from zoneinfo import ZoneInfo

from hypothesis import given
from hypothesis import strategies as st

from noisewatch.cli.output import Format, print_rows

ROME = ZoneInfo("Europe/Rome")
AUTUMN = datetime(2025, 10, 25, 23, tzinfo=UTC)


def printed(rows, width, columns=None, out=None):
    out, err = out or io.StringIO(), io.StringIO()
    with (
        mock.patch.dict(os.environ, COLUMNS=str(width)),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        print_rows(rows, columns or list(rows[0]), Format.TABLE)
    return out.getvalue(), " ".join(err.getvalue().split())


def cells(line):
    return sum(2 if unicodedata.east_asian_width(char) == "W" else 1 for char in line)


def hour(number):
    return (AUTUMN + timedelta(hours=number)).astimezone(ROME)


def test_a_pipe_gets_the_whole_table():
    out, err = printed([{"start": hour(0), "LAeq": 61.234, "note": "x " * 99 + "y"}], "")
    assert out.splitlines()[1] == f"2025-10-26T01:00:00+02:00  61.23  {'x ' * 99}y"
    assert not err


def test_only_the_repeated_hour_keeps_its_offset():
    out, _ = printed([{"start": hour(number), "LAeq": 60.0} for number in range(4)], 30)
    assert [line[:22].strip() for line in out.splitlines()[1:]] == [
        "2025-10-26 01:00",
        "2025-10-26 02:00+02:00",
        "2025-10-26 02:00+01:00",
        "2025-10-26 03:00",
    ]


@given(
    st.integers(30, 160),
    st.lists(st.text("ab 騒音", max_size=150), min_size=1, max_size=8),
    st.integers(0, 14),
)
def test_a_table_fits_and_accounts_for_all_that_it_was_given(width, notes, count):
    rows = [
        {"station": f"via-roma-{n}", "start": hour(n)}
        | {f"L{column}": 100.25 + 20 * n + column for column in range(count)}
        | {"verdict": "too close to call", "coverage": 0.5, "note": note}
        for n, note in enumerate(notes)
    ]
    out, err = printed(rows, width)
    assert max(map(cells, out.splitlines())) <= width
    assert out.count("too close to call") == out.count("50.0%") == len(rows)
    assert out.count("騒") == "".join(notes).count("騒")
    for row in rows:
        assert row["station"] in out
        for name in (f"L{column}" for column in range(count)):
            assert (
                f"{row[name]:.2f}" in out or name in err.replace(",", " ").replace(".", " ").split()
            )


def test_wide_characters_keep_the_columns_in_line():
    out, _ = printed([{"station": name, "LAeq": 60.0} for name in ("東京駅前通り", "roma")], 80)
    assert {cells(line) for line in out.splitlines()} == {19}


def test_rows_stream_and_a_late_long_value_is_shown_whole():
    out = io.StringIO()

    def rows():
        yield from [{"id": 1, "a": 1, "b": 2, "KT": 0, "LAeq": 60.0}] * 600
        assert out.getvalue().count("\n") == 601
        yield {"id": 123456, "a": 1, "b": 2, "KT": 3, "LAeq": 60.0}

    _, err = printed(rows(), 12, ["id", "a", "b", "KT", "LAeq"], out)
    assert out.getvalue().splitlines()[-1].split() == ["123456", "60.00"]
    assert err.startswith("Up to here: In every row, KT is 0.")
    assert "No room for KT" in err


def test_times_of_several_zones_keep_their_offsets():
    rows = [{"start": hour(9).astimezone(ZoneInfo(zone))} for zone in ("Asia/Tokyo", "Europe/Rome")]
    assert printed(rows, 24)[0].splitlines()[1:] == [
        "2025-10-26 17:00+09:00",
        "2025-10-26 09:00+01:00",
    ]
