"""Small logs laid out as meters, apps and cities write them. All values are made up."""

import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from aggregator.intake.importers.intervals import Position
from aggregator.intake.importers.log_file import LogFile
from aggregator.intake.importers.options import LogOptions
from aggregator.intake.importers.vocabulary import meaning
from aggregator.intake.tables.time_columns import TimeOptions
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import merge
from tests.support.data import ROME

FIRST = datetime(2025, 6, 20, 12, tzinfo=ROME)
LEVELS = [50.5, 61.2, 47.9, 55.0, 58.3, 49.1]
ISO = "{t:%Y-%m-%d %H:%M:%S}"
DMY = "{t:%d/%m/%Y %H:%M:%S}"
SPAN = "Start Time: 2025/06/20, 12:00:00.000\nEnd Time: 2025/06/20, 12:06:00.000"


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
    "rion blocks": log(
        "CSV",
        "Address,  {n}\nStart Time,{t:%Y/%m/%d %T}\nMeasurement Time,00d 00:01:00.0\n"
        ",Sub,Main,Partial Over All,1 kHz,\nLeq,70.0,{v},39.0,30.0,\nLE,80.0,80.0,80.0,80.0,\n"
        "Lmax,-.-,{hi},50.0,40.0,\nOver,----,----,\n",
    ),
    "rion analyser": log(
        "CSV\nAddress,Start Time,Main,Sub,Partial Over All,1 kHz,", "{n}," + ISO + ",{v},70,40,30,"
    ),
    "rion with a sub channel": log("Start Time,Leq(Sub),Leq(Main)", ISO + ",70,{v}"),
    "cesva": log("Date hour;Elapsed t;LAT;LA1m;LC1m", DMY + ";0000:0{n}:00;55;{c};70"),
    "pulsar": log("Model\t33\tT22\n\n\nDate_Hour\tLAT\tLCT", DMY + "\t{v}\t70"),
    "no header": log("DATA LOGGER SamplingRate:60.0;", "{t:%d-%m-%Y,%T}, {v}, dBA"),
    "value and unit": log("Place\tDate\tTime\tValue\tUnit", "{n}\t{t:%F\t%T}\t000{v}\tdB "),
    "elapsed with units": log(f"{SPAN}\nTime,LAeq\n[s],[dB]", "{s},{v}"),
    "a gap in the header": log(",LAeq,LZeq\n\nDate & time,,50 Hz", ISO + ",{v},40"),
    "two profiles alike": log("Time,P1 LAeq,P2 LAeq", ISO + ",{v},{v}"),
    "one site": log("sensor_id;timestamp;dBAS", "7;" + ISO + ";{v}"),
    "numbered rows": log("id;timestamp;Decibelios medidos", "{n};" + ISO + ";{v}"),
    "levels only": log(f"{SPAN}\n\nLeq (dB): 56.3\nRecorded values (dB):", "{v}", "End of data"),
    "levels and a rate": log("StartTime:2025-06-20T10:00:00Z\nSampleRate:60 s\nUnit:dBA", "{c}"),
    "elapsed clock": log("Start: 2025/06/20 12:00:00\nTime,LAeq", "00:{t:%M:%S},{v}"),
    "elapsed minutes": log(f"{SPAN}\nInterval: 1 min\nTime,LAeq", "{t:00:%M},{v}"),
    "elapsed seconds": log("Start: 2025/06/20 12:00:00\n\nTime (s),dBA", "{s},{v}"),
    "elapsed at the end": log(
        "Date,20/06/2025\nStart time,12:00:00\n\nElapsed time,LAeq", "00:{e:%M:%S},{v}"
    ),
    "ends that the start reveals": log(f"{SPAN}\n\nTime,LAeq", "{e:%F %T},{v}"),
    "ranges": log("Date;Heure;LAeq", "{t:%d/%m/%Y;%H:%M}-{e:%H:%M};{c}"),
    "ranges with dates": log("Period;LAeq", "{t:%d/%m/%Y %H:%M} - {e:%H:%M};{c}"),
    "an offset that is no range": log("Time,LAeq", "{t:%F 05:%M}-05:00,{v}"),
    "hours with a dot": log("Data;Ora;LAeq", "{t:%d/%m/%Y;%H.%M};{c}"),
    "offset in the name": log("Time (GMT+01:00),LAeq", "{t:%F 11:%M},{v}"),
    "utc among the settings": log("Time zone: UTC\n\nTime,LAeq", "{t:%F 10:%M},{v}"),
    "time of the maximum": log("LAFmax time,Start,LAeq", "{m:%F %T}," + ISO + ",{v}"),
    "dashes in the time": log("Time,LAeq", "{t:%F_%H-%M-%S},{v}"),
    "a zone that is not utc": log("Time zone: Rome (UTC offset +2)\n\nTime,LAeq", ISO + ",{v}"),
    "both offsets in the name": log("Local time (UTC+1/+2),LAeq", ISO + ",{v}"),
    "a latitude": log("Time,dBA,GPS LON,LAT", ISO + ",{v},7.6,45.1"),
    "dates of other things": log(
        "Survey start: 2025-06-11 09:30\nDate: 2025-06-20\n\nTime,LAeq", "{t:%T},{v}"
    ),
    "a start in utc": log("Start (UTC): 2025-06-20 11:59:00\n\nTime,LAeq", ISO + ",{v}"),
    "a state that is no site": log("Time,LAeq,Sensor", ISO + ",{v},OK").replace("2,OK", "2,WARN"),
    "the weighting of the peak": log("Time,Leq,Peak,Peak weighting", ISO + ",{v},90,C"),
    "units under a gap": log("Channel,LAeq,LAFmax\n\nDate and time,dB,dB", ISO + ",{v},{hi}"),
    "japanese dates": log("Time,LAeq", "{t:%Y年%m月%d日 %T},{v}"),
    "year last": log("Time,LAeq", "{t:%a %b %d %T} CEST 2025,{v}"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_without_hints(tmp_path, name):
    records = read(tmp_path, LAYOUTS[name])
    assert records.column("LAeq").tolist() == pytest.approx(LEVELS)
    assert records.start_ms.tolist() == [(FIRST.timestamp() + 60 * n) * 1000 for n in range(6)]
    assert set(records.duration_ms) == {60_000}
    assert not records.flags.any()


def test_svantek_summaries_last_as_long_as_they_measured(tmp_path):
    above = (
        ',subblock_length_1,measure_time,ovl_time,"P1 (A, Lin)","P1 (A, Lin)"\n'
        ",,,,LAeq(SR) [dB],LAeq Histogram (SR) [dB]\nStart date & time,,,,,L90"
    )
    text = log(above, ISO + ",5000,60,300000000,{v},40").replace("05:00,5000,60", "05:00,5000,14")
    records = read(tmp_path, text)
    assert records.duration_ms.tolist() == [60_000] * 5 + [14_000]
    assert not records.flags.any()


def test_norsonic_workbooks_are_read_from_the_sheet_with_everything(tmp_path):
    book = openpyxl.Workbook()
    for title, names in {"Max": ["LAFmax"], "Leq": ["LAeq"], "All": ["LAeq", "LAFmax"]}.items():
        sheet = book.create_sheet(title)
        sheet.append(["Period:", "Time:", None, *names])
        for n, level in enumerate(LEVELS):
            levels = [level + 5 * (name == "LAFmax") for name in names]
            sheet.append([n, f"(2025-06-20 12:00:0{n}.000)", None, *levels])
    book.save(tmp_path / "a.xlsx")
    file = LogFile(tmp_path / "a.xlsx", LogOptions(TimeOptions(ROME)))
    assert merge(file.records()).names == ("LAeq", "LAFmax")
    assert not file.warnings()


def test_a_noisecapture_track(tmp_path):
    points = [
        {"properties": {"leq_mean": level, "leq_utc": FIRST.timestamp() * 1000 + 1000 * n}}
        for n, level in enumerate(LEVELS)
    ]
    text = json.dumps({"features": points})
    records = read(tmp_path, text)
    assert records.column("LAeq").tolist() == pytest.approx(LEVELS)
    assert records.end_ms[-1] == FIRST.timestamp() * 1000 + 6000
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, text[:-9])


def test_one_of_several_sites_is_chosen(tmp_path):
    text = log("Time,Site,LAeq", ISO + ",North,{hi}\n" + ISO + ",South,{v}")
    assert read(tmp_path, text, only={"site": "south"}).column("LAeq") == pytest.approx(LEVELS)
    with pytest.raises(InputError, match="no row has 'West'"):
        read(tmp_path, text, only={"site": "West"})


def test_a_start_may_be_given(tmp_path):
    records = read(tmp_path, log("LAeq", "{v}"), start_ms=10**12, interval_ms=500)
    assert records.start_ms.tolist() == [10**12 + 500 * n for n in range(6)]


@pytest.mark.parametrize(("position", "first_ms"), [(Position.START, 0), (Position.END, -1000)])
def test_rows_of_one_second_share_it(tmp_path, position, first_ms):
    rows = [f"2025-06-20 12:00:0{s},{v}" for s, v in zip("001222", LEVELS, strict=True)]
    records = read(tmp_path, "\n".join(["Time,dBA", *rows]), position=position)
    assert records.start_ms[0] == FIRST.timestamp() * 1000 + first_ms
    assert records.duration_ms.tolist() == [500, 500, 1000, 333, 333, 334]


@pytest.mark.parametrize(
    ("title", "month"),
    [("Survey of 3 April 2025", 4), ("File 2025-03-04_a", 3), ("Calibrated: 02/27/2025", 3)],
)
def test_a_title_settles_day_and_month(tmp_path, title, month):
    records = read(tmp_path, log(f"{title}\n\nTime,LAeq", "03/04/2025 {t:%T},{v}"))
    assert datetime.fromtimestamp(records.start_ms[0] / 1000, ROME).month == month


@pytest.mark.parametrize(("laeq_db", "band_db"), [(57.8, 69.1), (45.2, 50.0)])
def test_unlabelled_bands_show_their_weighting_by_their_sum(tmp_path, laeq_db, band_db):
    above = "Time,LAeq,100 Hz,125 Hz,160 Hz,200 Hz,250 Hz,315 Hz"
    records = read(tmp_path, log(above, f"{ISO},{laeq_db}" + ",50" * 6))
    assert records.column("LZeq_100")[0] == pytest.approx(band_db)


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
        (log("Time (s),dBA", "{s},{v}"), "--start"),
        (log("Start: 03/04/2025 12:00:00\nTime (s),dBA", "{s},{v}"), "--start"),
        (log("Start: 2025/06/20 12:00:00\nTime,LAeq", "{t:%M:%S},{v}"), "--interval"),
        (log("Start: 2025/06/20 12:00:00\nLAeq", "{v}"), "--interval"),
        (log(f"{SPAN}\nInterval: 1 s\nLAeq", "{v}"), "--interval"),
        (log(f"{SPAN}\nFrequency,dBA", "{n}00,{v}"), "no LAeq|no table"),
        (log("Date,Time,Level,Unit", "{t:%F,%T},{v},dBC"), "C-weighted"),
        (log("Time,Level", ISO + ",{v} dBA").replace("47.9 dBA", "47.9 dBC"), "line 4.*weighting"),
        (log("Time,Value,Unit", ISO + ",{v},°C"), "no LAeq"),
        (log("Time,Parameter,Value", ISO + ",PM10,{v}"), "no LAeq"),
        (log("Start: 2025/06/20 12:00:00\n\nTime,LAeq", "{t:%H%M%S},{v}"), "a date or a time"),
        (log("Time,Height,LAeq", ISO + ",1.5,{v}\n" + ISO + ",4.0,{hi}"), "--only 'Height=1.5'"),
        (log("Title", ISO + ",{v},{hi}"), "--column LAeq=2"),
        (log("Time,LAeq,Id_Instal", ISO + ",{v},7\n{m:%F %T},{hi},8"), "--only 'Id_Instal=7'"),
        (log("Time,What,Value", ISO + ",Leq,{v}\n" + ISO + ",Max,{hi}"), "--only 'What=Leq'"),
        (log("Time,LAeq", ISO + ",{v}\n" + ISO + ",{hi}"), "same time stamp"),
        (
            log("Time,LAeq,LAFmax", ISO + ",{v},{hi}", "Time,LAFmax,LAeq\n2025-06-20 13:00,70,60"),
            "line 8.*another table",
        ),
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
