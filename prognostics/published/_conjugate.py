"""The conjugate families. Their objects never change: `update` returns a new one."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..types import Floats, Rows
from ._process import floats, positive
from ._statistics import Marginal, Statistics, gamma_log_density


def hyperparameter(name: str, values: ArrayLike) -> Floats:
    array = np.atleast_1d(positive(name, values))
    if np.isnan(array).any() or not array.size:
        raise ValueError(f"{name} must be positive and finite")
    return array


def prior_weight(delta: float) -> float:
    if not 0 <= delta < np.inf:
        raise ValueError(f"delta counts measurements, so it must be 0 or more, but is {delta}")
    return delta


def _statistics(wear: ArrayLike, elapsed: ArrayLike, group: ArrayLike, groups: int) -> Statistics:
    gains, times, places = (a.ravel() for a in np.broadcast_arrays(floats(wear), elapsed, group))
    read = ~np.isnan(gains)
    gains, times, places = gains[read], floats(times[read]), places[read].astype(np.intp)
    if not (np.isfinite(gains) & (gains > 0)).all():
        raise ValueError(
            "every increment of wear must be positive and finite: "
            "increments() joins flat and backward steps to their neighbours"
        )
    if not (np.isfinite(times) & (times > 0)).all():
        raise ValueError("every elapsed time must be positive and finite")
    if ((places < 0) | (places >= groups)).any():
        raise ValueError(f"units are numbered from 0 to {groups - 1}: add more with add_units()")
    return Statistics.of(gains, times, places, groups)


class Conjugate:
    """What AGG and AGMG share. An improper one can be updated, but has no density or draws."""

    _statistics: Statistics

    @classmethod
    def _from(cls, statistics: Statistics) -> Self:
        law = cls.__new__(cls)
        law._statistics = statistics
        return law

    @cached_property
    def _marginal(self) -> Marginal:
        return Marginal(self._statistics)

    @property
    def proper(self) -> bool:
        return self._statistics.objection() is None

    @property
    def omega(self) -> float:
        """ω: the geometric mean of the increments, each weighted by its time."""
        return self._statistics.omega

    def alpha_pdf(self, alpha: ArrayLike) -> Floats:
        """The marginal density of α."""
        return np.exp(self._alpha_log_pdf(floats(alpha)))

    def _alpha_log_pdf(self, alpha: Floats) -> Floats:
        marginal = self._marginal
        height = marginal.log_height(np.where(alpha <= 0, marginal.mode, alpha))
        return np.where(alpha <= 0, -np.inf, height - marginal.log_area)

    def _log_pdf(self, alpha: Floats, beta: Floats) -> Floats:
        """The last axis of `beta` runs over the groups."""
        marginal = self._alpha_log_pdf(alpha)
        seen = self._statistics.time > 0
        time, wear, beta = self._statistics.time[seen], self._statistics.wear[seen], beta[..., seen]
        shape = np.where(alpha <= 0, 1.0, alpha)[..., None] * time
        given = gamma_log_density(np.where(beta <= 0, 1.0, beta), shape, wear)
        return floats(marginal + np.where(beta <= 0, -np.inf, given).sum(axis=-1))

    def _lam(self) -> Floats:
        count = self._statistics.wear_count
        return self._statistics.wear / np.where(count > 0, count, np.nan)


class AGG(Conjugate):
    """AGG(δ, ω, λ): the conjugate law of one α and one β.

    It is worth `delta` increments, whose geometric mean is `omega` and whose arithmetic mean is
    `lam`. `spacing` is the time that each took, or a list of the times when they differ.
    """

    def __init__(self, delta: float, omega: float, lam: float, spacing: ArrayLike = 1.0) -> None:
        hyperparameter("delta (for 0, use AGG.flat())", delta)
        hyperparameter("omega", omega)
        self._statistics = Statistics.pretended(
            delta, omega, hyperparameter("lam", lam), delta, hyperparameter("spacing", spacing)
        )

    def __repr__(self) -> str:
        return f"AGG(delta={self.delta:.6g}, omega={self.omega:.6g}, lam={self.lam:.6g})"

    @classmethod
    def flat(cls) -> Self:
        """The prior with δ = 0."""
        return cls._from(_statistics([], [], [], 1))

    @classmethod
    def automatic(cls, wear: ArrayLike, elapsed: ArrayLike, delta: float = 1.0) -> Self:
        """The prior whose ω and λ are those of the data."""
        return cls._from(_statistics(wear, elapsed, 0, 1).automatic_prior(prior_weight(delta)))

    def update(self, wear: ArrayLike, elapsed: ArrayLike) -> Self:
        """The posterior after increments of `wear` over `elapsed` times. NaN is no reading."""
        return self._from(self._statistics + _statistics(wear, elapsed, 0, 1))

    @property
    def delta(self) -> float:
        return float(self._statistics.count[0])

    @property
    def lam(self) -> float:
        return float(self._lam()[0])

    def log_pdf(self, alpha: ArrayLike, beta: ArrayLike) -> Floats:
        """The joint log density."""
        return self._log_pdf(floats(alpha), floats(beta)[..., None])


class AGMG(Conjugate):
    """AGMG((δ₁, δ₂), ω, λ): the conjugate law of one α and a β for each unit.

    `lam` has an entry a unit. `delta` is the pair, or one δ that stands for (δ, δ/n).
    """

    def __init__(
        self,
        delta: float | tuple[float, float],
        omega: float,
        lam: ArrayLike,
        spacing: ArrayLike = 1.0,
    ) -> None:
        means = hyperparameter("lam", lam)
        deltas = hyperparameter("delta (for 0, use AGMG.flat())", delta)
        first, second = deltas if len(deltas) > 1 else (deltas[0], deltas[0] / len(means))
        hyperparameter("omega", omega)
        self._statistics = Statistics.pretended(
            first, omega, means, second, hyperparameter("spacing", spacing)
        )

    def __repr__(self) -> str:
        return f"AGMG(units={self.units}, delta1={self.delta[0]:.6g}, omega={self.omega:.6g})"

    @classmethod
    def flat(cls, units: int) -> Self:
        """The prior with δ = 0."""
        return cls._from(_statistics([], [], [], units))

    @classmethod
    def automatic(
        cls, wear: ArrayLike, elapsed: ArrayLike, delta: float = 1.0, unit: ArrayLike | None = None
    ) -> Self:
        """The prior whose ω and λ are those of the data, which are laid out as for `update`."""
        places = _rows(wear) if unit is None else np.asarray(unit)
        data = _statistics(wear, elapsed, places, int(places.max(initial=0)) + 1)
        return cls._from(data.automatic_prior(prior_weight(delta)))

    def update(self, wear: ArrayLike, elapsed: ArrayLike, unit: ArrayLike | None = None) -> Self:
        """The posterior after increments of `wear` over `elapsed` times.

        `wear` is one epoch, of shape (units,), or many, of shape (units, epochs), with NaN where
        a unit gave no reading. Or else `unit` numbers the owner of each increment, from 0.
        """
        if unit is None and np.shape(wear)[:1] != (self.units,):
            raise ValueError(f"wear needs a row for each of the {self.units} units")
        places = _rows(wear) if unit is None else unit
        return self._from(self._statistics + _statistics(wear, elapsed, places, self.units))

    def add_units(self, count: int) -> Self:
        """Make room for late joiners. Their β has a flat prior, and is NaN until they wear."""
        return self._from(self._statistics.padded(count))

    @property
    def units(self) -> int:
        return len(self._statistics.time)

    @property
    def delta(self) -> tuple[float, Floats]:
        """δ₁, and each unit's δ₂: these differ once a unit has missed an epoch."""
        return float(self._statistics.count.sum()), self._statistics.wear_count.copy()

    @property
    def lam(self) -> Floats:
        return self._lam()

    def log_pdf(self, alpha: ArrayLike, beta: ArrayLike) -> Floats:
        """The joint log density. The last axis of `beta` runs over the units."""
        if np.shape(beta)[-1:] != (self.units,):
            raise ValueError(f"beta needs an entry for each of the {self.units} units")
        return self._log_pdf(floats(alpha), floats(beta))


def _rows(wear: ArrayLike) -> Rows:
    shape = np.shape(wear)
    return np.arange(shape[0]).reshape(-1, *[1] * (len(shape) - 1))
