"""Taking a request to the server that a code names."""

import http.client
import ssl
import time
from contextlib import closing
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from noisecore import joining
from noisecore.errors import FormatError, InputError, NoisewatchError
from noisecore.files import write_whole
from noisecore.join_code import JoinCode
from noisecore.joining import Application, Welcome

_PEM = serialization.Encoding.PEM
_TRIES, _PAUSE_S, _TIMEOUT_S = 3, 1.0, 30.0
_AGAIN = "then run the same command again"


class RefusedError(InputError):
    """The pinned server will never take this code from this key."""


def certificate_request(key_file: Path) -> str:
    """The key is made if it is not there, and is on disk before the server hears of it."""
    if not key_file.exists():
        made = ec.generate_private_key(ec.SECP256R1())
        form = serialization.PrivateFormat.PKCS8
        write_whole(key_file, made.private_bytes(_PEM, form, serialization.NoEncryption()))
    key = serialization.load_pem_private_key(key_file.read_bytes(), None)
    assert isinstance(key, ec.EllipticCurvePrivateKey)
    csr = x509.CertificateSigningRequestBuilder(x509.Name([])).sign(key, hashes.SHA256())
    return csr.public_bytes(_PEM).decode()


def ask(code: JoinCode, application: Application) -> tuple[Welcome, bytes]:
    """With the authority's certificate, as PEM."""
    request = joining.pack_request(code, application)
    status, payload = _post(code, request)
    try:
        answer, authority = joining.unpack_answer(code, request, payload)
    except FormatError:
        raise InputError(
            f"{code.host}:{code.port} is not the server that made this code, or does not take"
            f" stations now (HTTP {status}, without its signature); check where that name leads"
            f" and that the aggregator runs there, {_AGAIN}"
        ) from None
    if answer.welcome:
        return answer.welcome, authority.public_bytes(_PEM)
    if answer.is_passing:
        raise NoisewatchError(f"the server says: {answer.refusal}; {_AGAIN}")
    raise RefusedError(f"the server refuses: {answer.refusal}")


def _post(code: JoinCode, request: bytes) -> tuple[int, bytes]:
    # The answer's signature says who the server is. The page's certificate could not: it may be
    # of any authority, and this machine may not know the date yet.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    for attempt in range(_TRIES):
        time.sleep(attempt * _PAUSE_S)
        link = http.client.HTTPSConnection(
            code.host, code.port, timeout=_TIMEOUT_S, context=context
        )
        try:
            with closing(link):
                link.request("POST", joining.PATH, request, {"Content-Type": "application/json"})
                response = link.getresponse()
                payload = response.read(joining.MAX_BYTES)
                if response.length and len(payload) < joining.MAX_BYTES:
                    raise ConnectionError("the answer was cut short")
                return response.status, payload
        except (OSError, http.client.HTTPException) as error:
            problem = getattr(error, "strerror", None) or error
    raise NoisewatchError(
        f"cannot reach {code.host}:{code.port} ({problem}); check the network, that the aggregator"
        f" runs and that this port is open, {_AGAIN}"
    )
