"""The `noisewatch` command, and the one place where errors become messages."""

import atexit
import gc
import io
import logging
import os
import sqlite3
import sys
from typing import Annotated, NoReturn

import typer

from noisecore.errors import NoisewatchError
from noisewatch.cli.commands import Commands
from noisewatch.cli.output import say
from noisewatch.cli.signals import unwind_on_signals

#: Optional libraries, and the extra that brings each.
_EXTRAS = {"onnxruntime": "tagger"} | dict.fromkeys(
    (
        *("apprise", "argon2", "fastapi", "openpyxl", "holidays", "influxdb_client"),
        *(
            "matplotlib",
            "polars",
            "prometheus_client",
            "pypdf",
            "tomlkit",
            "typst",
            "urllib3",
            "uvicorn",
            "xlsxwriter",
        ),
    ),
    "aggregator",
)


def build_app(wanted: str | None = None) -> typer.Typer:
    """Each command is loaded when it is needed, so `wanted` makes no difference."""
    app = typer.Typer(
        cls=Commands,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="`noisewatch COMMAND -h` shows a command's options and an example.",
    )
    app.callback()(_root)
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
    unwind_on_signals()
    # A name that the terminal's encoding lacks must not end a command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="Warning: %(message)s")
    try:
        build_app()(prog_name="noisewatch")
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
