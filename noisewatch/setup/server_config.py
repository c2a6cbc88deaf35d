"""aggregator.toml. A flag changes its key, a missing key is added, and all else stays as it is."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from aggregator.model.config import AggregatorConfig, FleetTable
from aggregator.outputs.web.server import TOKEN_VARIABLE
from aggregator.store import stations
from aggregator.store.database import FILE_NAME, Store
from aggregator.store.server_certificate import ServerCertificate
from noisecore.config import load, validate
from noisecore.errors import InputError
from noisecore.files import PUBLIC, write_whole
from noisecore.network import is_loopback
from noisecore.text import read_small_text
from noisewatch.setup.choices import Choices, broker_address, host_name
from noisewatch.setup.shipped import shipped

INFLUXDB_VARIABLE = "NOISEWATCH_INFLUXDB_TOKEN"
LOCAL_INFLUXDB = "http://127.0.0.1:8086"
_HEADING = "# `noisewatch setup` keeps your edits. config.example.toml explains every key.\n"


class ServerConfig:
    def __init__(self, choices: Choices) -> None:
        self._choices, self._path = choices, choices.config_file
        self._document: Any = tomlkit.parse(_HEADING)
        #: None on a first run.
        self.before: AggregatorConfig | None = None
        if self._path.exists():
            before, text = load(self._path, AggregatorConfig), read_small_text(self._path)
            if not _is_the_example(text) or _has_stations(before.aggregator.data_dir):
                self.before, self._document = before, tomlkit.parse(text)

    def plan(self) -> AggregatorConfig:
        """Apply the choices. Nothing is written yet."""
        self._plan_fleet()
        self._plan_page()
        self._plan_broker()
        choices = self._choices
        self.change("site", {"timezone": choices.timezone})
        self.change("influxdb", {"url": choices.influxdb_url})
        if choices.compose or choices.grafana or choices.influxdb_url:
            self.add("influxdb", {"url": LOCAL_INFLUXDB, "database": "noisewatch"})
            if choices.compose or os.environ.get(INFLUXDB_VARIABLE):
                self.add("influxdb", {"token_file": choices.secrets_dir / "influxdb-token"})
        return self.parsed()

    def parsed(self) -> AggregatorConfig:
        tables = self._document.unwrap()
        own = {name: tables[name] for name in AggregatorConfig.model_fields if name in tables}
        return validate(AggregatorConfig, own, str(self._path), self._path.parent)

    def change(self, table: str, values: Mapping[str, object]) -> None:
        for key, value in values.items():
            if value is not None:
                plain = str(value.absolute()) if isinstance(value, Path) else value
                if table not in self._document:
                    self._document[table] = tomlkit.table()
                if self._document[table].get(key) != plain:
                    self._document[table][key] = plain

    def add(self, table: str, values: Mapping[str, object]) -> None:
        present = self._document.get(table, {})
        self.change(table, {key: value for key, value in values.items() if key not in present})

    def save(self) -> None:
        text = tomlkit.dumps(self._document)
        if not self._path.exists():
            write_whole(self._path, text, PUBLIC)
        elif text != read_small_text(self._path):
            status, path = self._path.stat(), self._path.resolve()
            write_whole(path, text, status.st_mode & 0o777)
            if os.geteuid() == 0:
                os.chown(path, status.st_uid, status.st_gid)

    def _plan_fleet(self) -> None:
        choices, before = self._choices, self.before
        if not choices.host and not (before and before.fleet):
            raise InputError("give --host, the name or IP address by which stations reach this one")
        host = host_name(choices.host) if choices.host else None
        ports = {"mqtt_port": choices.mqtt_port, "http_port": choices.http_port}
        self.change("fleet", {"host": host} | ports)
        default = {name: FleetTable.model_fields[name].default for name in ports}
        if before and (before.mqtt.tls or before.mqtt.ca_file):
            default["mqtt_port"] = before.mqtt.port
        if before and before.aggregator.http_port:
            default["http_port"] = before.aggregator.http_port
        state = choices.state_dir
        self.add(
            "fleet", default | {"authority_dir": state / "authority", "tls_dir": state / "tls"}
        )

    def _plan_page(self) -> None:
        choices, fleet = self._choices, self.parsed().fleet
        assert fleet
        assert fleet.tls_dir
        data_dir = choices.state_dir / "data" if choices.folder else choices.state_dir
        self.add("aggregator", {"data_dir": None if self.before else data_dir})
        self.add("aggregator", {"http_port": fleet.http_port, "http_host": _bound(fleet.host)})
        earlier = self.before and self.before.fleet
        if earlier and self.parsed().aggregator.http_host == _bound(earlier.host):
            self.change("aggregator", {"http_host": _bound(fleet.host)})
        self.change("aggregator", {"http_port": choices.http_port})
        if choices.key_file and not choices.cert_file:
            raise InputError("--key needs --cert too")
        own = ServerCertificate(fleet.tls_dir)
        if choices.cert_file:
            key_file = choices.key_file or choices.cert_file
            self.change(
                "aggregator", {"http_cert_file": choices.cert_file, "http_key_file": key_file}
            )
        elif not self.parsed().aggregator.http_cert_file:
            files = {"http_cert_file": own.certificate_file, "http_key_file": own.key_file}
            self.change("aggregator", files)
        if not (self.before and os.environ.get(TOKEN_VARIABLE)):
            self.add("aggregator", {"http_token_file": choices.secrets_dir / "http-token"})

    def _plan_broker(self) -> None:
        choices, before = self._choices, self.before
        login = {
            "ca_file": choices.broker_ca_file,
            "username": choices.broker_user,
            "password_file": choices.broker_password_file,
        }
        if choices.broker:
            host, port, has_tls = broker_address(choices.broker)
            if before and before.fleet and not before.fleet.own_broker:
                self._document.pop("mqtt", None)
                self._document["fleet"].pop("broker_pid_file", None)
            self.change("mqtt", {"host": host, "port": port, "tls": has_tls} | login)
            if has_tls:
                self.change("fleet", {"mqtt_port": choices.mqtt_port or port})
        elif any(login.values()):
            raise InputError("--broker-ca, --broker-user and --broker-password-file need --broker")
        had_one = before and not before.fleet and not choices.broker_file.exists()
        if choices.broker or (had_one and "mqtt" in self._document):
            self.change("fleet", {"own_broker": True})
            host = self.parsed().mqtt.host
            self._document["fleet"].pop("mqtt_host", None)
            self.change("fleet", {"mqtt_host": None if is_loopback(host) else host})
        if not self._document["fleet"].get("own_broker"):
            self.add("fleet", {"broker_pid_file": choices.config_dir / "broker/mosquitto.pid"})
            self.change("mqtt", {"port": choices.mqtt_port})
            self.add("mqtt", {"port": self._document["fleet"]["mqtt_port"]})


def _bound(host: str) -> str:
    """The address to listen on, for a server that is known as `host`."""
    if is_loopback(host):
        return "127.0.0.1" if host == "localhost" else host
    return "::" if ":" in host else "0.0.0.0"


def _has_stations(data_dir: Path) -> bool:
    if not os.access(data_dir / FILE_NAME, os.R_OK):
        return False
    with Store(data_dir) as store:
        return bool(stations.every(store))


def _is_the_example(text: str) -> bool:
    """As the installer leaves it, which is with the machine's name under [station]."""
    example = shipped("config.example.toml").read_text()
    return tomllib.loads(text) | {"station": {}} == tomllib.loads(example) | {"station": {}}
