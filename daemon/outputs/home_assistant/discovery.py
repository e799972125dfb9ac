"""Keep Home Assistant's list of a fleet's units up to date, over one connection."""

import asyncio

import structlog

from ...config.home_assistant import HomeAssistantConfig
from ...core.settings import Settings
from ...mqtt import Message, Publisher
from ...mqtt.topics import Topics
from .device import config_topic, discovery

# How many retired units are taken out of Home Assistant again at its next start.
_RECENT = 100
# It ignores the removal of a device that it is still setting up, and does not say when it is done.
_SETUP_SECONDS = 5


class Discovery:
    def __init__(
        self,
        config: HomeAssistantConfig,
        topics: Topics,
        settings: Settings,
        publisher: Publisher,
    ) -> None:
        self.status_topic = config.status_topic
        self._topics = topics
        self._log = structlog.get_logger().bind(fleet=settings.name)
        self._config = config
        self._settings = settings
        self._publisher = publisher
        self._announced: set[str] = set()
        self._retired: dict[str, None] = {}
        """Since its last birth, the oldest first."""
        self._overflowed = False

    def add(self, unit: str) -> None:
        if unit in self._announced:
            return
        self._retired.pop(unit, None)
        if len(self._announced) < self._config.max_units:
            self._announced.add(unit)
            self._announce(unit)
        elif not self._overflowed:
            self._overflowed = True
            self._log.warning(
                "further units are not announced to Home Assistant; raise its max_units",
                max_units=self._config.max_units,
            )

    def remove(self, unit: str) -> None:
        self._announced.discard(unit)
        self._clear([unit])
        self._retired[unit] = None
        if len(self._retired) > _RECENT:
            del self._retired[next(iter(self._retired))]

    def hear(self, status: Message) -> None:
        """A retained birth is old news: each connection announces every unit as it is."""
        if status.payload == b"online" and not status.retained:
            for unit in self._announced:
                self._announce(unit)
            self._remove_again()

    def _remove_again(self) -> None:
        """Home Assistant may have been down, and removes only what it has heard of since."""
        units, self._retired = list(self._retired), {}
        for unit in units:
            self._publisher.post(self._topic(unit), discovery(self._topics, self._settings, unit))
        asyncio.get_running_loop().call_later(_SETUP_SECONDS, self._clear, units)

    def _clear(self, units: list[str]) -> None:
        for unit in units:
            if unit not in self._announced:
                self._publisher.retain(self._topic(unit), b"")

    def _announce(self, unit: str) -> None:
        payload = discovery(self._topics, self._settings, unit)
        self._publisher.retain(self._topic(unit), payload)

    def _topic(self, unit: str) -> str:
        return config_topic(self._config.prefix, self._topics, unit)
