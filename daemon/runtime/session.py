"""A fleet's lasting session at the broker."""

from collections.abc import Sequence

from ..mqtt import Link
from ..storage import FleetStore
from .context import FleetContext


async def subscribe(context: FleetContext, link: Link, topic_filters: Sequence[str]) -> None:
    """Give the session these subscriptions and no others, and report a session that was lost."""
    before = await context.store.call(FleetStore.subscriptions)
    if before and not link.session_resumed:
        context.metrics.sessions_lost.labels(context.name).inc()
        context.log.error(
            "the broker had no session for this fleet, so what was sent meanwhile is lost;"
            " turn on the broker's persistence, and keep client_id and prefix the same"
        )
    await link.subscribe(topic_filters)
    if before != list(topic_filters):
        for topic in set(before) - set(topic_filters):
            await link.unsubscribe(topic)
        await context.store.call(FleetStore.note_subscriptions, topic_filters)
