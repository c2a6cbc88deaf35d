"""When each job runs."""

import json
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler

from aggregator import api
from aggregator.daemon.jobs import closing
from aggregator.daemon.jobs.reports import needed_from_ms, write_due_reports
from aggregator.daemon.jobs.retention import apply_retention
from aggregator.model.config import AggregatorConfig
from aggregator.model.rows.verdicts import PeriodRow
from aggregator.outputs.alerts import ledger
from aggregator.outputs.alerts.delivery import Delivery
from aggregator.store import feeds, log, presence, provenance, stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.mqtt import Connection
from noisecore.rows import flat
from noisecore.topics import Channel

logger = logging.getLogger(__name__)

Job = Callable[[Store, int], None]

# SQLite's lock has no queue: a job that went straight from station to station would keep it from
# ingest for seconds. So after real work, it rests as long again.
_LEAST_REST_S, _LONGEST_REST_S = 0.005, 0.2

# A few corrections are no request for a model.
_LABELS_TO_LEARN = 20


class Jobs:
    """Each takes the store and the time, so that a test can run months of them at once."""

    def __init__(self, config: AggregatorConfig, connection: Connection, now_ms: int) -> None:
        self._config = config
        self._connection = connection
        self._delivery = Delivery(config, connection)
        self._listening_ms = self._connected_ms = now_ms

    def watch(self, store: Store, now_ms: int) -> None:
        rules = self._config.alerts
        if self._connection.ready:
            self._connected_ms = now_ms
        else:
            self._listening_ms = now_ms

        def check(station: Station) -> None:
            found = api.Station.of(store, station).troubles(rules, now_ms, self._listening_ms)
            self._settle(store, station.id, found, now_ms)

        self._for_own_stations(store, check)
        for station_id in ledger.stations_with_alerts(store):
            if not self._config.aggregator.owns(station_id):
                raised = ledger.raised_subjects(store, station_id)
                self._settle(store, station_id, dict.fromkeys(raised), now_ms)
        is_cut_off = now_ms - self._connected_ms > 1000 * rules.silent_after_s
        own = {"broker": self._connection.problem if is_cut_off else None, "mirror": None}
        if self._config.influxdb:
            from aggregator.outputs.mirror.service import behind_s

            if (late_s := behind_s(store, now_ms)) > rules.mirror_behind_s:
                own["mirror"] = f"InfluxDB has taken nothing for {late_s:.0f} s"
        self._settle(store, ledger.AGGREGATOR, own, now_ms)

    def deliver(self, store: Store, _now_ms: int) -> None:
        self._delivery.send_waiting(store)

    def close_periods(self, store: Store, now_ms: int) -> None:
        def close(station: Station) -> None:
            topic = self._config.mqtt.topics.of(station.id, Channel.PERIODS)
            for row in closing.close_periods(store, station, now_ms):
                self._settle(store, station.id, closing.limit_finding(row), now_ms)
                self._connection.publish(
                    topic,
                    json.dumps(flat(row, (*PeriodRow.COLUMNS, *PeriodRow.ADDED))).encode(),
                    retain=True,
                )

        if self._connection.ready:
            self._for_own_stations(store, close)

    def report(self, store: Store, now_ms: int) -> None:
        settings = self._config.aggregator
        # While the broker is away, the stations' backlog cannot come.
        if settings.reports and self._connection.ready:
            self._for_own_stations(
                store, lambda station: write_due_reports(store, station, settings, now_ms)
            )

    def retain(self, store: Store, now_ms: int) -> None:
        settings = self._config.aggregator
        if not (keep_days := settings.keep_days):
            return

        def apply(station: Station) -> None:
            needed_ms = needed_from_ms(store, station, settings, now_ms)
            apply_retention(store, station, keep_days, now_ms, needed_ms)

        self._for_own_stations(store, apply)

    def learn(self, store: Store, now_ms: int) -> None:
        """Only a site's first model comes by itself, since each changes results already given
        out."""

        def attempt(station: Station) -> None:
            if provenance.is_outdated(store, station.key):
                return
            has_feed = station.site.adsb or feeds.has_timetable(store, station.key)
            kinds = [entry.kind for entry in log.read(store, station.key, ["label", "model"])]
            if "model" not in kinds and (has_feed or len(kinds) >= _LABELS_TO_LEARN):
                api.Station.of(store, station).learn(author="aggregator", now_ms=now_ms)

        self._for_own_stations(store, attempt)

    def _settle(
        self, store: Store, station_id: str, found: dict[str, str | None], now_ms: int
    ) -> None:
        ledger.settle(store, station_id, found, self._delivery.destinations, now_ms)

    def _for_own_stations(self, store: Store, action: Callable[[Station], None]) -> None:
        """The live ones of the share. The store may still hold others that have left it."""
        for station in stations.every(store):
            if not self._config.aggregator.owns(station.id):
                continue
            before_cpu_s = time.thread_time()
            try:
                if presence.is_live(store, station.key):
                    action(station)
            # One station's trouble must not keep the others from their turn.
            except Exception:
                logger.exception("a periodic job failed for %s", station.id)
            if (took_s := time.thread_time() - before_cpu_s) > _LEAST_REST_S:
                time.sleep(min(took_s, _LONGEST_REST_S))


@contextmanager
def scheduled(config: AggregatorConfig, connection: Connection) -> Iterator[None]:
    """Plain UTC intervals: APScheduler's local cron triggers skip a day at the spring clock
    change."""
    jobs = Jobs(config, connection, time.time_ns() // 1_000_000)
    every_s: dict[Job, float] = {
        jobs.watch: min(10, config.alerts.silent_after_s / 2),
        jobs.deliver: 2,
        jobs.close_periods: 60,
        jobs.report: 3600,
        jobs.retain: 6 * 3600,
        jobs.learn: 86400,
    }

    def run(job: Job) -> None:
        with Store(config.aggregator.data_dir) as store:
            job(store, time.time_ns() // 1_000_000)

    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    scheduler = BackgroundScheduler(
        timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None}
    )
    for job, seconds in every_s.items():
        first = datetime.now(UTC) + timedelta(seconds=min(seconds / 12, 300))
        scheduler.add_job(
            run, "interval", [job], name=job.__name__, seconds=seconds, next_run_time=first
        )
    scheduler.start()
    try:
        yield
    finally:
        scheduler.shutdown(wait=False)
