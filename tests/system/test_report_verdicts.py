"""A report says what `comply` says, and lets a reader find it."""

import json
import re
from typing import get_args

import numpy as np
import pytest
from PIL import Image
from pydantic import BaseModel
from pypdf import PdfReader

import noisewatch
from aggregator.model.config import AggregatorConfig, AggregatorTable
from aggregator.model.limits import LIMITS
from aggregator.model.site import Site
from aggregator.outputs.report.annex import NOT_SETTINGS
from aggregator.outputs.report.exceedances import runs
from aggregator.outputs.report.setting_words import SETTING_WORDS
from aggregator.outputs.web.server import serving
from aggregator.store import events, presence, rollups, shelf, stations
from aggregator.store.database import Store
from aggregator.store.slots import slots_within
from noisecore.config import load
from noisecore.errors import InputError
from tests.aggregator.daemon.test_scheduled_reports import run_job
from tests.support import cli
from tests.support.data import log_records, ms, put, write_config
from tests.support.passages import aircraft, log_with, train
from tests.support.servers import free_port
from tests.system.test_report import HOUR, hourly, pages, sheets
from tests.system.test_web import ask


def write(data, name, *span, config=None, **options):
    with noisewatch.open(data, config=config) as network:
        return network.report("s", data / name, *span, **options)


@pytest.mark.parametrize("scheme", ["it", "eu"])
def test_every_outlet_gives_the_same_verdicts(tmp_path, scheme):
    own = {"weekly": {"basis": "week", "day_db": 70, "night_db": 50}}
    site = Site(scheme=scheme, limits=("class-III", "who-road"), custom_limits=own)
    levels_db = np.repeat([35.0, 35, 66, 48, 35, 56, 35], 24)
    put(tmp_path, log_records(ms("2025-03-03T06:00"), levels_db, HOUR), site=site)
    span = "2025-03-03", "2025-03-10"
    rows = cli.rows(
        "comply", "--data", tmp_path, "--station", "s", "--from", span[0], "--to", span[1]
    )
    assert {row["verdict"] for row in rows} >= {"complies", "exceeds", "not enough data"}

    with noisewatch.open(tmp_path) as network:
        assert network.station("s").comply(*span).to_dicts() == rows
    with serving(AggregatorTable(data_dir=tmp_path), port := free_port(), list):
        path = f"/api/stations/s/verdicts?from={span[0]}&to={span[1]}"
        assert json.loads(ask(port, path)[1]) == rows

    def plain(table):
        names = rows[0].keys() - {"cautions"}
        return [{name: row[name] for name in names if row[name] not in ("", None)} for row in table]

    tables = json.loads(write(tmp_path, "r.json", *span).read_text())
    assert plain(tables["compliance"]) == plain(rows)
    assert plain(sheets(write(tmp_path, "r.xlsx", *span))["compliance"]) == plain(rows)

    text = " ".join(pages(write(tmp_path, "r.pdf", *span)))
    listed = text[text.index("1 Exceeded and open") : text.index("2 Site and measurement")]
    parts = re.split(r"(class III|WHO road|weekly): ([a-z ]+) \(\d+\)", listed)[1:]
    printed = [
        (name.replace(" ", "-").replace("WHO", "who"), verdict, *found)
        for name, verdict, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True)
        for found in re.findall(r"([▲○]) (\w+) (\d{4}-\d\d-\d\d)", body)
    ]
    assert sorted(printed) == sorted(
        (
            *(row["limit_name"], row["verdict"], "▲" if row["verdict"] == "exceeds" else "○"),
            *(row["indicator"], row["start"][:10]),
        )
        for row in rows
        if row["verdict"] != "complies"
    )


def test_limits_are_called_met_only_when_no_period_is_open(tmp_path):
    # Three penalties that an hourly log cannot show would take 48 dB past the night's 50.
    put(tmp_path, hourly("2025-03-03", 20, 48.0), site=Site(limits=("class-III",)))
    span = "2025-03-03", "2025-03-22"
    text = " ".join(pages(write(tmp_path, "open.pdf", *span)))
    assert "were met" not in text
    assert "night Mar 2025: 3-22 48.0 48.0 … 57.0" in text
    with noisewatch.open(tmp_path) as network:
        network.station("s").declare_no_penalties(*span, "attended throughout")
    text = " ".join(pages(write(tmp_path, "met.pdf", *span)))
    assert "The limits were met in every period" in text
    assert "attended throughout" in text
    assert "were met" not in pages(write(tmp_path, "longer.pdf", span[0], "2025-03-23"))[0]


def test_what_is_kept_for_a_report_is_what_the_store_holds(tmp_path):
    # Pages of ten days count from 1970, so one ends within this log.
    start_ms = 2024 * 10 * 24 * HOUR - 2 * HOUR
    put(tmp_path, log_with(start_ms, 4 * 3600, {1000: train, 7100: train, 9000: aircraft}))
    random = np.random.default_rng(0)
    with Store(tmp_path) as store:
        key = stations.get(store, "s").key
        spans_ms = np.sort(start_ms + random.integers(-HOUR, 5 * HOUR, (30, 2))).tolist()

        def read(span_ms):
            found = rollups.read(store, key, slots_within(*span_ms))
            parts = found.totals, *found.histograms, events.rated(store, key, *span_ms)
            return [part.tobytes() for part in parts]

        plain = list(map(read, spans_ms))
        assert any(parts[-1] for parts in plain)
        with store.keeping():
            assert list(map(read, spans_ms)) == plain
        assert store.kept is None


def test_days_are_joined_only_where_they_follow_each_other():
    assert runs([12, 3, 4, 5, 30, 31]) == "3-5, 12, 30-31"


def test_a_road_week_has_its_hours(tmp_path):
    levels_db = np.tile([60.0] * 15 + [70.0] + [50.0] * 8, 7)
    site = Site(limits=("road-Db",))
    put(tmp_path, log_records(ms("2025-03-03T06:00"), levels_db, HOUR), site=site)
    text = " ".join(pages(write(tmp_path, "r.pdf", "2025-03-03", "2025-03-09")))
    day_db = 10 * np.log10((15 * 10**6 + 10**7) / 16)
    assert f"21:00-22:00{' 70.0' * 7} day{f' {day_db:.1f}' * 7} 22:00-23:00{' 50.0' * 7}" in text


def test_a_marked_source_has_its_specific_level(tmp_path):
    levels_db = np.repeat([60.0, 50.0], [8, 16])
    put(tmp_path, log_records(ms("2025-03-03T06:00"), levels_db, HOUR))
    mill = "--source", "mill", "--kind", "industry"
    for what, first, last in ((mill, "06", "14"), (["--residual"], "14", "22")):
        span = "--from", f"2025-03-03T{first}:00", "--to", f"2025-03-03T{last}:00"
        cli.succeed("mark", "--data", tmp_path, "--station", "s", *what, *span, "--reason", "seen")
    text = " ".join(pages(write(tmp_path, "r.pdf", "2025-03-03")))
    assert "mill 2025-03-03 06:00-14:00" in text
    assert f"mill 2025-03-03 day 8.0 60.0 50.0 {10 * np.log10(10**6 - 10**5):.1f}" in text


def test_octaves_that_begin_after_the_first_day_are_shown(tmp_path):
    later = log_records(ms("2025-03-04T06:00"), np.full(24, 60.0), HOUR, LZeq_oct_125=55)
    put(tmp_path, hourly("2025-03-03", 1, 60.0))
    put(tmp_path, later)
    tables = json.loads(write(tmp_path, "r.json", "2025-03-03", "2025-03-04").read_text())
    assert [(row["band_hz"], row["LZeq"]) for row in tables["spectrum"]] == [(125, 55)]


def test_every_setting_has_its_words():
    def keys(table, prefix=""):
        for name, field in table.model_fields.items():
            kind = field.annotation
            if not get_args(kind) and issubclass(kind, BaseModel):
                yield from keys(kind, f"{prefix}{name}.")
            else:
                yield prefix + name

    wanted = {
        key for key in keys(Site) if key.split(".")[0] not in {*NOT_SETTINGS, "custom_limits"}
    }
    missing = [f'"{key}": ("English", "Italian"),' for key in sorted(wanted - set(SETTING_WORDS))]
    assert not missing, f"add to aggregator/outputs/report/setting_words.py: {' '.join(missing)}"


def test_a_setting_without_words_is_printed_by_its_key(tmp_path, monkeypatch):
    monkeypatch.delitem(SETTING_WORDS, "rating.penalty_db")
    put(tmp_path, hourly("2025-03-03", 1, 50.0))
    annex = pages(write(tmp_path, "r.pdf", "2025-03-03", language="it", number="7/{year}"))[-1]
    for text in ("rating.penalty_db 3", "Velocità massima del vento, m/s 5", "Relazione n. 7/2025"):
        assert text in annex


def test_only_limits_read_in_the_legal_text_are_called_checked():
    read = {name for name in LIMITS if name.startswith(("rail-", "airport-", "road-indoor-"))}
    assert {name for name, limit in LIMITS.items() if limit.checked} == read


def test_a_scheduled_report_has_its_pictures_and_number(tmp_path):
    about = {
        "logo": "a.png",
        "photograph": "b.jpg",
        "site_plan": "c.png",
        "report_number": "R{first}",
    }
    for name, mode, width in (("a.png", "LA", 30), ("b.jpg", "RGB", 3000), ("c.png", "P", 50)):
        Image.new(mode, (width, 30)).save(tmp_path / name)
    site = load(write_config(tmp_path / "c.toml", site={"about": about}), AggregatorConfig).site
    put(tmp_path, hourly("2025-03-03", 1, 50.0), site=site)
    with Store(tmp_path) as store:
        presence.note_online(store, stations.get(store, "s").key, True)
        run_job(store, "2025-04-03T00:00")
    made = shelf.reports_of(tmp_path, "s")["2025-03.pdf"]
    assert all("Report no. R20250301" in page for page in pages(made))
    widths = {own.image.width for page in PdfReader(made).pages for own in page.images}
    assert widths >= {30, 2000, 50}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "is not a file"),
        (lambda path: path.write_text("<svg/>"), "not a whole PNG or JPEG"),
        (lambda path: path.write_bytes(bytes(20_000_001)), "larger than 20 MB"),
        (lambda path: Image.new("1", (8000, 8000)).save(path), "more than 50 megapixels"),
    ],
)
def test_a_bad_picture_is_refused_by_its_key(tmp_path, make, cause):
    make(tmp_path / "logo.png")
    put(tmp_path, hourly("2025-03-03", 1, 50.0))
    config = write_config(tmp_path / "c.toml", site={"about": {"logo": "logo.png"}})
    with pytest.raises(InputError, match=rf"logo under \[site.about\].*{cause}"):
        write(tmp_path, "r.pdf", "2025-03-03", config=config)
    assert not (tmp_path / "r.pdf").exists()
