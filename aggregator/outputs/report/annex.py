"""The annex: the settings that were in force, in words."""

from collections.abc import Iterator, Mapping

from aggregator.api.figures import Figures
from aggregator.model.site import OF_TELLING, Site
from aggregator.outputs.report.language import Language
from aggregator.outputs.report.page import Pages
from aggregator.outputs.report.setting_words import SETTING_WORDS
from aggregator.store.stations import site_calendar

#: Said in words elsewhere in the report, or of no effect on a result.
NOT_SETTINGS = {"about", "chain", "adsb", "weather_feeds", "timezone", "limits", "holidays"}
NOT_SETTINGS |= OF_TELLING
_SHARES = "min_coverage", "events.min_confidence", "events.max_invalidated_share"


def settings_of(own: Site) -> Iterator[tuple[str, object]]:
    """Every key that can change a result, as the configuration spells it."""

    def flattened(table: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
        for key, value in table.items():
            if isinstance(value, dict):
                yield from flattened(value, f"{prefix}{key}.")
            elif value is not None:
                yield prefix + key, value

    return flattened(own.model_dump(mode="json", exclude=NOT_SETTINGS), "")


def settings(pages: Pages, figures: Figures) -> None:
    say, rows = pages.say, []
    for key, value in settings_of(figures.station.site):
        # The table of limits has the site's own.
        if key.startswith("custom_limits."):
            continue
        english, italian = SETTING_WORDS.get(key, (key, key))
        if key == "scheme":
            shown = ", ".join(site_calendar(figures.station).scheme.clock_times)
        elif key in _SHARES and isinstance(value, float):
            shown = f"{say.number(100 * value, 'g')}%"
        else:
            shown = _shown(value, say)
        rows.append([italian if say.code == "it" else english, shown])
    pages.add("break")
    pages.add("lead", say("Annex: the settings in force"))
    pages.add("settings", rows=rows)


def _shown(value: object, say: Language) -> str:
    if isinstance(value, bool):
        return say.yes_no(value)
    if isinstance(value, list):
        return ", ".join(_shown(item, say) for item in value) or say("none")
    return say.number(value, ".10g") if isinstance(value, float) else say.word(str(value))
