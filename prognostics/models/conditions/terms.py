"""What one condition does to the rate of wear: a factor exp(θ·φ(x)).

A number's features φ are its standard score z and a bend, (z − low)(z − high), which goes on
straight outside the range that was seen. Each common word has a feature of its own. A period's
factor is the mean of exp(θ·φ) over its time: exactly for words, and for numbers at their mean
plus and minus their deviation.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar, cast

import numpy as np

from ...life.conditions import DEVIATION, MEAN, NUMBERED, SHARES, is_word, spans
from ...types import Floats, Lives

Code = TypeVar("Code", float, Floats)

SLOPE, BEND = 0, 1
WORDS = slice(2, None)
_MOST_WORDS = 24
# A number is far out beyond this many times the range of the middle 80%, on either side of it.
_FENCE = 1.5
# Differences below this share of the numbers' size are the rounding of what is stored.
_ROUNDING = 1e-5


class Factors(NamedTuple):
    """For each life and period. Time with no usable value is taken to be like the life's rest."""

    log: Floats
    gradient: Floats
    """Of `log` in θ, on a last axis."""
    known: Floats
    """The share of the time that had a usable value."""
    far: Floats
    """The share that had a number far outside all experience."""


@dataclass(frozen=True)
class Term:
    name: str
    centre: float
    scale: float
    """0 if its numbers never varied."""
    seen: tuple[float, float]
    fence: tuple[float, float]
    """Numbers beyond it are far out. If there were none, it holds nothing."""
    words: Floats
    """The commonest first."""
    usual: Floats
    """The fleet's mean features, at which the factor is 1."""

    @classmethod
    def of(cls, name: str, lives: Lives) -> "Term":
        condition, weights = lives["conditions"]["each"][name], time_shares(lives)
        cells = condition["cells"].astype(float)
        spent = np.einsum("nk,nkw->nw", weights, cells[..., SHARES])
        codes, places = np.unique(condition["words"][spent > 0], return_inverse=True)
        order = np.argsort(-np.bincount(places, spent[spent > 0]), kind="stable")
        words = codes[order[:_MOST_WORDS]]

        numbers = _numbers(_atoms(cells), weights * cells[..., NUMBERED])
        term = cls(name, *numbers, words, np.zeros(2 + len(words)))
        found = term.factors(lives, term.usual)
        weights = weights * found.known
        usual = np.tensordot(weights, found.gradient) / max(weights.sum(), 1e-300)
        return replace(term, usual=usual)

    @property
    def numbered(self) -> bool:
        return bool(self.fence[0] <= self.fence[1])

    @property
    def kinds(self) -> int:
        """How many values it has had, where numbers that vary count as two."""
        return len(self.words) + self.numbered + bool(self.scale)

    def features(self, numbers: Floats) -> Floats:
        """The slope's and the bend's, on a new last axis."""
        scale = self.scale or np.inf
        low, high = self.seen
        x = np.clip(numbers, *self.fence) if self.scale else np.zeros_like(numbers)
        inside = np.clip(x, low, high)
        bend = (inside - low) * (inside - high) + np.abs(x - inside) * (high - low)
        return np.stack([(x - self.centre) / scale, bend / scale**2], axis=-1)

    def at(self, code: float) -> Floats:
        """The features of one value."""
        if is_word(code):
            return np.append([0.0, 0.0], self.words == code)
        return np.append(self.features(np.array(code)), 0 * self.words)

    def nearest(self, codes: Code) -> Code:
        """Words as they are, and numbers brought just inside the fence."""
        if not self.numbered:
            return codes
        low, high = self.fence
        margin = (high - low) / 100
        return cast(
            Code, np.where(is_word(codes), codes, np.clip(codes, low + margin, high - margin))
        )

    def has_seen(self, code: float) -> bool:
        """Whether a value is a common word, or lies among the numbers that the fleet has had."""
        low, high = self.seen
        slack = (high - low) / 10 + _ROUNDING * abs(high)
        return bool((self.numbered and low - slack <= code <= high + slack) or code in self.words)

    def factors(self, lives: Lives, theta: Floats) -> Factors:
        condition = lives["conditions"]["each"][self.name]
        cells = condition["cells"].astype(float)
        atoms = _atoms(cells)
        far = cells[..., NUMBERED] * ((atoms < self.fence[0]) | (atoms > self.fence[1])).any(0)
        known = cells[..., NUMBERED] - far
        features = self.features(atoms)
        parts = known / 2 * _exp(features @ theta[:2])
        total, gradient = parts.sum(axis=0), (parts[..., None] * features).sum(axis=0)
        if len(self.words):
            which = (condition["words"][..., None] == self.words).astype(float)
            shares = cells[..., SHARES] * which.sum(axis=2)[:, None]
            parts = shares * _exp(which @ theta[WORDS])[:, None]
            total, known = total + parts.sum(axis=2), known + shares.sum(axis=2)
            gradient = np.concatenate([gradient, parts @ which], axis=2)

        weights, offset = time_shares(lives), float(self.usual @ theta)
        told = (weights * known).sum(axis=1, keepdims=True)
        never, told = told < 1e-9, np.maximum(told, 1e-9)
        own = np.where(never, _exp(offset), (weights * total).sum(axis=1, keepdims=True) / told)
        own_gradient = weights[:, None] @ gradient / told[..., None]
        own_gradient[never[:, 0]] = _exp(offset) * self.usual
        unknown = np.maximum(1 - known, 0)
        total = total + unknown * own
        gradient = (gradient + unknown[..., None] * own_gradient) / total[..., None]
        return Factors(np.log(total) - offset, gradient - self.usual, known, far)


def time_shares(lives: Lives) -> Floats:
    """Each period's share of its life. A life of one reading is all in its newest period."""
    lengths = spans(lives)
    lengths[:, -1] += lengths[:, -1] == 0
    shares: Floats = lengths / lengths.sum(axis=1, keepdims=True)
    return shares


def _atoms(cells: Floats) -> Floats:
    mean, deviation = cells[..., MEAN], cells[..., DEVIATION]
    return np.array([mean - deviation, mean + deviation])


def _exp(logs: Floats | float) -> Floats:
    return np.asarray(np.exp(np.clip(logs, -12, 12)))


def _numbers(
    atoms: Floats, weights: Floats
) -> tuple[float, float, tuple[float, float], tuple[float, float]]:
    """The centre, the scale, the range that was seen and the fence, unmoved by wild values."""
    atoms, weights = atoms[:, weights > 0], weights[weights > 0]
    if not len(weights):
        return 0.0, 0.0, (0.0, 0.0), (np.inf, -np.inf)
    order = np.argsort(atoms.ravel())
    ranks = np.cumsum(np.tile(weights, 2)[order]) / (2 * weights.sum())
    low, high = atoms.ravel()[order[np.searchsorted(ranks, [0.1, 0.9])]]
    if high - low <= _ROUNDING * abs(high):
        low, high = atoms.min(), atoms.max()
    reach = _FENCE * (high - low) + _ROUNDING * abs(high)
    sound = ((atoms >= low - reach) & (atoms <= high + reach)).all(axis=0)
    if not sound.any():
        return 0.0, 0.0, (0.0, 0.0), (np.inf, -np.inf)
    atoms, weights = atoms[:, sound], weights[sound] / weights[sound].sum()
    centre = float(atoms.mean(axis=0) @ weights)
    scale = float(np.sqrt(((atoms - centre) ** 2).mean(axis=0) @ weights))
    # A period's mean less its deviation can lie below any number that it held.
    means = atoms.mean(axis=0)
    seen = float(min(means.min(), low)), float(max(means.max(), high))
    return centre, scale * (scale > _ROUNDING * abs(centre)), seen, (low - reach, high + reach)
