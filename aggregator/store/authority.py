"""The network's certificate authority. What it issues passes the strict checks of Python 3.13."""

import ipaddress
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.types import CertificatePublicKeyTypes
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from noisecore.errors import InputError
from noisecore.files import PUBLIC, write_whole

#: Every station pins it, so it must outlive them.
AUTHORITY_DAYS = 30 * 365
SERVER_DAYS = 397
# A station has no clock until it is online, and starts from the day its card was made.
_VALID_FROM = datetime(2020, 1, 1, tzinfo=UTC)
_PEM = serialization.Encoding.PEM


class Issued(NamedTuple):
    """Both as PEM."""

    certificate: bytes
    key: bytes


class Authority:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.certificate_file = folder / "ca.crt"
        self.key_file = folder / "ca.key"

    def create(self, now: datetime | None = None) -> "Authority":
        """One that exists is kept."""
        if self.certificate_file.exists():
            if self.key().public_key() != self.parsed().public_key():
                raise InputError(f"{self.key_file} is another authority's; restore both files")
            return self
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self.key_file.exists():
            write_whole(self.key_file, _private_pem(ec.generate_private_key(ec.SECP256R1())))
        key = self.key()
        # Named after its key, so one that is made again still vouches for what it has issued.
        key_id = x509.SubjectKeyIdentifier.from_public_key(key.public_key()).digest
        name = _name(f"noisewatch authority {key_id[:4].hex()}")
        made = (
            _draft(name, name, key.public_key(), _after(now, AUTHORITY_DAYS))
            .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
            .add_extension(_usage(is_authority=True), critical=True)
            .sign(key, hashes.SHA256())
        )
        write_whole(self.certificate_file, made.public_bytes(_PEM), PUBLIC)
        return self

    @property
    def certificate(self) -> bytes:
        """As PEM."""
        return self.parsed().public_bytes(_PEM)

    @property
    def fingerprint(self) -> str:
        """The SHA-256 of the certificate's DER form, in hex."""
        return self.parsed().fingerprint(hashes.SHA256()).hex()

    def parsed(self) -> x509.Certificate:
        try:
            return x509.load_pem_x509_certificate(self.certificate_file.read_bytes())
        except (FileNotFoundError, ValueError):
            raise InputError(
                f"{self.certificate_file} is missing or damaged; restore it, or remove it and run"
                " `noisewatch setup`"
            ) from None

    def key(self) -> ec.EllipticCurvePrivateKey:
        try:
            key = serialization.load_pem_private_key(self.key_file.read_bytes(), None)
        except (FileNotFoundError, ValueError, TypeError):
            key = None
        if not isinstance(key, ec.EllipticCurvePrivateKey):
            raise InputError(
                f"{self.key_file} is missing or damaged; restore it. Failing that, remove"
                f" {self.folder}, run `noisewatch setup`, and join every station again"
            )
        return key

    def issue_server(
        self,
        names: Sequence[str],
        now: datetime | None = None,
        key: ec.EllipticCurvePrivateKey | None = None,
    ) -> Issued:
        """For these host names and addresses. Default: with a new key."""
        key = key or ec.generate_private_key(ec.SECP256R1())
        alternatives = x509.SubjectAlternativeName(map(_host, dict.fromkeys(names)))
        draft = self._leaf("noisewatch server", key.public_key(), _after(now, SERVER_DAYS))
        made = (
            draft.add_extension(alternatives, critical=False)
            .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
            .sign(self.key(), hashes.SHA256())
        )
        return Issued(made.public_bytes(_PEM), _private_pem(key))

    def sign_client(
        self,
        csr_or_public_key: bytes | x509.CertificateSigningRequest | CertificatePublicKeyTypes,
        common_name: str,
    ) -> bytes:
        """As PEM. It lasts as long as the authority: a station is shut out by revoking it.

        Of a request, only the key is taken.
        """
        key = _public_key(csr_or_public_key)
        made = (
            self._leaf(common_name, key, self.parsed().not_valid_after_utc)
            .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH]), critical=False)
            .sign(self.key(), hashes.SHA256())
        )
        return made.public_bytes(_PEM)

    def _leaf(
        self, common_name: str, key: CertificatePublicKeyTypes, until: datetime
    ) -> x509.CertificateBuilder:
        issuer_id = x509.AuthorityKeyIdentifier.from_issuer_public_key(self.key().public_key())
        return (
            _draft(_name(common_name), self.parsed().subject, key, until)
            .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
            .add_extension(_usage(is_authority=False), critical=True)
            .add_extension(issuer_id, critical=False)
        )


def _draft(
    subject: x509.Name, issuer: x509.Name, key: CertificatePublicKeyTypes, until: datetime
) -> x509.CertificateBuilder:
    return x509.CertificateBuilder(
        issuer, subject, key, x509.random_serial_number(), _VALID_FROM, until
    ).add_extension(x509.SubjectKeyIdentifier.from_public_key(key), critical=False)


def _usage(is_authority: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=True,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=is_authority,
        crl_sign=is_authority,
        encipher_only=False,
        decipher_only=False,
    )


def _public_key(
    given: bytes | x509.CertificateSigningRequest | CertificatePublicKeyTypes,
) -> CertificatePublicKeyTypes:
    if isinstance(given, bytes):
        try:
            given = x509.load_pem_x509_csr(given)
        except ValueError:
            raise InputError("that is no certificate request in PEM form") from None
    if not isinstance(given, x509.CertificateSigningRequest):
        return given
    if not given.is_signature_valid:
        raise InputError("the certificate request is not signed by its own key")
    return given.public_key()


def _after(now: datetime | None, days: int) -> datetime:
    return (now or datetime.now(UTC)) + timedelta(days=days)


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _host(name: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(name))
    except ValueError:
        return x509.DNSName(name)


def _private_pem(key: ec.EllipticCurvePrivateKey) -> bytes:
    return key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
