"""The statistics behind AGG and AGMG, and the marginal law of α that they give.

The paper's (δ, ω, λ) enter that law through ln(λ/ω), a small difference that is then multiplied
by every increment ever seen. So the difference is what is kept, as `dispersion`: a sum of terms
that are never negative, which loses no digits however long it runs.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..gamma.likelihood import Spacings
from ..gamma.numerics import deviance, stirling_remainder, stirling_slope
from ..types import Floats, ImproperError, Rows

# A dispersion below this share of the time is rounding: the rates agree to six digits.
_ROUNDING = 1e-12
# Beyond this fall in the log density lies about a millionth of the mass.
_NEGLIGIBLE_FALL = 13.0


@dataclass(frozen=True)
class Statistics:
    """Real or pretended increments y over times t, in groups that each share one β."""

    count: Floats
    wear_count: Floats
    """δ₂, by which the wear is divided to give λ. Only a prior can set it apart from `count`."""
    time: Floats
    """Σ t of each group."""
    wear: Floats
    """Σ y of each group."""
    dispersion: float
    """Σ t ln(its group's rate / (y / t)) over all increments."""
    time_log_time: float
    """Σ t ln t, which only ω needs."""
    spacings: Spacings

    @classmethod
    def of(cls, wear: Floats, elapsed: Floats, group: Rows, groups: int) -> "Statistics":
        count, time, total = (
            np.bincount(group, values, groups).astype(np.float64)
            for values in (None, elapsed, wear)
        )
        return cls(
            count,
            count,
            time,
            total,
            float(elapsed @ deviance(wear / elapsed * time[group] / total[group])),
            float(elapsed @ np.log(elapsed)),
            Spacings.tally(elapsed, np.ones(len(elapsed))),
        )

    @classmethod
    def pretended(
        cls, delta: float, omega: float, lam: Floats, wear_delta: float, spacing: Floats
    ) -> "Statistics":
        """The prior with δ₁ = `delta` and δ₂ = `wear_delta`, or `ImproperError`."""
        share, step = np.full(len(lam), delta / len(lam)), spacing.mean()
        time, wear = share * step, wear_delta * lam
        time_log_time = delta * float(np.mean(spacing * np.log(spacing)))
        dispersion = float(time @ np.log(wear / time / omega)) + time_log_time
        if dispersion <= _ROUNDING * time.sum():
            limit = omega * np.exp(dispersion / time.sum())
            raise ImproperError(
                f"this prior is improper: with this lambda, omega must be below {limit:.6g}, "
                f"but it is {omega:.6g}"
            )
        spacings = Spacings.tally(spacing, np.full(len(spacing), delta / len(spacing)))
        return cls(
            share, np.full(len(lam), wear_delta), time, wear, dispersion, time_log_time, spacings
        )

    def __add__(self, other: "Statistics") -> "Statistics":
        time, wear = self.time + other.time, self.wear + other.wear
        dispersion = self.dispersion + other.dispersion
        both = (self.time > 0) & (other.time > 0)
        for part in (self, other):
            ratio = part.wear[both] / part.time[both] * time[both] / wear[both]
            dispersion += float(part.time[both] @ deviance(ratio))
        spacings = Spacings.tally(
            np.append(self.spacings.times, other.spacings.times),
            np.append(self.spacings.counts, other.spacings.counts),
        )
        time_log_time = self.time_log_time + other.time_log_time
        count, wear_count = self.count + other.count, self.wear_count + other.wear_count
        return Statistics(count, wear_count, time, wear, dispersion, time_log_time, spacings)

    def automatic_prior(self, delta: float) -> "Statistics":
        """`delta` increments like the observed ones, shared evenly among the observed groups."""
        seen = self.count > 0
        if not seen.any():
            raise ImproperError("the automatic prior needs at least one increment")
        if delta and (objection := self.objection()):
            raise ImproperError(objection)  # a prior that copies the data shares their flaw
        weight = delta / self.count.sum()
        time = seen * weight * self.time.sum() / seen.sum()
        count = seen * delta / seen.sum()
        return Statistics(
            count,
            count,
            time,
            time * self.wear / np.where(seen, self.time, 1.0),
            weight * self.dispersion,
            weight * self.time_log_time,
            replace(self.spacings, counts=weight * self.spacings.counts),
        )

    def padded(self, groups: int) -> "Statistics":
        """With further groups, of which nothing is known."""
        count, wear_count, time, wear = (
            np.pad(a, (0, groups)) for a in (self.count, self.wear_count, self.time, self.wear)
        )
        return replace(self, count=count, wear_count=wear_count, time=time, wear=wear)

    @property
    def omega(self) -> float:
        seen = self.time > 0
        if not seen.any():
            return float("nan")
        time = self.time[seen]
        log_wear = time @ np.log(self.wear[seen] / time) + self.time_log_time - self.dispersion
        return float(np.exp(log_wear / time.sum()))

    def objection(self) -> str | None:
        """Why α has no proper law, if it has none."""
        if not self.count.any():
            return "there is no increment yet, and the prior is flat"
        if self.dispersion > _ROUNDING * self.time.sum():
            return None
        if self.spacings.counts.sum() < np.count_nonzero(self.count) + 1:
            return "alpha has no proper posterior until some unit has worn in two steps"
        return "alpha has no proper posterior while every step shows the very same wear rate"


class Marginal:
    """The law of α once every β is integrated out: the paper's h(α) and g(α)."""

    def __init__(self, statistics: Statistics) -> None:
        from scipy.optimize import brentq

        if objection := statistics.objection():
            raise ImproperError(objection)
        spans = statistics.time[statistics.time > 0]
        self._steps, self._spans = statistics.spacings, Spacings.tally(spans, np.ones(len(spans)))
        self._dispersion = statistics.dispersion
        count = float(statistics.count.sum())
        self._power = (count + len(spans)) / 2
        # Each remainder's slope in ln α lies between −½ and 0, which brackets the mode.
        low, high = np.log(np.array([count / 4, 2 * count + len(spans)]) / self._dispersion)
        log_mode = brentq(self._slope, low, high, xtol=1e-13)
        self.mode = float(np.exp(log_mode))
        bend = (self._slope(log_mode - 1e-4) - self._slope(log_mode + 1e-4)) / 2e-4
        self.deviation = float(self.mode / np.sqrt(bend))
        """Of the normal law with the same curvature at the mode."""
        self._peak = self._remainder(np.array([self.mode]))[0]

    def log_height(self, alpha: Floats) -> Floats:
        """The log density, less its value at the mode."""
        gamma = self._power * np.log(alpha / self.mode) - self._dispersion * (alpha - self.mode)
        result: Floats = gamma + self._remainder(alpha) - self._peak
        return result

    def span(self) -> tuple[float, float]:
        """The six-sigma rule, with the upper end moved out where a skewed law needs it."""
        reach = 6 * self.deviation
        while self.log_height(np.array([self.mode + reach]))[0] > -_NEGLIGIBLE_FALL:
            reach *= 1.25
        return max(0.0, self.mode - 6 * self.deviation), self.mode + reach

    @cached_property
    def log_area(self) -> float:
        """ln ∫ exp(`log_height`) dα, by the trapezoid rule in ln α."""
        width = min(self.deviation / self.mode, 1.0)
        low = np.log(self.mode) - 25 * width
        high = np.log(self.mode + 3 * (self.span()[1] - self.mode))
        logs, step = np.linspace(low, high, 600, retstep=True)
        return float(special.logsumexp(self.log_height(np.exp(logs)) + logs) + np.log(step))

    def _remainder(self, alpha: Floats) -> Floats:
        return self._spans.remainder(alpha) - self._steps.remainder(alpha)

    def _slope(self, log_alpha: float) -> float:
        alpha = np.exp(log_alpha)
        spans, steps = (
            stirling_slope(alpha * part.times) @ part.counts for part in (self._spans, self._steps)
        )
        return float(self._power - self._dispersion * alpha + spans - steps)


def gamma_log_density(value: Floats, shape_less_one: Floats, rate: Floats) -> Floats:
    """Of Gamma(1 + `shape_less_one`, `rate`), accurate at any shape."""
    fall = shape_less_one * deviance(value * rate / shape_less_one)
    fall += stirling_remainder(shape_less_one) + 0.5 * np.log(2 * np.pi * shape_less_one)
    return np.log(rate) - fall
