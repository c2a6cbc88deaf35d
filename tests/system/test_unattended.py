import json
import os
import socket
import subprocess

import pytest

from noisecore.flags import Flag
from tests.support import cli
from tests.support.data import noise, stored, tone, write_config
from tests.support.servers import Client, free_port, service, wait_for


def configure(folder, port, **audio):
    return write_config(
        folder / "config.toml",
        station={"id": "s", "data_dir": "spool", "batch_s": 2, "wait_for_clock": False},
        audio={"device": "mic", **audio},
        mqtt={"port": port},
        aggregator={"data_dir": "data", "http_port": free_port()},
    )


def findings(config, env):
    result = cli.run(
        "station", "check", "--config", config, "--no-meter", "--format", "json", env=env
    )
    return result.returncode, {row["check"]: row for row in json.loads(result.stdout)}


def test_a_microphone_missing_at_boot_is_reported_and_then_picked_up(
    tmp_path, broker, audio_server
):
    config = configure(tmp_path, broker.port)
    audio_server.kill()
    with (
        Client(broker.port) as client,
        service("aggregator", config),
        service("station", config, audio_server.env) as station,
    ):
        wait_for(lambda: any(b'"microphone"' in report for report in client.heard("health")))
        with audio_server.start().player(noise(60, 60, full_scale_db=120)):
            wait_for(lambda: len(stored(tmp_path / "data")) >= 4)
            assert "another station" in cli.refusal("station", "run", "--config", config)
            station.kill()
        wait_for(lambda: client.heard("status") == [b"online", b"offline"])
        wait_for(lambda: cli.rows("status", "--config", config)[0]["state"] == "offline")
    assert stored(tmp_path / "data").has(Flag.UNCALIBRATED).all()
    assert "not calibrated" in cli.rows("status", "--config", config)[0]["alarms"]


def test_a_running_station_is_calibrated_and_notices_a_changed_gain(tmp_path, broker, audio_server):
    config, env = (
        configure(tmp_path, broker.port, full_scale_db=110, mixer="pulse"),
        audio_server.env,
    )
    log = ("log", "--config", config, "--station", "s", "--kind")
    with (
        audio_server.player(tone(1000, 94.2, 120, full_scale_db=110)),
        service("aggregator", config),
        service("station", config, env) as station,
    ):
        station.wait_for_log("capturing")
        cli.succeed("station", "calibrate", "--config", config, "--author", "A. B.", env=env)
        [entry] = wait_for(lambda: cli.rows(*log, "calibration"))
        assert (entry["author"], "measured_db=94.2" in entry["details"]) == ("A. B.", True)
        assert findings(config, env)[1]["Aggregator"]["status"] == "ok"
        assert stored(tmp_path / "data").has(Flag.CALIBRATOR).all()
        assert not stored(tmp_path / "data").has(Flag.UNCALIBRATED).any()
        subprocess.run(["pactl", "set-source-volume", "mic.monitor", "80%"], env=env, check=True)
        [notice] = wait_for(lambda: cli.rows(*log, "notice"))
        assert "mixer gain has changed" in notice["reason"]
        wait_for(lambda: stored(tmp_path / "data").has(Flag.UNCALIBRATED)[-1])


def test_check_says_what_is_wrong_and_how_to_mend_it(tmp_path, audio_server):
    listed = cli.succeed("station", "devices", env=audio_server.env).stdout
    assert "mic" in listed.split()
    status, found = findings(configure(tmp_path, free_port(), device="UMIK"), audio_server.env)
    assert status == 1
    assert {"Config", "Clock", "Disk"} < found.keys()
    assert "'mic'" in found["Device"]["detail"]
    assert "Connection refused" in found["Broker"]["detail"]
    assert all(found[name]["remedy"] for name in ("Device", "Broker", "Calibration"))


@pytest.mark.parametrize("side", ["station", "aggregator"])
def test_a_service_tells_systemd_that_it_is_ready_and_at_work(tmp_path, audio_server, side):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0noisewatch-test-{os.getpid()}")
        systemd.settimeout(30)
        env = audio_server.env | {"NOTIFY_SOCKET": f"@noisewatch-test-{os.getpid()}"}
        with service(side, configure(tmp_path, free_port()), env):
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]
