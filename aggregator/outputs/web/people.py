"""The routes by which people log in, and by which an administrator keeps their accounts."""

import logging

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, ConfigDict

from aggregator.api.accounts import Accounts
from aggregator.model.rows.upkeep import AccountRow
from aggregator.outputs.web.context import Format, respond, schema_of
from aggregator.outputs.web.door import LOGIN_S, Door, cookie_name
from aggregator.outputs.web.roles import (
    ADMINISTRATOR,
    ANYONE,
    VIEWER,
    Visitor,
    author_of,
    visitor_of,
)
from aggregator.store.accounts import Role

log = logging.getLogger(__name__)
router = APIRouter(prefix="/api")


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Login(_Body):
    name: str = ""
    password: str


class NewPassword(_Body):
    old: str
    new: str


class NewAccount(_Body):
    name: str
    role: Role
    password: str


class AccountChange(_Body):
    role: Role | None = None
    password: str | None = None


@router.get("/me", dependencies=[ANYONE])
def me(request: Request) -> dict[str, str | bool | None]:
    """The `role` of whoever asks, which may be `public`, and the `name` of their account."""
    return _described(visitor_of(request)) | {
        "can_log_out": cookie_name(request) in request.cookies
    }


@router.post("/login", dependencies=[ANYONE])
def log_in(request: Request, response: Response, body: Login) -> dict[str, str | None]:
    """Sets a cookie. The token does as the password, with any name."""
    visitor, cookie = _door(request).log_in(request, body.name, body.password)
    _set_cookie(request, response, cookie, LOGIN_S)
    return _described(visitor)


@router.post("/logout", status_code=204, dependencies=[ANYONE])
def log_out(request: Request, response: Response) -> None:
    """End this login."""
    _door(request).log_out(request)
    _set_cookie(request, response, "", 0)


@router.post("/me/password", status_code=204, dependencies=[VIEWER])
def change_password(request: Request, body: NewPassword) -> None:
    """Change your own password, which ends all your logins."""
    if not (name := visitor_of(request).name):
        raise HTTPException(400, "only an account has a password; log in with one")
    if _door(request).prove(request, name, body.old).name != name:
        raise HTTPException(401, "the name or the password is wrong")
    _accounts(request).change(name, password=body.new)
    log.info("%s changed their password", name)


@router.get("/accounts", responses=schema_of(AccountRow), dependencies=[ADMINISTRATOR])
def list_accounts(request: Request, output: Format = "json") -> Response:
    """As `noisewatch user list`."""
    return respond(_accounts(request).list(), output)


@router.post("/accounts", status_code=201, dependencies=[ADMINISTRATOR])
def add_account(request: Request, body: NewAccount) -> dict[str, str | None]:
    """As `noisewatch user add`. The first must be an administrator's."""
    _accounts(request).add(body.name, body.role, body.password)
    log.info("%s added the %s %s", author_of(request), body.role, body.name)
    return _described(Visitor(body.role, body.name))


@router.post("/accounts/{name}", status_code=204, dependencies=[ADMINISTRATOR])
def change_account(request: Request, name: str, body: AccountChange) -> None:
    """Give it another role, or another password, which ends its logins."""
    _accounts(request).change(name, role=body.role, password=body.password)
    what = " and ".join(body.model_dump(exclude_none=True)) or "nothing"
    log.info("%s changed the account %s: %s", author_of(request), name, what)


@router.delete("/accounts/{name}", status_code=204, dependencies=[ADMINISTRATOR])
def remove_account(request: Request, name: str) -> None:
    """Its logins end. What it decided stays in the log."""
    _accounts(request).remove(name)
    log.info("%s removed the account %s", author_of(request), name)


def _set_cookie(request: Request, response: Response, value: str, age_s: int) -> None:
    is_secure = request.scope["scheme"] == "https"
    response.set_cookie(
        cookie_name(request), value, age_s, secure=is_secure, httponly=True, samesite="strict"
    )


def _described(visitor: Visitor) -> dict[str, str | None]:
    return {"name": visitor.name, "role": visitor.role}


def _door(request: Request) -> Door:
    door: Door = request.app.state.door
    return door


def _accounts(request: Request) -> Accounts:
    accounts: Accounts = request.app.state.accounts
    return accounts
