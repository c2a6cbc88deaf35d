"""What an import understood of a log, in words."""

from datetime import timedelta, timezone, tzinfo

from aggregator.intake.importers.intervals import Position
from aggregator.intake.importers.log_file import LogFile
from aggregator.intake.tables.dates import DateOrder
from noisecore.flags import flag_names
from noisecore.times import to_text

_ORDERS = {DateOrder.DMY: ", day first", DateOrder.MDY: ", month first", DateOrder.YMD: ""}


def account(log: LogFile, zone: tzinfo) -> dict[str, str]:
    """Of a log whose records have been read."""
    names, stamp = log.table.names, log.timing.stamp
    time = " + ".join(repr(names[column]) for column in stamp.where.columns)
    time = log.counted or time
    sheet = log.table.source.sheet
    skipped = ", ".join(f"{count} {why}" for why, count in log.skipped.items() if count)
    return {
        **({"sheet": sheet} if sheet else {}),
        "columns": _columns(log),
        "time": f"{time}{_ORDERS[stamp.order]}, at the {log.position} of each interval",
        "interval": _intervals(log),
        "zone": "as each row states" if stamp.has_offsets and not log.counted else str(stamp.zone),
        "span": " to ".join(to_text(instant_ms, zone) for instant_ms in log.span_ms or ()),
        "rows": f"{log.rows_used} used, {sum(log.skipped.values())} skipped"
        + (f" ({skipped})" if skipped else ""),
    }


def foreign_offset(log: LogFile) -> str | None:
    """An offset in the file that the time zone does not have."""
    offset_ms = log.timing.stamp.foreign_offset_ms
    return None if offset_ms is None else str(timezone(timedelta(milliseconds=offset_ms)))


def _columns(log: LogFile) -> str:
    names, levels = log.table.names, log.columns.levels
    parts = [f"{name} = {names[column]!r}" for name, column in levels.items() if "_" not in name]
    for quantity in ("LZeq", "LZFmin"):
        if bands := [name for name in levels if name.startswith(f"{quantity}_")]:
            width = "octave" if "oct" in bands[0] else "one-third-octave"
            weighted = ", weighting removed" if bands[0] in log.columns.corrections_db else ""
            lowest, highest = (name.rpartition("_")[2] for name in (bands[0], bands[-1]))
            parts.append(
                f"{quantity} in {len(bands)} {width} bands ({lowest} to {highest} Hz{weighted})"
            )
    parts += [f"{flag_names(flag)[0]} = {names[c]!r}" for c, flag in log.columns.markers.items()]
    return ", ".join(parts)


def _intervals(log: LogFile) -> str:
    common = log.intervals_ms.most_common(3)
    if len(common) > 1:
        rest = ", and others" if len(log.intervals_ms) > 3 else ""
        return ", ".join(f"{length / 1000:g} s ({count} rows)" for length, count in common) + rest
    interval_ms = common[0][0]
    first_ms = (log.span_ms or (0, 0))[0]
    halfway = interval_ms >= 60_000 and 2 * (first_ms % interval_ms) == interval_ms
    hint = halfway and log.position is Position.START and not log.timing.end
    return f"{interval_ms / 1000:g} s" + (" (if stamped halfway, add --stamp middle)" * hint)
