"""The search for how to smooth a fleet's paths, how to lay them out, and how they spread."""

from dataclasses import replace

import numpy as np

from ...types import Floats, Lives
from ._curve import HATS, MIDDLES
from ._evidence import Curves, Evidence, Peak
from ._filter import Spreads
from ._layout import Layout, Placed, layouts
from ._paths import Paths
from ._priors import priors
from ._scales import Scales

# Lives are placed by their level only on clear evidence, since noise in a start speaks for it too.
_CLEARLY = 6.0
# So many lives leave too little doubt about the curve to sway the spreads, so it is held still.
_MANY_LIVES = 32
# What the straight account's search takes over from the bent one's.
_ALIKE = np.isin(Spreads._fields, ["offset", "scatter", "noise", "wobble"])


def search(lives: Lives, scales: Scales, log_life: float) -> tuple[Scales, Layout, list[Peak]]:
    """The peaks are of the straight account and of the bent one."""
    straight, bent = priors()

    def weigh(paths: Paths, placed: Placed, point: Floats) -> tuple[float, Curves]:
        return Evidence(bent, paths, placed, log_life).at(point)

    def climb(paths: Paths, placed: Placed, curves: Curves, start: Floats, rounds: int) -> Peak:
        prior = bent.about(curves.mean()) if len(lives) >= _MANY_LIVES else bent
        return Evidence(prior, paths, placed, log_life).peak(start, rounds)

    # A first look, with all roughness taken for noise, tells how much smoothing is due.
    paths = Paths.of(lives, scales)
    placed = layouts(paths, 0 * MIDDLES)[0].place(paths)
    _, first = weigh(paths, placed, bent.centre)
    point = climb(paths, placed, first, bent.centre, 2).point
    rough = dict(zip(Spreads._fields, np.exp(point).tolist(), strict=True))
    scales = replace(scales, noise=rough["noise"], wobble=rough["wobble"], scatter=rough["scatter"])

    paths = Paths.of(lives, scales)
    layout, *others = layouts(paths, first.mean()[:-1] @ HATS)
    height, curves = weigh(paths, layout.place(paths), point)
    for other in others:
        rival = weigh(paths, other.place(paths), point)
        if rival[0] > height + _CLEARLY:
            layout, (height, curves) = other, rival
    placed = layout.place(paths)
    curved = climb(paths, placed, curves, point, 5)
    start = np.where(_ALIKE, curved.point, straight.centre)
    line = Evidence(straight, paths, placed, log_life).peak(start, 4, height)
    return scales, layout, [line, curved]
