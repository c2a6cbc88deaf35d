"""Renews the server's certificate, has the broker take it up, and warns of any that will expire."""

import logging
import os
import signal
import socket
import ssl
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from cryptography import x509

from aggregator.model.config import AggregatorConfig
from aggregator.store.authority import Authority
from aggregator.store.server_certificate import ServerCertificate, read_certificate
from noisecore.config import MqttTable
from noisecore.errors import NoisewatchError

log = logging.getLogger(__name__)

SUBJECT = "certificate"
# Less than the 30 days at which the usual clients of public authorities renew.
WARNED_DAYS = 21
# A new authority means joining every station again.
AUTHORITY_WARNED_DAYS = 365


def tend(config: AggregatorConfig, now: datetime) -> dict[str, str | None]:
    shown = _shown_by_broker(config.mqtt)
    troubles = []
    try:
        if _renew(config, shown, now):
            shown = None
    except (NoisewatchError, OSError) as error:
        troubles.append(f"the server's certificate cannot be renewed or taken up: {error}")
    if shown and (end := _near_end(shown, now, WARNED_DAYS)):
        troubles.append(f"the broker's certificate {end}; renew it, and restart the broker")
    for path, (days, remedy) in _watched_files(config).items():
        # One that cannot be read has stopped whatever uses it, which says so itself.
        with suppress(OSError):
            if (found := read_certificate(path)) and (end := _near_end(found, now, days)):
                troubles.append(f"{path} {end}; {remedy}")
    return {SUBJECT: ". ".join(troubles) or None}


def _watched_files(config: AggregatorConfig) -> dict[Path, tuple[int, str]]:
    files = (config.aggregator.http_cert_file, config.mqtt.cert_file, config.mqtt.ca_file)
    watched = {path: (WARNED_DAYS, "put a renewed one in its place") for path in files if path}
    if fleet := config.fleet:
        watched[Authority(fleet.authority_dir).certificate_file] = (
            AUTHORITY_WARNED_DAYS,
            "move its folder away, run `noisewatch setup`, and join every station again",
        )
    return watched


def _renew(config: AggregatorConfig, shown: x509.Certificate | None, now: datetime) -> bool:
    """Whether the broker was only now given a new one."""
    if not (fleet := config.fleet) or not fleet.tls_dir:
        return False
    server = ServerCertificate(fleet.tls_dir)
    if is_new := server.keep_fit(Authority(fleet.authority_dir), fleet.host, now):
        log.info("renewed %s", server.certificate_file)
    is_behind = shown is not None and shown != read_certificate(server.certificate_file)
    return bool(
        fleet.broker_pid_file
        and (is_new or is_behind)
        and reload_broker(fleet.broker_pid_file)
        and is_new
    )


def reload_broker(pid_file: Path) -> bool:
    """False if it is not running. It then reads the certificate when it starts."""
    try:
        pid = int(pid_file.read_text())
        # After a power cut, the number may be another program's.
        if Path(f"/proc/{pid}/comm").read_text().strip() != "mosquitto":
            return False
        os.kill(pid, signal.SIGHUP)
    except (FileNotFoundError, ProcessLookupError, ValueError):
        return False
    return True


def _shown_by_broker(mqtt: MqttTable) -> x509.Certificate | None:
    """Only its dates are read and nothing is sent, so it is not verified: it may have expired."""
    if not (mqtt.tls or mqtt.ca_file or mqtt.cert_file):
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    try:
        if mqtt.cert_file:
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")
        with (
            socket.create_connection((mqtt.host, mqtt.port), 5) as plain,
            context.wrap_socket(plain, server_hostname=mqtt.host) as secured,
        ):
            return x509.load_der_x509_certificate(secured.getpeercert(True) or b"")
    except (OSError, ValueError):
        return None


def _near_end(certificate: x509.Certificate, now: datetime, days: int) -> str | None:
    end = certificate.not_valid_after_utc
    if end - now > timedelta(days=days):
        return None
    return f"{'expires' if end > now else 'expired'} on {end:%Y-%m-%d}"
