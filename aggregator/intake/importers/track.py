"""The GeoJSON track that the NoiseCapture app exports, with a point for each second."""

import json

from aggregator.intake.tables.layout import Layout
from aggregator.intake.tables.source import Source
from noisecore.errors import InputError

MAX_TRACK_BYTES = 64 * 2**20


def flatten_track(source: Source) -> Layout | None:
    """If the file is of this kind, turn each point into a row."""
    file = source.file
    with file.path.open(encoding=file.encoding, errors="replace") as text:
        beginning = text.read(4096)
        if not (beginning.lstrip().startswith("{") and '"leq_mean"' in beginning):
            return None
        if file.path.stat().st_size > MAX_TRACK_BYTES:
            raise InputError(f"{file.name}: a track past the limit of {MAX_TRACK_BYTES >> 20} MiB")
        content = beginning + text.read()
    try:
        points = [feature["properties"] for feature in json.loads(content)["features"]]
        rows = [f"{int(point['leq_utc'])}\t{float(point['leq_mean'])}" for point in points]
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{file.name}: the track is damaged ({error}); export it again") from error
    source.rewrite(rows)
    return Layout("\t", ("time", "LAeq"), 1, ())
