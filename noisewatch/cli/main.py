"""The `noisewatch` command: its subcommands, and the one place where errors become messages."""

import atexit
import gc
import io
import logging
import os
import sqlite3
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from noisecore.errors import NoisewatchError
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

#: Each module of this package and its commands, in the order of the help. A module with an `app`
#: is one command with subcommands.
_MODULES = {
    "demo": ("demo",),
    "station": ("station",),
    "aggregator": ("aggregator",),
    "tagger": ("tagger",),
    "measure": ("measure",),
    "importing": ("import", "imports", "withdraw"),
    "levels": ("levels",),
    "events": ("events", "label", "learn"),
    "feeds": ("feed",),
    "transport": ("rail", "airport"),
    "assess": ("assess", "comply", "limits", "differential"),
    "long_term": ("indices", "uncertainty", "rating", "annoyance"),
    "validity": ("mask", "exclusions", "calibration"),
    "predict": ("predict",),
    "calc": ("calc",),
    "report": ("report",),
    "export": ("export", "backup"),
    "upkeep": ("rebuild", "transfer", "verify"),
    "mirror": ("mirror",),
    "status": ("status", "alerts", "log"),
}
_FUNCTIONS = {"import": "import_files"}
# Its arguments may be negative numbers.
_CONTEXT_SETTINGS = {"calc": {"ignore_unknown_options": True}}


def build_app(wanted: str | None = None) -> typer.Typer:
    """With only the wanted command, if there is such a one: loading all is slow."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_root)
    homes = {name: module for module, names in _MODULES.items() for name in names}
    for name in [wanted] if wanted in homes else homes:
        module = import_module(f"{__package__}.{homes[name]}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            function = getattr(module, _FUNCTIONS.get(name, name))
            app.command(name, context_settings=_CONTEXT_SETTINGS.get(name))(function)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"noisewatch {version('noisewatch')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Long-term environmental noise monitoring, from the microphone to Lden."""


def _start_and_end_quickly() -> None:
    """Most of a query's time goes to loading modules, and to clearing them away."""
    # No matrix here is large enough for threads, and starting them is slow.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def main() -> None:
    _start_and_end_quickly()
    # A name that the terminal's encoding lacks must not end a command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="Warning: %(message)s")
    try:
        build_app(*sys.argv[1:2])(prog_name="noisewatch")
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
