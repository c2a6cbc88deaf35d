"""Two stations, a broker and an aggregator, and the time that passes for them."""

import logging
import os
import resource
from contextlib import ExitStack, contextmanager
from functools import partial
from unittest.mock import patch

from aggregator.store.database import FILE_NAME
from station.service import Service
from station.spool.file import SpoolFile
from tests.drill.fast.books import Books
from tests.drill.fast.hosts import TICK_S, AggregatorHost, Numberer, StationHost
from tests.drill.fast.network import Broker, Link
from tests.support.data import ms


class World(ExitStack):
    def __init__(self, folder, chance):
        super().__init__()
        self.folder, self.chance = folder, chance
        self.true_s = self.started_s = ms("2026-06-10T06:30") / 1000
        self.books, self.broker = Books(), Broker(chance)
        self.host = self.aggregator = AggregatorHost(self, folder / "data")
        self.stations = [StationHost(self, folder / name, name) for name in ("north", "south")]
        self.store_path = self.aggregator.folder / FILE_NAME

    def __enter__(self):
        self._inject()
        self.callback(self._stop_all)
        for host in (self.aggregator, *self.stations):
            host.start()
        return self

    def tick(self):
        self.true_s += TICK_S
        self.broker.tick()
        for host in (*self.stations, self.aggregator):
            if host.is_running:
                host.step()

    @contextmanager
    def on(self, host):
        """A file size limit of zero fails every write, as a full disk does."""
        self.host, before = host, resource.getrlimit(resource.RLIMIT_FSIZE)
        if "disk full" in host.troubles:
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    def _stop_all(self):
        for host in (*self.stations, self.aggregator):
            if host.is_running:
                host.stop()

    def _inject(self):
        write, finish = SpoolFile.write, Service.finish

        def note_write(file, entries, *rest, **more):
            write(file, entries, *rest, **more)
            self.books.note_written(entries.values())

        def link(*arguments, **more):
            return Link(self.broker, self.host, *arguments, **more)

        def sleep(_seconds):
            # A station that waits for its last receipts. The jobs' rests take no time.
            self.true_s += self.host is not self.aggregator

        @contextmanager
        def run_jobs(jobs):
            self.aggregator.jobs = jobs
            yield
            self.aggregator.jobs = []

        for target, stand_in in {
            "time.time": lambda: self.host.wall_s(),
            "time.time_ns": lambda: round(self.host.wall_s() * 1e3) * 10**6,
            "time.monotonic": lambda: self.host.now_s(),
            "time.monotonic_ns": lambda: round(self.host.now_s() * 1e3) * 10**6,
            "time.sleep": sleep,
            "station.service.SystemClock": lambda _: self.host,
            "station.service.Connection": link,
            "station.service.Recorder": lambda *_: Numberer(self.host),
            "station.service.Service.finish": lambda own: self.host.has_power and finish(own),
            "station.machine.release_memory": lambda: None,
            "station.spool.file.SpoolFile.write": note_write,
            "aggregator.daemon.service.Connection": link,
            "aggregator.daemon.standby.Connection": link,
            "aggregator.daemon.service._COMMIT_EVERY_S": 0,
            "aggregator.daemon.service._Service._derive": lambda _: None,
            "aggregator.daemon.jobs.scheduler.running": run_jobs,
        }.items():
            self.enter_context(patch(target, stand_in))
        self.enter_context(patch.dict(os.environ, RUNTIME_DIRECTORY=str(self.folder)))
        self.callback(partial(logging.disable, logging.NOTSET))
        logging.disable()
