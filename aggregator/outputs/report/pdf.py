"""The report as a PDF, set by Typst."""

import json
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib
import typst

from aggregator.api.figures import Figures
from aggregator.outputs.report import (
    annex,
    basis,
    character,
    exceedances,
    front,
    marked,
    periods,
    results,
    transport,
)
from aggregator.outputs.report.language import Language
from aggregator.outputs.report.page import Pages

_SECTIONS = (
    *(exceedances.exceedances, basis.site, basis.chain, results.history, periods.periods),
    *(periods.weeks, transport.rail, transport.airport, results.levels, results.sources),
    *(marked.marked, character.character, results.annoyance),
    *(basis.validity, basis.uncertainty),
)


def as_pdf(
    every: Sequence[Figures],
    trace: Mapping[str, Any],
    say: Language,
    numbers: Sequence[str] = (),
    pictures: Sequence[dict[str, str]] = (),
    progress: Callable[[float], None] = lambda _: None,
) -> bytes:
    """`numbers` and `pictures` are those of each station, and so is the share for `progress`."""
    numbers, pictures = numbers or [""] * len(every), pictures or [{}] * len(every)
    parts = []
    if len(every) > 1:
        title, warning = say("Summary of the stations"), front.warning(every, say)
        parts.append(Pages(say, title, warning, pictures=pictures[0]))
        front.network(parts[0], every)
    for figures, own, number, shown in zip(
        every, trace["stations"], numbers, pictures, strict=True
    ):
        header = f"{figures.station.id}, {front.range_of(figures, say)}"
        header += f" · {say('Report no. {number}', number=number)}" * bool(number)
        parts.append(pages := Pages(say, header, front.warning([figures], say), pictures=shown))
        front.first_page(pages, figures, number)
        for done, section in enumerate(_SECTIONS):
            progress(done / len(_SECTIONS))
            section(pages, figures)
        basis.method(pages, figures, trace["software"], own)
        front.conclusions(pages, figures)
        annex.settings(pages, figures)
    return typeset(parts, say("Noise monitoring report"), trace, say)


def typeset(parts: Sequence[Pages], title: str, trace: Mapping[str, Any], say: Language) -> bytes:
    content = {
        "language": say.code,
        "title": title,
        "parts": [{"header": p.header, "warning": p.warning, "blocks": p.blocks} for p in parts],
    }
    # The stubs of the library lack the documented case of a source given as bytes.
    document: bytes = typst.compile(  # type: ignore[misc]
        files(__package__).joinpath("templates/report.typ").read_bytes(),
        # The plots' own font, so that the pages look the same on every machine.
        font_paths=[str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")],
        ignore_system_fonts=True,
        sys_inputs={"content": json.dumps(content), "trace": json.dumps(trace)},
    )
    return document
