"""A plot as the spec that `web/static/chart.js` draws."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from prognostics.types import Floats

_MOST_VERTICES = 150


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    names: Sequence[str] | None = None
    """Labels for 0, 1, 2 and so on, on an axis of categories."""

    @classmethod
    def around(cls, title: str, *values: ArrayLike) -> "Axis":
        """The finite values with a little room, but none beyond an end at zero."""
        every = np.concatenate([np.ravel(part) for part in values]).astype(float)
        low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
        room = 0.04 * (high - low or abs(high) or 1.0)
        return cls(title, low - room * (low != 0), high + room)

    def limited(self, values: ArrayLike, beyond: float) -> Floats:
        """No further than `beyond` times the axis from its ends, and in few digits."""
        room = self.high - self.low
        near = np.clip(
            np.asarray(values, float), self.low - beyond * room, self.high + beyond * room
        )
        return np.asarray(near.round(5 - int(np.log10(room))))


@dataclass
class Chart:
    """`description` is for screen readers. A mark with a `name` shows its values on hover."""

    title: str
    description: str
    x: Axis
    y: Axis
    height: int = 270
    marks: list[dict[str, object]] = field(default_factory=list)
    labels: list[dict[str, object]] = field(default_factory=list)

    @property
    def spec(self) -> str:
        axes = {"x": asdict(self.x), "y": asdict(self.y)}
        return json.dumps(
            axes | {"marks": self.marks, "labels": self.labels}, separators=(",", ":")
        )

    def line(
        self, style: str, x: ArrayLike, y: ArrayLike, name: str = "", *, every_point: bool = False
    ) -> None:
        points = self._points(x, y)
        self._add("line", style, points if every_point else _thinned(points), name)

    def band(self, style: str, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        there, back = _thinned(self._points(x, low)), _thinned(self._points(x, high))
        self._add("band", style, np.hstack([there, back[:, ::-1]]), "")

    def points(self, shape: str, style: str, x: ArrayLike, y: ArrayLike, name: str) -> None:
        edges = [[axis.high - 0.015 * (axis.high - axis.low)] for axis in (self.x, self.y)]
        self._add(shape, style, np.minimum(self._points(x, y, beyond=0), edges), name)

    def label(self, x: float, y: float, text: str) -> None:
        near_top = y > self.y.high - 0.1 * (self.y.high - self.y.low)
        for at, level in self._points(x, y, beyond=0).T.tolist():
            self.labels.append(
                {"x": at, "y": level, "text": text, "style": "label", "below": bool(near_top)}
            )

    def _add(self, shape: str, style: str, points: Floats, name: str) -> None:
        xs, ys = points.tolist()
        if xs:
            self.marks.append({"shape": shape, "style": style, "xs": xs, "ys": ys, "name": name})

    def _points(self, x: ArrayLike, y: ArrayLike, beyond: float = 20) -> Floats:
        """A row of x and one of y. NaN is left out."""
        both = np.broadcast_arrays(self.x.limited(x, beyond), self.y.limited(y, beyond))
        points = np.array(both).reshape(2, -1)
        return np.asarray(points[:, ~np.isnan(points).any(axis=0)])


def evenly(count: int, most: int) -> list[int]:
    """At most `most` of the places from 0 to `count` − 1, both ends among them."""
    return [int(place) for place in np.linspace(0, count - 1, min(count, most)).round()]


def _thinned(points: Floats) -> Floats:
    return points[:, evenly(points.shape[1], _MOST_VERTICES)]
