"""The state of each station now. The store keeps only the latest, so none can be refilled."""

from aggregator import api
from aggregator.model.rows.upkeep import HEALTH_COLUMNS
from aggregator.outputs.mirror.frame import Frame, Series, Value
from aggregator.store import site_changes
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import to_ms


def health_frame(store: Store, station: Station, now_ms: int) -> Frame:
    [status] = api.Station.of(store, station).status()
    site = site_changes.history(store, station).at(now_ms)
    fields: dict[str, Value] = {
        **{name: status[name] for name in (*HEALTH_COLUMNS, "unplaced_records")},
        **{name: status[name] or "" for name in ("state", "alarms", "version")},
        **{f"{name}_ms": status[name] and to_ms(status[name]) for name in ("last", "heard")},
        "latitude": site.latitude,
        "longitude": site.longitude,
    }
    series = Series.of("health", station=station.id)
    return Frame.of_rows(series, {now_ms: fields})
