"""The `noisewatch` command: its subcommands, and the one place where errors become messages."""

import io
import logging
import os
import sqlite3
import sys
from typing import Annotated, NoReturn

import typer

from noisecore.errors import NoisewatchError
from noisewatch.cli import (
    aggregator,
    assess,
    calc,
    demo,
    events,
    export,
    feeds,
    importing,
    levels,
    long_term,
    measure,
    mirror,
    predict,
    report,
    station,
    status,
    tagger,
    transport,
    upkeep,
    validity,
)
from noisewatch.cli.output import say

#: Optional libraries, and the extra that brings each.
_EXTRAS = {"onnxruntime": "tagger"} | dict.fromkeys(
    (
        *("apprise", "apscheduler", "fastapi", "openpyxl", "holidays", "influxdb_client"),
        *(
            "matplotlib",
            "polars",
            "prometheus_client",
            "pypdf",
            "typst",
            "urllib3",
            "uvicorn",
            "xlsxwriter",
        ),
    ),
    "aggregator",
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo.demo)
app.add_typer(station.app, name="station")
app.add_typer(aggregator.app, name="aggregator")
app.add_typer(tagger.app, name="tagger")
app.command()(measure.measure)
app.command("import")(importing.import_files)
app.command()(importing.imports)
app.command()(importing.withdraw)
app.command()(levels.levels)
app.command()(events.events)
app.command()(events.label)
app.command()(events.learn)
app.add_typer(feeds.app, name="feed")
app.command()(transport.rail)
app.command()(transport.airport)
for command in (
    *(assess.assess, assess.comply, assess.limits, assess.differential),
    *(long_term.indices, long_term.uncertainty, long_term.rating, long_term.annoyance),
    *(validity.mask, validity.exclusions, validity.calibration),
):
    app.command()(command)
app.add_typer(predict.app, name="predict")
app.command(context_settings={"ignore_unknown_options": True})(calc.calc)
app.command()(report.report)
app.command()(export.export)
app.command()(export.backup)
app.command()(upkeep.rebuild)
app.command()(upkeep.transfer)
app.command()(upkeep.verify)
app.command()(mirror.mirror)
app.command()(status.status)
app.command()(status.alerts)
app.command()(status.log)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"noisewatch {version('noisewatch')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Long-term environmental noise monitoring, from the microphone to Lden."""


def main() -> None:
    # A name that the terminal's encoding lacks must not end a command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="Warning: %(message)s")
    try:
        app(prog_name="noisewatch")
    except NoisewatchError as error:
        _fail(str(error))
    except ModuleNotFoundError as error:
        if error.name not in _EXTRAS:
            raise
        extra = _EXTRAS[error.name]
        _fail(f"this needs the '{extra}' extra: in the source folder, pip install '.[{extra}]'")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except sqlite3.DatabaseError as error:
        _fail(f"the database cannot be used: {error}. Check the disk and the folder's permissions.")


def _fail(message: str) -> NoReturn:
    say(f"Error: {message}")
    sys.exit(1)
