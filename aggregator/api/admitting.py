"""Inviting a station, letting it in, and shutting it out."""

import hashlib
import re
from dataclasses import replace

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from aggregator.intake import broker_roles
from aggregator.model.config import AggregatorConfig, FleetTable
from aggregator.results import identity
from aggregator.store import adjustments, admissions, log, presence, retirement, stations
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from noisecore.errors import InputError, NoisewatchError
from noisecore.join_code import JoinCode
from noisecore.joining import Application, Welcome
from noisecore.release import PUBLIC_KEY_NAME
from noisecore.times import DAY_MS, MINUTE_MS, to_text
from noisecore.topics import check_station_id

LONGEST_VALID_MIN = 7 * 24 * 60
_ANOTHER = "get another with `noisewatch fleet add` on the server"


class NotAdmittedError(InputError):
    """This code will never admit this key."""


def invite(
    store: Store, config: AggregatorConfig, station_id: str, valid_min: float, signed: Signature
) -> str:
    fleet = _fleet(config)
    if not config.aggregator.owns(check_station_id(station_id)):
        raise InputError(f"{station_id} is not in aggregator.stations; use its own aggregator")
    if not 0 < valid_min <= LONGEST_VALID_MIN:
        raise InputError(f"a code may be valid for up to {LONGEST_VALID_MIN} minutes")
    code = JoinCode.draw(fleet.host, fleet.http_port, Authority(fleet.authority_dir).fingerprint)
    with store.writing():
        invited = replace(
            admissions.of(store, station_id),
            code_hash=code.hash,
            expires_ms=signed.time_ms + round(valid_min * MINUTE_MS),
            invited_by=signed.author,
            used_by=None,
        )
        admissions.save(store, station_id, invited)
    return code.text


def admit(
    store: Store, config: AggregatorConfig, code_hash: str, application: Application, now_ms: int
) -> Welcome:
    """After any error but `NotAdmittedError`, the same key may ask again."""
    fleet = _fleet(config)
    csr, key_digest = _read_csr(application.csr)
    release_key = fleet.authority_dir / PUBLIC_KEY_NAME
    with store.writing():
        station_id = _invited(store, code_hash, now_ms, key_digest)
        if application.wants_release_key and not release_key.exists():
            raise NoisewatchError(
                "this network has no release key, so upgrades cannot be allowed; make one with"
                " `noisewatch fleet release-key`, give --release-key FILE, or join without them"
            )
        # Mosquitto's ACL file gives nothing to a name with a plus in it.
        key = f"{re.sub(r'[^A-Za-z0-9._-]', '_', station_id)[:30]}+{key_digest}"
        certificate = Authority(fleet.authority_dir).sign_client(
            csr, station_id if fleet.own_broker else key
        )
        station = stations.ensure(
            store, station_id, config.default_zone, config.site_of(station_id)
        )
        if admissions.of(store, station_id).used_by is None:
            _take_key(store, station, key, now_ms)
        if application.response or not application.is_same_microphone:
            admissions.keep_response_file(store, station_id, application.response)
        health = presence.read(store, station.key).health
        ca_file = config.mqtt.ca_file if fleet.own_broker else None
        welcome = Welcome(
            station=station_id,
            certificate=certificate.decode(),
            host=fleet.mqtt_host or fleet.host,
            port=fleet.mqtt_port,
            topic_prefix=config.mqtt.topic_prefix,
            own_broker=fleet.own_broker,
            broker_authority=ca_file.read_text() if ca_file else None,
            release_key=release_key.read_text() if application.wants_release_key else None,
            full_scale_db=_last_full_scale_db(store, station, now_ms),
            mixer=health.calibrated_mixer if health else None,
            response=admissions.response_file(store, station_id),
        )
    tell_broker(store, config, station_id)
    return welcome


def revoke(store: Store, config: AggregatorConfig, station_id: str, signed: Signature) -> bool:
    with store.writing():
        before = admissions.of(store, check_station_id(station_id))
        # One that was only invited is not among the stations yet.
        find = stations.get if before == admissions.Admission() else stations.find
        station = find(store, station_id)
        admissions.save(store, station_id, replace(before.with_key(None), code_hash=None))
        if station and not before.is_revoked:
            _log(store, station, "revoked", before.key, signed)
            # Its last will is no longer heard.
            presence.note_online(store, station.key, False)
    try:
        return tell_broker(store, config, station_id)
    except broker_roles.BrokerError as error:
        raise broker_roles.BrokerError(
            f"{station_id} is revoked, and the aggregator takes nothing more from it. But {error}."
            " The aggregator tells the broker once it reaches it; run this again to be sure"
        ) from error


def lift_revocation(
    store: Store, config: AggregatorConfig, station_id: str, signed: Signature
) -> None:
    with store.writing():
        station, before = stations.get(store, station_id), admissions.of(store, station_id)
        if not before.bars_password:
            raise InputError(f"{station_id} is not revoked; there is nothing to undo")
        admissions.save(store, station_id, replace(before, is_revoked=False, bars_password=False))
        _log(store, station, "password allowed", None, signed)
    tell_broker(store, config, station_id)


def tell_broker(store: Store, config: AggregatorConfig, decided: str | None = None) -> bool:
    """Whether it is one that can be told."""
    if config.fleet is None or config.fleet.own_broker:
        return False
    broker_roles.apply(config.mqtt, store, decided)
    return True


def _fleet(config: AggregatorConfig) -> FleetTable:
    if config.fleet is None:
        raise InputError(
            "the configuration has no [fleet] table; run `noisewatch setup`, and give --config the"
            " aggregator.toml that it writes"
        )
    return config.fleet


def _read_csr(pem: str) -> tuple[x509.CertificateSigningRequest, str]:
    try:
        csr = x509.load_pem_x509_csr(pem.encode())
        public = csr.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise NotAdmittedError("the request holds no certificate request") from None
    return csr, hashlib.sha256(public).hexdigest()[:32]


def _invited(store: Store, code_hash: str, now_ms: int, key_digest: str) -> str:
    every = admissions.every(store)
    station_id = next((name for name, each in every.items() if each.code_hash == code_hash), None)
    if station_id is None:
        raise NotAdmittedError(f"the code is unknown, or was revoked or replaced; {_ANOTHER}")
    own = every[station_id]
    if own.used_by and not own.used_by.endswith(key_digest):
        raise NotAdmittedError(f"the code has been used; {_ANOTHER}")
    # The key that used it may have lost the answer, and the link with it.
    if now_ms > own.expires_ms + (DAY_MS if own.used_by else 0):
        raise NotAdmittedError(f"the code expired at {to_text(own.expires_ms)}; {_ANOTHER}")
    known = (key for each in every.values() for key in (each.key, *each.former_keys) if key)
    if not own.used_by and any(key.endswith(key_digest) for key in known):
        raise NotAdmittedError("this key has joined before; each join needs a new one")
    return station_id


def _take_key(store: Store, station: stations.Station, key: str, now_ms: int) -> None:
    before = admissions.of(store, station.id)
    admissions.save(store, station.id, replace(before.with_key(key), used_by=key))
    admissions.expect_card(store, station.id, now_ms)
    signed = Signature(before.invited_by, "joined with a code", now_ms)
    _log(store, station, "joined", key, signed)
    if retirement.of(store, station.key):
        retirement.reinstate(store, station, signed)


def _last_full_scale_db(store: Store, station: stations.Station, now_ms: int) -> float | None:
    """What the station reported, unless it had lost its adjustment by then."""
    reported_db = adjustments.reported_full_scale_db(store, station)
    check = adjustments.last_adjusted(store, station)
    is_lost = identity.findings(store, station, now_ms)["calibration lost"]
    return check.details["full_scale_db"] if check and (is_lost or not reported_db) else reported_db


def _log(
    store: Store, station: stations.Station, change: str, key: str | None, signed: Signature
) -> None:
    about = signed.time_ms, signed.time_ms, signed.author, signed.reason or change
    entry = LogEntry(admissions.KIND, *about, {"change": change, "key": key})
    log.append(store, station.key, entry, signed.time_ms)
