"""A model's forecasts, turned from the time of the conditions' clock back into real time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ...gamma.predictive import joined
from ...life.conditions import convert, held_at, is_word
from ...types import Basis, Floats, Forecast, Lives
from ..interface import Posterior
from .clock import Run, blocks, retimed
from .future import Habit
from .law import Law
from .learning import Finding
from .peers import Peers
from .terms import time_shares

# Chances of failure are read off the law through the median and the interval at this level.
_LEVEL = 0.95
# Variances of ln(rate): the most that ignorance adds, and that of a value never met.
_MOST_DOUBT, _STRANGE = 1.0, 0.25
# The share of the doubt that all lives have in common: the weather, say, or the fitted clock.
_COMMON = 0.3
_RUNG = 2.0


@dataclass(frozen=True, repr=False)
class ConditionedPosterior:
    inner: Posterior
    finding: Finding
    spreads: Floats
    """The variance of each term's ln(factor) in the fleet."""
    habit: Habit
    peers: Peers | None
    held: Mapping[str, float] = field(default_factory=dict)
    """The codes at which some conditions are to stay from now on."""

    def __repr__(self) -> str:
        return repr(self.inner)

    def parameters(self) -> dict[str, float]:
        return self.inner.parameters()

    def forecast(
        self, lives: Lives, level: float = 0.95, horizons: Sequence[float] = (), until: float = 0.0
    ) -> Forecast:
        if self._idle:
            return self.inner.forecast(convert(lives, ()), level, horizons, until)
        parts = []
        for part, run in self._runs(lives):
            usual, asked = self._laws(part, run, level, until)
            parts.append(asked.forecast(level, special.ndtr(usual.scores(horizons))))
        return joined(parts)

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        if self._idle:
            return self.inner.next_wear(convert(lives, ()), elapsed, probabilities)
        scores, parts = special.ndtri(np.asarray(probabilities, float)), []
        for part, run in self._runs(lives):
            planned = self._planned(part, run)
            mean, variance = self._ahead(part, planned, np.full(len(part), elapsed))
            variance += self._clock_doubt(part, run) + self._doubt(part, run, planned)
            wear, gain = self._wear(retimed(part, run.log_rates), elapsed, mean, probabilities)
            usual = wear[:, -1:]
            rate = gain[:, None] * np.expm1(np.sqrt(variance)[:, None] * scores)
            parts.append(usual + np.sign(scores) * np.hypot(wear[:, :-1] - usual, rate))
        return np.concatenate(parts)

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        if self._idle:
            return self.inner.failure_scenarios(convert(lives, ()), horizons, count)
        parts = [self._laws(*each, _LEVEL, 0.0)[0].scores(horizons) for each in self._runs(lives)]
        states = special.ndtri((np.arange(count) + 0.5) / count)[:, None, None]
        scores = (np.concatenate(parts) + np.sqrt(_COMMON) * states) / np.sqrt(1 - _COMMON)
        return np.asarray(special.ndtr(scores))

    def pace(self, lives: Lives) -> Floats:
        return np.concatenate(
            [
                self.inner.pace(retimed(part, run.log_rates))
                * (time_shares(part) * np.exp(run.log_rates)).sum(axis=1)
                for part, run in self._runs(lives)
            ]
        )

    def basis(self, lives: Lives) -> Basis:
        parts = [retimed(part, run.log_rates) for part, run in self._runs(lives)]
        return self.inner.basis(np.concatenate(parts))

    @property
    def _idle(self) -> bool:
        return not (self.held or self.finding.clock.theta.any())

    def _runs(self, lives: Lives) -> Iterator[tuple[Lives, Run]]:
        clock = self.finding.clock
        for part in blocks(lives):
            named = convert(part, [term.name for term in clock.terms])
            yield named, clock.run(named)

    def _laws(self, lives: Lives, run: Run, level: float, until: float) -> tuple[Law, Law]:
        """The law through the model's usual interval, and that through the one at this level."""
        plain = retimed(lives, run.log_rates)
        laws = [
            Law.through(self.inner.forecast(plain, each, until=until), each)
            for each in dict.fromkeys([_LEVEL, level])
        ]
        counted = np.nan_to_num(laws[0].centre)
        planned = self._planned(lives, run)
        mean = planned.log_rates[:, -1]
        # The time ahead and the mean rate over it depend on each other.
        for _ in range(2):
            mean, variance = self._ahead(lives, planned, np.exp(counted - mean))
        doubt = self._doubt(lives, run, planned)
        variance += self._clock_doubt(lives, run)
        laws = [law.moved(-mean, variance + doubt) for law in laws]
        if self.peers:
            usual, unsure = mean, 0.0 * mean
            if self.held:
                # What the peers tell of the future no longer holds.
                usual, unsure = self.habit.ahead(lives, run.log_rates, np.exp(counted - mean))
            left, spread = self.peers.left(lives, run, usual, until)
            spread += unsure + doubt
            weight = laws[0].weight_of(spread)
            laws = [law.blended(weight, left + usual - mean, spread) for law in laws]
        return laws[0], laws[-1]

    def _planned(self, lives: Lives, run: Run) -> Run:
        """The run from which the future is foretold: as if held conditions had always been so."""
        if not self.held:
            return run
        clock = self.finding.clock
        codes = {t.name: t.nearest(self.held[t.name]) for t in clock.terms if t.name in self.held}
        return clock.run(held_at(lives, codes))

    def _ahead(self, lives: Lives, planned: Run, time: Floats) -> tuple[Floats, Floats]:
        clock = self.finding.clock
        if all(
            term.name in self.held or not clock.theta[columns].any()
            for term, columns in zip(clock.terms, clock.columns, strict=True)
        ):
            return planned.log_rates[:, -1], np.zeros(len(lives))
        # The held conditions are certain, so only the others may drift back to the fleet's usual.
        held = [term.name in self.held for term in clock.terms]
        fixed = planned.logs[:, held].sum(axis=1)
        mean, variance = self.habit.ahead(lives, planned.log_rates - fixed, time)
        return mean + fixed[:, -1], variance

    def _own_share(self, lives: Lives) -> Floats:
        """How far a life's own pace makes up for an error in its clock so far."""
        wear = np.maximum(lives["start_distance"] - lives["distance"], 0)
        return np.asarray(wear / (wear + self.finding.telling_wear))

    def _clock_doubt(self, lives: Lives, run: Run) -> Floats:
        """The variance of ln(rate) that comes from doubt about θ. The peers' errors include it."""
        gradient = run.gradient
        past = (time_shares(lives)[:, None] @ gradient)[:, 0]
        gap = (past + gradient[:, -1]) / 2 - self._own_share(lives)[:, None] * past
        variance = ((gap @ self.finding.covariance) * gap).sum(axis=1)
        return np.asarray(np.minimum(variance, _MOST_DOUBT))

    def _doubt(self, lives: Lives, run: Run, planned: Run) -> Floats:
        """The variance of ln(rate) that comes from values that are unknown, strange or supposed."""
        finding, shares, own = self.finding, time_shares(lives), self._own_share(lives)
        variance = np.zeros(len(lives))
        for term, factor, spread in zip(
            finding.clock.terms, run.factors, self.spreads, strict=True
        ):
            known = (shares * factor.known).sum(axis=1)
            if term.name in self.held:
                variance += (_STRANGE + spread) * (not term.has_seen(self.held[term.name]))
            elif spread:
                condition = lives["conditions"]["each"][term.name]
                last = condition["last"]
                # One wild value is a glitch. Only one that lasts may be true.
                far = (term.nearest(last) != last) * factor.far[:, -2:].min(axis=1)
                new = is_word(last) & ~np.isin(last, term.words)
                variance += (far + new) * (_STRANGE + spread) * np.maximum(known, 1 - own)
            variance += spread * ((1 - known) * (1 - own / 2)) ** 2
        if self.held:
            change = (shares[:, None] @ (planned.gradient - run.gradient))[:, 0]
            variance += ((change @ finding.doubt) * change).sum(axis=1)
            variance += (change @ (finding.estimate - finding.clock.theta)) ** 2
        return np.asarray(np.minimum(variance, _MOST_DOUBT))

    def _wear(
        self, plain: Lives, elapsed: float, log_rates: Floats, probabilities: Sequence[float]
    ) -> tuple[Floats, Floats]:
        """The quantiles and then the median at each life's own rate, and the wear that it adds.

        The model takes one time for all lives, so each lies between two rungs of a ladder.
        """
        asked = [*probabilities, 0.5]
        wear, gain = np.empty((len(plain), len(asked))), np.empty(len(plain))
        rungs = np.floor(log_rates / np.log(_RUNG))
        for rung in np.unique(rungs):
            rows, low = rungs == rung, _RUNG**rung
            below, above = (
                self.inner.next_wear(plain[rows], elapsed * rate, asked)
                for rate in (low, low * _RUNG)
            )
            slopes, rates = (above - below) / (low * (_RUNG - 1)), np.exp(log_rates[rows])
            wear[rows] = below + slopes * (rates - low)[:, None]
            gain[rows] = np.maximum(slopes[:, -1], 0) * rates
        return wear, gain
