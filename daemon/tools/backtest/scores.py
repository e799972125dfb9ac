"""A model's forecasts, judged against what happened."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import Struct

from prognostics.types import Flags, Floats, Rows

from .play import Track
from .survival import Survival
from .truth import Life

ALPHA = 0.2
"""An accurate median misses the true remaining life by no more than this share of it."""
LAMBDAS = (0.25, 0.5, 0.75)
HORIZON_BAND = 0.1
"""The prognostic horizon begins once the median stays within this share of the whole life."""
PREMATURE = 2.0
"""An alert was premature if the part went on for more than this many of the rule's windows."""

# A forecast of "never" counts as this many typical lives, or a single one would outweigh all.
_FURTHEST = 10
_RESAMPLES = 200


class Coverage(Struct, frozen=True):
    """The shares of failures before, inside and after their interval."""

    early: float
    inside: float
    late: float
    inside_range: tuple[float, float]
    """The middle 90% of `inside` when the lives are weighted at random."""


class Accuracy(Struct, frozen=True, rename={"at": "lambda"}):
    at: float
    alpha: float
    accurate: float


class Warnings(Struct, frozen=True):
    """How one alert rule did. Lead times are those of the failures that it warned of."""

    within: float
    warned: int
    missed: int
    premature: int
    median_lead: float | None
    shortest_lead: float | None


@dataclass(frozen=True)
class Answers:
    """One model's answers to the questions that every model is asked, as remaining lives."""

    life: Rows
    truth: Floats
    """The remaining life where `failed`, and otherwise the least that it can have been."""
    failed: Flags
    ends: Floats
    """Lower, median and upper. No forecast counts as "it fails now"."""
    missing: int

    @classmethod
    def of(cls, lives: Sequence[Life], asked: Sequence[Rows], tracks: Sequence[Track]) -> "Answers":
        life = np.repeat(np.arange(len(lives)), [len(rows) for rows in asked])
        ages = np.concatenate([one.age[rows] for one, rows in zip(lives, asked, strict=True)])
        ends = np.concatenate([one.standing(rows) for one, rows in zip(tracks, asked, strict=True)])
        missing = np.isnan(ends[:, 1])
        return cls(
            life,
            np.array([one.end for one in lives])[life] - ages,
            np.array([one.failed for one in lives])[life],
            np.where(missing[:, None], 0.0, np.maximum(ends - ages[:, None], 0)),
            int(missing.sum()),
        )

    def held(self) -> Flags:
        """Whether each interval is still in keeping with what was seen."""
        lower, _, upper = self.ends.T
        return np.asarray((self.truth <= upper) & ((self.truth >= lower) | ~self.failed))


def interval_score(answers: Answers, level: float, typical_life: float) -> float:
    """The weighted interval score of the median and the interval, as a share of a typical life.

    Where a life never failed, truth and forecast are both cut off at its last reading.
    """
    furthest = np.maximum(answers.truth, np.where(answers.failed, _FURTHEST * typical_life, 0))
    errors = answers.truth[:, None] - np.minimum(answers.ends, furthest[:, None])
    probabilities = 0.5 + np.array([-level, 0, level]) / 2
    losses = np.maximum(probabilities * errors, (probabilities - 1) * errors)
    return float(losses.sum(axis=1).mean() / 1.5 / typical_life)


def coverage(answers: Answers, typical_life: float) -> Coverage | None:
    """Kaplan–Meier on each truth's place in its forecast: −1 at the lower end, 1 at the upper.

    Counting a life that never failed as a hit would flatter a model, and leaving it out would
    keep only the lives that were short. None if no forecast was put to the test.
    """
    if not (answers.failed | ~answers.held()).any():
        return None
    truth = answers.truth
    furthest = np.maximum(truth, _FURTHEST * typical_life)[:, None]
    lower, median, upper = np.minimum(answers.ends, 2 * furthest).T
    reach = np.where(truth < median, median - lower, upper - median)
    # Rounding must not make a miss of a forecast that was exact.
    survival = Survival((truth - median) / (reach + 1e-6 * typical_life), answers.failed)
    edges = np.searchsorted(survival.values, [-1.0, 1.0])
    not_early, late = survival.curve()[edges].tolist()

    _, life = np.unique(answers.life, return_inverse=True)
    count, rng = life.max() + 1, np.random.default_rng(0)
    resampled, life = [], life[survival.order]
    for _ in range(_RESAMPLES):
        weights = rng.exponential(size=count)
        held = weights.sum() * survival.between(edges[0], edges[1], weights[life])
        # Jeffreys' half a life each way, or three lives that all held would prove 100%.
        hit, miss = rng.gamma(0.5, size=2)
        resampled.append((held + hit) / (weights.sum() + hit + miss))
    low, high = np.quantile(resampled, [0.05, 0.95]).round(4).tolist()
    early, inside = round(1 - not_early, 4), round(not_early - late, 4)
    return Coverage(early, inside, round(late, 4), (min(low, inside), max(high, inside)))


def accuracies(lives: Sequence[Life], tracks: Sequence[Track]) -> list[Accuracy]:
    """The share of failed lives whose newest forecast was accurate at each λ of their length."""
    failed = [(life, track) for life, track in zip(lives, tracks, strict=True) if life.failed]
    return [
        Accuracy(at, ALPHA, round(sum(_accurate(*pair, at) for pair in failed) / len(failed), 4))
        for at in (LAMBDAS if failed else ())
    ]


def _accurate(life: Life, track: Track, at: float) -> bool:
    rows = np.flatnonzero(~np.isnan(track.failure[:, 1]) & (life.age <= at * life.end))
    if not len(rows):
        return False
    row = rows[-1]
    return bool(abs(track.failure[row, 1] - life.end) <= ALPHA * (life.end - life.age[row]))


def prognostic_horizon(lives: Sequence[Life], tracks: Sequence[Track]) -> float | None:
    """How long before its failure the median life's forecast settled for good."""
    horizons = []
    for life, track in zip(lives, tracks, strict=True):
        if life.failed:
            rows = np.flatnonzero(track.published)
            close = np.abs(track.failure[rows, 1] - life.end) <= HORIZON_BAND * life.end
            settled = rows[np.logical_and.accumulate(close[::-1])[::-1]]
            horizons.append(life.end - life.age[settled[0]] if len(settled) else 0.0)
    return float(np.median(horizons)) if horizons else None


def leads(lives: Sequence[Life], tracks: Sequence[Track], rule: int) -> Floats:
    """How long each life went on after the rule first fired, or 0 if it never fired before."""
    ends = np.array([life.end for life in lives])
    return np.asarray(np.fmax(ends - [track.alerts[rule] for track in tracks], 0.0))


def warnings(lives: Sequence[Life], lead: Floats, within: float) -> Warnings:
    failed = np.array([life.failed for life in lives])
    given = lead[failed & (lead > 0)]
    return Warnings(
        within=within,
        warned=len(given),
        missed=int(failed.sum()) - len(given),
        premature=int((lead > PREMATURE * within).sum()),
        median_lead=float(np.median(given)) if len(given) else None,
        shortest_lead=float(given.min()) if len(given) else None,
    )
