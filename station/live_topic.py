"""One record as plain JSON, for Node-RED, Telegraf or Home Assistant."""

import json
import math

from noisecore.columns import LAF_TENTHS
from noisecore.flags import flag_names
from noisecore.records import Records
from noisecore.times import to_text


def live_message(station_id: str, record: Records) -> bytes:
    values = record.matrix(record.names)[0].tolist()
    levels = {n: None if math.isnan(v) else v for n, v in zip(record.names, values, strict=True)}
    laf_db = [levels.pop(name) for name in LAF_TENTHS]
    message = {
        "station": station_id,
        "time": to_text(record.start_ms[0]),
        "flags": flag_names(int(record.flags[0])),
        **levels,
        "LAF": laf_db,
    }
    return json.dumps(message, separators=(",", ":")).encode()
