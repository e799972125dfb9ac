"""`[home_assistant]`: announce units through MQTT discovery."""

import re
from collections.abc import Collection
from typing import Annotated

from msgspec import Meta

from .section import Section


class HomeAssistantConfig(Section, frozen=True, kw_only=True):
    """Announces each unit to Home Assistant. The section may be empty."""

    prefix: str = "homeassistant"
    """Home Assistant's discovery prefix."""
    status_topic: str = "homeassistant/status"
    """The topic of Home Assistant's birth message, which it sets apart from the prefix."""
    fleets: tuple[str, ...] | None = None
    """Only the units of these fleets. Default: all."""
    max_units: Annotated[int, Meta(ge=1)] = 1000
    """The most units of one fleet to announce, since each makes several entities. The log says
    when it is reached."""

    def __post_init__(self) -> None:
        for key in ("prefix", "status_topic"):
            if not re.fullmatch(r"[^+#$/\x00-\x1f]+(/[^+#/\x00-\x1f]+)*", getattr(self, key)):
                raise ValueError(f"{key} must be a topic with no wildcard and no slash at its ends")
        if self.fleets == ():
            raise ValueError("fleets is empty: leave it out to announce all")

    def covers(self, fleet: str) -> bool:
        return self.fleets is None or fleet in self.fleets

    def check_fleets(self, fleets: Collection[str]) -> None:
        if unknown := [name for name in self.fleets or () if name not in fleets]:
            raise ValueError(
                f'home_assistant: there is no fleet "{unknown[0]}": use {", ".join(fleets)}'
            )
