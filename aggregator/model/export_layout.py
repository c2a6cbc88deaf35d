"""The names and notations that an export writes and the native importer reads."""

from noisecore.flags import Flag

#: The columns with which a file of seconds begins. Its levels follow.
TIME, DURATION, FLAGS = RECORD_HEAD = ("time", "duration_ms", "flags")

ISO_TIME = "%Y-%m-%dT%H:%M:%S%.f%:z"
ITALIAN_TIME = "%d/%m/%Y %H:%M:%S%.f"
#: A spreadsheet would take a bare +01:00 for a formula.
ITALIAN_OFFSET = "UTC%:z"

#: Bits that have no name in this version still travel.
FLAG_BITS = {(Flag(1 << n).name or f"bit{n}").lower(): 1 << n for n in range(16)}


def offset_column(time_column: str) -> str:
    return f"{time_column}_offset"
