"""`noisewatch station join`"""

import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.output import say, warn

if TYPE_CHECKING:
    from station.config import StationConfig

# A station waits for these by itself, and starts to send when they come.
_AWAITED = ("Device", "Clock", "Alarm: microphone", "Alarm: clock")


def join(
    code: Annotated[str, typer.Argument(help="What `fleet add` printed; - to read it from input.")],
    folder: Annotated[
        Path | None, typer.Option("--dir", help="Write only here. Default: /etc/noisewatch.")
    ] = None,
    no_services: Annotated[
        bool, typer.Option("--no-services", help="Install and start no service.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Ask nothing.")] = False,
    device: Annotated[
        str | None, typer.Option(help="The microphone, as `station devices` names it.")
    ] = None,
    response_file: Annotated[Path | None, typer.Option(help="The microphone's response.")] = None,
    full_scale_db: Annotated[
        float | None, typer.Option("--full-scale", "--full-scale-db", help="Its full scale, in dB.")
    ] = None,
    new_microphone: Annotated[
        bool, typer.Option("--new-microphone", help="Keep no earlier calibration of this station.")
    ] = False,
    allow_upgrades: Annotated[
        bool, typer.Option("--allow-upgrades", help="Take signed releases from `fleet upgrade`.")
    ] = False,
    release_key: Annotated[
        Path | None, typer.Option(help="The public key of releases. Default: the server's.")
    ] = None,
    meter: Annotated[bool, typer.Option(help="Run the class 1 signals too.")] = True,
) -> None:
    """Join a network: make a key, write station.toml, start measuring, and check it all."""
    from noisecore.join_code import JoinCode
    from noisewatch.setup import services
    from noisewatch.setup.join import enrolling
    from station import control

    parsed = JoinCode.parse(sys.stdin.readline() if code == "-" else code)
    data_dir = folder / "station-data" if folder else services.state_dir("station")
    folder = (folder or services.CONFIG_DIR).absolute()
    if not no_services:
        services.require_possible(folder)
    if release_key and not allow_upgrades:
        raise InputError("--release-key is for upgrades; add --allow-upgrades, or leave it out")
    asks, before = not yes and sys.stdin.isatty(), enrolling.settings_in_use(folder)
    in_use = before.audio.device if before and not new_microphone else None
    device = _microphone(device or in_use, asks)
    if asks:
        response_file, full_scale_db = _ask_calibration(response_file, full_scale_db)
        question = "May the server install releases that are signed with the network's key?"
        allow_upgrades = allow_upgrades or typer.confirm(question, err=True)
    choices = enrolling.Choices(
        device, response_file, full_scale_db, not new_microphone, allow_upgrades, release_key
    )
    config = enrolling.enrol(parsed, folder, data_dir, choices, say)
    path, since_ms = folder / enrolling.CONFIG_NAME, time.time_ns() // 1_000_000
    say(f"Joined as {config.station.id}, and wrote {path}.")
    if not no_services:
        services.hand_over("station", folder / enrolling.KEY_NAME, config.station.data_dir)
        services.install("station", path, [config.station.data_dir])
    elif line := control.connect(config.station.data_dir):
        line.close()
        warn("a station runs here with its earlier key; restart it, and run `station check`")
        return
    else:
        _leave_to_owner(config.station.data_dir, folder / enrolling.KEY_NAME)
    _prove(config, path, since_ms, is_running=not no_services, meter=meter)


def _leave_to_owner(data_dir: Path, key_file: Path) -> None:
    """Whoever owns the data folder runs the station, and must not find root's files in the way."""
    from noisewatch.cli.station import become_owner

    if os.geteuid() == 0:
        owner = data_dir.stat()
        for path in (key_file, *data_dir.glob("*.json")):
            os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)
        become_owner(data_dir)


def _microphone(wanted: str | None, asks: bool) -> str:
    from noisewatch.setup.join.microphone import ANY_USB, candidates
    from station.capture.portaudio import choose, input_devices

    try:
        devices = input_devices()
    except InputError as error:
        warn(str(error))
        devices = []
    if wanted:
        if sum(wanted.lower() in device.name.lower() for device in devices) > 1:
            choose(devices, wanted)
        return wanted
    found = candidates(devices)
    if not found:
        warn("no microphone was found; the station will take the USB one that you plug in")
        return ANY_USB
    if len(found) > 1 and not asks:
        raise InputError(f"there are several microphones; give one of {found} with --device")
    while len(found) > 1:
        numbered = {str(number): name for number, name in enumerate(found, start=1)}
        say("\n".join(f"  {number}. {name}" for number, name in numbered.items()))
        if chosen := numbered.get(typer.prompt("Which is the microphone", err=True)):
            found = [chosen]
    say(f"The microphone is {found[0]}.")
    return found[0]


def _ask_calibration(
    response_file: Path | None, full_scale_db: float | None
) -> tuple[Path | None, float | None]:
    def ask(what: str) -> str:
        question = f"{what} (Enter for none, or for this station's last)"
        return str(typer.prompt(question, "", show_default=False, err=True)).strip()

    if not response_file and (text := ask("The microphone's response file")):
        response_file = Path(text).expanduser()
    while full_scale_db is None and (text := ask("Its full scale in dB")):
        try:
            full_scale_db = float(text.replace(",", "."))
        except ValueError:
            say("Give a number, such as 120.5.")
    return response_file, full_scale_db


def _prove(
    config: "StationConfig", path: Path, since_ms: int, *, is_running: bool, meter: bool
) -> None:
    from noisecore.times import to_text
    from noisewatch.cli.station import print_check
    from noisewatch.setup.join import first_level
    from station.calibration.sensitivity import Sensitivity

    # A service that has only just started has no audio yet, so its check comes second.
    level = None
    if is_running:
        say("Waiting for the server to confirm a level...")
        level = first_level.of_running_station(config, since_ms)
    failed = print_check(config, meter, awaited=_AWAITED)
    if not is_running and not failed:
        say("Measuring until the server confirms a level...")
        level = first_level.of_trial_run(config, since_ms)
    problem = Sensitivity(config.station.data_dir, config.audio).problem
    if level:
        print(
            f"The server has confirmed LAeq {level.LAeq:.1f} dB at {to_text(level.start_ms)}"
            + (" (uncalibrated)." if problem else ".")
        )
    else:
        warn("the server has confirmed no level yet; mend what the check names")
    if problem:
        say(f"To calibrate: `noisewatch station calibrate --adjust --level 94 --config {path}`.")
    if not is_running:
        say(f"Start it with `noisewatch station run --config {path}`.")
    if set(failed) - set(_AWAITED):
        say("The station has joined, and needs no other code. Mend that, and run `station check`.")
        raise typer.Exit(1)
