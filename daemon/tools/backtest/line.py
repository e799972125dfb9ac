"""The yardstick: what a trend line in a spreadsheet would have said."""

import numpy as np
from scipy import special

from prognostics.types import Flags, Floats, Rows

from ...core.settings import Settings
from .play import Track
from .truth import Life

LINE = "line"


def line_track(life: Life, published: Flags, settings: Settings) -> Track:
    """A line through the newer half of the life's readings, whenever the models forecast."""
    rows = np.flatnonzero(published)
    rows = rows[rows >= 2]
    distance = settings.sign * (settings.threshold - life.value)
    failure = np.full((len(life.age), 3), np.nan)
    failure[rows] = _crossings(life.age, distance, rows, settings.level)
    return Track.of_rival(life, published, failure, settings)


def _crossings(age: Floats, distance: Floats, rows: Rows, level: float) -> Floats:
    """Where the least-squares line and the edges of its prediction band meet the threshold."""
    firsts = np.minimum((rows + 1) // 2, rows - 2)
    count = rows + 1 - firsts
    wear = distance[0] - distance
    sums = np.cumsum(np.pad([age, wear, age * age, age * wear, wear * wear], [(0, 0), (1, 0)]), 1)
    x, y, xx, xy, yy = (sums[:, rows + 1] - sums[:, firsts]) / count
    xx, xy, yy = np.maximum(xx - x * x, 1e-16 * xx), xy - x * y, yy - y * y
    slope, left = xy / xx, distance[0] - y
    # The band's half-width at a time u after the mean is √(margin · (count + 1 + u²/xx)).
    margin = special.stdtrit(count - 2, (1 + level) / 2) ** 2 * (yy - slope * xy) / (count - 2)
    margin = np.maximum(margin, 0)
    steep, clear = slope**2 - margin / xx, left**2 - margin * (count + 1)
    root = slope * left + np.sqrt(np.maximum((slope * left) ** 2 - steep * clear, 0))
    never = np.full(len(rows), np.inf)
    lower = np.divide(clear, root, out=never.copy(), where=root > 0)
    median = np.divide(left, slope, out=never.copy(), where=slope > 0)
    upper = np.divide(root, steep, out=never, where=(steep > 0) & (slope > 0))
    lower[(clear <= 0) | (left <= 0)] = 0.0
    return np.asarray(np.maximum(np.sort([lower, median, upper], axis=0) + x, age[rows]).T)
