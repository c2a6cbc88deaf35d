"""HTTPS with a certificate that may be replaced while it is being served."""

import logging
import ssl
from pathlib import Path

from noisecore.errors import InputError

log = logging.getLogger(__name__)


class Certificate:
    def __init__(self, cert_file: Path, key_file: Path | None) -> None:
        self._files = cert_file, key_file or cert_file
        self._seen = self._stamp()
        self._context = self._load()

    def current(self) -> ssl.SSLContext:
        """Files that cannot be used, as when only one is replaced yet, leave the last in use."""
        if (stamp := self._stamp()) != self._seen:
            self._seen = stamp
            try:
                self._context = self._load()
                log.info("serving with the new certificate in %s", self._files[0])
            except InputError as error:
                log.warning("%s", error)
        return self._context

    def _stamp(self) -> list[tuple[int, int]]:
        try:
            return [(status.st_ino, status.st_ctime_ns) for status in map(Path.stat, self._files)]
        except OSError:
            return []

    def _load(self) -> ssl.SSLContext:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(*self._files, password="")
        except OSError as error:
            raise InputError(
                f"cannot serve HTTPS with {self._files[0]} and {self._files[1]} ({error.strerror});"
                " they must be a certificate and its unencrypted key, as PEM files that the"
                " service can read"
            ) from error
        return context


def context_for(certificate: Certificate) -> ssl.SSLContext:
    def choose(connection: ssl.SSLObject, _name: str | None, _first: ssl.SSLContext) -> None:
        connection.context = certificate.current()

    context = certificate.current()
    context.sni_callback = choose
    return context
