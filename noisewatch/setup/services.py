"""Installing and starting a systemd unit, for the Python that is running."""

import os
import pwd
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from noisecore.errors import InputError, NoisewatchError
from noisecore.files import PUBLIC, write_whole
from noisewatch.setup.shipped import shipped

CONFIG_DIR = Path("/etc/noisewatch")
UNIT_DIR = Path("/etc/systemd/system")
USERS = {"station": "noisewatch-station", "aggregator": "noisewatch"}
_SHIPPED_PROGRAM = "/opt/noisewatch/bin/noisewatch"
# The units cannot see these.
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


def state_dir(side: str) -> Path:
    return Path("/var/lib") / USERS[side]


def require_possible(*folders: Path) -> None:
    """Call it before anything is written, with the folders that the service must read."""
    if os.geteuid() != 0:
        raise InputError("installing a service needs root; use sudo, or --dir DIR --no-services")
    if not Path("/run/systemd/system").is_dir():
        raise InputError("systemd does not run here; add --no-services, and start it yourself")
    for path in (Path(sys.prefix), Path(__file__), *folders):
        if any(path.resolve().is_relative_to(hidden) for hidden in _HIDDEN):
            raise InputError(
                f"a service cannot see {path}; install with deploy/install.sh, which uses /opt,"
                " and keep its files out of home and temporary folders, or add --no-services"
            )


def ensure_user(side: str) -> pwd.struct_passwd:
    """The service's user, with its state folder."""
    name, home = USERS[side], state_dir(side)
    try:
        pwd.getpwnam(name)
    except KeyError:
        shell = "--shell=/usr/sbin/nologin"
        run("useradd", "--system", "--user-group", f"--home-dir={home}", shell, name)
    if side == "station":
        run("usermod", "--append", "--groups", "audio", name)
    home.mkdir(mode=0o750, exist_ok=True)
    shutil.chown(home, name, name)
    return pwd.getpwnam(name)


def hand_over(side: str, *paths: Path) -> None:
    """Give these, and all within them, to the service's user."""
    user = ensure_user(side)
    for path in paths:
        for each in (path, *path.rglob("*")):
            os.chown(each, user.pw_uid, user.pw_gid, follow_symlinks=False)


def unit_text(name: str, replacements: Mapping[str, str], writable: Sequence[Path] = ()) -> str:
    text = shipped(f"systemd/noisewatch-{name}.service").read_text()
    for old, new in replacements.items():
        text = text.replace(old, new)
    lines = "".join(f"ReadWritePaths={quoted(folder)}\n" for folder in writable)
    return text.replace("ProtectSystem=strict\n", f"ProtectSystem=strict\n{lines}")


def unit_for(side: str, config: Path, writable: Sequence[Path] = ()) -> str:
    script = Path(sys.executable).with_name("noisewatch")
    program = quoted(script) if script.exists() else f"{quoted(Path(sys.executable))} -m noisewatch"
    changes = {_SHIPPED_PROGRAM: program, f"{CONFIG_DIR}/{side}.toml": quoted(config)}
    return unit_text(side, changes, writable)


def install(side: str, config: Path, writable: Sequence[Path] = ()) -> None:
    """Install "station" or "aggregator", and start it anew, now and at every boot.

    `writable` are the folders that it writes to, beside its `state_dir`.
    """
    ensure_user(side)
    start(side, unit_for(side, config, writable))


def write_unit(name: str, text: str, folder: Path) -> None:
    """The unit as it is shipped, which an upgrade replaces, and a drop-in with what differs."""
    unit = f"noisewatch-{name}.service"
    original = shipped(f"systemd/{unit}").read_text()
    before, after = original.splitlines(), text.splitlines()
    emptied = dict.fromkeys(line.partition("=")[0] for line in before if line not in after)
    lines = [line for line in after if line not in before or line.partition("=")[0] in emptied]
    drop_in = folder / f"{unit}.d/paths.conf"
    drop_in.parent.mkdir(exist_ok=True)
    write_whole(folder / unit, original, PUBLIC)
    write_whole(
        drop_in, "\n".join(["[Service]", *(f"{key}=" for key in emptied), *lines, ""]), PUBLIC
    )


def start(name: str, text: str) -> None:
    unit = f"noisewatch-{name}.service"
    write_unit(name, text, UNIT_DIR)
    run("systemctl", "daemon-reload")
    run("systemctl", "enable", unit)
    try:
        run("systemctl", "restart", unit)
    except NoisewatchError:
        raise NoisewatchError(f"{unit} did not start; `journalctl -u {unit}` says why") from None


def quoted(path: Path) -> str:
    """As one word of a unit file."""
    text = str(path.absolute()).replace("%", "%%")
    return f'"{text}"' if " " in text else text


def run(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise NoisewatchError(f"`{' '.join(command)}` failed: {done.stderr.strip()}")
