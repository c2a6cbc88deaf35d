"""Real servers and services on loopback, each in a process that the test owns."""

import os
import shutil
import socket
import subprocess
import time

import paho.mqtt.client as mqtt

from tests.support.cli import COMMAND


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, timeout_s=40, what="the condition"):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)
    return result


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def program(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    assert path, f"{name} is not installed; `make test` installs it"
    return path


class Process:
    """Can be killed and started again. Its output gathers in one file."""

    def __init__(self, command, log_path, env=None):
        self.command = [str(part) for part in command]
        self.log_path = log_path
        self.env = env
        self.popen = None

    def start(self):
        with self.log_path.open("ab") as log:
            self.popen = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.env
            )
        return self

    @property
    def log(self):
        return self.log_path.read_text(errors="replace") if self.log_path.exists() else ""

    @property
    def running(self):
        return self.popen is not None and self.popen.poll() is None

    def wait_for_log(self, text, count=1):
        def seen():
            assert self.running or self.log.count(text) >= count, self.log
            return self.log.count(text) >= count

        wait_for(seen, what=f"{text!r} in {self.log_path}")
        return self

    def kill(self):
        if self.popen:
            self.popen.kill()
            self.popen.wait()

    def stop(self):
        self.popen.terminate()
        return self.popen.wait(30)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


class Mosquitto(Process):
    def __init__(self, folder, settings="allow_anonymous true", port=None):
        self.port = port or free_port()
        config = folder / "mosquitto.conf"
        as_root = "user root\n" if os.geteuid() == 0 else ""
        listener = "" if "listener " in settings else f"listener {self.port} 127.0.0.1\n"
        config.write_text(f"{as_root}{listener}{settings}\n")
        super().__init__([program("mosquitto"), "-c", config], folder / "mosquitto.log")

    def start(self):
        super().start()
        wait_for(lambda: listens(self.port) or not self.running, what="Mosquitto")
        assert self.running, self.log
        return self


class AudioServer(Process):
    """PulseAudio with a null sink, whose monitor is the PortAudio input device `mic`."""

    def __init__(self, folder, channels=1):
        self.channels = channels
        self.socket = folder / "pa.sock"
        (folder / ".asoundrc").write_text(
            'pcm.mic { type pulse; device "mic.monitor"; hint.description "test mic" }\n'
        )
        env = os.environ | {
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "PULSE_SERVER": f"unix:{self.socket}",
        }
        command = [program("pulseaudio"), "-n", "--daemonize=no", "--use-pid-file=no"]
        command += ["--exit-idle-time=-1", "--disable-shm=yes", "-L"]
        command += [f"module-native-protocol-unix socket={self.socket} auth-anonymous=1", "-L"]
        command += [
            f"module-null-sink sink_name=mic rate=48000 channels={channels}"
            " format=float32le norewinds=1"
        ]
        super().__init__(command, folder / "pulseaudio.log", env)

    def start(self):
        self.socket.unlink(missing_ok=True)
        super().start()
        wait_for(self.socket.exists, what="PulseAudio")
        return self

    def player(self, samples, name="sound"):
        path = self.log_path.with_name(f"{name}.f32")
        samples.astype("<f4").tofile(path)
        command = [program("pacat"), "-d", "mic", "--format=float32le", "--rate=48000"]
        return Process(
            [*command, f"--channels={self.channels}", path], path.with_suffix(".log"), self.env
        )


def service(side, config, env=None):
    return Process(
        [*COMMAND, side, "run", "--config", config], config.with_name(f"{side}.log"), env
    )


class Client:
    """A plain MQTT client that keeps what it hears."""

    def __init__(self, port, topic="#", login=None, ca_file=None):
        self.messages = []
        self._subscribed = False
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        if login:
            self._client.username_pw_set(*login)
        if ca_file:
            self._client.tls_set(str(ca_file))
        self._client.on_connect = lambda client, *_: client.subscribe(topic)
        self._client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self._client.on_message = lambda _, __, message: self.messages.append(message)
        self._client.connect("127.0.0.1", port)

    def __enter__(self):
        self._client.loop_start()
        wait_for(lambda: self._subscribed, what="a subscription")
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(10)

    def heard(self, channel):
        return [m.payload for m in list(self.messages) if m.topic.endswith(f"/{channel}")]
