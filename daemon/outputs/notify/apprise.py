"""Slack, Teams, e-mail, PagerDuty and the other services that Apprise speaks."""

import asyncio
import logging
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby
from urllib.parse import unquote

from ...config.notify import NotifyConfig
from ...config.section import seconds
from ...core.errors import InputError, WearcastError
from ...core.messages import Alert
from ..outbox.sink import DeliveryError
from . import digest
from .apprise_targets import Targets, Visit, follow
from .notifier import Notifier

_TYPES = {"info": "info", "warning": "warning", "critical": "failure"}
_LONGEST_BODY = 8000
_LARGEST_DIGEST = 10_000
_SHORTEST_SECRET = 3
# Apprise escapes text for the services that it knows to render Markdown. These it hands plain
# text, which they render all the same.
_ALWAYS_MARKDOWN = {"Discord", "Fluxer", "Guilded", "Mattermost", "Stoat"}


class AppriseService(Notifier):
    def __init__(self, config: NotifyConfig, name: str) -> None:
        super().__init__(config, name)
        try:
            import apprise
        except ImportError:
            raise WearcastError(
                f"Notifier {self.label} needs the extra `apprise`:"
                " run pip install '.[apprise]' in the checkout."
            ) from None
        # Its warnings may quote parts of the URL. They are passed on by `_send`, without those.
        logging.getLogger("apprise").propagate = False
        gather = seconds("gather", config.gather or "3s")
        self.pace = replace(self.pace, at_once=_LARGEST_DIGEST, gather=gather)
        asset = apprise.AppriseAsset(
            app_id="wearcast",
            app_desc="wearcast",
            async_mode=False,
            interpret_emojis=False,
            http_redirects=False,
            service_timeout=self._timeout,
        )
        service = apprise.Apprise.instantiate(config.url, asset=asset)
        if service is None:
            raise InputError(
                f"Apprise cannot use the url of notifier {self.label}. Give one URL, in the form"
                " that `apprise --details` shows for its service."
            )
        self._service = service
        self._apprise = apprise.Apprise(service, asset=asset)
        self._must_escape = (
            service.service_name in _ALWAYS_MARKDOWN and service.resolve_format("text") == "text"
        )
        follow(service)
        self._reached: dict[str, dict[str, Targets]] = {}
        """By fleet and id, the targets that have an alert which others still lack."""
        self._thread: ThreadPoolExecutor | None = None

    def describe(self) -> str:
        return f"{self._service.service_name} through Apprise"

    async def deliver(self, alerts: Sequence[Alert]) -> None:
        # The loop's own threads fit the models, so a service that hangs must not take them.
        self._thread = self._thread or ThreadPoolExecutor(1, thread_name_prefix="apprise")
        await asyncio.get_running_loop().run_in_executor(self._thread, self._deliver, alerts)

    async def _release(self) -> None:
        thread, self._thread = self._thread, None
        if thread:
            thread.shutdown(wait=False, cancel_futures=True)

    def _deliver(self, alerts: Sequence[Alert]) -> None:
        """While one of the URL's targets fails, the others get each new alert, and only once."""
        fleet, errors = alerts[0].fleet, []
        before = self._reached.pop(fleet, {})
        after: dict[str, Targets] = {}
        up_to_date: Targets | None = None
        for served, run in groupby(alerts, lambda alert: before.get(alert.id, frozenset())):
            message = list(run)
            with Visit(served) as visit:
                try:
                    self._send(message)
                except DeliveryError as error:
                    errors.append(error)
            # A target that missed older alerts gets the newer ones again, after them.
            up_to_date = visit.reached if up_to_date is None else up_to_date & visit.reached
            after |= dict.fromkeys((alert.id for alert in message), up_to_date)
        if errors:
            self._reached[fleet] = after
            raise errors[0]

    def _send(self, alerts: Sequence[Alert]) -> None:
        if self._must_escape:
            alerts = list(map(digest.escaped, alerts))
        title, first = digest.title(alerts), digest.most_urgent(alerts)
        longest = min(self._service.body_maxlen, _LONGEST_BODY)
        if not self._service.title_maxlen:
            # The title then opens the body.
            longest = max(longest - len(title) - 2, longest // 2)
        with self._apprise.notify(
            digest.body(alerts, longest),
            title,
            notify_type="success" if first.status == "resolved" else _TYPES[first.severity],
            body_format="text",
        ) as result:
            if not result:
                said = " ".join(entry.message for entry in result.logs()) or "It gave no reason."
                raise DeliveryError(f"{self.describe()} failed: {self._scrubbed(said)[:300]}")

    def _scrubbed(self, text: str) -> str:
        """Any part of an Apprise URL may be its secret, even what looks like the host."""
        parts = re.split(r"[/:@?&=,]+", self._config.url.partition("://")[2])
        pieces = {piece for part in parts for piece in (part, unquote(part))}
        for piece in sorted(pieces, key=len, reverse=True):
            if len(piece) >= _SHORTEST_SECRET:
                text = re.sub(re.escape(piece), "***", text, flags=re.I)
        return " ".join(text.split())


NOTIFIER = AppriseService
