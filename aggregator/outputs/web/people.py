"""The routes by which people log in, and by which an administrator keeps their accounts."""

from fastapi import APIRouter, Request

from aggregator.outputs.web.roles import ANYONE, visitor_of

router = APIRouter(prefix="/api")


@router.get("/me", dependencies=[ANYONE])
def me(request: Request) -> dict[str, str | None]:
    """The `role` of whoever asks, which may be `public`, and the `name` of their account."""
    visitor = visitor_of(request)
    return {"name": visitor.name, "role": visitor.role}
