"""What a mirror has sent of a station goes with it, so that the next can delete what has gone."""

from contextlib import closing
from pathlib import Path

from aggregator.outputs.mirror.ledger import FILE_NAME, Ledger


def hand_over(source_dir: Path, target_dir: Path, station_id: str) -> None:
    """Call it before the station is in the target's store, whose mirror then sends it again."""
    if not (source_dir / FILE_NAME).is_file():
        return
    with (
        closing(Ledger(source_dir)) as source,
        closing(Ledger(target_dir)) as target,
        target.writing(),
    ):
        target.take_sent(source, station_id)
        target.put(key := f"settings {station_id}", source.get(key))
        target.put("away", sorted({*target.get("away", []), station_id}))
