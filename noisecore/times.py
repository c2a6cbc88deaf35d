"""Instants are Unix milliseconds; time zones matter only where people read or write them."""

import difflib
import re
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from noisecore.errors import InputError

DEFAULT_ZONE = "Europe/Rome"

MINUTE_MS = 60_000
HOUR_MS = 3_600_000
DAY_MS = 86_400_000

#: Records are accepted from 1970 to 2100.
LATEST_MS = 4_102_444_800_000
#: A record that ends further ahead than this is from the future.
FUTURE_MS = 10 * MINUTE_MS

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def to_datetime(instant_ms: int, zone: tzinfo = UTC) -> datetime:
    return (_EPOCH + timedelta(milliseconds=int(instant_ms))).astimezone(zone)


def to_text(instant_ms: int, zone: tzinfo = UTC) -> str:
    precision = "milliseconds" if instant_ms % 1000 else "seconds"
    return to_datetime(instant_ms, zone).isoformat(timespec=precision)


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    by_city = {lower.rpartition("/")[2]: zone for lower, zone in known.items()} | known
    close = difflib.get_close_matches(name.lower(), by_city, n=1, cutoff=0.7)
    hint = f"did you mean {by_city[close[0]]}?" if close else f"give a name such as {DEFAULT_ZONE}"
    raise InputError(f"unknown time zone {name!r}; {hint}")


def place(moment: datetime, zone: tzinfo) -> int:
    """The instant of a time that is local unless it has an offset. It must occur exactly once."""
    if not 1970 <= moment.year < 2100:
        raise InputError(f"{moment.isoformat()} is outside the years 1970 to 2099")
    if moment.tzinfo is not None:
        return to_ms(moment)
    early, late = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if to_ms(early) > to_ms(late):
        raise InputError(f"{moment} does not exist in {zone}: the clocks went forward")
    if to_ms(early) < to_ms(late):
        raise InputError(
            f"{moment} occurs twice in {zone}; write {early.isoformat()} or {late.isoformat()}"
        )
    return to_ms(early)


def parse_instant(text: str, zone: tzinfo, what: str) -> int:
    try:
        return place(datetime.fromisoformat(text.strip()), zone)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    except ValueError:
        raise InputError(
            f"{what}: {text!r} is not a time; write it as 2025-06-01T14:30:00 or, with an offset,"
            " 2025-06-01T14:30:00+02:00"
        ) from None


def parse_duration_ms(text: str) -> int | None:
    """From `100ms`, `1.5 s`, `15min`, `1h`, `00:01:00` or a number of seconds."""
    text = text.strip().lower().replace(",", ".")
    if clock := re.fullmatch(r"(\d{1,4}):(\d\d):(\d\d(?:\.\d+)?)", text):
        return round(((int(clock[1]) * 60 + int(clock[2])) * 60 + float(clock[3])) * 1000)
    number = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(ms|s|sec\w*|m|min\w*|h|hours?|)", text)
    if not number:
        return None
    unit_ms = 1 if number[2] == "ms" else {"m": MINUTE_MS, "h": HOUR_MS}.get(number[2][:1], 1000)
    return round(float(number[1]) * unit_ms)
