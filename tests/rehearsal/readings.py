"""Playing sounds into the guest's card, and reading what its server has stored of them."""

import base64
import csv
import gzip
import io
import json
import tempfile
import time
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from typer.testing import CliRunner

from noisewatch.cli.main import build_app
from tests.rehearsal.guest import PATIENCE_S, Failure, Guest

STATION = "via-roma"
#: 20 dB under the calibrator's 94, at 500 Hz, where IEC 61672-1's formula for A gives -3.25 dB.
STREET_DB = 94 - 20 - 3.25
TOLERANCE_DB = 0.1
_IN_A_ROW = 10
_COPY_STORE = """
setpriv --reuid noisewatch --regid noisewatch --clear-groups python3 -IS -c '
import sqlite3
sqlite3.connect("/var/lib/noisewatch/noisewatch.sqlite").backup(sqlite3.connect("/tmp/copy"))'
gzip -1 < /tmp/copy | base64
rm /tmp/copy
"""


@dataclass(frozen=True)
class Second:
    start_s: float
    duration_ms: int
    flags: str
    LAeq: float


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise Failure(otherwise)


def now_s(guest: Guest) -> float:
    return float(guest.root("date +%s.%N"))


def play(guest: Guest, sound: str) -> None:
    # The player takes it up when what it has buffered has been heard.
    guest.root(f"ln -sf {sound}.raw /srv/rig/now.raw; sleep 4")


def set_gain(guest: Guest, gain_db: int) -> None:
    # The player locks the control while it runs.
    setting = f"amixer -q -c Loopback -- set Mic {gain_db}dB"
    guest.root(f"systemctl stop rig-sound; {setting}; systemctl start rig-sound")


def ask(guest: Guest, query: str) -> str:
    """Of a copy of the store, on the host: in the guest, a command takes most of a minute."""
    with tempfile.TemporaryDirectory() as folder:
        copy = gzip.decompress(base64.b64decode(guest.root(_COPY_STORE)))
        Path(folder, "noisewatch.sqlite").write_bytes(copy)
        words = [*query.split(), "--data", folder]
        done = CliRunner().invoke(build_app(words[0]), words)
    expect(done.exit_code == 0, f"`{query}` failed: {done.exception} {done.output}")
    return done.stdout


def rows(guest: Guest, query: str) -> list[dict]:
    return json.loads(ask(guest, f"{query} --format json"))


def stored(guest: Guest) -> list[Second]:
    return [
        Second(
            datetime.fromisoformat(row["time"]).timestamp(),
            int(row["duration_ms"]),
            row["flags"],
            float(row["LAeq"] or "nan"),
        )
        for row in csv.DictReader(io.StringIO(ask(guest, f"export --station {STATION}")))
    ]


def wait_for(guest: Guest, condition: str, within_s: int = 120) -> None:
    """For a shell's condition, by the guest's clock."""
    guest.root(f"timeout {within_s} bash -s <<'END'\nuntil {condition}; do sleep 2; done\nEND")


def hear(guest: Guest, level_db: float = STREET_DB, flags: str = "") -> list[Second]:
    """Wait until the server has ten new seconds in a row like that. Returns all that it has."""
    since_s, deadline_s = now_s(guest), time.monotonic() + PATIENCE_S
    guest.root(f"sleep {_IN_A_ROW}")
    while True:
        guest.root("sleep 5")
        seconds = stored(guest)
        last = [second for second in seconds if second.start_s >= since_s][-_IN_A_ROW:]
        is_run = len(last) == _IN_A_ROW and last[-1].start_s - last[0].start_s == _IN_A_ROW - 1
        errors_db = [abs(second.LAeq - level_db) for second in last]
        if is_run and max(errors_db) <= TOLERANCE_DB and {s.flags for s in last} == {flags}:
            print(f"  stored: LAeq {last[-1].LAeq} dB for {level_db:.2f} {flags}", flush=True)
            return seconds
        is_in_time = now_s(guest) < since_s + 150 and time.monotonic() < deadline_s
        expect(is_in_time, f"expected {level_db:.2f} dB {flags}, but the last are {seconds[-10:]}")


def expect_whole(guest: Guest, before: list[Second], after: list[Second]) -> None:
    """Nothing that was stored has changed, and each hole since then has its entry in the log."""
    expect(str(after[: len(before)]) == str(before), "stored seconds have changed or gone")
    gaps = [
        [datetime.fromisoformat(entry[key]).timestamp() for key in ("start", "end")]
        for entry in rows(guest, f"log --station {STATION}")
        if entry["kind"] == "gap"
    ]
    since = after[len(before) - 1 :]
    for one, following in pairwise(since):
        for missing_s in range(int(one.start_s) + 1, int(following.start_s)):
            is_logged = any(start_s <= missing_s + 0.5 <= end_s for start_s, end_s in gaps)
            expect(is_logged, f"the hole between {one} and {following} is not in the log: {gaps}")
