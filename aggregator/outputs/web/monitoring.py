"""/health and /metrics."""

from collections.abc import Iterator

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from aggregator.outputs.web.roles import ANYONE, VIEWER
from aggregator.store import alerts, presence, quarantine, slots, stations, unmirrored
from aggregator.store.database import Store

router = APIRouter()

_COUNTERS = {
    "records_stored": "Records stored from stations",
    "records_unplaced": "Records kept without a place in time",
    "messages_rejected": "Messages that could not be read",
}
_GAUGES = {
    "stale_slots": ("Quarters of an hour waiting to be derived", slots.count_all_stale),
    "unmirrored_slots": ("Quarters of an hour not yet in InfluxDB", unmirrored.count),
    "alerts_raised": ("Alerts that are raised", alerts.count_raised),
}
_HEALTH = {
    "clock_set": "1 once its clock is set",
    "spool_records": "Records that wait for a receipt",
    "spool_used": "The spool, as a share of its cap",
    "dropped_records": "Records dropped at the cap",
    "overflows": "Losses of audio since it started",
    "disk_free_mb": "Free disk, in MB",
    "cpu_temperature_c": "CPU temperature, in degrees Celsius",
}


@router.get("/health", dependencies=[ANYONE])
def health(request: Request) -> Response:
    """200 while records can be received and stored, and 503 otherwise. It needs no token."""
    problems: list[str] = request.app.state.problems()
    body = {"status": "failing" if problems else "ok", "problems": problems}
    return JSONResponse(body, 503 if problems else 200)


@router.get("/metrics", response_class=Response, dependencies=[VIEWER])
def metrics(request: Request) -> Response:
    """In Prometheus' text format."""
    registry = CollectorRegistry()
    with Store(request.app.state.data_dir, wait_s=20) as store, store.reading():
        registry.register(_StoreCollector(store))
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class _StoreCollector(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        counted = quarantine.counters(self._store)
        for name, text in _COUNTERS.items():
            yield CounterMetricFamily(f"noisewatch_{name}", text, counted.get(name, 0))
        for name, (text, count) in _GAUGES.items():
            yield GaugeMetricFamily(f"noisewatch_{name}", text, count(self._store))
        texts = {
            "online": "1 while it is connected",
            "heard_seconds": "When it was last heard",
            **_HEALTH,
        }
        gauges = {
            n: GaugeMetricFamily(f"noisewatch_station_{n}", t, labels=["station"])
            for n, t in texts.items()
        }
        for station in stations.every(self._store):
            seen = presence.read(self._store, station.key)
            values = seen.health.model_dump() if seen.health else {}
            values |= {
                "online": seen.online,
                "heard_seconds": seen.heard_ms and seen.heard_ms / 1000,
            }
            for name, gauge in gauges.items():
                if values.get(name) is not None:
                    gauge.add_metric([station.id], float(values[name]))
        yield from gauges.values()
