"""`noisewatch measure`"""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, tzinfo
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from noisecore.columns import BROADBAND, METER_COLUMNS
from noisecore.flags import flag_names
from noisecore.records import Records
from noisecore.rows import Row
from noisecore.times import parse_instant, to_datetime
from noisewatch.cli.options import FULL_SCALE, ChannelOption, ResponseOption
from noisewatch.cli.output import Format, FormatOption, print_rows, warn

_WARNINGS = {
    "overload": "overloaded: the true level is higher",
    "mic_fault": "digital silence",
}


class By(StrEnum):
    SECOND = "second"
    TOTAL = "total"


def measure(
    audio: Annotated[Path, typer.Argument(help="A WAV, FLAC, Ogg or MP3 file of any length.")],
    full_scale_db: Annotated[float, FULL_SCALE],
    by: Annotated[By, typer.Option(case_sensitive=False)] = By.SECOND,
    channel: ChannelOption = None,
    response_file: ResponseOption = None,
    start: Annotated[
        str | None,
        typer.Option(help="When the recording began (UTC unless it has an offset)."),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Measure an audio file. Without --start, `time` counts from 1970-01-01T00:00:00Z."""
    from station.audio_file import AudioFile
    from station.meter.totals import TOTAL_COLUMNS, Totals

    start_ms = parse_instant(start, UTC, "--start") if start else 0
    zone = (datetime.fromisoformat(start.strip()).tzinfo if start else None) or UTC
    flagged: Counter[str] = Counter()
    file = AudioFile(audio, channel, response_file)
    rows: Iterable[Row]
    if by is By.TOTAL:
        totals = Totals()
        for records in _counting(file.records(full_scale_db, start_ms, shortest_ms=1), flagged):
            totals.add(records)
        rows = [_row(start_ms, totals.duration_ms, totals.flags, zone) | totals.levels_db()]
    else:
        rows = (
            _row(int(records.start_ms[i]), int(records.duration_ms[i]), records.flags[i], zone)
            | dict(zip(METER_COLUMNS, levels, strict=True))
            | {"offset_s": (int(records.start_ms[i]) - start_ms) // 1000}
            for records in _counting(file.records(full_scale_db, start_ms), flagged)
            for i, levels in enumerate(records.matrix(METER_COLUMNS).tolist())
        )
    lead = ("duration_s",) if by is By.TOTAL else ("offset_s", "duration_s")
    print_rows(
        rows,
        ("time", *lead, *(TOTAL_COLUMNS if by is By.TOTAL else METER_COLUMNS), "flags"),
        output,
        table_columns=("time" if start else lead[0], *BROADBAND, "flags"),
    )
    for name, meaning in _WARNINGS.items():
        if flagged[name]:
            warn(f"{flagged[name]} s {meaning}")


def _row(start_ms: int, duration_ms: int, flags: int, zone: tzinfo) -> dict[str, object]:
    return {
        "time": to_datetime(start_ms, zone),
        "duration_s": duration_ms / 1000,
        "flags": " ".join(flag_names(int(flags))),
    }


def _counting(batches: Iterable[Records], flagged: Counter[str]) -> Iterator[Records]:
    for records in batches:
        flagged.update(name for flags in records.flags.tolist() for name in flag_names(flags))
        yield records
