"""`station check` from afar. It has a process of its own, which yields to the measuring."""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from noisecore.commands import MOST_FINDINGS, MOST_LOG_BYTES, Answer, Finding
from station.config import StationConfig

_LOG_NAME = "station.log"
_PATIENCE_S = 900


class _RecentLog(RotatingFileHandler):
    """The service may not read the journal, and what it said before a crash is what is wanted."""

    def __init__(self, data_dir: Path) -> None:
        super().__init__(data_dir / _LOG_NAME, "a", MOST_LOG_BYTES, 1, "utf-8", delay=True)
        self.setLevel(logging.INFO)
        form = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
        self.setFormatter(form)

    def handleError(self, record: logging.LogRecord) -> None:
        """A disk that cannot be written has an alarm of its own."""


@contextmanager
def keeping_log(data_dir: Path) -> Iterator[None]:
    with closing(_RecentLog(data_dir)) as handler:
        logging.getLogger().addHandler(handler)
        try:
            yield
        finally:
            logging.getLogger().removeHandler(handler)


def recent_log(data_dir: Path) -> str:
    text = b""
    for name in (f"{_LOG_NAME}.1", _LOG_NAME):
        with suppress(OSError):
            text += (data_dir / name).read_bytes()
    if len(text) > MOST_LOG_BYTES:
        text = text[-MOST_LOG_BYTES:].partition(b"\n")[2]
    return text.decode(errors="replace")


def check(config: StationConfig, number: int, *, meter: bool) -> Answer:
    """Waits for the process, so it belongs in a thread."""
    command = [sys.executable, "-P", "-m", "station.fleet.checking", *["meter"] * meter]
    settings = config.model_dump_json(exclude={"site"}).encode()
    try:
        ended = subprocess.run(
            command, input=settings, capture_output=True, timeout=_PATIENCE_S, check=False
        )
        lines, said = ended.stdout.splitlines(), ended.stderr if ended.returncode else None
    except subprocess.TimeoutExpired as error:
        lines, said = (error.stdout or b"").splitlines(), b"it took too long"
    findings = [Finding.model_validate_json(line) for line in lines[: MOST_FINDINGS - 1]]
    wrong = [f"{each.check} {each.status}" for each in findings if each.status != "ok"]
    detail = ", ".join(wrong) or "all in order"
    if said is not None:
        detail = f"the check broke off: {said.decode(errors='replace').strip()[-500:]}"
        findings.append(Finding(check="Check", status="FAILED", detail=detail))
    return Answer(
        number=number,
        state="done" if said is None else "failed",
        detail=detail[:1000],
        findings=findings,
        log=recent_log(config.station.data_dir),
    )


def _main(meter: bool) -> None:
    os.nice(10)
    from station.conformance.bench import Bench
    from station.conformance.suite import run_all, tightest
    from station.diagnosis import diagnose
    from station.meter.native import path_in_use

    def tell(*fields: str) -> None:
        named = zip(Finding.model_fields, (text[:500] for text in fields), strict=False)
        print(Finding(**dict(named)).model_dump_json(), flush=True)

    config = StationConfig.model_validate_json(sys.stdin.buffer.read())
    for found in diagnose(config):
        tell(found.check, found.status, found.detail, found.remedy)
    tell("Meter", "ok", path_in_use())
    for reading in tightest(run_all(Bench(config.audio.rate_hz))) if meter else ():
        detail = f"{reading.case}: margin {reading.margin:.2f}"
        if reading.margin < 0:
            tell(reading.test, "FAILED", detail, "set audio.rate_hz to 48000")
        else:
            tell(reading.test, "ok", detail)


if __name__ == "__main__":
    _main("meter" in sys.argv)
