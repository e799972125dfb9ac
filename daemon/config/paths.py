"""Paths into a JSON document, such as `ANALOG.A0`, `probes[*].mm` or `{unit}.mm`."""

import re
from typing import NamedTuple, TypeAlias

from .patterns import UNIT

Steps: TypeAlias = tuple[str | int, ...]

_STEP = re.compile(r"""\.([^.\[\]]+)|\.?\[(?:(\*)|(-?\d{1,9})|"([^"]*)"|'([^']*)')\]""")


class Loop(NamedTuple):
    """`[*]` over an array's elements, or `{unit}` over an object's keys."""

    steps: Steps
    """From the loop before, or from the top, to the array or the object."""
    over_keys: bool


class JsonPath:
    def __init__(self, text: str) -> None:
        self.text = text
        rest = text.removeprefix("$") if text[:2] in ("$", "$.", "$[") else f".{text}"
        if _STEP.sub("", rest):
            raise ValueError(
                f'"{text}" is no path: write it like ANALOG.A0, probes[0].mm, probes[*].mm,'
                f" {UNIT}.mm or tags['a.b']"
            )
        self.loops: list[Loop] = []
        self.steps: Steps = ()
        """From the last loop, or from the top where there is none."""
        for key, each, index, double, single in _STEP.findall(rest):
            if each or key == UNIT:
                self.loops.append(Loop(self.steps, over_keys=not each))
                self.steps = ()
            else:
                self.steps += (int(index) if index else key or double or single,)

    @property
    def names_unit(self) -> bool:
        return any(loop.over_keys for loop in self.loops)

    def follows(self, other: "JsonPath") -> bool:
        """Whether each of its loops is one of the other's."""
        return self.loops == other.loops[: len(self.loops)]
