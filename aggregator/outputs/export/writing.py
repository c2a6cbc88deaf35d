"""Sheets as CSV or Parquet. A file appears whole or not at all."""

import codecs
import os
from pathlib import Path
from typing import BinaryIO

import polars as pl

from aggregator.model.export_layout import ISO_TIME, ITALIAN_OFFSET, ITALIAN_TIME, offset_column
from aggregator.outputs.export.sheet import Sheet
from noisecore.errors import InputError
from noisecore.rows import for_spreadsheet
from noisecore.scratch import scratch_folder

_ROW_GROUP = 21_600


def check_target(path: Path, *, italian: bool) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--out {path}: the name must end in .csv or .parquet")
    if italian and path.suffix.lower() != ".csv":
        raise InputError("--italian is a kind of CSV; leave it out, or write a .csv file")
    if not path.parent.is_dir():
        raise InputError(f"--out {path}: there is no folder {path.parent}; create it first")
    if path.is_dir():
        raise InputError(f"--out {path} is a folder; name a file")


def write_file(sheet: Sheet, path: Path, *, italian: bool = False) -> int:
    """Returns the number of rows."""
    check_target(path, italian=italian)
    with scratch_folder(path.parent) as folder:
        draft = folder / "draft"
        with draft.open("wb") as file:
            if path.suffix.lower() == ".csv":
                count = write_csv(sheet, file, italian=italian)
            else:
                count = _write_parquet(sheet, file, folder)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    return count


def write_csv(sheet: Sheet, file: BinaryIO, *, italian: bool = False) -> int:
    """Returns the number of rows."""

    def text(part: pl.DataFrame, *, header: bool) -> bytes:
        columns = [column for series in part for column in _for_csv(series, italian)]
        return (
            pl.DataFrame(columns)
            .write_csv(
                include_header=header, separator=";" if italian else ",", decimal_comma=italian
            )
            .encode()
        )

    file.write(codecs.BOM_UTF8 * italian + text(sheet.schema.to_frame(), header=True))
    count = 0
    for part in sheet.parts:
        file.write(text(part, header=False))
        count += part.height
    return count


def _for_csv(series: pl.Series, italian: bool) -> list[pl.Series]:
    if series.dtype == pl.String:
        return [pl.Series(series.name, for_spreadsheet(series.to_list()), pl.String)]
    if not isinstance(series.dtype, pl.Datetime):
        return [series]
    if not italian:
        return [series.dt.to_string(ISO_TIME)]
    return [
        series.dt.to_string(ITALIAN_TIME).str.replace(".", ",", literal=True),
        series.dt.to_string(ITALIAN_OFFSET).alias(offset_column(series.name)),
    ]


def _write_parquet(sheet: Sheet, file: BinaryIO, scratch: Path) -> int:
    """Polars cannot append to a file, but can stream many into one."""
    paths, count = [], 0
    try:
        for number, part in enumerate(sheet.parts):
            paths.append(scratch / f"{number}.parquet")
            part.write_parquet(paths[-1], compression="lz4", statistics=False)
            count += part.height
        whole = pl.scan_parquet(paths, glob=False) if paths else sheet.schema.to_frame().lazy()
        whole.sink_parquet(file, row_group_size=_ROW_GROUP)
    except pl.exceptions.ComputeError as error:
        raise InputError(
            f"cannot write in {scratch.parents[1]} ({error}); check the disk"
        ) from error
    return count
