"""With a broker that is its owner's to manage. tests/system/test_joining.py has the other kind."""

import pytest
from cryptography import x509

from aggregator.api import admitting
from aggregator.intake.ingest import Ingest
from aggregator.model.config import AggregatorConfig, FleetTable
from aggregator.outputs.web.joining import MOST_FAILURES, WINDOW_S, Attempts
from aggregator.store import presence
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from aggregator.store.log import Signature
from noisecore import wire
from noisecore.errors import InputError
from noisecore.join_code import JoinCode
from noisecore.joining import Application
from noisecore.mqtt import Message
from noisewatch.setup.join.asking import certificate_request
from tests.support.data import ms, random_records

NOW_MS = ms("2025-06-02T12:00")
SIGNED = Signature("anna", "stolen", NOW_MS)


def test_the_aggregator_itself_takes_nothing_from_a_revoked_station(tmp_path):
    config = AggregatorConfig()
    batch = Message("noisewatch/s/records", wire.pack_batch(random_records(NOW_MS - 9000, 5)))
    with Store(tmp_path, create=True) as store:
        ingest = Ingest(store, config)
        assert ingest.accept([batch], NOW_MS)
        ingest.accept([Message("noisewatch/s/status", b"online")], NOW_MS)
        assert admitting.revoke(store, config, "s", SIGNED) is False
        assert presence.offline(store)
        assert not ingest.accept([batch], NOW_MS)
        admitting.lift_revocation(store, config, "s", SIGNED)
        assert ingest.accept([batch], NOW_MS)
        with pytest.raises(InputError, match="no station 'z'"):
            admitting.revoke(store, config, "z", SIGNED)
        with pytest.raises(InputError, match="noisewatch setup"):
            admitting.invite(store, config, "s", 60, SIGNED)


def test_a_code_lasts_to_its_minute_and_the_certificate_names_the_id(tmp_path):
    folder = Authority(tmp_path / "authority").create().folder
    config = AggregatorConfig(fleet=FleetTable(authority_dir=folder, host="h", own_broker=True))
    application = Application(csr=certificate_request(tmp_path / "key"))
    with Store(tmp_path, create=True) as store:
        code = JoinCode.parse(admitting.invite(store, config, "s", 60, SIGNED))
        with pytest.raises(InputError, match="expired"):
            admitting.admit(store, config, code.hash, application, NOW_MS + 3_600_001)
        welcome = admitting.admit(store, config, code.hash, application, NOW_MS + 3_600_000)
        issued = x509.load_pem_x509_certificate(welcome.certificate.encode())
        assert issued.subject.rfc4514_string() == "CN=s"
        admitting.revoke(store, config, "s", SIGNED)
        with pytest.raises(InputError, match="revoked"):
            admitting.admit(store, config, code.hash, application, NOW_MS)
        again = JoinCode.parse(admitting.invite(store, config, "s", 60, SIGNED))
        with pytest.raises(InputError, match="joined before"):
            admitting.admit(store, config, again.hash, application, NOW_MS)


def test_a_stranger_holds_up_only_its_own_address_and_only_for_a_while():
    attempts = Attempts()
    assert sum(attempts.begin(f"2001:db8::{n}", n / 10) for n in range(100)) == MOST_FAILURES
    assert attempts.begin("2001:db8:0:1::1", 10)
    assert attempts.begin("192.0.2.1", 10)
    assert attempts.begin("2001:db8::1", WINDOW_S + 1)


def test_any_number_of_stations_may_join_from_one_address():
    attempts = Attempts()
    for _ in range(3 * MOST_FAILURES):
        assert attempts.begin("192.0.2.1", 0)
        attempts.succeed("192.0.2.1")
