"""The people who may log in. Only a hash of each password is kept."""

from typing import Literal, NamedTuple

from aggregator.store.database import Store

Role = Literal["viewer", "operator", "administrator"]


class Account(NamedTuple):
    name: str
    role: Role
    password_hash: str


def every(store: Store) -> list[Account]:
    sql = "SELECT name, role, password_hash FROM accounts ORDER BY name"
    return list(map(Account._make, store.db.execute(sql)))


def find(store: Store, name: str) -> Account | None:
    sql = "SELECT name, role, password_hash FROM accounts WHERE name = ?"
    row = store.db.execute(sql, (name,)).fetchone()
    return Account._make(row) if row else None


def put(store: Store, account: Account) -> None:
    store.db.execute("INSERT OR REPLACE INTO accounts VALUES (?, ?, ?)", account)


def remove(store: Store, name: str) -> None:
    store.db.execute("DELETE FROM accounts WHERE name = ?", (name,))
