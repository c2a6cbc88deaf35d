"""From stations and a range to a file, whose ending chooses the form."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

from aggregator.api.access import Progress, Reporter
from aggregator.api.figures import Figures, figures_of
from aggregator.model.site import MOST_NUMBER, PICTURES
from aggregator.outputs.report.annex import settings_of
from aggregator.outputs.report.language import Language
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.rows import Cell, flat
from noisecore.scratch import scratch_folder

ENDINGS = ".pdf", ".xlsx", ".json"
Tables = dict[str, list[dict[str, Cell]]]
_CELL_CHARACTERS = 30_000
_NUMBER = "{station}-{first}-{last}-{digest}"


def write_report(
    store: Store,
    stations: Sequence[Station],
    first: date,
    last: date,
    out: Path,
    language: str = "en",
    number: str | None = None,
    progress: Progress = Reporter.progress,
) -> None:
    """Of the days from `first` to `last`, both included. The file appears whole or not at all."""
    say = Language(language)
    check_name(out)
    if number is not None and not (0 < len(number.strip()) <= MOST_NUMBER and number.isprintable()):
        raise InputError(f"a report's number is one line of 1 to {MOST_NUMBER} characters")
    pictures = []
    if out.suffix.lower() == ".pdf":
        from aggregator.outputs.report.pictures import pictures_of

        # Before the figures, so that a bad picture is refused at once.
        pictures = [pictures_of(station.site.about) for station in stations]
    with progress("Gathering the figures"):
        every, trace = figures_of(store, stations, first, last)

    def pdf() -> bytes:
        from aggregator.outputs.report.pdf import as_pdf

        with progress("Drawing the pages") as advance:
            return as_pdf(every, trace, say, _numbers(every, trace, number), pictures, advance)

    write(out, every, trace, pdf, number)


def number_of_edition(station: Station, edition: int) -> str | None:
    """A site's own form of number may be the same for every edition, so a later one says which."""
    form, ending = station.site.about.report_number or _NUMBER, f"-e{edition}"
    return form.strip()[: MOST_NUMBER - len(ending)] + ending if edition > 1 else None


def check_name(out: Path) -> None:
    if out.suffix.lower() not in ENDINGS:
        raise InputError(f"{out.name}: a report's name must end in one of {', '.join(ENDINGS)}")
    if not out.parent.is_dir():
        raise InputError(f"the folder {out.parent} does not exist")


def write(
    out: Path,
    every: Sequence[Figures],
    trace: Mapping[str, Any],
    pdf: Callable[[], bytes],
    number: str | None = None,
) -> None:
    numbers = _numbers(every, trace, number)
    if (ending := out.suffix.lower()) == ".pdf":
        content = pdf()
    elif ending == ".xlsx":
        content = _as_workbook(_flat_tables(every, numbers), trace)
    else:
        content = json.dumps(_flat_tables(every, numbers) | {"trace": trace}, indent=1).encode()
    with scratch_folder(out.parent) as folder:
        (draft := folder / "draft").write_bytes(content)
        draft.replace(out)


def _numbers(every: Sequence[Figures], trace: Mapping[str, Any], given: str | None) -> list[str]:
    marks = zip(every, trace["stations"], strict=True)
    return [_number(figures, own["digest"], given) for figures, own in marks]


def _number(figures: Figures, digest: str, given: str | None) -> str:
    """The default is the same for the same inputs, and differs once they have changed."""
    parts = {
        "station": figures.station.id,
        "year": str(figures.first.year),
        "first": f"{figures.first:%Y%m%d}",
        "last": f"{figures.last:%Y%m%d}",
        "digest": digest[:6],
    }
    form = given or figures.station.site.about.report_number or _NUMBER
    return re.sub(r"{(\w+)}", lambda name: parts.get(name[1], name[0]), form.strip())


def _flat_tables(every: Sequence[Figures], numbers: Sequence[str]) -> Tables:
    """The stations share each table, so `summary` is the summary across them."""
    tables: Tables = {}
    for figures, number in zip(every, numbers, strict=True):
        site = figures.station.site
        described: dict[str, Sequence[Mapping[str, object]]] = {
            "site": [site.about.model_dump(exclude=set(PICTURES)) | {"report_number": number}],
            "chain": [link.model_dump() for link in site.chain],
            "settings": [{"key": key, "value": value} for key, value in settings_of(site)],
        }
        for name, rows in {**figures.tables, **described}.items():
            tables.setdefault(name, []).extend(
                {"station": figures.station.id} | flat(row, list(row)) for row in rows
            )
    return tables


def _as_workbook(tables: Tables, trace: Mapping[str, Any]) -> bytes:
    from xlsxwriter import Workbook

    content, text = BytesIO(), json.dumps(trace)
    with Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in tables.items():
            if not rows:
                continue
            sheet, heads = book.add_worksheet(name), list({key: 0 for row in rows for key in row})
            sheet.write_row(0, 0, heads, bold)
            sheet.freeze_panes(1, 1)
            for line, row in enumerate(rows, 1):
                for column, value in enumerate(map(row.get, heads)):
                    # Left to guess, the library would turn some text into formulas and links.
                    write = sheet.write_string if isinstance(value, str) else sheet.write
                    write(line, column, value)
            sheet.autofit()
        sheet = book.add_worksheet("trace")
        for line, start in enumerate(range(0, len(text), _CELL_CHARACTERS)):
            sheet.write_string(line, 0, text[start : start + _CELL_CHARACTERS])
    return content.getvalue()
