"""Two posteriors, of which one is right: each with its chance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from ..gamma.numerics import invert, tails
from ..types import Basis, Flags, Floats, Forecast, Lives, Rows
from .auto.law import Law
from .interface import Posterior

_SLIGHT = 0.2


@dataclass(frozen=True, repr=False)
class Mixture:
    bold: Posterior
    wary: Posterior | None = None
    """Where it has no forecast, `bold`'s stands in, with `doubt` added."""
    chance: float = 1.0
    """That `bold` is right."""
    doubt: float = 0.0
    """A deviation of ln(time left), common to all lives."""

    def __repr__(self) -> str:
        return repr(self.likelier)

    @property
    def likelier(self) -> Posterior:
        """The one that describes the fleet to people. `bold` knows more, so it is favoured."""
        speaks = self.wary is not None and not getattr(self.wary, "lacking", None)
        return self.wary if self.wary and speaks and self.chance < _SLIGHT else self.bold

    @property
    def lacking(self) -> str | None:
        return getattr(self.likelier, "lacking", None)

    def changed(self, change: Callable[[Posterior], Posterior]) -> Self:
        return replace(self, bold=change(self.bold), wary=self.wary and change(self.wary))

    def parameters(self) -> dict[str, float]:
        return self.likelier.parameters()

    def pace(self, lives: Lives) -> Floats:
        return self.likelier.pace(lives)

    def basis(self, lives: Lives) -> Basis:
        return self.likelier.basis(lives)

    def forecast(
        self, lives: Lives, level: float = 0.95, horizons: Sequence[float] = (), until: float = 0.0
    ) -> Forecast:
        bold = self.bold.forecast(lives, level, horizons, until)
        if self.chance == 1:
            return bold
        wary = self._wary_forecast(bold, lives, level, horizons, until)
        # Neither can be mixed with a forecast that is missing, or that leaves no time.
        mixed = (bold.median > 0) & (wary.median > 0)
        quantiles = np.array([bold.lower, bold.median, bold.upper])
        quantiles[:, mixed] = _quantiles(
            law_through(bold, level, mixed), law_through(wary, level, mixed), self.chance, level
        )
        lower, median, upper = quantiles
        share = np.where(mixed, 1 - self.chance, 0.0)
        mean = bold.mean + share * (wary.mean - bold.mean)
        p_fail = bold.p_fail + share[:, None] * (wary.p_fail - bold.p_fail)
        return Forecast(median, mean, lower, upper, p_fail)

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        bold = self.bold.next_wear(lives, elapsed, probabilities)
        if not self.wary:
            return bold
        wary = self.wary.next_wear(lives, elapsed, probabilities)
        return np.where(np.isnan(wary), bold, wary + self.chance * (bold - wary))

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        """Each posterior has its share of the scenarios."""
        others = min(round((1 - self.chance) * count), count - 1)
        bold = self.bold.failure_scenarios(lives, horizons, count - others)
        if not others:
            return bold
        wary = np.full((others, *bold.shape[1:]), np.nan)
        if self.wary:
            wary = self.wary.failure_scenarios(lives, horizons, others)
        if (silent := np.isnan(wary).any(axis=(0, 2))).any():
            shifts = self.doubt * special.ndtri((np.arange(others) + 0.5) / others)
            moved = np.outer(np.exp(shifts), horizons).ravel().tolist()
            chances = self.bold.forecast(lives[silent], horizons=moved).p_fail
            wary[:, silent] = chances.reshape(-1, others, len(horizons)).swapaxes(0, 1)
        return np.concatenate([bold, wary])

    def _wary_forecast(
        self, bold: Forecast, lives: Lives, level: float, horizons: Sequence[float], until: float
    ) -> Forecast:
        columns = {name: each.copy() for name, each in vars(bold).items()}
        silent = np.ones(len(lives), bool)
        if self.wary:
            told = self.wary.forecast(lives, level, horizons, until)
            silent = np.isnan(told.median)
            for name, each in vars(told).items():
                columns[name][~silent] = each[~silent]
        silent &= bold.median > 0
        law = law_through(bold, level, silent)
        law = law._replace(
            below=np.hypot(law.below, self.doubt), above=np.hypot(law.above, self.doubt)
        )
        for name, probability in zip(("lower", "upper"), tails(level), strict=True):
            columns[name][silent] = law.quantile(probability)
        columns["mean"][silent] = law.mean()
        columns["p_fail"][silent] = law.cdf(np.reshape(horizons, (-1, 1))).T
        return Forecast(**columns)


def likelier(posterior: Posterior) -> Posterior:
    """A posterior of the model's own kind."""
    return posterior.likelier if isinstance(posterior, Mixture) else posterior


def changed(posterior: Posterior, change: Callable[[Posterior], Posterior]) -> Posterior:
    """`change` is given posteriors of the model's own kind."""
    return posterior.changed(change) if isinstance(posterior, Mixture) else change(posterior)


def law_through(forecast: Forecast, level: float, rows: Flags) -> Law:
    """Through the median, and the ends of the interval."""
    median = forecast.median[rows]
    ends = np.clip(np.array([forecast.lower, forecast.upper])[:, rows] / median, 1e-9, 1e9)
    below, above = np.maximum(np.abs(np.log(ends)) / special.ndtri(tails(level)[1]), 1e-4)
    return Law(np.log(median), below, above, np.zeros(len(median)))


def _quantiles(one: Law, other: Law, chance: float, level: float) -> Floats:
    def cdf(rows: Rows, time: Floats) -> Floats:
        first, second = (Law(*(part[rows] for part in law)).cdf(time) for law in (one, other))
        return chance * first + (1 - chance) * second

    low, high = tails(level)
    centre, spread = np.exp(one.centre), (one.below + one.above) / 2
    return np.sort([invert(cdf, each, centre, spread, 1e-5) for each in (low, 0.5, high)], axis=0)
