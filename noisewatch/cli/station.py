"""`noisewatch station`"""

import os
import pwd
from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noisecore.errors import InputError
from noisecore.user import user_name
from noisewatch.cli.daemon import start_daemon
from noisewatch.cli.joining import join
from noisewatch.cli.options import ConfigOption, finite
from noisewatch.cli.output import Format, FormatOption, print_rows, say

if TYPE_CHECKING:
    from station.config import StationConfig

app = typer.Typer(no_args_is_help=True, help="The measuring station.")
app.command()(join)

#: Where deploy/install.sh puts it, and the unit reads it.
INSTALLED_CONFIG = Path("/etc/noisewatch/station.toml")

OptionalConfig = Annotated[Path | None, typer.Option("--config", help="The configuration file.")]


@app.command()
def run(config: ConfigOption) -> None:
    """Measure and publish. A replayed file ends the run once all of it has a receipt."""
    from station.fleet import launcher

    settings, stop = _load_file(config), start_daemon()
    folder = settings.station.data_dir
    while True:
        if (status := launcher.run_releases(folder, config.absolute(), stop)) is not None:
            raise typer.Exit(status)
        # Not before: a launcher has no need of the meter.
        from station import service

        has_ended = service.run(settings, stop)
        if stop.is_set() or not launcher.is_wanted(folder):
            break
        if launcher.is_release():
            return
    if not has_ended and settings.audio.file:
        say("Stopped before the whole file had a receipt; what was measured stays in the spool.")
        raise typer.Exit(1)


@app.command()
def devices(config: OptionalConfig = None, output: FormatOption = Format.TABLE) -> None:
    """List the input devices, by the names that audio.device takes."""
    from station.capture.portaudio import choose, input_devices

    wanted = _load(config).audio.device if config else None
    found = input_devices()
    rows = [vars(d) | {"name": d.stable_name, "rate_hz": int(d.default_rate_hz)} for d in found]
    print_rows(rows, ("name", "channels", "rate_hz"), output)
    try:
        if wanted:
            say(f"The config chooses {choose(found, wanted).stable_name!r}.")
    except InputError as error:
        say(f"For the config, {error}.")
    if not found:
        say("No input device. One that a running station has open is not listed.")


@app.command()
def calibrate(
    config: ConfigOption,
    level: Annotated[
        float | None,
        typer.Option(
            min=70,
            max=140,
            callback=finite,
            help="The calibrator's level from its certificate. Default: the nearest of 94, 114 and"
            " the level last given; 94 for a first calibration.",
        ),
    ] = None,
    adjust: Annotated[
        bool, typer.Option("--adjust", help="Set the sensitivity so that it reads true.")
    ] = False,
    author: Annotated[str | None, typer.Option(help="Who does it. Default: the user.")] = None,
    calibrator: Annotated[str, typer.Option(help="Its model and serial number.")] = "",
    timeout: Annotated[int, typer.Option(min=6, max=900, help="Seconds to wait for it.")] = 120,
    output: FormatOption = Format.TABLE,
) -> None:
    """Check the station with a calibrator, also while it runs. Status 1 if over 0.5 dB off."""
    from noisecore.times import to_datetime
    from station.calibration import guided
    from station.calibration.check import TOLERANCE_DB, CheckRequest

    settings = _load(config)
    request = CheckRequest(
        reference_db=level,
        adjust=adjust,
        author=(author or user_name())[:200],
        calibrator=calibrator[:200],
        timeout_s=timeout,
    )
    become_owner(settings.station.data_dir)
    say("Take off the windscreen, fit the calibrator and switch it on. Waiting for a steady tone.")
    note = guided.calibrate(settings, request, lambda db: say(f"  {db or '-'} dB"))
    error_db = None if note.measured_db is None else round(note.measured_db - note.reference_db, 2)
    row = {"time": to_datetime(note.end_ms), "error_db": error_db} | note.model_dump()
    columns = ("time", "reference_db", "measured_db", "error_db", "adjusted", "full_scale_db")
    print_rows([row], columns, output)
    say("Take off the calibrator and put the windscreen back. The result goes to the aggregator.")
    if not note.adjusted and abs(error_db or 0) > TOLERANCE_DB:
        say(f"It is over {TOLERANCE_DB} dB off. Check the fit and the gain; --adjust corrects it.")
        say(
            "As it stands, this check may void all data since the one before. If the calibrator"
            " only sat loose, repeat it at once, without --adjust. A repeat within minutes (10,"
            " unless the site sets repeat_check_min) can stand in for this check: confirm it on the"
            " aggregator with `noisewatch calibration --supersede ID`."
        )
        raise typer.Exit(1)


@app.command()
def check(
    config: OptionalConfig = None,
    meter: Annotated[bool, typer.Option(help="Run the class 1 signals too.")] = True,
    output: FormatOption = Format.TABLE,
) -> None:
    """Test the config, device, clock, broker and disk, and the meter against class 1."""
    if config is None and os.access(INSTALLED_CONFIG, os.R_OK):
        config = INSTALLED_CONFIG
        say(f"Checking the station of {config}.")
    if print_check(_load(config) if config else None, meter, output):
        raise typer.Exit(1)


def print_check(
    settings: "StationConfig | None",
    meter: bool = True,
    output: Format = Format.TABLE,
    awaited: Container[str] = (),
) -> list[str]:
    """Returns the checks that failed. Those that are `awaited` are shown only as warnings."""
    from station.conformance.bench import Bench
    from station.conformance.suite import run_all, tightest
    from station.diagnosis import Finding, diagnose, without_config
    from station.meter.native import path_in_use

    why = f"{INSTALLED_CONFIG} is missing, or needs sudo"
    rows = [vars(finding) for finding in (diagnose(settings) if settings else without_config(why))]
    rows.append(vars(Finding("Meter", "ok", path_in_use())))
    if meter:
        rate_hz = settings.audio.rate_hz if settings else 48000
        say(f"Playing the class 1 signals through the meter at {rate_hz} Hz...")
        for reading in tightest(run_all(Bench(rate_hz))):
            fails = reading.margin < 0
            rows.append(
                vars(reading)
                | {"check": reading.test, "status": "FAILED" if fails else "ok"}
                | {"detail": reading.case, "margin": reading.margin}
                | {"remedy": "set audio.rate_hz to 48000" if fails else ""}
            )
    else:
        rows.append(vars(Finding("Class 1", "skipped", "--no-meter")))
    failed = [row["check"] for row in rows if row["status"] == "FAILED"]
    rows = [
        row | {"status": "warning"} if row["check"] in failed and row["check"] in awaited else row
        for row in rows
    ]
    numbers = ("value", "lowest", "highest", "margin") if meter else ()
    columns = ("check", "status", *numbers, "detail")
    print_rows(rows, (*columns, "remedy"), output, table_columns=columns, is_searched=True)
    for row in rows:
        if row["remedy"]:
            say(f"{row['check']}: {row['remedy']}.")
    return failed


def _load(config: Path) -> "StationConfig":
    from station.fleet.settings import in_force

    return in_force(_load_file(config))


def _load_file(config: Path) -> "StationConfig":
    from noisecore.config import load
    from station.config import StationConfig

    return load(config, StationConfig)


def become_owner(folder: Path) -> None:
    """Files that root made in the station's folder would lock the service out of them."""
    if os.geteuid() == 0 and folder.is_dir() and (status := folder.stat()).st_uid:
        names = [user.pw_name for user in pwd.getpwall() if user.pw_uid == status.st_uid]
        os.setgroups(os.getgrouplist(names[0], status.st_gid) if names else [])
        os.setgid(status.st_gid)
        os.setuid(status.st_uid)
