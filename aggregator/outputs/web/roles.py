"""Who may use a route. Each says so once, as in `@router.get(path, dependencies=[VIEWER])`.

A route that says nothing is refused to everybody.
"""

from dataclasses import dataclass
from typing import Any, Literal

from fastapi import Depends, HTTPException, Request

from aggregator.store.accounts import Role

Rank = Literal["anyone", "public"] | Role
RANKS: tuple[Rank, ...] = "anyone", "public", "viewer", "operator", "administrator"
ANONYMOUS = "web"
LOG_IN = "log in, or give the token: as a Bearer token, or as the password with any user name"


@dataclass(frozen=True)
class Visitor:
    role: Literal["public"] | Role
    #: Of an account. The token has none, nor has a loopback server without token and accounts.
    name: str | None = None

    @property
    def is_public(self) -> bool:
        return self.role == "public"


@dataclass(frozen=True)
class Needs:
    rank: Rank
    #: What the public may see of this route's answer, besides `publicity.FIELDS`.
    fields: frozenset[str] = frozenset()
    #: The public may have an answer that is neither JSON nor CSV, which cannot be sifted.
    gives_files: bool = False

    async def __call__(self, request: Request) -> None:
        visitor = visitor_of(request)
        if visitor.is_public and self.rank != "anyone":
            # A site that is not public and one that does not exist get the same answer.
            station, shown = request.path_params.get("station"), request.app.state.public
            is_shown = shown.has_sites if station is None else shown.has(station)
            if self.rank != "public" or not is_shown:
                raise HTTPException(401, LOG_IN)
        if RANKS.index(visitor.role) < RANKS.index(self.rank):
            raise HTTPException(403, f"this needs the role {self.rank}; yours is {visitor.role}")
        request.state.granted = self


def public(*fields: str, gives_files: bool = False) -> Any:
    """As `PUBLIC`, for an answer with more fields that hold no name, note, reason or health."""
    return Depends(Needs("public", frozenset(fields), gives_files))


#: For what tells nothing of any site or person. The answer is not sifted.
ANYONE = Depends(Needs("anyone"))
#: Anyone where the site is public, and otherwise a viewer. For the public `open_network` has the
#: public sites alone, and every field that `publicity.FIELDS` does not list is taken out.
PUBLIC = public()
VIEWER = Depends(Needs("viewer"))
OPERATOR = Depends(Needs("operator"))
ADMINISTRATOR = Depends(Needs("administrator"))


def declared_by(route: object) -> list[Needs]:
    found = (each.dependency for each in getattr(route, "dependencies", ()))
    return [each for each in found if isinstance(each, Needs)]


async def refuse_undeclared(request: Request) -> None:
    if not declared_by(request.scope.get("route")):
        raise HTTPException(403, "this route does not declare who may use it")


def visitor_of(request: Request) -> Visitor:
    visitor: Visitor = request.state.visitor
    return visitor


def author_of(request: Request, claimed: str = "") -> str:
    """For the log: whoever is logged in. Only where nobody is does the request's word count."""
    if name := visitor_of(request).name:
        return name
    is_borrowed = claimed and claimed.strip() in request.app.state.accounts.roles()
    return f"{claimed} (not logged in)" if is_borrowed else claimed or ANONYMOUS
