"""A plot as geometry, which the report's template turns into SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil, floor, log10

import numpy as np
from numpy.typing import ArrayLike

from prognostics.types import Floats

from ...core.wording import number

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 16, 22, 38
_MOST_VERTICES = 150
_SYMBOLS = {
    "dot": "h0",
    "cross": "m-3.5-3.5l7 7m0-7l-7 7",
    "ring": "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
}


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    names: Sequence[str] = ()
    """Labels for 0, 1, 2 and so on, on an axis of categories."""

    @classmethod
    def around(cls, title: str, *values: ArrayLike) -> "Axis":
        """The finite values with a little room, but none beyond an end at zero."""
        every = np.concatenate([np.ravel(part) for part in values]).astype(float)
        low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
        room = 0.04 * (high - low or abs(high) or 1.0)
        return cls(title, low - room * (low != 0), high + room)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        if self.names:
            return list(enumerate(self.names))
        least = (self.high - self.low) / most
        power = 10.0 ** floor(log10(least))
        step = next(power * size for size in (1, 2, 5, 10) if power * size >= least)
        values = step * np.arange(ceil(self.low / step), floor(self.high / step) + 1)
        return [(value, _short(value)) for value in values.tolist()]

    def share(self, values: ArrayLike) -> Floats:
        return np.asarray((np.asarray(values, float) - self.low) / (self.high - self.low))


@dataclass
class Chart:
    """`marks` are pairs of CSS classes and an SVG path. `description` is for screen readers."""

    title: str
    description: str
    x: Axis
    y: Axis
    width: int = 340
    height: int = 270
    marks: list[tuple[str, str]] = field(default_factory=list)
    labels: list[tuple[float, float, str]] = field(default_factory=list)

    @property
    def frame(self) -> tuple[int, int, int, int]:
        """The left, top, right and bottom of the plotting area."""
        left = max([_LEFT, *(14 + 7 * len(text) for _, text in self.y.ticks(6))])
        return left, _TOP, self.width - _RIGHT, self.height - _BOTTOM

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        return [(self._at(value, 0)[0][0], text) for value, text in self.x.ticks(self.width // 60)]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self._at(0, value)[0][1], text) for value, text in self.y.ticks(6)]

    def line(self, style: str, x: ArrayLike, y: ArrayLike, *, every_point: bool = False) -> None:
        points = self._at(x, y)
        self._join(f"line {style}", points if every_point else _thinned(points))

    def band(self, style: str, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        there, back = _thinned(self._at(x, low)), _thinned(self._at(x, high))
        self._join(f"band {style}", there + back[::-1])

    def points(self, symbol: str, style: str, x: ArrayLike, y: ArrayLike) -> None:
        path = "".join(f"M{a:g} {b:g}{_SYMBOLS[symbol]}" for a, b in self._at(x, y, beyond=0))
        self.marks.append((f"{symbol} {style}", path))

    def label(self, x: float, y: float, text: str) -> None:
        self.labels.append((*self._at(x, y, beyond=0)[0], text))

    def _join(self, style: str, points: list[tuple[float, float]]) -> None:
        if points:
            self.marks.append((style, "M" + "L".join(f"{a:g} {b:g}" for a, b in points)))

    def _at(self, x: ArrayLike, y: ArrayLike, beyond: float = 20) -> list[tuple[float, float]]:
        """Places in the picture. NaN is left out, and nothing goes further than `beyond` frames."""
        left, top, right, bottom = self.frame
        shares = np.array(np.broadcast_arrays(self.x.share(x), self.y.share(y))).reshape(2, -1)
        across, up = shares[:, ~np.isnan(shares).any(axis=0)].clip(-beyond, 1 + beyond)
        pixels = np.round([left + across * (right - left), bottom - up * (bottom - top)], 1)
        return list(zip(pixels[0].tolist(), pixels[1].tolist(), strict=True))


def evenly(count: int, most: int) -> list[int]:
    """At most `most` of the places from 0 to `count` − 1, both ends among them."""
    return [int(place) for place in np.linspace(0, count - 1, min(count, most)).round()]


def _thinned(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    return [points[place] for place in evenly(len(points), _MOST_VERTICES)]


def _short(value: float) -> str:
    if 1e6 <= abs(value) < 1e10:
        return f"{number(value / 1e6)}M"
    return f"{number(value / 1e3)}k" if 1e4 <= abs(value) < 1e6 else number(value + 0.0)
