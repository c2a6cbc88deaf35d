"""What the owner asks of `noisewatch setup`, and where its files go."""

import ipaddress
import re
from dataclasses import dataclass
from pathlib import Path

from noisecore.errors import InputError
from noisewatch.setup import services

_LABEL = r"(?!-)[a-z0-9-]{1,63}(?<!-)"


@dataclass(frozen=True)
class Choices:
    """None leaves a setting as it is, or gives it its default."""

    folder: Path | None = None
    with_services: bool = True
    host: str | None = None
    mqtt_port: int | None = None
    http_port: int | None = None
    password_port: int | None = None
    timezone: str | None = None
    admin: str | None = None
    password: str | None = None
    reset_password: bool = False
    cert_file: Path | None = None
    key_file: Path | None = None
    broker: str | None = None
    broker_ca_file: Path | None = None
    broker_user: str | None = None
    broker_password_file: Path | None = None
    influxdb_url: str | None = None
    grafana: bool = False
    compose: bool = False

    @property
    def config_dir(self) -> Path:
        return self.folder.absolute() if self.folder else services.CONFIG_DIR

    @property
    def state_dir(self) -> Path:
        return self.folder.absolute() if self.folder else services.state_dir("aggregator")

    @property
    def config_file(self) -> Path:
        return self.config_dir / "aggregator.toml"

    @property
    def broker_file(self) -> Path:
        return self.config_dir / "mosquitto.conf"

    @property
    def secrets_dir(self) -> Path:
        return self.state_dir / "secrets"


def host_name(text: str) -> str:
    """As a certificate spells it."""
    try:
        address = ipaddress.ip_address(text.strip().removeprefix("[").removesuffix("]"))
        if not (address.is_unspecified or address.is_multicast or "%" in text):
            return str(address)
    except ValueError:
        try:
            name = text.strip().removesuffix(".").encode("idna").decode().lower()
        except UnicodeError:
            name = ""
        is_name = re.fullmatch(rf"{_LABEL}(\.{_LABEL})*", name) and len(name) <= 253
        if is_name and not name.rpartition(".")[2].isdigit():
            return name
    raise InputError(
        f"{text[:80]!r} is no host; give the name or IP address by which the stations reach it,"
        " such as noise.example.org or 192.168.1.20, with no port"
    )


def broker_address(text: str) -> tuple[str, int, bool]:
    """Its host and port, and whether it speaks TLS."""
    found = re.fullmatch(r"(mqtts?)://(\[.+\]|[^:/@]+)(?::(\d{1,5}))?/?", text)
    if not found:
        raise InputError("--broker takes mqtts://HOST:PORT, or mqtt://HOST:PORT without TLS")
    has_tls = found[1] == "mqtts"
    return host_name(found[2]), int(found[3] or (8883 if has_tls else 1883)), has_tls


def page_address(host: str, port: int) -> str:
    return f"https://[{host}]:{port}" if ":" in host else f"https://{host}:{port}"
