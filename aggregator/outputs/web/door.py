"""Who is asking: the token, an account by its password or its cookie, or the public."""

import base64
import binascii
import hashlib
import hmac
import secrets
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from aggregator.api.accounts import Accounts
from aggregator.outputs.web.logins import WINDOW_S, Logins, TooManyAttemptsError
from aggregator.outputs.web.roles import LOG_IN, Visitor

LOGIN_S = 12 * 3600
_MOST_LOGINS_EACH = 20
#: It reads and decides, as it always has. Accounts are not for it to manage.
_TOKEN = Visitor("operator")


class _Login(NamedTuple):
    #: None for the token.
    name: str | None
    #: Of the password with which it began.
    stamp: str | None
    ends_s: float


class Door:
    """Logins are kept in memory alone, so that no backup holds one. A restart ends them."""

    def __init__(
        self,
        accounts: Accounts,
        token: str | None,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.token, self.now_s = token, now_s
        self._accounts = accounts
        self._passwords = Logins(accounts, now_s)
        self._logins: dict[bytes, _Login] = {}
        self._lock = threading.Lock()

    def has_accounts(self) -> bool:
        return bool(self._accounts.roles())

    def visitor(self, request: HTTPConnection) -> Visitor:
        if not self.token and not self.has_accounts():
            return Visitor("administrator")
        if visitor := self._by_cookie(request):
            return visitor
        if "authorization" not in request.headers:
            return Visitor("public")
        return self.prove(request, *_credentials(request.headers["authorization"]))

    def prove(self, request: HTTPConnection, name: str, secret: str) -> Visitor:
        if self.token and hmac.compare_digest(secret.encode(), self.token.encode()):
            return _TOKEN
        if not name or not self.has_accounts():
            raise HTTPException(401, LOG_IN)
        # Without a token it answers on loopback alone, and nothing crosses a network.
        if request.scope["scheme"] != "https" and self.token:
            raise HTTPException(
                401, "a password needs HTTPS; set aggregator.http_cert_file, or give the token"
            )
        address = request.client.host if request.client else ""
        try:
            role = self._passwords.role_of(name, secret, address)
        except TooManyAttemptsError:
            detail = f"too many wrong passwords; try again in {WINDOW_S // 60} minutes"
            raise HTTPException(429, detail, {"Retry-After": str(WINDOW_S)}) from None
        if role is None:
            raise HTTPException(401, "the name or the password is wrong")
        return Visitor(role, name)

    def log_in(self, request: HTTPConnection, name: str, secret: str) -> tuple[Visitor, str]:
        """Also the value of the cookie."""
        # Read first: a password that is changed in between must end this login too.
        before = self._accounts.standing_of(name)
        visitor, cookie = self.prove(request, name, secret), secrets.token_urlsafe(32)
        self.log_out(request)
        with self._lock:
            own = [key for key, login in self._logins.items() if login.name == visitor.name]
            for key in own[: -_MOST_LOGINS_EACH + 1]:
                del self._logins[key]
            self._logins[_key(cookie)] = _Login(
                visitor.name, before[1] if before else None, self.now_s() + LOGIN_S
            )
        return visitor, cookie

    def log_out(self, request: HTTPConnection) -> None:
        with self._lock:
            self._logins.pop(_key(request.cookies.get(cookie_name(request), "")), None)

    def _by_cookie(self, request: HTTPConnection) -> Visitor | None:
        # SameSite alone would let a neighbouring subdomain, or another port, use it.
        if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
            return None
        login = self._logins.get(_key(request.cookies.get(cookie_name(request), "")))
        if not login or self.now_s() >= login.ends_s:
            return None
        if login.name is None:
            return _TOKEN
        now = self._accounts.standing_of(login.name)
        return Visitor(now[0], login.name) if now and now[1] == login.stamp else None


class TokenDoor(Door):
    """For an application that has a token at most, and no store with accounts."""

    def __init__(self, token: str | None) -> None:
        super().__init__(Accounts(Path()), token)

    def has_accounts(self) -> bool:
        return False


def cookie_name(request: HTTPConnection) -> str:
    """A browser keeps no cookie apart by port. With the prefix, no other host can set it."""
    prefix = "__Host-" if request.scope["scheme"] == "https" else ""
    return f"{prefix}noisewatch-{(request.scope.get('server') or ('', 0))[1]}"


def _key(cookie: str) -> bytes:
    return hashlib.sha256(cookie.encode()).digest()


def _credentials(header: str) -> tuple[str, str]:
    """The user name, which a Bearer token lacks, and the secret."""
    kind, _, given = header.partition(" ")
    if kind.lower() != "basic":
        return "", given
    try:
        name, _, secret = base64.b64decode(given).decode(errors="replace").partition(":")
    except (binascii.Error, ValueError):
        return "", ""
    return name, secret
