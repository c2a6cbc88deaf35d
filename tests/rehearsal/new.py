"""A new machine that is server and station at once, set up as the tutorial says."""

import re
import shutil
import sys
from pathlib import Path

from pypdf import PdfReader

from tests.rehearsal import image
from tests.rehearsal.guest import Guest
from tests.rehearsal.readings import (
    STATION,
    STREET_DB,
    expect,
    expect_whole,
    hear,
    now_s,
    play,
    rows,
    set_gain,
    stored,
    wait_for,
)
from tests.rehearsal.tutorial import command

#: As docs/station.md promises.
_MOST_LOST_S = 8


def install(guest: Guest) -> None:
    source = image.checkout(guest.folder / "source")
    guest.start_anew(source, [command("install.sh aggregator"), command("install.sh station")])


def set_up(guest: Guest) -> None:
    guest.user(command("noisewatch setup"))


def join(guest: Guest) -> None:
    """With the release key on the host. Emulated, the class 1 signals would take too long."""
    key = guest.folder / "release.key"
    for old in (key, key.with_suffix(".pub")):
        old.unlink(missing_ok=True)
    _on_host("fleet", "release-key", key)
    (guest.share / "release.pub").write_bytes(key.with_suffix(".pub").read_bytes())
    code = guest.user(command("fleet add")).strip()
    joining = command("station join").replace("CODE", code)
    said = guest.user(f"{joining} --no-meter --allow-upgrades --release-key /mnt/release.pub")
    expect("The server has confirmed LAeq" in said, "it showed no confirmed level")


def calibrate(guest: Guest) -> None:
    play(guest, "calibrator")
    guest.user(command("station calibrate"))
    play(guest, "street")
    hear(guest)


def change_gain(guest: Guest) -> None:
    set_gain(guest, -6)
    hear(guest, STREET_DB - 6, "uncalibrated")
    alerts = [alert["subject"] for alert in rows(guest, "alerts")]
    expect("uncalibrated" in alerts, f"the alerts are {alerts}")
    set_gain(guest, 0)
    hear(guest)


def reboot(guest: Guest) -> None:
    before = stored(guest)
    guest.shut_down()
    guest.boot()
    expect_whole(guest, before, hear(guest))


def cut_power(guest: Guest) -> None:
    """When it returns, the card's module is loaded only after the station has missed it."""
    before, cut_s = stored(guest), now_s(guest)
    guest.cut_power()
    guest.boot("modprobe.blacklist=snd_aloop")
    wait_for(guest, "journalctl -b -u noisewatch-station | grep -q 'no input device is called'")
    guest.user("sudo modprobe snd-aloop")
    after = hear(guest)
    expect_whole(guest, before, after)
    lost_s = cut_s - max(second.start_s + 1 for second in after if second.start_s < cut_s)
    print(f"  lost before the cut: {max(lost_s, 0):.1f} s")
    expect(lost_s < _MOST_LOST_S, "too much was lost")
    restarts = guest.root("systemctl show --value -p NRestarts noisewatch-station")
    expect(int(restarts) == 0, "the station needed a restart to find the card")


def manage(guest: Guest) -> None:
    guest.user(command("fleet check"))
    expect("done" in guest.user(command("fleet set")).split(), "the setting was not taken")
    hear(guest)


def roll_back(guest: Guest) -> None:
    """A release that measures well, but sends its records where nobody listens."""
    before = stored(guest)
    release = _release(guest, "90.1", fault=('RECORDS = "records"', 'RECORDS = "astray"'))
    said = guest.user(f"{_upgrade(release)} --patience 20", check=False)
    expect("undone" in said and "receipt" in said, "it was not undone for want of a receipt")
    expect_whole(guest, before, hear(guest))
    expect(_version(guest) != "90.1", "the bad release still runs")


def upgrade(guest: Guest) -> None:
    before = stored(guest)
    guest.user(_upgrade(_release(guest, "90.2")))
    expect_whole(guest, before, hear(guest))
    expect(_version(guest) == "90.2", "the release does not run")


def report(guest: Guest) -> None:
    expect("online" in guest.user(command("fleet list")), "the station is not listed as online")
    levels = guest.user(command("noisewatch levels"))
    expect(re.search(r"\b70\.[78]", levels), f"no minute has {STREET_DB} dB")
    guest.user(command("noisewatch report"))
    pdf = guest.folder / "first.pdf"
    pdf.write_bytes(guest.read("/home/pi/noisewatch/first.pdf"))
    expect(STATION in PdfReader(pdf).pages[0].extract_text(), f"{pdf} does not name the station")
    # Those commands ran as root, and must have left the store to the service.
    hear(guest)


def _on_host(*words: str | Path) -> None:
    image.run(sys.executable, "-m", "noisewatch", *words, capture_output=True)


def _release(guest: Guest, version: str, fault: tuple[str, str] | None = None) -> str:
    """Built and signed on the host. Returns its path in the guest."""
    source = guest.folder / "release"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(guest.folder / "source", source)
    project, topics = source / "pyproject.toml", source / "noisecore/topics.py"
    project.write_text(re.sub(r"(?m)^version = .*", f'version = "{version}"', project.read_text()))
    if fault:
        topics.write_text(topics.read_text().replace(*fault))
    build = (sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-index")
    image.run(*build, "--find-links", guest.cache / "wheels", ".", cwd=source)
    signed, key = guest.share / f"{version}.release", guest.folder / "release.key"
    signed.unlink(missing_ok=True)
    _on_host("fleet", "sign", *source.glob("*.whl"), "--key", key, "--to", signed)
    return f"/mnt/{signed.name}"


def _upgrade(release: str) -> str:
    return f"sudo noisewatch fleet upgrade {release} --trial 10"


def _version(guest: Guest) -> str:
    return rows(guest, "status")[0]["version"]


STEPS = [install, set_up, join, calibrate, change_gain, manage, roll_back, upgrade]
STEPS += [cut_power, reboot, report]
