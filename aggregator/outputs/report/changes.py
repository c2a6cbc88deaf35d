"""What changed in the site's place and measuring chain, and what was corrected."""

from collections.abc import Iterator

from aggregator.api.figures import Figures
from aggregator.model.rows.upkeep import SiteHistoryRow
from aggregator.outputs.report.language import Language
from aggregator.outputs.report.page import Pages


def changes(pages: Pages, figures: Figures) -> None:
    say = pages.say
    if figures.site_history:
        pages.table(
            ["Time", "By", "What changed", "Reason"],
            (
                [
                    say.span(row.start, row.end) if row.end else say.time(row.start),
                    *(row.author, "; ".join(_what(row, say)), row.reason),
                ]
                for row in figures.site_history
                if row.start
            ),
            left=4,
            wide=2,
        )


def _what(row: SiteHistoryRow, say: Language) -> Iterator[str]:
    if row.kind != "change":
        text = "Levels corrected" if row.kind == "correction" else "Sensitivity adjusted"
        yield say(text) + f": {say.number(row.offset_db, '+.2f')} dB" * bool(row.offset_db)
    place = "; ".join(f"{say.number(v, '.5f')}°" for v in (row.latitude, row.longitude))
    said = {
        "latitude": ("Latitude and longitude", place),
        "elevation_m": ("Height above sea level", f"{say.number(row.elevation_m)} m"),
        "height_m": ("Microphone height", f"{say.number(row.height_m)} m"),
        "facade": ("Before a facade", say.yes_no(row.facade)),
        "facade_db": ("The facade's reflection", f"{say.number(row.facade_db)} dB"),
        "microphone": ("Microphone in use", row.microphone),
        "full_scale_db": ("Level at full scale", f"{say.number(row.full_scale_db)} dB"),
    }
    for name, (label, value) in said.items():
        if name in row.changed.split() and row[name] is not None:
            yield f"{say(label)}: {value}"
