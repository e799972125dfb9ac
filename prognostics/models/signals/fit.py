"""Learn from lives with signals. Without a gauge, the signals and age are all there is."""

import numpy as np

from ...life.layout import Layout
from ...life.record import has_failed
from ...life.stretches import crossing_ages
from ...types import Flags, Floats, Lives, Rows
from ..auto.age import AgeLaw
from ..interface import Model, Posterior
from ..sampling import counted
from .drift import Peers
from .levels import Baseline
from .members import Members, Sample
from .posterior import SignalsPosterior

FEWEST_FAILURES = 3

# More lives would cost every fit time, and hardly sharpen it.
_MOST_FAILED, _MOST_OTHERS = 256, 64
_MANY_FAILED = 20
# A sampled life stands for at most this many.
_HEAVIEST = 8.0
# The mean and deviation of ln(Weibull shape) for machines that fail by wear, and not by chance.
_WEARING = (np.log(2.5), 0.6)


def fit(model: Model, lives: Lives, counts: Floats | None) -> Posterior:
    layout = Layout.of(lives)
    gauge = model.fit(Layout(layout.conditions).convert(lives), counts) if layout.gauged else None
    counts = counted(lives, counts)
    ends, failed = _ends(lives)
    rows, weights = _sample(lives, ends, failed, counts)
    baseline = _baseline(lives[rows], failed[rows])
    paths = baseline.paths(lives[rows])
    # A machine that has broken down may go on reporting.
    paths.counts[failed[rows, None] & (paths.ages > (1 + 1e-6) * ends[rows, None])] = 0
    peers = Peers.of(paths, baseline.spread, failed[rows])

    sample = Sample(paths, ends[rows], failed[rows], weights)
    sample = sample.take(np.asarray(sample.working().any(axis=1)))
    members, teaching = None, int(sample.failed.sum())
    if teaching >= FEWEST_FAILURES:
        aged = np.flatnonzero(ends > 0)
        aged = aged[np.argsort(ends[aged])]
        members = Members.fit(sample, AgeLaw.fit(ends[aged], failed[aged], counts[aged], _WEARING))
    lacking = None if members or gauge else _lacking(teaching, round(counts[failed].sum()))
    return SignalsPosterior(layout, gauge, baseline, peers, members, teaching, lacking)


def _baseline(lives: Lives, failed: Flags) -> Baseline:
    """That of the failed lives does not waver with each reading, so it is used where it will do."""
    whole = Baseline.of(lives)
    if not _MANY_FAILED <= failed.sum() < len(lives):
        return whole
    settled = Baseline.of(lives[failed])
    return settled if settled.serves_as_well(whole, lives[~failed]) else whole


def _ends(lives: Lives) -> tuple[Floats, Flags]:
    """Each life's age at its failure, or else at its last reading; and which have failed."""
    ends, failed = np.asarray(lives["signals"]["ends"][:, -1], float), has_failed(lives)
    rows = np.flatnonzero(failed)
    crossed = crossing_ages(lives["stretches"][rows], lives["start_distance"][rows])
    broke = lives["broke_after"][rows]
    ends[rows] = np.fmin(crossed, np.where(broke > 0, broke, np.nan))
    return ends, failed & (ends > 0)


def _sample(lives: Lives, ends: Floats, failed: Flags, counts: Floats) -> tuple[Rows, Floats]:
    """Rows in an order of their own, and how many lives each stands for beside a failed one."""
    order = np.lexsort([ends, lives["key"]])
    ended, others = order[failed[order]], order[~failed[order]]
    rows = np.concatenate([ended[:_MOST_FAILED], others[:_MOST_OTHERS]])
    weight = max(counts[others].sum() / _MOST_OTHERS, 1) / max(
        counts[ended].sum() / _MOST_FAILED, 1
    )
    return rows, np.where(failed[rows], 1.0, min(weight, _HEAVIEST))


def _lacking(teaching: int, failures: int) -> str:
    if failures >= FEWEST_FAILURES:
        return (
            f"{failures} lives have failed, but only {teaching} with a signal that varies, and"
            f" {FEWEST_FAILURES} are needed: check the signals' names and their sensors"
        )
    return (
        f"the signals are learned from failures, and {failures} of the {FEWEST_FAILURES} needed"
        " are known: report each breakdown as `failed`, or import earlier ones"
    )
