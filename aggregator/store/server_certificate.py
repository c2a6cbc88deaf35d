"""The certificate that the page and the broker show, kept fit by the network's authority."""

from datetime import datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from aggregator.store.authority import Authority
from noisecore.files import PUBLIC, write_whole

RENEWED_WITH_DAYS_LEFT = 90
_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")


def read_certificate(path: Path) -> x509.Certificate | None:
    """The first in the file. None if that is missing or damaged."""
    try:
        return x509.load_pem_x509_certificate(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None


class ServerCertificate:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.certificate_file = folder / "server.crt"
        self.key_file = folder / "server.key"

    def keep_fit(self, authority: Authority, host: str, now: datetime) -> bool:
        """Issue it anew if it must be, and say whether it was.

        Its earlier names stay, since stations still use them. So does its key: with one file to
        replace, no reader meets half a pair.
        """
        old, key = read_certificate(self.certificate_file), self._key()
        names = _names(old) if old else []
        if old and key and old.public_key() == key.public_key() and host in names:
            is_fresh = old.not_valid_after_utc - now > timedelta(days=RENEWED_WITH_DAYS_LEFT)
            if is_fresh and _is_issued_by(old, authority):
                return False
        issued = authority.issue_server([host, *names, *_LOCAL_NAMES], now, key)
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if key is None:
            write_whole(self.key_file, issued.key)
        write_whole(self.certificate_file, issued.certificate, PUBLIC)
        return True

    def _key(self) -> ec.EllipticCurvePrivateKey | None:
        try:
            key = serialization.load_pem_private_key(self.key_file.read_bytes(), None)
        except (FileNotFoundError, ValueError, TypeError):
            return None
        return key if isinstance(key, ec.EllipticCurvePrivateKey) else None


def _names(certificate: x509.Certificate) -> list[str]:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
    except x509.ExtensionNotFound:
        return []
    return [str(name.value) for name in names.value]


def _is_issued_by(certificate: x509.Certificate, authority: Authority) -> bool:
    issuer = authority.parsed()
    try:
        certificate.verify_directly_issued_by(issuer)
    except (ValueError, TypeError, InvalidSignature):
        return False
    return True
