import json
from datetime import datetime
from math import log10

import numpy as np
import pytest

from aggregator.model.site import Site
from noisecore.columns import BAND_FMIN
from tests.support import cli
from tests.support.data import ROME, log_records, ms, put
from tests.support.passages import log_with, train

HOUR, DAY = 3_600_000, ms("2025-06-02T06:00")


def where(folder, day=None):
    return "--station", "s", "--data", folder, *(("--from", day, "--to", day) if day else ())


def every_ldn(*options):
    return [
        cli.rows("rating", *options)[-1]["Ldn"],
        cli.rows("annoyance", *options)[0]["level"],
        cli.rows("indices", *options, "--by", "total")[0]["Ldn"],
    ]


@pytest.mark.parametrize(
    ("scheme", "day"),
    [("it", "2025-03-29"), ("it", "2025-10-25"), ("eu", "2025-03-29"), ("8,20,23", "2025-06-02")],
)
def test_every_outlet_gives_the_ldn_of_seven_to_seven(tmp_path, scheme, day):
    seven_ms, levels_db = ms(f"{day}T07:00"), np.random.default_rng(1).integers(45, 70, 72)
    put(tmp_path, log_records(seven_ms - 24 * HOUR, levels_db, HOUR), site=Site(scheme=scheme))
    hours = [datetime.fromtimestamp(seven_ms / 1000 + 3600 * n, ROME).hour for n in range(30)]
    energy = 10 ** (levels_db[24:][: hours.index(7, 1)] / 10)
    expected_db = 10 * log10((15 * energy[:15].mean() + 90 * energy[15:].mean()) / 24)
    assert every_ldn(*where(tmp_path, day)) == pytest.approx([expected_db] * 3, abs=0.006)
    assert len(set(every_ldn(*where(tmp_path)))) == 1
    cli.succeed("report", *where(tmp_path, day), "--out", tmp_path / "r.json")
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["rating"][-1]["Ldn"] == pytest.approx(expected_db, abs=0.006)
    [trace] = report["trace"]["stations"]
    assert trace["start_ms"] <= seven_ms
    assert trace["end_ms"] >= seven_ms + len(energy) * HOUR


@pytest.mark.parametrize(
    ("hour", "in_lrdn", "in_lrden"), [(0, 0, 1), (24, 10, 0)], ids=["first", "last"]
)
def test_a_tone_from_six_to_seven_counts_only_in_the_day_that_holds_it(
    tmp_path, hour, in_lrdn, in_lrden
):
    is_on = np.arange(48 * 60) // 60 == hour
    bands = dict.fromkeys(BAND_FMIN, 20) | {"LZFmin_1000": 20 + 25 * is_on}
    put(tmp_path, log_records(DAY, [50] * len(is_on), 60_000, **bands))
    [row] = cli.rows("rating", *where(tmp_path, "2025-06-02"))
    gain = 10**0.5 - 1
    weights = 15 + 90 + in_lrdn * gain, 14 + 2 * 10**0.5 + 80 + in_lrden * gain
    expected_db = [50 + 10 * log10(weight / 24) for weight in weights]
    assert [row["LRdn"], row["LRden"]] == pytest.approx(expected_db, abs=0.006)


def test_ldn_is_that_of_all_the_time_where_only_a_part_can_be_split_by_source(tmp_path):
    put(tmp_path, log_with(DAY + HOUR, 86400, {9000: train, 70000: train}))
    put(tmp_path, log_records(DAY + 25 * HOUR, [45] * 24, HOUR))
    assert len(set(every_ldn(*where(tmp_path)))) == 1
