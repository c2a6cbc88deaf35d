"""Small logs laid out as meters, apps and cities write them. All values are made up."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from aggregator.importers.intervals import Position
from aggregator.importers.log_file import LogFile, LogOptions
from aggregator.importers.vocabulary import meaning
from aggregator.tables.time_columns import TimeOptions
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import merge
from tests.support.data import ROME

FIRST = datetime(2025, 6, 20, 12, tzinfo=ROME)
LEVELS = [50.5, 61.2, 47.9, 55.0, 58.3, 49.1]
ISO = "{t:%Y-%m-%d %H:%M:%S}"
DMY = "{t:%d/%m/%Y %H:%M:%S}"


def log(above, row, below=""):
    """A row a minute: `t`, `m` and `e` are its start, middle and end, and `v` is its LAeq."""
    lines = []
    for n, v in enumerate(LEVELS):
        t, m, e = (FIRST + timedelta(seconds=60 * n + s) for s in (0, 30, 60))
        fields = {"n": n + 1, "v": v, "c": str(v).replace(".", ","), "hi": v + 5, "lo": v - 5}
        lines.append(row.format(t=t, m=m, e=e, s=60 * n, **fields))
    return "\n".join([above, *lines, below])


def read(tmp_path, text, **options):
    path = tmp_path / "log.txt"
    path.write_text(text, encoding="utf-8")
    return merge(LogFile(path, LogOptions(TimeOptions(ROME), **options)).records())


LAYOUTS = {
    "svanpc": log(
        "Logger results, logger step = 1 min\n;;P1 (A, Fast);P1 (A, Fast);P2 (C, Fast)\n"
        "No.;Date & time;LAFmax (TH) [dB];LAeq (TH) [dB];LCeq (TH) [dB]",
        "{n};" + DMY + ";{hi};{c};70,0",
    ),
    "svanpc profiles": log(
        "Date & time;P1 (A, Lin) Leq [dB];P2 (C, Lin) Leq [dB];P3 (Z, Lin) Leq [dB]",
        DMY + ";{c};70;72",
    ),
    "svantek meter": log(
        "// *******\n// CSV file version, 1.20\n// Created, 20/06/2025, 12:00:00\n"
        "// Unit, 971, SN, 12345\n// Profile 1, A, FAST\n// Integration period, 00:01:00\n"
        "// *******\n// Record No, Date, Record End Time, LAFmax, LAeq, OVL",
        "{n}, {e:%d/%m/%Y, %H:%M:%S}, {hi}, {v}, 0",
    ),
    "larson davis": log(
        "Record #,Record Type,Date,Time,LAeq,LApeak,LASmax,LCeq-LAeq,OVLD,OBA OVLD,Marker\n"
        "1,Run,2025-06-20,12:00:00,,,,,,,",
        "{n},,{t:%Y-%m-%d,%H:%M:%S},{v},90,{hi},3,No,No,",
        "8,Stop,2025-06-20,12:06:00,,,,,,,",
    ),
    "larson davis intervals": log(
        "Record #,Date,Time,Run Duration,Run Time,Pause,LAeq,LAE,LAFmax,LAFmax Time",
        "{n},{t:%Y-%m-%d,%H:%M:%S},00:01:00.0,00:01:00.0,00:00:00.0,{v},80,{hi},{m:%H:%M:%S}",
    ),
    "norsonic": log(
        "Nor140 profile\nPeriod length\t(0:1:0.0)\tH:M:S.mS\nTrig time\t(2025/6/20 12:0:0.0)\n\n"
        "Period:\tTime:\tLAeq\tLAF(max)\tLCpeak",
        "{n}\t({t:%Y-%m-%d %H:%M:%S}.000)\t{v}\t{hi}\t90",
    ),
    "unpadded clock": log("Time\tLAeq", "2025/6/20 12:{t.minute}:0.0\t{v}"),
    "rion leq": log(
        "CSV\nAddress,Start Time,Measurement Time,Leq,LE,Lmax,Lmin,Ly,LN1,LN2,Over,Under",
        "{n},{t:%Y/%m/%d %H:%M:%S},00d 00:01:00.0, {v}, 80.0,{hi},{lo},-.-,60,45,----,----",
    ),
    "rion channels": log(
        "Address,Start Time,Measurement Time,Leq(Main),Lmax(Main),Leq(Sub),Over(Main)",
        "{n},{t:%Y/%m/%d %H:%M:%S},000d 00:01:00.0,{v},{hi},--.-,-",
    ),
    "dbtrait": log(
        "Fichier\tsite.CMG\nPériodes\t1m\nDébut\t20/06/25 12:00:00\nFin\t20/06/25 12:06:00\n"
        "Lieu\tJardin\nPondération\tA\nType de données\tLeq\nUnité\tdB\n"
        "Début période\tLeq\tLmin\tLmax",
        "{t:%d/%m/%y %H:%M:%S}\t{c}\t{lo}\t{hi}",
        "Période totale\t56,0\t42,9\t66,2",
    ),
    "dbtrait settings as names": log(
        "File\tsite.CMG\nStart\t20/06/25 12:00:00\nEnd\t20/06/25 12:06:00\n"
        "Location\tYard\tYard\tYard\nWeighting\tC\tA\tA\nData type\tLeq\tLeq\tFast Max\n"
        "Unit\tdB\tdB\tdB\nPeriod start\t\t\t",
        "{t:%d/%m/%y %H:%M:%S}:000\t70\t{v}\t{hi}",
        "Overall\t70\t56\t66",
    ),
    "cirrus": log('"Time","Duration","LAeq (dB)"', f'"{DMY}","00:01:00","{{c}} dB"'),
    "bruel and kjaer": log(
        "Project Name\tStart Time\tElapsed Time\tLAFTeq\tLAIeq\tLAeq\tLAF90,0\tOverload [%]",
        "Project 001\t" + DMY + "\t00:01:00\t70\t69\t{c}\t40\t0,00",
        "Total\t\t00:06:00\t70\t69\t56\t40\t0,00",
    ),
    "openoise": log("Date;Time;LAeq(t);LAeq(1s);Marker", "{t:%d/%m/%Y;%H:%M:%S};56,0;{c};"),
    "svanpc three rows": log(
        "Serial: 1 Meter: 971\n\n,,P1 (A),1/3 Octave,1/3 Octave\n"
        ",,LAeq (TH) [dB],1/3 Oct LZeq (TH) [dB],1/3 Oct LZeq (TH) [dB]\n"
        "Date & time,flags,,50 Hz,63 Hz",
        ISO + ",0,{v},40,41",
    ),
    "svanpc in Polish": log("No.;Date & time;LAeq (Ch1, P1) [dB]", "{n};20 cze 2025 {t:%T};{c}"),
    "spaces": log("Time LAeq LAFmax", ISO + " {v} {hi}"),
    "spaces and two stamps": log("Start End LAeq", ISO + " {e:%Y-%m-%d %H:%M:%S} {v}"),
    "spaces and units": log("Time LAeq [dB] LAFmax [dB]", ISO + " {v} {hi}"),
    "spaces and halves of the day": log("Date Time LAeq", "{t:%m/%d/%Y %I:%M:%S %p} {v}"),
    "spaces and a name for each": log("Date Time LAeq", ISO + " {v}"),
    "units row": log("Site 4\nStart;Stop;Leq A\n;;dB", DMY + ";{e:%H:%M:%S};{c}", "Checksum;9F"),
    "end only": log("End time,LAeq", "{e:%Y-%m-%d %H:%M:%S},{v}"),
    "middle only": log("Mid time,LAeq", "{m:%Y-%m-%d %H:%M:%S},{v}"),
    "city in parts": log("Any,Mes,Dia,Hora,Id,Nivell_LAeq_1min", "2025,6,20,{t:%H:%M},7,{v}"),
    "city in numbers": log("year,month,day,hour,minute,laeq", "2025,6,20,12,{t.minute},{v}"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_without_hints(tmp_path, name):
    records = read(tmp_path, LAYOUTS[name])
    assert records.column("LAeq").tolist() == pytest.approx(LEVELS)
    assert records.start_ms.tolist() == [(FIRST.timestamp() + 60 * n) * 1000 for n in range(6)]
    assert set(records.duration_ms) == {60_000}
    assert not records.flags.any()


def test_stamps_may_be_said_to_lie_in_the_middle(tmp_path):
    records = read(
        tmp_path, log("Time,LAeq", "{m:%Y-%m-%d %H:%M:%S},{v}"), position=Position.MIDDLE
    )
    assert records.start_ms[0] == FIRST.timestamp() * 1000


@pytest.mark.parametrize(
    ("name", "quantity", "band_hz"),
    [
        *((name, "LAeq", None) for name in ("Leq A", "LEQ dB -A", "dB(A)", "LAeq(SR) [dB]")),
        *((name, "LAeq", None) for name in ("laeq_SiteName", "LAeq,T", "LAeq1h", "LAeqT")),
        *((name, "LAeq", None) for name in ("laeq_Hall2", "LAeq Canal 1", "LAeq_Battery_Park")),
        ("laeq_Le_Havre", "LAeq", None),
        ("Leq C", "LCeq", None),
        ("LEQ dB -C", "LCeq", None),
        ("Leq Lin", "LZeq", None),
        ("C Leq dB", "LCeq", None),
        ("LAF(max)", "LAFmax", None),
        ("LAmaxF", "LAFmax", None),
        ("LAmaxS", "LASmax", None),
        ("LZeq 1.25kHz", "LZeq", 1250),
        ("1/3 LAeq 1000", "LAeq", 1000),
        ("1/3 LZeq 31.5", "LZeq", 31.5),
        ("Lfeq 63 Hz", "LZeq", 63),
    ],
)
def test_names(name, quantity, band_hz):
    found = meaning(name)
    assert (found.quantity, found.band_hz) == (quantity, band_hz)


@pytest.mark.parametrize(
    "name", ["LAF90", "L 10", "LAE", "LAIeq", "LCeq-LAeq", "Le", "Battery level"]
)
def test_other_quantities_are_not_taken(name):
    assert meaning(name) is None


@pytest.mark.parametrize("cell", ["-.-", "N/D", "-999", "999.9", "0.0"])
def test_a_missing_level_leaves_a_gap(tmp_path, cell):
    records = read(tmp_path, log("Time,LAeq", ISO + ",{v}").replace("47.9", cell))
    assert records.column("LAeq").tolist() == pytest.approx(LEVELS[:2] + LEVELS[3:])
    assert set(records.duration_ms) == {60_000}


@pytest.mark.parametrize(
    ("name", "cell", "flag"),
    [("OVLD", "Yes", Flag.OVERLOAD), ("Pause", "00:00:04.0", Flag.MARKED_EXCLUDED)],
)
def test_markers_set_flags(tmp_path, name, cell, flag):
    text = log(f"Time,LAeq,{name}", ISO + ",{v},").replace("47.9,", f"47.9,{cell}")
    assert np.flatnonzero(read(tmp_path, text, exclude_marked=True).has(flag)).tolist() == [2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (log("Time,laeq_North,laeq_South", ISO + ",{v},{hi}"), "--column LAeq=2"),
        (log("Time,laeq_North,laeq_Hall2", ISO + ",{v},{hi}"), "--column LAeq=2"),
        (log("Start: 2025/06/20 12:00:00\nTime,LAeq", "00:{t:%M:%S},{v}"), "count from the start"),
        (log("Start: 2025/06/20 12:00:00\n\nTime (s),dBA", "{s},{v}"), "a date or a time"),
        (log("Time,Site,LAeq", ISO + ",N,{v}\n" + ISO + ",S,{hi}"), "several sites"),
        (
            "XL2 RTA Spectrum Reporting:\t\tsite.txt\n\n# RTA Results\n"
            "\tBand [Hz]\t50\t63\n\tLZeq\t40.0\t41.0\n",
            "summary",
        ),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("above", "quantity"),
    [("Weighting\tC\nStart\tLeq", "LCeq"), ("Frequency Weighting\tZ\n\nTime\tLeq", "LZeq")],
)
def test_a_weighting_among_the_settings_is_heeded(tmp_path, above, quantity):
    assert read(tmp_path, log(above, DMY + "\t{v}")).names == (quantity,)
