"""Passwords at the door, with a limit on wrong ones."""

import ipaddress
import threading
import time
from collections import deque
from collections.abc import Callable

from aggregator.api.accounts import Accounts
from aggregator.store.accounts import Role

WINDOW_S = 600
MOST_FROM_ONE, MOST_FROM_ALL = 10, 200


class TooManyAttemptsError(Exception):
    pass


class Logins:
    def __init__(self, accounts: Accounts, now_s: Callable[[], float] = time.monotonic) -> None:
        self._accounts, self._now_s = accounts, now_s
        self._failures: deque[tuple[float, str]] = deque()
        # Those who have logged in are not shut out by the guesses of all the others.
        self._known: set[str] = set()
        # One at a time: each hash takes 64 MB, and guesses sent together must all be counted.
        self._turn = threading.Lock()

    def role_of(self, name: str, password: str, address: str) -> Role | None:
        origin = origin_of(address)
        with self._turn:
            while self._failures and self._failures[0][0] <= self._now_s() - WINDOW_S:
                self._failures.popleft()
            is_crowded = len(self._failures) >= MOST_FROM_ALL and origin not in self._known
            if is_crowded or sum(each == origin for _, each in self._failures) >= MOST_FROM_ONE:
                raise TooManyAttemptsError
            if role := self._accounts.role_of(name, password):
                self._known.add(origin)
            else:
                self._failures.append((self._now_s(), origin))
            return role


def origin_of(address: str) -> str:
    """One IPv6 customer has a whole /64."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
