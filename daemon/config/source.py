"""`[fleets.NAME.source]`: devices with their own topics and payloads."""

import re
from math import isfinite
from typing import Literal

from msgspec import field

from .paths import JsonPath
from .patterns import UNIT, NamePattern, TopicPattern
from .section import Section

_SPARKPLUG_TOPIC = re.compile(
    r"spBv1\.0/([^/#]+/(\+/([^/#]+/)?)?)?#|spBv1\.0/[^/]+/\+(/[^/]+){1,2}"
)


class SourceConfig(Section, frozen=True, kw_only=True):
    """Reads the topics and payloads that devices already send."""

    topic: str
    """An MQTT filter. `{unit}` stands for a level or a part of one, as in
    `plant/+/pump-{unit}/data`."""
    format: Literal["json", "influx", "senml", "sparkplug"] = "json"
    """The kind of payload. `"json"` includes bare numbers."""
    value: str | None = None
    """The path of the wear. In SenML and Sparkplug, its name, which may hold `{unit}`. Default:
    the whole payload."""
    time: str | None = None
    """The path or name of the time. A fleet on a meter needs it. Default: the format's own
    timestamp, or arrival."""
    unit: str | None = None
    """JSON and line protocol: the path of the unit's name. Default: from the topic."""
    life: str | None = None
    """JSON and line protocol: the path of a whole number that rises with each new part."""
    where: dict[str, str | int | float | bool] = field(default_factory=dict)
    """JSON and line protocol: paths and the values that they must have, as in `{ name = "wear",
    "tags.site" = 2 }`."""
    scale: float = 1.0
    """The reading is `value × scale + offset`. `threshold` applies to the result."""
    offset: float = 0.0
    """Added after `scale`."""

    def __post_init__(self) -> None:
        TopicPattern(self.topic)
        if not (isfinite(self.scale) and isfinite(self.offset)) or self.scale == 0:
            raise ValueError("scale and offset must be finite numbers, and scale not 0")
        if self.value is None and self.format != "json":
            raise ValueError(f'format = "{self.format}" needs value, to say which is the wear')
        if self.format in ("json", "influx"):
            self._check_paths()
        else:
            self._check_names()

    def _check_paths(self) -> None:
        texts = (self.value, self.time, self.unit, self.life, *self.where)
        value, *others = (JsonPath("$" if text is None else text) for text in texts)
        for path in others:
            if path.array not in (None, value.array):
                raise ValueError(f'"{path.text}" must have its [*] where the path of value has')
        if self.unit is None and UNIT not in self.topic:
            raise ValueError(f"nothing names the unit: put {UNIT} in topic, or give unit a path")

    def _check_names(self) -> None:
        if self.unit or self.life or self.where:
            raise ValueError(
                f'format = "{self.format}" takes no unit, life or where: put {UNIT} in topic or'
                " in value"
            )
        names = [name for name in (self.value, self.time) if name is not None]
        for name in names:
            NamePattern(name)
        if UNIT not in self.topic + names[0]:
            raise ValueError(f"nothing names the unit: put {UNIT} in topic or in value")
        if len({UNIT in name for name in names}) > 1:
            raise ValueError(f"put {UNIT} in both value and time, or in neither")
        if self.format == "sparkplug" and not _SPARKPLUG_TOPIC.fullmatch(self.topic):
            raise ValueError(
                "a Sparkplug topic is spBv1.0/GROUP/+/NODE or spBv1.0/GROUP/+/NODE/DEVICE, with +"
                " for the message type, since births are needed as well as data"
            )
