"""What `wearcast check` says about notifiers."""

import asyncio
from collections import Counter
from collections.abc import Callable
from functools import partial

from sqlalchemy import Connection, func, select

from ..config import Config
from ..config.notify import NotifyConfig
from ..outputs.notify import Notifier
from ..outputs.notify.catalog import addresses, create_notifier
from ..outputs.outbox.addresses import MQTT_SINK, heir, label_of
from ..storage.tables import outbox


def notifier_checks(config: Config, *, send: bool) -> dict[str, Callable[[], str]]:
    return {
        f"notifier {label_of(name)}": partial(_check, config, section, name, send)
        for section, name in zip(config.notify, addresses(config.notify), strict=True)
    }


def backlog(connection: Connection, config: Config) -> str:
    """A remark on the alerts that are not yet delivered, if there are any."""
    names = [MQTT_SINK, *addresses(config.notify)]
    waiting: Counter[str] = Counter()
    for stored, count in connection.execute(select(outbox.c.sink, func.count()).group_by("sink")):
        name = heir(stored, names)
        waiting[label_of(name) if name else f"{label_of(stored)} (not in the config)"] += count
    counts = ", ".join(f"{count} for {label}" for label, count in sorted(waiting.items()))
    return counts and f"; alerts waiting: {counts}"


def _check(config: Config, section: NotifyConfig, name: str, send: bool) -> str:
    notifier = create_notifier(section, name)
    warnings = "".join(f"; warning: {warning}" for warning in notifier.warnings)
    if send:
        asyncio.run(_send_test(notifier, next(iter(section.fleets or config.fleets))))
        return f"a test was taken by {notifier.describe()}{warnings}"
    fleets = ", ".join(section.fleets or ["every fleet"])
    severities = (
        "all alerts" if section.min_severity == "info" else f"{section.min_severity} and up"
    )
    return f"{notifier.describe()}; {severities} of {fleets}{warnings}"


async def _send_test(notifier: Notifier, fleet: str) -> None:
    async with notifier:
        await notifier.send_test(fleet)
