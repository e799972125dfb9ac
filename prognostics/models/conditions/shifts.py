"""Conditions that move the reading and wear nothing, as cold does to a battery's voltage.

Such a shift comes back when the condition does, and wear does not. So each period's wear, less the
life's mean rate times its length, is regressed both on the *change* of each number and on its
level. What goes with the change is a shift.
"""

import numpy as np

from ...life.conditions import CLOSING, MEAN, NUMBERED, spans
from ...types import Floats, Lives
from .terms import Term

# Standard errors by which a shift must stand out.
_CLEAR = 5.0


def find_shifts(lives: Lives, terms: list[Term]) -> tuple[Floats, Floats]:
    """Each term's shift for 1 more of it, and the wear at the periods' ends without them."""
    wear, lengths = lives["conditions"]["wear"].astype(float), spans(lives)
    expected = lengths * wear[:, -1:] / np.maximum(lengths.sum(axis=1, keepdims=True), 1e-300)
    changes, levels = [], []
    for term in terms:
        cells = lives["conditions"]["each"][term.name]["cells"].astype(float)
        closing, mean = (term.features(cells[..., each])[..., 0] for each in (CLOSING, MEAN))
        sound = (cells[..., NUMBERED] > 0.999) & (cells[..., CLOSING] >= term.fence[0])
        sound &= cells[..., CLOSING] <= term.fence[1]
        both = sound & np.roll(sound, 1, axis=1) & (np.arange(lengths.shape[1]) > 0)
        changes.append(np.where(both, closing - np.roll(closing, 1, axis=1), 0.0))
        levels.append(expected * np.where(sound, mean, 0.0))
    # The last column takes up the bend of the wear curve.
    table = np.array(
        [*changes, *levels, expected * lives["conditions"]["ends"], np.diff(wear, prepend=0.0)]
    )
    table[-2] /= np.maximum(lengths.sum(axis=1, keepdims=True), 1e-300)
    table -= lengths * (table.sum(axis=2) / np.maximum(lengths.sum(axis=1), 1e-300))[..., None]
    table = table[:, lengths > 0]
    table /= (sizes := np.maximum(np.sqrt((table**2).sum(axis=1)), 1e-300))[:, None]
    design, target = table[:-1], table[-1]
    spare = len(target) - len(lives) - len(design)
    if spare < 10:
        return np.zeros(len(terms)), wear

    solver = np.linalg.solve(design @ design.T + 1e-6 * np.eye(len(design)), design)
    found = solver @ target
    errors = np.sqrt(solver**2 @ (target - found @ design) ** 2 * len(target) / spare)
    found = np.where(np.abs(found) > _CLEAR * errors + 1e-3, found, 0.0)[: len(terms)]
    scores = found * sizes[-1] / sizes[: len(terms)]
    wear = wear - np.tensordot(scores, np.cumsum(changes, axis=2), 1)
    return scores / [term.scale or np.inf for term in terms], wear
