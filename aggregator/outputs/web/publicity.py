"""What the public gets of an answer. Whatever is not listed as theirs is taken out."""

import csv
import io
import json
import time
from collections import OrderedDict
from collections.abc import Callable, Collection
from typing import Any

from aggregator.outputs.web.logins import origin_of

# Spelt out, so that a column which a row gains later is withheld until it is named here. An
# event's `evidence` is not among them: it has the author and the reason of its label.
_FIELDS = """
    station timezone cautions first last start end id period source flags note
    LAeq Lday Levening Lnight Lden LAFmax LAFmin L1 L5 L10 L50 L90 L95 L99 percentile_basis
    seconds coverage coverage_day coverage_evening coverage_night overload_s excluded_s weather
    facade_correction_db
    peak_time duration_s LAE LASmax LCpeak LAeq_max LAE_10dB LAE_source background residual
    confidence service delay_s callsign aircraft_type altitude_m slant_m
    profile basis offset_s level_db history start_ms end_ms step_ms bands_hz bands band_hz LZeq
    KI KT KB LV impulses impulses_in_an_hour tones_hz tone_s suspected_tones_hz LCeq_minus_LAeq
    LZeq_low limit limit_name compared U verdict indicator level level_at_least level_at_most needs
    expected
"""
FIELDS = frozenset(_FIELDS.split())

BURST, EACH_SECOND = 120, 2.0
_REMEMBERED = 10_000


def sifted(
    body: bytes, media_type: str, fields: Collection[str], is_shown: Callable[[str], bool]
) -> bytes | None:
    """With only these fields, and no row of another station. None if it cannot be sifted."""

    def is_theirs(row: object) -> bool:
        return not isinstance(row, dict) or "station" not in row or is_shown(str(row["station"]))

    def kept(value: Any) -> Any:
        if isinstance(value, list):
            return [kept(each) for each in value if is_theirs(each)]
        if isinstance(value, dict):
            pairs = value.items() if is_theirs(value) else ()
            return {key: kept(each) for key, each in pairs if key in fields}
        return value

    if media_type == "application/json":
        return json.dumps(kept(json.loads(body)), separators=(",", ":")).encode()
    if media_type != "text/csv":
        return None
    rows, text = csv.DictReader(io.StringIO(body.decode(), newline="")), io.StringIO()
    columns = [name for name in rows.fieldnames or () if name in fields]
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(filter(is_theirs, rows))
    return text.getvalue().encode()


class RateLimit:
    """For each address a burst, which fills again at a steady rate."""

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self._now_s = now_s
        self._left: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def admits(self, address: str) -> bool:
        origin, now_s = origin_of(address), self._now_s()
        left, then_s = self._left.pop(origin, (BURST, now_s))
        left = min(left + (now_s - then_s) * EACH_SECOND, BURST)
        self._left[origin] = left - (left >= 1), now_s
        if len(self._left) > _REMEMBERED:
            self._left.popitem(last=False)
        return left >= 1
