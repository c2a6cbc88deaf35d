"""When each job runs."""

import json
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from aggregator import api
from aggregator.api.alarms import Alarms
from aggregator.daemon.jobs import certificates, closing, standings
from aggregator.daemon.jobs.backups import Backups
from aggregator.daemon.jobs.microphones import MicrophoneTurns
from aggregator.daemon.jobs.reports import needed_from_ms, write_due_reports
from aggregator.daemon.jobs.retention import apply_retention
from aggregator.daemon.jobs.schedule import Periodic, running
from aggregator.daemon.jobs.timekeeping import Timekeeper
from aggregator.daemon.vitals import Vitals
from aggregator.intake import screening
from aggregator.model.clock import Clocks
from aggregator.model.config import AggregatorConfig
from aggregator.model.rows.verdicts import PeriodRow
from aggregator.outputs.alerts import ledger
from aggregator.outputs.alerts.delivery import Delivery
from aggregator.store import feeds, log, presence, provenance, retirement, stations
from aggregator.store.database import FILE_NAME, Store
from aggregator.store.stations import Station
from noisecore.mqtt import Connection
from noisecore.rows import flat
from noisecore.times import DAY_MS, HOUR_MS, to_datetime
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

    def __init__(
        self,
        config: AggregatorConfig,
        connection: Connection,
        now_ms: int,
        timekeeper: Timekeeper | None = None,
        vitals: Vitals | None = None,
    ) -> None:
        """Without a `timekeeper`, the time that a job is given is believed."""
        self._vitals = vitals or Vitals()
        self._backups = Backups(config)
        self._config = config
        self._timekeeper = timekeeper
        self._connection = connection
        self._microphones = MicrophoneTurns()
        self._alarms = Alarms(config)
        self._delivery = Delivery(config, connection)
        self._listening_ms = self._connected_ms = now_ms
        self._tended_ms = 0

    def watch(self, store: Store, now_ms: int) -> None:
        rules, keeper = self._config.alerts, self._timekeeper
        if keeper:
            step_ms = keeper.tick()
            self._listening_ms += step_ms
            self._connected_ms += step_ms
        if self._connection.ready:
            self._connected_ms = now_ms
        else:
            self._listening_ms = now_ms
        if not self._vitals.is_storing(rules.silent_after_s / 2):
            self._listening_ms = now_ms

        def check(station: Station) -> None:
            retired = retirement.findings(store, station, rules.silent_after_s, now_ms)
            if retired is not None:
                self._settle(store, station.id, retired, now_ms)
                return
            if keeper:
                keeper.mend_heard(store, station, 1000 * rules.silent_after_s)
            found = api.Station.of(store, station).troubles(rules, now_ms, self._listening_ms)
            found |= self._microphones.findings(store, station, now_ms)
            found |= screening.findings(store, station, now_ms)
            found |= keeper.of_station(station) if keeper else {}
            self._settle(store, station.id, found, now_ms)

        self._for_own_stations(store, check, retired_too=True)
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
        own |= self._backups.findings()
        own |= keeper.of_aggregator() if keeper else {}
        self._settle(store, ledger.AGGREGATOR, own, now_ms)
        if keeper:
            keeper.save(store)

    def sound_alarms(self, store: Store, now_ms: int) -> None:
        def sound(station: Station) -> None:
            if changes := self._alarms.rule_changes(store, station, now_ms):
                self._settle(store, station.id, changes, now_ms)

        self._for_own_stations(store, sound)

    def warn_of_nights(self, store: Store, now_ms: int) -> None:
        """A job of its own, so that sharing out many sites' sources holds up no other alarm."""

        def warn(station: Station) -> None:
            if changes := self._alarms.night_changes(store, station, now_ms):
                self._settle(store, station.id, changes, now_ms)

        self._for_own_stations(store, warn)

    def back_up(self, store: Store, now_ms: int) -> None:
        self._backups.run(store, now_ms)

    def tend_certificates(self, store: Store, now_ms: int) -> None:
        """At the start, and then hourly, since each look leaves a line in the broker's log."""
        if abs(now_ms - self._tended_ms) >= HOUR_MS:
            found = certificates.tend(self._config, to_datetime(now_ms))
            self._settle(store, ledger.AGGREGATOR, found, now_ms)
            self._tended_ms = now_ms

    def renew_standings(self, store: Store, _now_ms: int) -> None:
        standings.renew_some(store)

    def deliver(self, store: Store, _now_ms: int) -> None:
        self._delivery.send_waiting(store)

    def close_periods(self, store: Store, now_ms: int) -> None:
        def close(station: Station) -> None:
            if self._timekeeper and not self._timekeeper.may_close(station, now_ms):
                return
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

        def write(station: Station) -> None:
            by_ms = self._timekeeper.proven_ms(station, now_ms) if self._timekeeper else now_ms
            if by_ms is not None:
                write_due_reports(store, station, settings, by_ms)

        # While the broker is away, the stations' backlog cannot come.
        if settings.reports and self._connection.ready:
            self._for_own_stations(store, write)

    def retain(self, store: Store, now_ms: int) -> None:
        settings = self._config.aggregator
        if not (keep_days := settings.keep_days):
            return

        def apply(station: Station) -> None:
            by_ms = self._timekeeper.aged_ms(station, now_ms) if self._timekeeper else now_ms
            if by_ms is not None:
                needed_ms = needed_from_ms(store, station, settings, by_ms)
                needed_ms = min(needed_ms, by_ms - keep_days * DAY_MS)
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

    def _for_own_stations(
        self, store: Store, action: Callable[[Station], None], *, retired_too: bool = False
    ) -> None:
        """The live ones of the share. The store may still hold others that have left it."""
        for station in stations.every(store):
            if not self._config.aggregator.owns(station.id):
                continue
            before_cpu_s = time.thread_time()
            try:
                is_wanted = retired_too or not retirement.of(store, station.key)
                if is_wanted and presence.is_live(store, station.key):
                    action(station)
            # One station's trouble must not keep the others from their turn.
            except Exception as error:
                if not self._vitals.explains(error, store.path):
                    logger.exception("a periodic job failed for %s", station.id)
            if (took_s := time.thread_time() - before_cpu_s) > _LEAST_REST_S:
                time.sleep(min(took_s, _LONGEST_REST_S))


def timetable(
    config: AggregatorConfig,
    connection: Connection,
    timekeeper: Timekeeper | None,
    vitals: Vitals | None = None,
) -> list[Periodic]:
    clocks = timekeeper.clocks if timekeeper else Clocks()
    vitals = vitals or Vitals()
    jobs = Jobs(config, connection, clocks.wall_ms(), timekeeper, vitals)
    every_s: dict[Job, float] = {
        jobs.watch: min(10, config.alerts.silent_after_s / 2),
        jobs.sound_alarms: 10,
        jobs.warn_of_nights: 20,
        jobs.deliver: 2,
        jobs.close_periods: 60,
        jobs.renew_standings: standings.EVERY_S,
        jobs.back_up: 60,
        jobs.report: 3600,
        jobs.tend_certificates: 60,
        jobs.retain: 6 * 3600,
        jobs.learn: 86400,
    }
    # In a large network these have turns that are long by right.
    patience_s: dict[Job, float] = {
        jobs.deliver: 900,
        jobs.warn_of_nights: 900,
        jobs.close_periods: 1800,
        jobs.renew_standings: 1800,
        jobs.report: 86400,
        jobs.back_up: 86400,
    }

    def run(job: Job) -> None:
        try:
            with Store(config.aggregator.data_dir) as store:
                job(store, clocks.wall_ms())
        except Exception as error:
            if not vitals.explains(error, config.aggregator.data_dir / FILE_NAME):
                raise

    def running_s() -> float:
        return clocks.running_ms() / 1000

    return [
        Periodic(job.__name__, partial(run, job), seconds, running_s, patience_s.get(job, 0))
        for job, seconds in every_s.items()
    ]


@contextmanager
def scheduled(
    config: AggregatorConfig,
    connection: Connection,
    timekeeper: Timekeeper | None = None,
    vitals: Vitals | None = None,
) -> Iterator[list[Periodic]]:
    with running(jobs := timetable(config, connection, timekeeper, vitals)):
        yield jobs
