"""Setting a server up. Every step keeps what is there, and makes what is missing."""

import os
import re
import secrets
import shutil
import ssl
import subprocess
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from aggregator.api.accounts import Accounts, check_name, check_password
from aggregator.daemon.jobs.certificates import reload_broker
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.web.tls import Certificate
from aggregator.store.authority import Authority
from aggregator.store.database import FILE_NAME, Store
from aggregator.store.server_certificate import ServerCertificate, read_certificate
from noisecore.errors import InputError
from noisecore.files import PUBLIC, write_whole
from noisecore.mqtt import PASSWORD_VARIABLE
from noisecore.secret import read_secret
from noisewatch.setup import broker, dashboards, services
from noisewatch.setup.choices import Choices
from noisewatch.setup.server_check import find_mosquitto, shake_hands
from noisewatch.setup.server_config import INFLUXDB_VARIABLE, ServerConfig
from noisewatch.setup.shipped import shipped

_USER = services.USERS["aggregator"]


class ServerSetup:
    def __init__(self, choices: Choices, say: Callable[[str], None]) -> None:
        """Refuses what cannot work, before anything is written."""
        self._choices, self._say = choices, say
        self._file = ServerConfig(choices)
        self.config: AggregatorConfig = self._file.plan()
        assert self.config.fleet
        assert self.config.fleet.tls_dir
        self.fleet = self.config.fleet
        self._authority = Authority(self.fleet.authority_dir)
        self._server = ServerCertificate(self.config.fleet.tls_dir)
        self._require_usable_choices()
        self._require_usable_files()

    def write(self) -> None:
        choices = self._choices
        if not self.fleet.own_broker:
            self._require_mosquitto()
        choices.config_dir.mkdir(parents=True, exist_ok=True)
        if choices.with_services:
            services.ensure_user("aggregator")
            self._require_readable_by_service()
        is_new = not self._authority.key_file.exists()
        self._authority.create()
        if is_new and self._file.before and self._file.before.fleet:
            self._say("The authority was gone, so there is a new one: join every station again.")
        is_renewed = self._server.keep_fit(self._authority, self.fleet.host, datetime.now(UTC))
        self._write_secrets()
        if not self.fleet.own_broker:
            self._write_broker()
        self.config.aggregator.data_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
        Store(self.config.aggregator.data_dir, create=True).close()
        self._file.save()
        self.config = self._file.parsed()
        if is_renewed and self.fleet.broker_pid_file:
            reload_broker(self.fleet.broker_pid_file)
        self._write_dashboards()

    def make_administrator(self) -> tuple[str, str] | None:
        """The name and the password, if an account was made or given a new one."""
        choices, accounts = self._choices, Accounts(self.config.aggregator.data_dir)
        present = administrators(self.config)
        name = choices.admin or next(iter(present), "admin")
        if name in present and not choices.reset_password:
            return None
        password = choices.password or secrets.token_urlsafe(15)
        accounts.put(name, "administrator", password)
        return name, password

    def start(self) -> None:
        choices, data_dir = self._choices, self.config.aggregator.data_dir
        broker_dir = choices.config_dir / "broker"
        own = [data_dir, self._authority.folder, self._server.folder]
        handed = (*own, choices.secrets_dir, broker_dir)
        services.hand_over("aggregator", *filter(Path.exists, handed))
        state_dir = services.state_dir("aggregator")
        if not self.fleet.own_broker:
            paths = {
                "/usr/sbin/mosquitto": Path(find_mosquitto()),
                f"{services.CONFIG_DIR}/mosquitto.conf": choices.broker_file,
                f"{services.CONFIG_DIR}/broker": broker_dir,
                f"{state_dir}/authority": self._authority.folder,
            }
            changes = {old: services.quoted(new) for old, new in paths.items()}
            services.start("broker", services.unit_text("broker", changes))
        outside = [folder for folder in own if not folder.is_relative_to(state_dir)]
        services.install("aggregator", choices.config_file, outside)

    def _require_usable_choices(self) -> None:
        choices, config = self._choices, self.config
        check_name(choices.admin or "admin")
        if choices.password:
            check_password(choices.password)
        if choices.compose and (choices.grafana or choices.influxdb_url):
            raise InputError("--compose brings its own InfluxDB and Grafana; give it alone")
        ports = [config.aggregator.http_port]
        if not self.fleet.own_broker:
            ports += filter(None, (config.mqtt.port, choices.password_port))
        elif choices.password_port:
            raise InputError("--password-port is for the broker that setup makes; leave it out")
        if len(set(ports)) < len(ports):
            raise InputError("--mqtt-port, --http-port and --password-port must all differ")
        if choices.with_services:
            services.require_possible(choices.config_dir, config.aggregator.data_dir)
            if any(port and port < 1024 for port in ports):
                raise InputError("the services run without privileges; choose ports from 1024 up")
        elif not choices.folder and os.geteuid() != 0:
            raise InputError(f"writing to {services.CONFIG_DIR} needs root; use sudo, or --dir DIR")

    def _require_usable_files(self) -> None:
        choices = self._choices
        if choices.config_dir.exists() and not choices.config_dir.is_dir():
            raise InputError(f"{choices.config_dir} is a file; give --dir a folder")
        if not str(choices.config_dir).isprintable():
            raise InputError("--dir has a character that cannot be printed; choose another name")
        for path in self._supplied_files():
            if not path.is_file():
                raise InputError(f"{path} is not a file; check its path")
        if choices.broker_ca_file and not read_certificate(choices.broker_ca_file):
            raise InputError(f"{choices.broker_ca_file} holds no certificate in PEM form")
        if choices.cert_file:
            served = Certificate(choices.cert_file, choices.key_file).current()
            try:
                shake_hands(served, choices.cert_file, self.fleet.host, is_strict=False)
            except ssl.SSLCertVerificationError as error:
                raise InputError(
                    f"{choices.cert_file} will not do ({error.verify_message}); give a current one"
                    f" for {self.fleet.host}, or leave --cert out"
                ) from None
        port, conf = choices.password_port, choices.broker_file
        if port and conf.exists() and port not in broker_ports(conf):
            raise InputError(f"{conf} has no port {port}; remove that file to have it written anew")

    def _supplied_files(self) -> list[Path]:
        choices = self._choices
        files = [choices.cert_file, choices.key_file]
        return list(filter(None, [*files, choices.broker_ca_file, choices.broker_password_file]))

    def _require_readable_by_service(self) -> None:
        services.require_possible(*self._supplied_files())
        for path in self._supplied_files():
            test = ["test", "-r", str(path)]
            if subprocess.call(test, user=_USER, group=_USER, extra_groups=[]):
                raise InputError(f"the user {_USER} cannot read {path}; let it, and run this again")

    def _require_mosquitto(self) -> None:
        try:
            broker.find_plugin()
        except InputError:
            if not self._choices.with_services or not shutil.which("apt-get"):
                raise
            self._say("Installing Mosquitto.")
            services.run("sh", str(shipped("deploy/apt-install.sh")), "mosquitto")
            # The package starts a broker of its own, which nothing here uses.
            services.run("systemctl", "disable", "--now", "mosquitto")

    def _write_secrets(self) -> None:
        choices, influxdb = self._choices, self.config.influxdb
        choices.secrets_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        wanted = {self.config.aggregator.http_token_file: secrets.token_hex(24)}
        if influxdb:
            wanted[influxdb.token_file] = os.environ.get(INFLUXDB_VARIABLE) or secrets.token_hex(24)
        if choices.broker and (password := os.environ.get(PASSWORD_VARIABLE)):
            self._file.add("mqtt", {"password_file": choices.secrets_dir / "mqtt-password"})
            wanted[self._file.parsed().mqtt.password_file] = password
        for path, secret in wanted.items():
            is_ours = path is not None and path.parent == choices.secrets_dir
            if path and is_ours and not (path.exists() and path.stat().st_size):
                write_whole(path, f"{secret}\n")

    def _write_broker(self) -> None:
        choices, before, port = self._choices, self._file.before, self.config.mqtt.port
        table = broker.write_broker(
            choices.config_dir,
            self._authority,
            port=port,
            is_local=self.fleet.host in ("127.0.0.1", "localhost"),
            certificate_file=self._server.certificate_file,
            key_file=self._server.key_file,
            user=_USER if choices.with_services else None,
            password_port=choices.password_port,
            keep_edits=True,
        )
        self._file.add("mqtt", table)
        if before and before.mqtt.port != port:
            listener = re.compile(rf"^listener {before.mqtt.port}\b", re.M)
            text = listener.sub(f"listener {port}", choices.broker_file.read_text())
            write_whole(choices.broker_file, text, PUBLIC)

    def _write_dashboards(self) -> None:
        choices = self._choices
        if not (influxdb := self.config.influxdb) or not (choices.compose or choices.grafana):
            return
        token = read_secret(influxdb.token_file, INFLUXDB_VARIABLE)
        if choices.compose:
            folder = dashboards.write_compose(choices.config_dir, token or "")
            self._say(f"To start InfluxDB and Grafana: cd {folder} && docker compose up -d")
        elif choices.with_services and not choices.folder and dashboards.GRAFANA_DIR.is_dir():
            dashboards.write_grafana(dashboards.GRAFANA_DIR, influxdb, token)
            shutil.chown(dashboards.GRAFANA_DIR / dashboards.DATASOURCE, "grafana")
            services.run("systemctl", "try-restart", "grafana-server")
        else:
            dashboards.write_grafana(folder := choices.config_dir / "grafana", influxdb, token)
            self._say(f"Copy {folder}/provisioning into Grafana's folder, for its user to read.")


def administrators(config: AggregatorConfig | None) -> list[str]:
    if not config or not (config.aggregator.data_dir / FILE_NAME).exists():
        return []
    roles = Accounts(config.aggregator.data_dir).roles()
    return [name for name, role in roles.items() if role == "administrator"]


def broker_ports(conf: Path) -> list[int]:
    """Those that are not bound to loopback."""
    pattern = r"^listener (\d+)\b(?![ \t]+(?:127\.|::1|localhost))"
    return list(map(int, re.findall(pattern, conf.read_text(), re.M)))


def adopt_service_variables(choices: Choices) -> None:
    """The unit gives the service these secrets, so the check must have them too."""
    path = choices.config_dir / "aggregator.env"
    text = path.read_text() if os.access(path, os.R_OK) else ""
    for name, value in re.findall(r"^(NOISEWATCH_\w+)=(.*)$", text, re.M):
        os.environ.setdefault(name, value.strip().strip("\"'"))
