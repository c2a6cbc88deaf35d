"""The machines of the drill, each with its own clocks and disk, and the real service on it."""

import threading
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np

from aggregator.daemon import service as aggregator_service
from aggregator.model.config import AggregatorConfig
from noisecore.records import Records
from station import service as station_service
from station.capture.live import LiveSource
from station.capture.timeline import Block
from station.config import StationConfig
from tests.drill.fast.network import Killed

TICK_S = 5
SILENT_AFTER_S = 30
#: Enough samples to place each second. The meter is not under test.
RATE_HZ = 20
NAMES = ("LAeq", "serial_high", "serial_low")


def serials(records):
    high, low = records.with_names(NAMES[1:]).codes.astype(int).T
    return (high * 10_000 + low).tolist()


class Host:
    def __init__(self, world, folder):
        self.world, self.folder = world, folder
        self.troubles, self.error_s, self.boots = set(), 0.0, 0
        self.is_running = False
        self.reboot()

    def reboot(self):
        self.boots += 1
        self.boot_id = f"{self.folder.name}-{self.boots}"
        self._booted_s = self.world.true_s - 20

    def now_s(self):
        return self.world.true_s - self._booted_s

    def offset_s(self):
        return self._booted_s + self.error_s

    def wall_s(self):
        return self.world.true_s + self.error_s


class Microphone:
    """Stands in for `DeviceReader`."""

    alsa_card, restarts, problem = None, 0, None

    def __init__(self, host):
        self._host, self._heard_s = host, host.now_s()

    def read(self, _timeout_s):
        now_s, troubles = self._host.now_s(), self._host.troubles
        count, self._heard_s = round((now_s - self._heard_s) * RATE_HZ), now_s
        was_absent = self.problem
        self.problem = "the device is absent" if "no microphone" in troubles else None
        if self.problem:
            return [], None if was_absent else self.problem
        count //= 1 + ("loses samples" in troubles)
        return [Block(np.zeros(count, np.float32), now_s)] if count else [], None

    def close(self):
        pass


class Numberer:
    """Stands in for `Recorder`, and gives each second a number by which the audit finds it."""

    tagger, fault, faulty_s = None, None, 0

    def __init__(self, host):
        self._host = host

    def record(self, second):
        host = self._host
        level = 32_700 if "absurd levels" in host.troubles else 5500
        is_countable = level == 5500 and host.is_true(second.start_ms)
        serial = host.world.books.measure(host.id, is_countable)
        return Records(
            np.array([second.start_ms]),
            np.array([1000 if second.whole else 1000 * len(second.samples) // RATE_HZ]),
            np.zeros(1, np.uint16),
            NAMES,
            np.array([[level, *divmod(serial, 10_000)]], np.int16),
        )


class StationHost(Host):
    def __init__(self, world, folder, station_id):
        super().__init__(world, folder)
        self.id, self.has_time, self.has_power = station_id, True, True
        folder.mkdir(exist_ok=True)

    def is_set(self):
        return self.has_time

    def is_true(self, stamp_ms):
        return not self.has_time or abs(stamp_ms / 1000 - self.world.true_s) < 300

    def start(self):
        config = StationConfig(
            station={"id": self.id, "data_dir": self.folder, "batch_s": 2 * TICK_S},
            audio={"device": "mic", "full_scale_db": 110},
        )
        self._stack, self.has_power = ExitStack(), True
        with self.world.on(self):
            source = LiveSource(Microphone(self), RATE_HZ, self)
            self._service = self._stack.enter_context(station_service.running(config, source))
        self.is_running = True

    def step(self):
        with self.world.on(self):
            self._service.step()

    def stop(self, *, cleanly=False):
        self.has_power, self.is_running = cleanly, False
        with self.world.on(self):
            self._stack.close()


class AggregatorHost(Host):
    """`aggregator run` has a thread, but runs only from one look at `stop` to the next."""

    def start(self):
        config = AggregatorConfig(
            aggregator={"data_dir": self.folder, "reports": False, "keep_days": 31},
            alerts={"silent_after_s": SILENT_AFTER_S},
        )
        self.jobs, self._failure, self._is_doomed, self.is_running = [], None, False, True
        self._go, self._done = threading.Semaphore(0), threading.Semaphore(0)
        threading.Thread(target=self._serve, args=[config], daemon=True).start()
        self.step()

    def step(self):
        with self.world.on(self):
            self._go.release()
            self._done.acquire()
            if self._failure:
                raise self._failure
            for job in self.jobs:
                job.run_if_due()

    def stop(self):
        self._is_doomed = True
        self.step()

    def _serve(self, config):
        self._go.acquire()
        try:
            aggregator_service.run(
                config, SimpleNamespace(is_set=self._pause, wait=lambda _: False)
            )
        except Killed:
            pass
        except Exception as error:  # noqa: BLE001 - `step` raises it
            self._failure = error
        self.jobs, self.is_running = [], False
        self._done.release()

    def _pause(self):
        self._done.release()
        self._go.acquire()
        if self._is_doomed:
            raise Killed
        return False
