"""`[fleets.NAME.source]`: devices with their own topics and payloads."""

import re
from collections.abc import Collection
from math import isfinite
from typing import Literal, TypeAlias, get_args

from msgspec import field

from .paths import JsonPath
from .patterns import UNIT, NamePattern, TopicPattern
from .section import Section

# Each is a module of inputs/messages/formats. Its fields are found by paths, or by their names.
PathFormat: TypeAlias = Literal["json", "influx"]
NameFormat: TypeAlias = Literal["senml", "sparkplug"]

Wanted: TypeAlias = str | int | float | bool

_SPARKPLUG_TOPIC = re.compile(
    r"spBv1\.0/([^/#]+/(\+/([^/#]+/)?)?)?#|spBv1\.0/[^/]+/\+(/[^/]+){1,2}"
)


class SourceConfig(Section, frozen=True, kw_only=True):
    """Reads the topics and payloads that devices already send."""

    topic: str
    """An MQTT filter. `{unit}` stands for a level or a part of one, as in
    `plant/+/pump-{unit}/data`."""
    format: Literal[PathFormat, NameFormat] = "json"
    """The kind of payload. `"json"` includes bare numbers."""
    value: str | None = None
    """The path of the wear or, in SenML and Sparkplug, its name. Either may hold `{unit}`.
    Default: the whole payload."""
    time: str | None = None
    """The path or name of the time. A fleet on a meter needs it. Default: the format's own
    timestamp, or arrival."""
    unit: str | None = None
    """JSON and line protocol: the path of the unit's name. Default: from the topic."""
    life: str | None = None
    """JSON and line protocol: the path of a whole number that rises with each new part."""
    conditions: dict[str, str] = field(default_factory=dict)
    """The path or name of each of the fleet's `conditions`, as in `conditions.load = "kw"`."""
    signals: dict[str, str] = field(default_factory=dict)
    """The same for the fleet's `signals`. A fleet with no threshold then needs no `value`."""
    where: dict[str, Wanted | list[Wanted]] = field(default_factory=dict)
    """JSON and line protocol: paths and the values that they must have, as in `{ name = "wear",
    "tags.site" = 2 }`. A list allows any of its values, and `""` in it a missing field."""
    measured_in: dict[str, str] = field(default_factory=dict)
    """SenML and Sparkplug: what `value`, `time`, a condition or a signal is converted to before
    `scale`, as in `measured_in.value = "mm"`. Default: the first that is seen, and others are
    refused."""
    scale: float = 1.0
    """The reading is `value × scale + offset`. `threshold` applies to the result."""
    offset: float = 0.0
    """Added after `scale`."""

    def __post_init__(self) -> None:
        TopicPattern(self.topic)
        if not (isfinite(self.scale) and isfinite(self.offset)) or self.scale == 0:
            raise ValueError("scale and offset must be finite numbers, and scale not 0")
        if self.value is None and not self.signals and self.format != "json":
            raise ValueError(f'format = "{self.format}" needs value, to say which is the wear')
        if self.format in get_args(PathFormat):
            self._check_paths()
        else:
            self._check_names()

    @property
    def leading(self) -> str:
        """The path or name that marks out the readings: the value's, or else a signal's."""
        if self.value is None and self.format in get_args(PathFormat):
            paths = self.signals.values()
            return max(paths, key=lambda text: len(JsonPath(text).loops), default="$")
        return self.value or next(iter(self.signals.values()), "$")

    def check_fits(
        self, conditions: Collection[str], signals: Collection[str], gauged: bool
    ) -> None:
        """Against the keys of its fleet."""
        for key, listed in (("conditions", conditions), ("signals", signals)):
            for name in sorted(getattr(self, key).keys() - set(listed)):
                raise ValueError(f'the source has {key}.{name}: add "{name}" to the fleet\'s {key}')
        if gauged and self.signals and self.value is None:
            raise ValueError("the fleet has a threshold, so give its source a value too")
        if not gauged and (self.value is not None or not self.signals):
            raise ValueError("the fleet has no threshold, so give its source signals and no value")

    def _check_paths(self) -> None:
        if self.measured_in:
            raise ValueError(f'format = "{self.format}" takes no measured_in: use scale')
        texts = (self.leading, self.time, self.unit, self.life, *self.where)
        texts += (*self.conditions.values(), *self.signals.values())
        value, *others = (JsonPath("$" if text is None else text) for text in texts)
        for path in others:
            if not path.follows(value):
                raise ValueError(
                    f'"{path.text}" must have its [*] where the path of value has, and {UNIT} too'
                )
        if self.unit is None and UNIT not in self.topic and not value.names_unit:
            raise ValueError(
                f"nothing names the unit: put {UNIT} in topic or in value, or give unit a path"
            )

    def _check_names(self) -> None:
        if self.unit or self.life or self.where:
            raise ValueError(
                f'format = "{self.format}" takes no unit, life or where: put {UNIT} in topic or'
                " in value"
            )
        given = (self.value, *self.signals.values(), self.time)
        names = [name for name in given if name is not None]
        for name in (*names, *self.conditions.values()):
            NamePattern(name)
        if UNIT not in self.topic + names[0]:
            raise ValueError(f"nothing names the unit: put {UNIT} in topic or in value")
        if len({UNIT in name for name in names}) > 1:
            raise ValueError(f"put {UNIT} in both value and time, and any signals, or in none")
        keys = ["value", "time", *self.conditions, *self.signals]
        for key in keys:
            if keys.count(key) > 1:
                raise ValueError(f'two things are called "{key}": give one another name')
        for key, name in self.conditions.items():
            if UNIT in name and UNIT not in names[0]:
                raise ValueError(f"put {UNIT} in value too, or take it out of conditions.{key}")
        for key in self.measured_in.keys() - set(keys):
            raise ValueError(f"measured_in.{key} is unknown: give one of {', '.join(keys)}")
        if self.format == "sparkplug" and not _SPARKPLUG_TOPIC.fullmatch(self.topic):
            raise ValueError(
                "a Sparkplug topic is spBv1.0/GROUP/+/NODE or spBv1.0/GROUP/+/NODE/DEVICE, with +"
                " for the message type, since births are needed as well as data"
            )
