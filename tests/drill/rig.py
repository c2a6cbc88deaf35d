"""A live station, Mosquitto and an aggregator, and the things that can be done to them."""

import resource
import shutil
import signal
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from aggregator.store.backup import back_up
from aggregator.store.database import FILE_NAME
from tests.support.data import noise, write_config
from tests.support.servers import AudioServer, Mosquitto, free_port, service, wait_for

FAULTS = (
    "kill station",
    "kill broker",
    "kill aggregator",
    "broker loses its queue",
    "outage",
    "station disk full",
    "aggregator disk full",
    "kill audio server",
    "freeze audio server",
    "clock forward",
    "clock back",
    "station far ahead",
    "aggregator far ahead",
    "aggregator far behind",
    "restore",
)


def pipe_output(process):
    """Log through this process, so that the log goes on while the other's disk is full."""

    def copy(stream):
        with stream, process.log_path.open("ab", buffering=0) as log:
            for line in stream:
                log.write(line)

    def start():
        process.popen = subprocess.Popen(
            process.command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=process.env
        )
        threading.Thread(target=copy, args=[process.popen.stdout], daemon=True).start()
        return process

    process.start = start
    return process


class Rig(ExitStack):
    def __init__(self, folder, outage_s):
        super().__init__()
        self.folder = folder
        self.outage_s = outage_s
        self.clock_offset_s = 0.0
        self._step_clock(0)
        self.audio = AudioServer(folder)
        self.player = self.audio.player(noise(65, 600, full_scale_db=110))
        self.broker = Mosquitto(folder)
        config = write_config(
            folder / "config.toml",
            station={"id": "s", "data_dir": "spool", "batch_s": 2, "wait_for_clock": False},
            audio={"device": "mic", "full_scale_db": 110},
            mqtt={"port": self.broker.port},
            aggregator={"data_dir": "data", "http_port": free_port()},
        )
        env = self.audio.env | {"NOISEWATCH_DEBUG": "1", "STEPPED_CLOCK": str(folder / "clock")}
        self.station = pipe_output(service("station", config, env))
        self.station.command[1:3] = [str(Path(__file__).with_name("stepped_clock.py"))]
        self._set_clock("aggregator-clock", 0)
        env = {"STEPPED_CLOCK": str(folder / "aggregator-clock")}
        self.aggregator = pipe_output(service("aggregator", config, env))
        self.aggregator.command[1:3] = self.station.command[1:2]

    def __enter__(self):
        for process in (self.audio, self.player, self.broker, self.aggregator, self.station):
            self.enter_context(process)
        return self

    @contextmanager
    def fault(self, name, random):
        """The fault holds inside the block, and is mended on leaving it."""
        assert self.station.running, self.station.log[-3000:]
        assert self.aggregator.running, self.aggregator.log[-3000:]
        if not self.player.running:
            self.player.start()
        with ExitStack() as mending:
            for step in self._cause(name, random):
                mending.callback(step)
            yield

    def _cause(self, name, random):
        """Returns what mends it, to be done from last to first."""
        if name.startswith("clock"):
            self._step_clock(random.uniform(1, 20) * (1 if name == "clock forward" else -1))
            return []
        if name == "station far ahead":
            self._step_clock(leap_s := random.uniform(3600, 3e8))
            time.sleep(3)
            return [lambda: self._step_clock(-leap_s)]
        if name.startswith("aggregator far"):
            leap_s = 10 ** random.uniform(3.5, 8.5)
            self._set_clock("aggregator-clock", leap_s if name.endswith("ahead") else -leap_s)
            time.sleep(3)
            return [lambda: self._set_clock("aggregator-clock", 0)]
        if name == "restore":
            wait_for((self.folder / "data" / FILE_NAME).exists)
            back_up(self.folder / "data", self.folder / "backup")
            time.sleep(4)
            self.aggregator.kill()
            shutil.rmtree(self.folder / "data")
            (self.folder / "backup").rename(self.folder / "data")
            return [self.aggregator.start]
        if name.endswith("disk full"):
            # Every write to a file then fails, as it does without space.
            pid = getattr(self, name.split()[0]).popen.pid
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
            time.sleep(4)
            return [
                lambda: resource.prlimit(pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
            ]
        if name == "freeze audio server":
            self.audio.popen.send_signal(signal.SIGSTOP)
            time.sleep(random.choice([0, 4]))
            return [lambda: self.audio.popen.send_signal(signal.SIGCONT)]
        if name == "broker loses its queue":
            self.aggregator.popen.send_signal(signal.SIGSTOP)
            time.sleep(3)
            self.broker.kill()
            # What is already in the aggregator's socket would otherwise still reach it.
            self.aggregator.kill()
            return [self.aggregator.start, self.broker.start]
        if name == "kill audio server":
            self.audio.kill()
            self.player.kill()
            return [self.player.start, self.audio.start]
        victim = self.broker if name == "outage" else getattr(self, name.split()[1])
        victim.kill()
        time.sleep(self.outage_s if name == "outage" else 0)
        return [victim.start]

    def _step_clock(self, step_s):
        self.clock_offset_s += step_s
        self._set_clock("clock", self.clock_offset_s)

    def _set_clock(self, name, offset_s):
        (self.folder / "clock.new").write_text(f"{offset_s:+.3f}\n")
        (self.folder / "clock.new").replace(self.folder / name)
