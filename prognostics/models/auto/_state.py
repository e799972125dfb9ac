"""What a life's own steps say of it, under one account of its fleet."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...types import Floats
from . import _filter
from ._account import RESTLESS_SHARE, Account
from ._curve import Places
from ._layout import Placed
from ._paths import Paths


@dataclass(frozen=True)
class UnitState:
    """A unit's offset, drift, error of level, and slide, in that order.

    Arrays are of shape (usual or restless, curves, lives), or broadcast to it.
    """

    weights: Floats
    means: list[Floats]
    covariance: list[Floats]
    """Of the first three given the slide, as in `Filtered`."""
    slid: list[Floats]
    """How each moves with one deviation of the slide."""
    responses: list[Floats]
    """How far each falls when a coefficient of the curve rises, of shape (coefficients, lives)."""

    @classmethod
    def of(cls, account: Account, paths: Paths, placed: Placed, *, settled: bool) -> "UnitState":
        """If the fleet is `settled`, the curve behind each life is taken as known.

        That saves passing the whole basis through the filter.
        """
        mean = account.mean
        if settled:
            curve = account.slowness.averages(Places.of(placed.positions))
            columns = np.array([paths.slowness - curve - mean[-1] * placed.log_way, placed.slopes])
        else:
            columns = placed.columns(paths, account.basis)
            columns[0] -= np.tensordot(mean, columns[1:-1], 1)
        state = _filter.run(paths, placed.positions, columns, account.spreads)
        surprises, precisions = state.surprises, state.precisions

        # The slide is a regression on the last column.
        crossed = np.einsum("tcsn,tsn->csn", surprises, surprises[:, -1] * precisions)
        slide_var = 1 / (1 / account.spreads.slide[0] + crossed[-1])
        slide = crossed[:-1] * slide_var
        others = state.offset, state.drift, state.error
        by_column = [*(each[:-1] - each[-1] * slide for each in others), slide]
        deviation = np.sqrt(slide_var)
        slid = [*(-each[-1] * deviation for each in others), deviation]

        fits = np.log(precisions + ~paths.used[:, None]) - precisions * surprises[:, 0] ** 2
        fits = (fits.sum(axis=0) + slide[0] * crossed[0] + np.log(slide_var)) / 2
        restless = special.expit(fits[1] - fits[0] + special.logit(RESTLESS_SHARE))
        apart = (account.groups.means - mean)[:, : len(columns) - 2]
        return cls(
            weights=np.array([1 - restless, restless])[:, None] * account.groups.weights[:, None],
            means=[each[0][:, None] - apart @ each[1:].swapaxes(0, 1) for each in by_column],
            covariance=[each[:, None] for each in state.covariance],
            slid=[each[:, None] for each in slid],
            responses=[each[1:, 0] for each in by_column],
        )
