"""A request's query string, checked."""

from typing import Annotated, TypeVar

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from ..core.view import STATES
from .replies import Refusal

MOST_PER_PAGE = 1000

Labels = tuple[str, ...]
"""Each as key=value. A unit must have them all."""


def pairs(labels: Labels) -> list[tuple[str, str]]:
    if unfit := [label for label in labels if "=" not in label]:
        raise ValueError(f'"{unfit[0]}" is no label: write it like site=north')
    return [(label.partition("=")[0], label.partition("=")[2]) for label in labels]


class Page(Struct, frozen=True, kw_only=True):
    limit: Annotated[int, Meta(ge=1, le=MOST_PER_PAGE)] = 100
    offset: Annotated[int, Meta(ge=0, lt=2**62)] = 0

    @property
    def span(self) -> slice:
        return slice(self.offset, self.offset + self.limit)

    def headers(self, request: web.Request, total: int) -> dict[str, str]:
        headers = {"X-Total-Count": str(total)}
        if self.span.stop < total:
            # The query alone, which also holds under a reverse proxy's own path.
            query = request.rel_url.update_query(offset=self.span.stop).raw_query_string
            headers["Link"] = f'<?{query}>; rel="next"'
        return headers


class UnitQuery(Page, frozen=True, kw_only=True):
    search: str = ""
    state: str = ""
    """States, with commas between them."""
    label: Labels = ()
    within: Annotated[float, Meta(ge=0)] | None = None
    sort: str = "urgency"

    def __post_init__(self) -> None:
        pairs(self.label)
        if self.sort not in ("urgency", "name"):
            raise ValueError(f'"{self.sort}" is no order: use urgency or name')
        if unknown := [state for state in self.states if state not in STATES]:
            raise ValueError(f'"{unknown[0]}" is no state: use {", ".join(STATES)}')

    @property
    def states(self) -> list[str]:
        return self.state.split(",") if self.state else []


Query = TypeVar("Query", bound=Struct)


def parsed(request: web.Request, kind: type[Query]) -> Query:
    known = kind.__struct_fields__
    if unknown := [key for key in request.query if key not in known]:
        raise Refusal(400, f'There is no parameter "{unknown[0]}". Use {", ".join(known)}.')
    given: dict[str, object] = {key: ",".join(request.query.getall(key)) for key in request.query}
    if "label" in given:
        given["label"] = request.query.getall("label")  # A label may hold a comma.
    try:
        return msgspec.convert(given, kind, strict=False)
    except msgspec.ValidationError as error:
        raise Refusal(400, f"The query cannot be used: {error}.".replace("$.", "")) from None
