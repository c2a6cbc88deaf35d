import json
from types import SimpleNamespace

from noisewatch.cli import station as command
from noisewatch.cli.output import Format
from station import diagnosis
from tests.support.data import write_config


def checked(capsys):
    command.check(None, meter=False, output=Format.JSON)
    return {row["check"]: row for row in json.loads(capsys.readouterr().out)}


def test_without_a_config_each_skipped_check_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(command, "INSTALLED_CONFIG", tmp_path / "station.toml")
    skipped = {name for name, row in checked(capsys).items() if row["status"] == "skipped"}
    assert skipped >= {"Calibration", "Device", "Clock", "Broker", "Disk", "Alarms", "Class 1"}


def test_the_installed_config_is_found(tmp_path, monkeypatch, capsys):
    tables = {"station": {"id": "s", "data_dir": "spool"}, "audio": {"device": "mic"}}
    monkeypatch.setattr(command, "INSTALLED_CONFIG", write_config(tmp_path / "s.toml", **tables))
    monkeypatch.setattr(diagnosis, "diagnose", diagnosis._config)
    assert checked(capsys)["Config"]["detail"] == "station s"


def test_every_alarm_of_the_running_station_is_a_finding(monkeypatch):
    health = SimpleNamespace(alarms={"disk": "full", "uplink": "no receipts"})
    monkeypatch.setattr(diagnosis, "_running", lambda _: SimpleNamespace(health=health))
    found = [(each.status, each.detail) for each in diagnosis._alarms(None)]
    assert found == [("FAILED", "full"), ("warning", "no receipts")]
