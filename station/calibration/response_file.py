"""A microphone's response file: lines of frequency and gain, under whatever heading."""

import logging
import re
import unicodedata
from pathlib import Path

import numpy as np

from noisecore.errors import InputError
from noisecore.text import read_small_text
from station.meter.equaliser import Response

log = logging.getLogger(__name__)

#: A correction larger than this within the measured range points to another kind of file.
LARGEST_GAIN_DB = 20.0
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_EMPTY_GAIN = re.compile(r'[\d.," ]+?([,;\t])[" ]*\1')
_LARGEST_AT_1_KHZ_DB = 1.0


def read_response(path: Path) -> Response:
    """A third column, the phase, is passed over. So is a "Sens Factor": published readings of it
    differ by up to 30 dB, and only a calibrator or a stated full scale calibrates a station."""
    points: dict[float, float] = {}
    has_phase = False
    for number, line in enumerate(read_small_text(path).split("\n"), start=1):
        cells = _cells(line)
        if not points and re.search(r"freq.*(phase|fase).*(gain|db|magn|level|spl)", line, re.I):
            raise InputError(f"{path}, line {number}: the gain must come before the phase")
        if not cells or not _NUMBER.fullmatch(cells[0]):
            if points and len(cells) > 1 and re.match(r"[-+.]?\d", cells[0]):
                raise InputError(f"{path}, line {number}: {cells[0]!r} is not a frequency")
            continue
        if len(cells) < 2 or not _NUMBER.fullmatch(cells[1]):
            if not points and not any(map(_NUMBER.fullmatch, cells[1:])):
                continue
            raise InputError(f"{path}, line {number}: expected a frequency in Hz and a gain in dB")
        # Two tabs may only line up the columns.
        if (
            (empty := _EMPTY_GAIN.match(line))
            and len(cells) == 2
            and (has_phase or empty[1] != "\t")
        ):
            raise InputError(f"{path}, line {number}: the gain is missing; remove the line")
        has_phase = len(cells) > 2
        frequency_hz, gain_db = (float(cell.replace(",", ".")) for cell in cells[:2])
        if frequency_hz < 0 or points.setdefault(frequency_hz, gain_db) != gain_db:
            raise InputError(f"{path}, line {number}: {cells[0]} Hz is negative or listed twice")
    points.pop(0.0, None)
    return _checked(path, points)


def _cells(line: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line).replace("\u2212", "-").strip()
    if quoted := re.findall(r'"([^"]*)"', line):
        line = ";".join(quoted) if line.startswith('"') and line.endswith('"') else line
    line = re.sub(r"(?<=\d) ?(hz|db)\b", "", line, flags=re.I)
    if '"' in line:
        return [cell.strip('" ') for cell in re.findall(r'"[^"]*"|[^,;\t]+', line)]
    if re.search(r"[;\t]", line):
        line = re.sub(r"^(\d\d?)[ '](?=\d{3}(?:[.,]\d+)?\s*[;\t])", r"\1", line)
    # Commas separate only where nothing else does.
    cells = re.split(r"\s*[;|]\s*|,?\s+", line)
    return [cell.rstrip(",") for cell in (cells if len(cells) > 1 else line.split(",")) if cell]


def _checked(path: Path, points: dict[float, float]) -> Response:
    frequencies_hz = sorted(points)
    if len(points) < 3 or frequencies_hz[0] > 1000 or frequencies_hz[-1] < 1000:
        raise InputError(
            f"{path}: not a microphone's response. It needs at least three lines of frequency in Hz"
            " and gain in dB, from below 1 kHz to above it"
        )
    for frequency_hz, gain_db in points.items():
        if 20 <= frequency_hz <= 20000 and abs(gain_db) > LARGEST_GAIN_DB:
            raise InputError(
                f"{path}: {gain_db:g} dB at {frequency_hz:g} Hz is more than {LARGEST_GAIN_DB:g} dB"
                " from flat. The gains must be relative to 1 kHz, in the second column"
            )
    at_1_khz_db = np.interp(1000, frequencies_hz, [points[f] for f in frequencies_hz])
    if abs(at_1_khz_db) > _LARGEST_AT_1_KHZ_DB:
        log.warning(
            "%s has %+.1f dB at 1 kHz, which shifts every level unless the full scale was found"
            " with this file in use",
            *(path, at_1_khz_db),
        )
    gains_db = (min(max(points[f], -LARGEST_GAIN_DB), LARGEST_GAIN_DB) for f in frequencies_hz)
    return Response(tuple(frequencies_hz), tuple(gains_db))
