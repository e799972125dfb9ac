"""Keep Home Assistant's list of a fleet's units up to date, over one connection."""

import structlog

from ...config.home_assistant import HomeAssistantConfig
from ...core.settings import Settings
from ...mqtt import Message, Publisher
from ...mqtt.topics import Topics
from .device import device_id, discovery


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
        self._overflowed = False

    def add(self, unit: str) -> None:
        if unit in self._announced:
            return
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
        self._publisher.retain(self._topic(unit), b"")

    def hear(self, status: Message) -> None:
        """A retained birth is old news: each connection announces every unit as it is."""
        if status.payload == b"online" and not status.retained:
            for unit in self._announced:
                self._announce(unit)

    def _announce(self, unit: str) -> None:
        payload = discovery(self._topics, self._settings, unit)
        self._publisher.retain(self._topic(unit), payload)

    def _topic(self, unit: str) -> str:
        return f"{self._config.prefix}/device/{device_id(self._topics, unit)}/config"
