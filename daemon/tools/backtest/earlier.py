"""Two simple rivals that learn from the lives that failed earlier, as a planner might by hand."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import special

from prognostics.types import Flags, Floats

from ...core.settings import Settings
from .play import Track, Turns
from .truth import Life

AGE, SIMILAR = "age", "similar"

# The rivals learn anew whenever the failures, or all the news, have grown by a twentieth.
_LESSONS = np.unique((1.05 ** np.arange(400)).astype(int))
_FEWEST_DONORS, _MOST_DONORS, _NEIGHBOURS = 3, 100, 7
# Weibull shapes, and a prior that centres on that of ordinary wear.
_SHAPES = np.geomspace(0.5, 40, 60)
_SHAPE_PRIOR = -(np.log(_SHAPES / 2.5) ** 2) / (2 * 0.6**2)


def earlier_tracks(
    lives: Sequence[Life], turns: Sequence[Turns], settings: Settings
) -> dict[str, list[Track]]:
    """Each forecast uses only what the fleet had published before it."""
    distances = [settings.sign * (settings.threshold - life.value) for life in lives]
    owner = np.repeat(np.arange(len(lives)), [len(each.rows) for each in turns])
    turn = np.concatenate([each.of_rows for each in turns])
    age = np.concatenate([life.age[each.rows] for life, each in zip(lives, turns, strict=True)])
    distance = np.concatenate(
        [all_[each.rows] for all_, each in zip(distances, turns, strict=True)]
    )
    ends = np.array([life.end for life in lives])
    failed_at = np.where([life.failed for life in lives], [t.of_failure for t in turns], np.inf)

    probabilities = 0.5 + np.array([-0.5, 0, 0.5]) * settings.level
    failures = np.sort(failed_at[np.isfinite(failed_at)])
    lessons = np.union1d(failures[_LESSONS[len(failures) >= _LESSONS] - 1], _LESSONS)
    answers = np.full((2, len(turn), 3), np.nan)
    for start, stop in pairwise([-1, *lessons, np.inf]):
        asked = np.flatnonzero((start < turn) & (turn <= stop) & (age > 0))
        if not len(asked):
            continue
        failed, known = failed_at <= start, np.zeros(len(lives))
        np.maximum.at(known, owner[turn <= start], age[turn <= start])
        answers[:, asked] = _by_age(
            np.where(failed, ends, known), failed, age[asked], probabilities
        )
        donors = np.argsort(failed_at)[: failed.sum()][-_MOST_DONORS:]
        if len(donors) >= _FEWEST_DONORS:
            paths = [(lives[donor], distances[donor]) for donor in donors]
            answers[1, asked] = _by_similar(paths, age[asked], distance[asked], probabilities)

    tracks: dict[str, list[Track]] = {AGE: [], SIMILAR: []}
    cuts = np.cumsum([len(each.rows) for each in turns])[:-1]
    for name, said in zip(tracks, answers, strict=True):
        for life, each, own in zip(lives, turns, np.split(said, cuts), strict=True):
            failure = np.full((len(life.age), 3), np.nan)
            failure[each.rows] = own
            flags = np.isin(np.arange(len(life.age)), each.rows)
            tracks[name].append(Track.of_rival(life, flags, failure, settings))
    return tracks


def _by_age(ages: Floats, failed: Flags, asked: Floats, probabilities: Floats) -> Floats:
    """Ages of failure by a Weibull law at its likeliest shape, with its scale integrated out.

    With no failure yet, one is taken to be about to happen, as in Weibayes analysis.
    """
    unit = max(ages.max(), asked.max())
    count, asked = int(failed.sum()), asked / unit
    exposures = ((ages / unit) ** _SHAPES[:, None]).sum(axis=1) + 1e-300
    logs = count * np.log(_SHAPES / exposures) + _SHAPES * np.log(ages[failed] / unit).sum()
    best = (logs + _SHAPE_PRIOR).argmax()
    shape, own = _SHAPES[best], asked[:, None] ** _SHAPES[best]
    further = (exposures[best] + own) * ((1 - probabilities) ** (-1 / max(count, 1)) - 1)
    return np.asarray(unit * (own + further) ** (1 / shape))


def _by_similar(
    paths: Sequence[tuple[Life, Floats]], age: Floats, distance: Floats, probabilities: Floats
) -> Floats:
    """Ages of failure by a log-Student law of what was left to the nearest lives at this level."""
    ends = np.array([life.end for life, _ in paths])[:, None]
    reached = np.array(
        [np.interp(-distance, np.maximum.accumulate(-own), life.age) for life, own in paths]
    )
    logs = np.log(np.maximum(ends - reached, ends / 100))
    nearest = np.argsort(np.abs(reached - age), axis=0, kind="stable")[:_NEIGHBOURS]
    logs, count = np.take_along_axis(logs, nearest, axis=0), len(nearest)
    reach = special.stdtrit(count - 1, probabilities) * np.sqrt(1 + 1 / count)
    left = logs.mean(axis=0)[:, None] + logs.std(axis=0, ddof=1)[:, None] * reach
    return np.asarray(age[:, None] + np.exp(np.minimum(left, 300)))
