from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from aggregator.model.calendar import Calendar
from aggregator.model.schemes import SCHEMES
from noisecore.errors import InputError

ROME = Calendar(ZoneInfo("Europe/Rome"), SCHEMES["it"])


def ms(text):
    return int(datetime.fromisoformat(text).timestamp() * 1000)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("2025", "2025-01-01T05:00Z", "2026-01-01T05:00Z"),
        ("2024", "2024-01-01T05:00Z", "2025-01-01T05:00Z"),
        ("2025-03", "2025-03-01T05:00Z", "2025-04-01T04:00Z"),
        ("2024-02", "2024-02-01T05:00Z", "2024-03-01T05:00Z"),
        ("2025-12", "2025-12-01T05:00Z", "2026-01-01T05:00Z"),
        ("2025-06-01", "2025-06-01T04:00Z", "2025-06-02T04:00Z"),
        ("20250601", "2025-06-01T04:00Z", "2025-06-02T04:00Z"),
    ],
)
def test_a_day_month_or_year_is_included_whole(text, start, end):
    assert ROME.parse_range(text, text) == (ms(start), ms(end))


@pytest.mark.parametrize(
    ("now", "today"),
    [("2025-06-10T03:00+02:00", 9), ("2025-06-10T06:00+02:00", 10), ("2025-06-10T23:30Z", 10)],
)
def test_today_is_the_day_in_progress_and_yesterday_has_ended(now, today):
    days = ROME.parse_days("Yesterday", "today", now_ms=ms(now))
    assert days == (date(2025, 6, today - 1), date(2025, 6, today))
    assert ROME.parse_range("yesterday", "yesterday", now_ms=ms(now))[1] <= ms(now)


def test_whole_days_take_months_and_refuse_instants():
    assert ROME.parse_days("2024", "2024-02") == (date(2024, 1, 1), date(2024, 2, 29))
    with pytest.raises(InputError, match=r"--to.*a month"):
        ROME.parse_days("2024", "2024-02-01T10:00")
    with pytest.raises(InputError, match="swap"):
        ROME.parse_days("2024-03", "2024-02")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("june", "yesterday.*2025-06.*T14:30"),
        ("01/06/2025", "2025-06-01"),
        ("2025-13", "month"),
        ("2025-00", "month"),
        ("0000", "1970"),
        ("9999-12", "2099"),
    ],
)
def test_a_bad_date_is_refused_with_the_reason(text, said):
    with pytest.raises(InputError, match=f"--from.*{said}"):
        ROME.parse_range(text, None)
