"""Accounts and their passwords."""

import hmac
import re
import secrets
from functools import cached_property
from pathlib import Path

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from aggregator.store import accounts
from aggregator.store.accounts import Account, Role
from aggregator.store.database import Store
from noisecore.errors import InputError

SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 256


def check_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.@-]{1,64}", name):
        raise InputError(f"{name!r} cannot name an account; use letters, digits and _ . @ -")
    return name


def check_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"a password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return password


class Accounts:
    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._hasher = PasswordHasher()
        # A browser sends the password with every request, and hashing it is slow on purpose.
        self._proven: dict[Account, bytes] = {}
        self._salt = secrets.token_bytes(32)

    def roles(self) -> dict[str, Role]:
        with Store(self._data_dir) as store:
            return {account.name: account.role for account in accounts.every(store)}

    def put(self, name: str, role: Role, password: str) -> None:
        """Make it, or replace the role and password that it has."""
        account = Account(check_name(name), role, self._hasher.hash(check_password(password)))
        with Store(self._data_dir) as store:
            accounts.put(store, account)

    def role_of(self, name: str, password: str) -> Role | None:
        """None for a wrong password or, after as long a time, for an unknown name."""
        with Store(self._data_dir, wait_s=20) as store:
            account = accounts.find(store, name)
        digest = hmac.digest(self._salt, password.encode(), "sha256")
        if account and hmac.compare_digest(self._proven.get(account, b""), digest):
            return account.role
        try:
            self._hasher.verify(account.password_hash if account else self._decoy, password)
        except (VerificationError, InvalidHashError):
            return None
        if account:
            self._proven[account] = digest
        return account.role if account else None

    @cached_property
    def _decoy(self) -> str:
        return self._hasher.hash(secrets.token_hex())
