"""Coroutines that stand and fall together."""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Any

from ..mqtt import BrokerError

Work = Coroutine[Any, Any, None]


async def until_first_ends(*work: Work) -> None:
    """Run all, cancel the rest when one returns or raises, and do as that one did."""
    async with in_background(*work) as tasks:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    # A lost broker calls for the least, so any other error outranks it.
    if errors := [error for task in done if (error := task.exception())]:
        raise min(errors, key=lambda error: isinstance(error, BrokerError))


@asynccontextmanager
async def in_background(*work: Work) -> AsyncIterator[list[asyncio.Task[None]]]:
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        yield tasks
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
