"""Runs an installed release in place of the version that was installed by hand, and watches it.

This is always the code that was installed by hand, so no release can break the way back. It takes
systemd's part towards the release: it hears its watchdog messages, and ends it when they stop.
"""

import ctypes
import logging
import os
import secrets
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

from packaging.version import Version

from noisecore.commands import Answer, State
from noisecore.systemd import Supervisor
from station.control import sole_use
from station.fleet import spool_copy
from station.fleet.saved import RELEASES_FOLDER, Installed, Releases

log = logging.getLogger(__name__)

#: Set for a release, to the name of its folder.
RELEASE_VARIABLE = "NOISEWATCH_RELEASE"
_BASE_PATH_VARIABLE = "NOISEWATCH_BASE_PYTHONPATH"
_STARTING_S, _SILENT_S, _STOPPING_S = 120.0, 60.0, 20.0
# A release that has passed its trial is given up after this many short runs in a row.
_MOST_FAILURES, _SHORT_RUN_S = 5, 600.0
_PR_SET_PDEATHSIG = 1


def environment_for(folder: Path) -> dict[str, str]:
    base = os.environ.get(_BASE_PATH_VARIABLE, os.environ.get("PYTHONPATH", ""))
    path = os.pathsep.join(filter(None, (str(folder), base)))
    return os.environ | {
        "PYTHONPATH": path,
        _BASE_PATH_VARIABLE: base,
        RELEASE_VARIABLE: folder.name,
    }


def is_wanted(data_dir: Path) -> bool:
    """Whether the station has stopped because a release is to begin or to end its trial."""
    return (data_dir / RELEASES_FOLDER).is_dir() and bool(Releases.read(data_dir).candidate)


def is_release() -> bool:
    return RELEASE_VARIABLE in os.environ


def run_releases(data_dir: Path, config_file: Path, stop: threading.Event) -> int | None:
    """The exit status, or None when it is for the caller's own version to run."""
    if is_release() or not (data_dir / RELEASES_FOLDER).is_dir():
        return None
    failures = 0
    with sole_use(data_dir / RELEASES_FOLDER):
        why = "the station stopped or lost power during the trial"
        while True:
            with sole_use(data_dir):
                saved = _settle(data_dir, why, is_given_up=failures >= _MOST_FAILURES)
                if stop.is_set():
                    return 0
                saved = _begin_trial(data_dir, saved)
            if not (release := saved.candidate or saved.current):
                return None
            began_s = time.monotonic()
            status, why = _run(data_dir, config_file, release, saved, stop)
            if Releases.read(data_dir).candidate:
                failures = 0
            elif status == 0 or stop.is_set():
                return max(status, 0)
            else:
                failures = failures + 1 if time.monotonic() - began_s < _SHORT_RUN_S else 1
                log.error("release %s: %s", release.version, why)
                stop.wait(1)


def _settle(data_dir: Path, why: str, *, is_given_up: bool) -> Releases:
    """End a trial that has not passed, and clear away what is no longer needed."""
    saved = Releases.read(data_dir)
    if saved.candidate and saved.candidate.has_begun:
        spool_copy.put_back(data_dir)
        before = saved.current.version if saved.current else version("noisewatch")
        why = f"back on {before}: {saved.candidate.failure or why}"
        saved = _end_trial(data_dir, saved, "undone", why)
    own = version("noisewatch")
    if current := saved.current:
        is_overtaken = own != saved.base_version and Version(own) >= Version(current.version)
        if is_given_up or is_overtaken or not current.folder(data_dir).is_dir():
            log.warning("leaving release %s for %s, as installed by hand", current.version, own)
            spool_copy.leave_newer(data_dir)
            saved = saved.but(current=None).write(data_dir)
    wanted = [each.folder(data_dir) for each in (saved.current, saved.candidate) if each]
    for folder in (data_dir / RELEASES_FOLDER).iterdir():
        if folder not in wanted:
            shutil.rmtree(folder, ignore_errors=True)
    return saved


def _begin_trial(data_dir: Path, saved: Releases) -> Releases:
    if not saved.candidate:
        return saved
    try:
        spool_copy.make(data_dir)
        begun = saved.candidate.model_copy(update={"has_begun": True})
        return saved.but(candidate=begun, base_version=version("noisewatch")).write(data_dir)
    except (OSError, sqlite3.Error) as error:
        spool_copy.discard(data_dir)
        return _end_trial(data_dir, saved, "failed", f"the spool could not be copied ({error})")


def _end_trial(data_dir: Path, saved: Releases, state: State, detail: str) -> Releases:
    assert saved.candidate
    log.error("release %s is given up; %s", saved.candidate.version, detail)
    # First, since the release may be what has filled the card.
    shutil.rmtree(saved.candidate.folder(data_dir), ignore_errors=True)
    answer = Answer(number=saved.candidate.number, state=state, detail=detail[:1000])
    return saved.but(candidate=None, answer=answer).write(data_dir)


def _run(
    data_dir: Path, config_file: Path, release: Installed, saved: Releases, stop: threading.Event
) -> tuple[int, str]:
    """Its exit status, and why it ended."""
    log.info("starting release %s", release.version)
    name = f"noisewatch-{secrets.token_hex(8)}"
    command = [sys.executable, "-P", "-m", "noisewatch", "station", "run", "--config"]
    with closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)) as ear:
        ear.bind(f"\0{name}")
        ear.settimeout(0.2)
        child = subprocess.Popen(
            [*command, str(config_file)],
            env=environment_for(release.folder(data_dir)) | {"NOTIFY_SOCKET": f"@{name}"},
            preexec_fn=partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGKILL),
        )
        try:
            why = _watch(child, ear, data_dir, saved, stop)
        finally:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(_STOPPING_S if stop.is_set() else _STOPPING_S / 4)
            child.kill()
    status = child.wait()
    return (status or 1, why) if why and not stop.is_set() else (status, why or _ended(status))


def _watch(
    child: subprocess.Popen[bytes],
    ear: socket.socket,
    data_dir: Path,
    saved: Releases,
    stop: threading.Event,
) -> str | None:
    """Why it must be ended; None if it has ended by itself."""
    supervisor, trial = Supervisor(), saved.candidate
    supervisor.ready()
    allowed_s = trial.upgrade.trial_s + trial.upgrade.patience_s if trial else 0
    silent_at_s, trial_ends_s = time.monotonic() + _STARTING_S, time.monotonic() + allowed_s
    while child.poll() is None:
        if stop.is_set():
            return "the station was stopped during the trial"
        with suppress(TimeoutError):
            ear.recv(256)
            silent_at_s = time.monotonic() + _SILENT_S
        if time.monotonic() > silent_at_s:
            return "it hung"
        supervisor.progress()
        if trial and (now := Releases.read(data_dir).current) and now.signed_ms == trial.signed_ms:
            trial = None
            spool_copy.discard(data_dir)
        elif trial and time.monotonic() > trial_ends_s:
            return f"it hung, or got no receipt within {allowed_s} s"
    return None


def _ended(status: int) -> str:
    return f"it ended with status {status}" if status >= 0 else f"it died of signal {-status}"
