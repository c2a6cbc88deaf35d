"""From stations and a range to a file, whose ending chooses the form."""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from aggregator.api.figures import Figures, figures_of
from aggregator.outputs.report.basis import settings_of
from aggregator.outputs.report.language import Language
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.rows import Cell, flat

ENDINGS = ".pdf", ".xlsx", ".json"
Tables = dict[str, list[dict[str, Cell]]]
_CELL_CHARACTERS = 30_000


def write_report(
    store: Store,
    stations: Sequence[Station],
    first: date,
    last: date,
    out: Path,
    language: str = "en",
) -> None:
    """Of the days from `first` to `last`, both included. The file appears whole or not at all."""
    say = Language(language)
    check_name(out)
    every, trace = figures_of(store, stations, first, last)

    def pdf() -> bytes:
        from aggregator.outputs.report.pdf import as_pdf

        return as_pdf(every, trace, say)

    write(out, every, trace, pdf)


def check_name(out: Path) -> None:
    if out.suffix.lower() not in ENDINGS:
        raise InputError(f"{out.name}: a report's name must end in one of {', '.join(ENDINGS)}")
    if not out.parent.is_dir():
        raise InputError(f"the folder {out.parent} does not exist")


def write(
    out: Path, every: Sequence[Figures], trace: Mapping[str, Any], pdf: Callable[[], bytes]
) -> None:
    if (ending := out.suffix.lower()) == ".pdf":
        content = pdf()
    elif ending == ".xlsx":
        content = _as_workbook(_flat_tables(every), trace)
    else:
        content = json.dumps(_flat_tables(every) | {"trace": trace}, indent=1).encode()
    with TemporaryDirectory(dir=out.parent, prefix=".report-") as folder:
        (draft := Path(folder) / "draft").write_bytes(content)
        draft.replace(out)


def _flat_tables(every: Sequence[Figures]) -> Tables:
    """The stations share each table, so `summary` is the summary across them."""
    tables: Tables = {}
    for figures in every:
        site = figures.station.site
        described = {
            "site": [site.about.model_dump()],
            "chain": [link.model_dump() for link in site.chain],
            "settings": [{"key": key, "value": value} for key, value in settings_of(site)],
        }
        for name, rows in (figures.tables | described).items():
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
