"""Accounts and their passwords."""

import hmac
import re
import secrets
from functools import cached_property
from pathlib import Path
from typing import get_args

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from aggregator.api.table import Table
from aggregator.model.rows.upkeep import AccountRow
from aggregator.store import accounts
from aggregator.store.accounts import Account, Role
from aggregator.store.database import Store
from noisecore.errors import InputError

SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 256


def check_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.@-]{1,64}", name) or not name.strip("."):
        raise InputError(f"{name[:80]!r} cannot name an account; use letters, digits and _ . @ -")
    return name


def check_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"a password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return password


def _check_role(role: Role) -> Role:
    if role not in get_args(Role):
        raise InputError(f"{role!r} is no role; choose one of {', '.join(get_args(Role))}")
    return role


def _existing(store: Store, name: str) -> Account:
    if account := accounts.find(store, name):
        return account
    raise InputError(f"there is no account {name[:80]!r}; `noisewatch user list` names them")


def _require_administrator(store: Store, remedy: str) -> None:
    if all(account.role != "administrator" for account in accounts.every(store)):
        raise InputError(f"that would leave no administrator; {remedy}")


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

    def list(self) -> Table[AccountRow]:
        rows = (AccountRow(name=name, role=role) for name, role in self.roles().items())
        return Table(rows, AccountRow.TYPES)

    def standing_of(self, name: str) -> tuple[Role, str] | None:
        """Its role, and a stamp that changes whenever it is given a password."""
        with Store(self._data_dir, wait_s=20) as store:
            account = accounts.find(store, name)
        return (account.role, account.password_hash) if account else None

    def add(self, name: str, role: Role, password: str) -> None:
        """The first must be an administrator's."""
        account = Account(check_name(name), _check_role(role), self._hash(password))
        with Store(self._data_dir) as store, store.writing():
            # In the log, two names that differ only by case would pass for one person.
            if name.lower() in (each.name.lower() for each in accounts.every(store)):
                raise InputError(f"there is an account {name!r} already; choose another name")
            accounts.put(store, account)
            _require_administrator(store, "give the first account that role")

    def change(self, name: str, *, role: Role | None = None, password: str | None = None) -> None:
        """A new password ends its logins."""
        hashed = None if password is None else self._hash(password)
        with Store(self._data_dir) as store, store.writing():
            was = _existing(store, name)
            now = Account(name, _check_role(role or was.role), hashed or was.password_hash)
            accounts.put(store, now)
            if was.role == "administrator":
                _require_administrator(store, "give another account that role first")

    def remove(self, name: str, *, last_too: bool = False) -> None:
        """With `last_too` the only account may go, which opens a server that has no token."""
        with Store(self._data_dir) as store, store.writing():
            was = _existing(store, name)
            accounts.remove(store, name)
            if was.role == "administrator" and (accounts.every(store) or not last_too):
                _require_administrator(store, "give another account that role first")

    def put(self, name: str, role: Role, password: str) -> None:
        """Make it, or replace the role and password that it has."""
        account = Account(check_name(name), role, self._hash(password))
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

    def _hash(self, password: str) -> str:
        return self._hasher.hash(check_password(password))

    @cached_property
    def _decoy(self) -> str:
        return self._hasher.hash(secrets.token_hex())
