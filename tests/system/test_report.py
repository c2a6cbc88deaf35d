import ast
import json
import re
import subprocess
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import aggregator.outputs.report
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.bounds import NOT_APPLICABLE, Need
from aggregator.model.event import SOURCES
from aggregator.model.limits import Basis
from aggregator.model.reasons import REASONS
from aggregator.model.site import About, Instrument, Site
from aggregator.outputs.wording import ITALIAN
from noisecore.flags import Flag
from noisewatch.simulator.passages import Scene
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape
from tests.support import cli
from tests.support.data import log_records, ms, put

HOUR = 3_600_000
MARKUP = '#panic("x") *bold* $x$ <b>@ref</b> {0}'
FORMULA = '=HYPERLINK("x","y")'


def pages(path):
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], text=True)
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def sheets(path):
    book = openpyxl.load_workbook(path)
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    tables = {sheet.title: list(sheet.values) for sheet in book}
    return {n: [dict(zip(t[0], row, strict=True)) for row in t[1:]] for n, t in tables.items()}


def report(data, name, *options, station="s"):
    out = data / name
    cli.succeed("report", "--data", data, "--station", station, "--out", out, *options)
    return out


def hourly(first, days, level_db, flags=0):
    return log_records(ms(f"{first}T06:00"), np.full(24 * days, level_db), HOUR, flags)


def test_pdf_workbook_and_json_hold_the_figures_of_the_commands(tmp_path):
    site = Site(
        limits=("class-III", "rail-strip-A"),
        about=About(name=MARKUP, notes=FORMULA),
        chain=(Instrument(name="Meter", serial="A-17", certified=date(2022, 5, 1)),),
    )
    sound = soundscape(Scene(), ms("2025-06-02T06:00") // 1000, 86400)
    put(tmp_path, simulated_records(sound), site=site)
    span = "--from", "2025-06-02", "--to", "2025-06-02"
    asked = "--data", tmp_path, "--station", "s", *span
    [total] = cli.rows("levels", *asked, "--by", "total")
    periods, events = cli.rows("assess", *asked), cli.rows("events", *asked)
    trains = sum(event["source"] == "train" for event in events)
    assert trains

    book = sheets(report(tmp_path, "r.xlsx", *span))
    for tables in (book, json.loads(report(tmp_path, "r.json", *span).read_text())):
        for name in ("LAeq", "Lday", "Levening", "Lnight", "Lden", "L90", "LAFmax", "coverage"):
            assert tables["summary"][0][name] == total[name]
        for name in ("LV", "KT", "U", "verdict"):
            assert [row[name] for row in tables["periods"]] == [row[name] for row in periods]
        assert {r["source"]: r["count"] for r in tables["events"]}["train"] == trains
        assert sum(row["count"] for row in tables["events"]) == len(events)
        assert sum(row["percent"] for row in tables["sources"]) == pytest.approx(100, abs=0.02)
        assert (tables["site"][0]["name"], tables["site"][0]["notes"]) == (MARKUP, FORMULA)

    english = pages(report(tmp_path, "r.pdf", *span))
    shown = [float(text) for text in re.findall(r"L(?:den|night): (\d\d\.\d) dB", english[0])]
    assert shown == pytest.approx([total["Lden"], total["Lnight"]], abs=0.056)
    assert MARKUP in english[0]
    assert "ran out on 2024-05-01" in english[0]
    assert all("SIMULATED DATA" in page for page in english)
    whole = " ".join(english)
    assert f"train {trains} {trains}" in whole
    assert FORMULA in whole
    assert "Address not given" in whole
    for row in periods:
        assert re.search(
            rf"{row['period']} {row['verdict']} \S+ \S+ \S+ \S+ {row['LV']:.1f}", whole
        )

    italian = pages(report(tmp_path, "it.pdf", *span, "--language", "it"))
    assert all("DATI SIMULATI" in page for page in italian)
    assert f"{shown[0]:.1f} dB".replace(".", ",") in italian[0]
    assert not re.search(r"\b(the|and|of|is|not)\b", " ".join(italian))


def test_only_whole_years_are_annual_and_compared(tmp_path):
    site = Site(custom_limits={"own": {"basis": "Lden", "day_db": 60, "night_db": 50}})
    years = hourly("2023-01-01", 365, 60.0), hourly("2024-01-01", 366, 62.0)
    put(tmp_path, *years, hourly("2025-01-01", 200, 70.0, Flag.UNCALIBRATED), site=site)
    whole = pages(report(tmp_path, "whole.pdf", "--year", "2024"))[0]
    lden_db = 62 + 10 * np.log10((14 + 2 * 10**0.5 + 8 * 10) / 24)
    for text in ("Annual noise report", f"{lden_db:.1f} dB", "+2.0 dB", "A limit was exceeded"):
        assert text in whole
    partial = pages(report(tmp_path, "partial.pdf", "--year", "2025"))
    assert all("UNCALIBRATED DATA" in page for page in partial)
    for text in ("Partial year", "No comparable data", "not enough valid data"):
        assert text in partial[0]
    assert "Annual" not in partial[0]


def test_several_stations_get_a_summary(tmp_path):
    for name, level_db in (("a", 50.0), ("b", 61.0)):
        put(tmp_path, hourly("2025-03-03", 7, level_db), station=name)
    options = "--station", "b", "--from", "2025-03-03", "--to", "2025-03-09"
    first = pages(report(tmp_path, "r.pdf", *options, station="a"))[0]
    assert re.search(r"a no limit no \S+ ± \S+ 50.0 .* b no limit no \S+ ± \S+ 61.0", first)


def test_a_real_hourly_log_gets_a_shorter_report(tmp_path, shared_data):
    log = shared_data / "levels/openoise/exampleHourlyData.csv"
    cli.succeed("import", log, "--data", tmp_path, "--station", "s", "--timezone", "Europe/Rome")
    [total] = cli.rows("levels", "--data", tmp_path, "--station", "s", "--by", "total")
    span = "--from", total["start"][:10], "--to", total["end"][:10]
    [total] = cli.rows("levels", "--data", tmp_path, "--station", "s", "--by", "total", *span)
    text = pages(report(tmp_path, "r.pdf", *span))
    assert f"{total['Lden']:.1f} dB" in text[0]
    assert "Sources cannot be told apart" in text[0]
    assert "Railway" not in " ".join(text)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--out", "r.docx", "--year", "2025"), "must end in"),
        (("--out", "r.pdf", "--year", "2020"), "no data"),
        (("--out", "r.pdf", "--from", "2025-03-03"), "either --year"),
        (("--out", "r.pdf", "--from", "3/3/25", "--to", "2025-03-09"), "YYYY-MM-DD"),
    ],
)
def test_refusals_leave_no_file(tmp_path, options, cause):
    put(tmp_path, hourly("2025-03-03", 2, 50.0))
    out = tmp_path / options[1]
    asked = "--data", tmp_path, "--station", "s", "--out", out, *options[2:]
    assert cause in cli.refusal("report", *asked)
    assert not out.exists()


def test_every_sentence_has_its_italian_with_the_same_fields():
    wanted = {*SOURCES, *Verdict, *Basis, *(f"Excluded: {r.replace('_', ' ')}" for r in REASONS)}
    wanted |= {*Need, NOT_APPLICABLE}
    for name in (
        *("front", "cards", "cautions", "exceedances", "periods", "transport", "character"),
        *("results", "basis", "annex", "plots", "time_plots", "marked", "pdf"),
    ):
        tree = ast.parse(
            (Path(aggregator.outputs.report.__file__).parent / f"{name}.py").read_text()
        )
        documentation = {id(n.value) for n in ast.walk(tree) if isinstance(n, ast.Expr)}
        wanted |= {
            node.value
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant) and id(node) not in documentation
            if isinstance(node.value, str) and re.match(r"[A-Z][a-z]+([ :,].*\S)?$", node.value)
        }
    assert wanted - set(ITALIAN) <= {"Ldn", "Lday", "Levening"}
    for english, italian in ITALIAN.items():
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", italian))


def test_a_restored_backup_gives_the_same_report_and_every_form_verifies(tmp_path):
    data, copy = tmp_path / "data", tmp_path / "copy"
    put(data, hourly("2025-03-03", 7, 55.0))
    cli.succeed("backup", "--data", data, "--to", copy)
    made = [report(folder, "r.pdf", "--year", "2025").read_bytes() for folder in (data, copy)]
    assert made[0] == made[1]
    for name in ("r.xlsx", "r.json"):
        cli.succeed("verify", "--data", copy, "--report", report(data, name, "--year", "2025"))


def test_a_tone_and_impulses_come_with_their_evidence(tmp_path, shared_data):
    logs = {"PTFC.csv": "tone at 100 Hz", "dataset_impulsive2.csv": "The loudest impulse"}
    for number, (name, caption) in enumerate(logs.items()):
        data = tmp_path / str(number)
        cli.succeed(
            "import", shared_data / "levels/openoise" / name, "--data", data, "--station", "s"
        )
        day = cli.rows("levels", "--data", data, "--station", "s", "--by", "day")[0]["start"][:10]
        text = " ".join(pages(report(data, "r.pdf", "--from", day, "--to", day)))
        assert caption in text
        assert "Too few valid periods" in text
    assert "97.2" in text


def test_sources_that_were_never_heard_have_no_share(tmp_path):
    put(tmp_path, log_records(ms("2025-03-03T06:00"), np.full(43200, 45.0), 2000))
    found = report(tmp_path, "r.json", "--from", "2025-03-03", "--to", "2025-03-03")
    shares = {row["source"]: row["percent"] for row in json.loads(found.read_text())["sources"]}
    assert shares == {"train": 0, "aircraft": 0, "residual": 100}


def test_time_that_cannot_be_judged_is_not_passed_off_as_judged(tmp_path):
    by_hour = {"own": {"basis": "hour", "day_db": 65, "night_db": 50}}
    site = Site(limits=("rail-strip-A",), custom_limits=by_hour, min_coverage=0)
    short = log_records(ms("2025-03-03T06:00"), np.full(43200, 45.0), 2000)
    put(tmp_path, short, hourly("2025-03-04", 1, 70.0), site=site)
    found = report(tmp_path, "r.json", "--from", "2025-03-03", "--to", "2025-03-05")
    tables = json.loads(found.read_text())
    assert (tables["sources"][2]["Lnight"], tables["sources"][2]["coverage_of_valid"]) == (45, 0.5)
    assert [row["not enough data"] for row in tables["verdicts"]] == [2, 2, 1, 1]


def test_a_survey_within_a_year_shows_its_week_masks_and_octaves_in_any_scheme(tmp_path):
    octaves = {f"LZeq_oct_{hz}": 60 for hz in (31.5, 125, 1000)}
    survey = log_records(ms("2025-03-08T06:00"), np.full(24 * 7, 72.0), HOUR, **octaves)
    put(tmp_path, survey, site=Site(scheme="eu", limits=("road-Db",), height_m=1.5))
    masked = "--from", "2025-03-09T10:00", "--to", "2025-03-09T11:00", "--reason", MARKUP
    cli.succeed("mask", "--data", tmp_path, "--station", "s", *masked)
    text = " ".join(pages(report(tmp_path, "r.pdf", "--year", "2025")))
    assert "road Db 2025-03-08 day exceeds 72.0" in text
    assert "road Db night exceeds 55 72.0 1 1/1" in text.replace(" / ", "/")
    assert MARKUP in text
    assert "not corrected from the microphone's height" in text
    week = "--from", "2025-03-08", "--to", "2025-03-14"
    tables = json.loads(report(tmp_path, "r.json", *week).read_text())
    assert [(row["band_hz"], row["LZeq"]) for row in tables["spectrum"]] == [
        (31.5, 60),
        (125, 60),
        (1000, 60),
    ]
    assert len(tables["periods"]) == 14
    assert tables["periods"][0]["coverage"] == 1
