"""The health index in place of a gauge, so that fleets without one can be compared."""

import numpy as np

from ...life.record import begin, has_failed
from ...types import Lives
from ..sampling import lowest_keys
from .fit import FEWEST_FAILURES
from .index import Index
from .levels import Baseline
from .trends import START, Cuts, filters

_MOST_LIVES = 64
# No index gets this far, so only a reported breakdown ends a life.
_WAY = 3.0


def on_one_index(fleets: list[Lives]) -> list[Lives]:
    """Plain lives that wear as the index of all the fleets rises. Without one, they stay flat."""
    everyone = np.concatenate(fleets)
    rows = lowest_keys(everyone, np.flatnonzero(has_failed(everyone)), _MOST_LIVES)
    plain = [_flat(each) for each in fleets]
    if len(rows) < FEWEST_FAILURES:
        return plain
    baseline, ends = Baseline.of(everyone[rows]), everyone["broke_after"][rows]
    paths = baseline.paths(everyone[rows])
    told = np.asarray(paths.counts.any(axis=1))
    if told.sum() < FEWEST_FAILURES:
        return plain
    index, _ = Index.learn(paths.take(told), ends[told], float(np.median(ends)))
    for lives, gauged in zip(fleets, plain, strict=True):
        if len(lives):
            _draw(gauged["stretches"], lives, baseline, index)
    return plain


def _flat(lives: Lives) -> Lives:
    plain = begin(np.zeros(len(lives)), np.full(len(lives), _WAY), lives["key"])
    plain["broke_after"] = lives["broke_after"]
    plain["stretches"]["end"][:, 0] = lives["stretches"]["end"][:, 0]
    return plain


def _draw(stretches: Lives, lives: Lives, baseline: Baseline, index: Index) -> None:
    paths = baseline.paths(lives)
    values = index.along(paths)
    start = filters(paths, Cuts.now(len(lives)), index.typical)[:, START]
    rises = np.minimum(values - (start * values).sum(axis=1, keepdims=True), 0.9 * _WAY)
    # A spell without signals repeats the one before it.
    heard = (paths.counts > 0) & (paths.ages > 0) & (paths.ages <= stretches["end"][:, :1])
    latest = np.maximum.accumulate(np.where(heard, np.arange(heard.shape[1]), -1), axis=1)
    ages, rises = (np.take_along_axis(x, latest, 1) * (latest >= 0) for x in (paths.ages, rises))
    stretches["age"][:, 1:], stretches["wear"][:, 1:] = ages[:, :-1], rises[:, :-1]
    stretches["end"][:, 1] = rises[:, -1]
    # Levels are in deviations of one reading's noise.
    stretches["bends"][:, :2] = 1.0, index.weights @ index.weights
