"""The route that says what a unit's forecast rests on, and what if it ran otherwise."""

import asyncio

from aiohttp import web

from ..core.errors import InputError
from ..core.why import Question
from .api import row_of
from .fleets import Fleets
from .replies import Refusal, as_json

_IF = "if."


class Explanations:
    def __init__(self, fleets: Fleets) -> None:
        self._fleets = fleets
        # Questions must not take the threads, or the cores, that the fleets' updates need.
        self._turn = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        # The unit is in the query, since a name in the path may itself end in "/why".
        return [web.get("/api/fleets/{fleet:[^/]+}/why", self._why)]

    async def _why(self, request: web.Request) -> web.Response:
        query = request.query
        for key in query:
            if key != "unit" and not key.startswith(_IF):
                raise Refusal(400, f'There is no parameter "{key}". Use unit, and if.CONDITION.')
            if len(query.getall(key)) > 1:
                raise Refusal(400, f'Give "{key}" once.')
        if "unit" not in query:
            raise Refusal(400, "Name the unit, as in ?unit=pump-7&if.load=0.9.")
        fleet = await self._fleets.get(request.match_info["fleet"])
        asked = {key.removeprefix(_IF): value for key, value in query.items() if key != "unit"}
        try:
            question = Question.of(fleet, row_of(fleet, query["unit"]), asked)
        except InputError as error:
            raise Refusal(400, str(error)) from None
        async with self._turn:
            return as_json(await asyncio.to_thread(question.answer))
