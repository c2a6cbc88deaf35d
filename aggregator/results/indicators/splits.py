"""Classes of days: weekdays, weekends and public holidays, or the seasons."""

from collections.abc import Callable
from datetime import date

from aggregator.model.choices import Split
from aggregator.model.site import Site
from noisecore.errors import InputError

_SEASONS = ("winter", "spring", "summer", "autumn")


def day_classes(split: Split, site: Site) -> dict[str, Callable[[date], bool]]:
    """Every day is in just one class: a holiday is neither a weekday nor a weekend day."""
    if split is Split.SEASON:
        names: tuple[str, ...] = _SEASONS
        southern = 2 * ((site.latitude or 0) < 0)

        def class_of(day: date) -> str:
            return _SEASONS[(day.month // 3 + southern) % 4]
    else:
        names, is_holiday = ("weekday", "weekend", "holiday"), _holiday_test(site.holidays)

        def class_of(day: date) -> str:
            return "holiday" if is_holiday(day) else names[day.weekday() >= 5]

    def test(name: str) -> Callable[[date], bool]:
        return lambda day: class_of(day) == name

    return {name: test(name) for name in names}


def _holiday_test(code: str) -> Callable[[date], bool]:
    import holidays

    country, _, region = code.upper().partition("-")
    try:
        return holidays.country_holidays(country, region or None).__contains__
    except NotImplementedError as error:
        raise InputError(f"site.holidays: {error}; give a code such as IT or IT-TO") from error
