import os
import re
import subprocess
from pathlib import Path

import pytest

from noisecore import wire
from noisecore.config import load
from station.config import StationConfig
from tests.support import cli
from tests.support.data import PASCAL_DB, noise, random_records, stored, wav, write_config
from tests.support.servers import Client, Mosquitto, free_port, service, wait_for

ROOT = Path(__file__).parents[2]
PASSWORDS = {"aggregator": "secret-0", "s": "secret-1", "other": "secret-2"}


def shell(command, folder):
    subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)


def shipped_broker(folder, client_certificates=False):
    """The shipped files, with only their paths and ports changed. Returns it and its TLS port."""
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    shell(f"openssl req -x509 {key} -subj /CN=ca -keyout ca.key -out ca.crt", folder)
    for name in ("server", "s"):
        shell(
            f"openssl req -x509 {key} -subj /CN={name} -CA ca.crt -CAkey ca.key -keyout {name}.key"
            f" -out {name}.crt -addext subjectAltName=IP:127.0.0.1",
            folder,
        )
    (folder / "noisewatch.passwd").write_text("".join(f"{u}:{p}\n" for u, p in PASSWORDS.items()))
    shell(f"mosquitto_passwd -U noisewatch.passwd; cp {ROOT}/deploy/mosquitto/*.acl .", folder)
    port, tls_port = free_port(), free_port()
    text = (ROOT / "deploy/mosquitto/noisewatch.conf").read_text()
    text = text.replace("listener 8883", f"listener {tls_port} 127.0.0.1")
    text = re.sub(r"/etc/mosquitto(/\w+(?=/))?", str(folder), text.replace(" 1883 ", f" {port} "))
    text = re.sub(r"^#(?=\w)", "", text, flags=re.M) if client_certificates else text
    return Mosquitto(folder, text, port), tls_port


def start_aggregator(folder, port):
    config = write_config(
        folder / "a.toml",
        mqtt={"port": port},
        aggregator={"data_dir": "data", "http_port": free_port()},
    )
    return service("aggregator", config, os.environ | {"NOISEWATCH_MQTT_PASSWORD": "secret-0"})


def station_config(folder, **mqtt):
    file = wav(folder / "a.wav", noise(60, 10))
    audio = {"file": file, "full_scale_db": PASCAL_DB, "speed": 0, "start": "2025-06-02T10:00Z"}
    station = {"id": "s", "data_dir": "spool"}
    return write_config(folder / "s.toml", station=station, audio=audio, mqtt=mqtt)


def test_a_station_can_neither_write_anothers_data_nor_forge_its_receipts(tmp_path):
    broker, tls_port = shipped_broker(tmp_path)
    (tmp_path / "password").write_text("secret-1\n")
    config = station_config(tmp_path, port=tls_port, ca_file="ca.crt", password_file="password")
    with (
        broker,
        Client(broker.port, "noisewatch/#", ("aggregator", "secret-0")) as observer,
        Client(tls_port, "#", ("other", "secret-2"), tmp_path / "ca.crt") as other,
        service("station", config) as station,
    ):
        [batch, *_] = wait_for(lambda: observer.heard("records"))
        other.publish("noisewatch/s/receipts", wire.pack_receipt([wire.digest(batch)]))
        # Not fooled, the station sends it again.
        wait_for(lambda: len(observer.heard("records")) >= 3)
        assert observer.heard("receipts") == []
        with start_aggregator(tmp_path, broker.port) as aggregator:
            aggregator.wait_for_log("connected")
            for name in ("s", "other"):
                other.publish(
                    f"noisewatch/{name}/records", wire.pack_batch(random_records(10**12, 3))
                )
            wait_for(lambda: other.heard("receipts"))
            assert station.popen.wait(60) == 0
    assert (len(stored(tmp_path / "data")), len(stored(tmp_path / "data", "other"))) == (10, 3)
    assert {message.topic for message in other.messages} == {"noisewatch/other/receipts"}
    assert "secret" not in station.log + aggregator.log


def test_a_client_certificate_stands_in_for_a_password(tmp_path):
    broker, tls_port = shipped_broker(tmp_path, client_certificates=True)
    files = {"ca_file": "ca.crt", "cert_file": "s.crt", "key_file": "s.key"}
    with broker, start_aggregator(tmp_path, broker.port):
        cli.succeed("station", "run", "--config", station_config(tmp_path, port=tls_port, **files))
    assert len(stored(tmp_path / "data")) == 10


@pytest.mark.parametrize(
    ("mqtt", "cause"), [({"ca_file": "ca.crt"}, "Not authorized"), ({"tls": True}, "CERTIFICATE")]
)
def test_a_wrong_password_or_an_unknown_authority_is_named(tmp_path, mqtt, cause):
    broker, tls_port = shipped_broker(tmp_path)
    config = station_config(tmp_path, port=tls_port, **mqtt)
    env = os.environ | {"NOISEWATCH_MQTT_PASSWORD": "wrong-secret"}
    with broker:
        result = cli.run("station", "check", "--no-meter", "--config", config, env=env)
    assert cause in result.stdout
    assert "wrong-secret" not in result.stdout + result.stderr


@pytest.mark.parametrize("side", ["station", "aggregator"])
def test_the_units_are_valid_and_confined(tmp_path, side):
    text = (ROOT / f"systemd/noisewatch-{side}.service").read_text()
    unit = tmp_path / f"noisewatch-{side}.service"
    # verify wants the program to exist.
    unit.write_text(text.replace("/opt/noisewatch/bin/noisewatch", "/bin/true"))
    analyse = ["systemd-analyze", "verify", "--recursive-errors=no", unit]
    verified = subprocess.run(analyse, capture_output=True, text=True, check=False)
    assert (verified.returncode, verified.stderr) == (0, "")
    report = subprocess.check_output(
        ["systemd-analyze", "security", "--offline=true", unit], text=True
    )
    assert float(re.search(r"exposure level .*: ([\d.]+)", report)[1]) <= 3.0


def test_the_sound_module_is_loaded_before_the_stations_devices_are_allowed():
    lines = (ROOT / "systemd/noisewatch-station.service").read_text().splitlines()
    assert {"Wants=modprobe@snd.service", "After=modprobe@snd.service"} <= set(lines)


def test_installing_again_keeps_the_configuration(tmp_path):
    env = os.environ | {"ROOT": str(tmp_path), "SKIP_PROGRAM": "1"}
    config = tmp_path / "etc/noisewatch/station.toml"
    subprocess.run([ROOT / "deploy/install.sh", "station"], env=env, check=True)
    assert load(config, StationConfig).station.wait_for_clock is True
    config.write_text("edited")
    subprocess.run([ROOT / "deploy/install.sh", "station"], env=env, check=True)
    assert config.read_text() == "edited"
    assert (tmp_path / "etc/systemd/system/noisewatch-station.service").exists()
