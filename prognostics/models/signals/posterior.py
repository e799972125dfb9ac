"""What a fleet's signals have taught: forecasts, the health index, and the signals that moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...gamma.predictive import described
from ...life.layout import Layout
from ...types import Basis, Flags, Floats, Forecast, Health, Lives
from ..auto.law import Law, blend
from ..auto.remaining import Remaining
from ..interface import Posterior
from .drift import Moves, Peers
from .levels import Baseline
from .members import Members, Outlook

# Lives are taken this many at a time, so that a large fleet needs little memory.
_BLOCK = 500
_LEVEL = 0.95


@dataclass(frozen=True, repr=False)
class SignalsPosterior:
    layout: Layout
    gauge: Posterior | None
    """The model's own posterior, in a fleet that has a value too."""
    baseline: Baseline
    peers: Peers
    members: Members | None
    failures: int
    lacking: str | None
    """Why nothing can be forecast yet."""
    studied: tuple[Lives, list[tuple[Moves, Outlook]]] | None = None

    def __repr__(self) -> str:
        return described("signals", self.parameters())

    def parameters(self) -> dict[str, float]:
        parameters = self.gauge.parameters() if self.gauge else {}
        if not self.members:
            return parameters
        index = self.members.features.index
        return parameters | {
            "failed_lives": float(self.failures),
            "failed_after": index.typical,
            "index_time": index.scale,
            "index_explains": index.explained,
        }

    def forecast(
        self, lives: Lives, level: float = 0.95, horizons: Sequence[float] = (), until: float = 0.0
    ) -> Forecast:
        """Without a gauge, the distance left is 1 less the health index."""
        if self.gauge and not self.members:
            return self.gauge.forecast(self._plain(lives), level, horizons, until)
        return self._remaining(lives, until).forecast(level, horizons)

    def next_wear(self, lives: Lives, elapsed: float, probabilities: Sequence[float]) -> Floats:
        """The index is no reading, so nothing is promised of its next step."""
        if self.gauge:
            return self.gauge.next_wear(self._plain(lives), elapsed, probabilities)
        return np.full((len(lives), len(probabilities)), np.nan)

    def failure_scenarios(self, lives: Lives, horizons: Sequence[float], count: int) -> Floats:
        if self.gauge and not self.members:
            return self.gauge.failure_scenarios(self._plain(lives), horizons, count)
        return self._remaining(lives, 0.0).scenarios(horizons, count)

    def pace(self, lives: Lives) -> Floats:
        if self.gauge:
            return self.gauge.pace(self._plain(lives))
        typical = self.members.features.index.typical if self.members else np.nan
        return np.asarray(typical / (_ages(lives) + self._remaining(lives, 0.0).law.quantile(0.5)))

    def basis(self, lives: Lives) -> Basis:
        if self.gauge:
            return self.gauge.basis(self._plain(lives))
        own = np.concatenate([outlook.trust > 0.5 for _, outlook in self._outlooks(lives)])
        return Basis.of(own, taught=bool(self.members), failures=self.failures)

    def health(self, lives: Lives) -> Health:
        """Each life's index, and how its signals have moved."""
        parts = []
        for moves, outlook in self._outlooks(lives):
            change = moves.change * np.where(self.baseline.useful, self.baseline.noise, 0.0)
            clarity = np.where(moves.noticeable, np.abs(moves.change), 0.0)
            drift = self.peers.drift(moves, foreseen=outlook.trust > 0.5)
            parts.append((outlook.value, change, clarity, drift))
        return Health(self.layout.signals, *map(np.concatenate, zip(*parts, strict=True)))

    def index_path(self, life: Lives) -> tuple[Floats, Floats]:
        """Times and values of the index along a single life. Empty until there is an index."""
        paths, (_, outlook) = self.baseline.paths(life), next(self._outlooks(life))
        if not self.members or np.isnan(outlook.value[0]):
            return np.empty(0), np.empty(0)
        earlier = (paths.counts[0] > 0) & (paths.ages[0] < _ages(life)[0])
        values = self.members.features.index.along(paths)[0, earlier]
        times = np.append(life["start_time"] + paths.ages[0, earlier], life["time"])
        return times, np.append(values, outlook.value)

    def studying(self, lives: Lives) -> "SignalsPosterior":
        """A copy that does the work on this very array once, whatever it is then asked."""
        return replace(self, studied=(lives, list(self._outlooks(lives))))

    def _plain(self, lives: Lives) -> Lives:
        return Layout(self.layout.conditions).convert(lives)

    def _outlooks(self, lives: Lives) -> Iterator[tuple[Moves, Outlook]]:
        if self.studied and self.studied[0] is lives:
            yield from self.studied[1]
            return
        for start in range(0, max(len(lives), 1), _BLOCK):
            block = self.layout.convert(lives[start : start + _BLOCK])
            paths, unknown = self.baseline.paths(block), np.full(len(block), np.nan)
            moves = Moves.of(paths, self.baseline.spread)
            if self.members:
                yield moves, self.members.outlook(paths, _ages(block))
            else:
                yield moves, Outlook(Law(*[unknown] * 4), unknown, np.zeros(len(block)))

    def _remaining(self, lives: Lives, until: float) -> Remaining:
        outlooks = [outlook for _, outlook in self._outlooks(lives)]
        law = Law(*np.concatenate([outlook.law for outlook in outlooks], axis=1))
        running = lives["broke_after"] == 0
        if self.gauge:
            trust = np.concatenate([outlook.trust for outlook in outlooks])
            law, worn_out = _with_gauge(self.gauge, self._plain(lives), law, trust, until)
            running &= ~worn_out
        elif until and self.members:
            # The index is built to climb as exp(−time left / τ).
            index = np.nan_to_num(np.concatenate([each.value for each in outlooks])).clip(0, 1)
            start = np.exp(-np.exp(law.centre) / self.members.features.index.scale)
            way = np.clip(1 - until / np.maximum(1 - index, 1e-9), 1e-9, 1)
            share = 1 - np.log(start + way * (1 - start)) / np.log(start.clip(1e-300, 1 - 1e-9))
            law = law._replace(centre=law.centre + np.log(np.maximum(share, 1e-9)))
        return Remaining(law, running | np.isnan(law.centre), 1.0, _ages(lives))


def _ages(lives: Lives) -> Floats:
    return np.asarray(lives["time"] - lives["start_time"])


def _with_gauge(
    gauge: Posterior, lives: Lives, law: Law, trust: Floats, until: float
) -> tuple[Law, Flags]:
    """The gauge's law and the signals', each weighed by how sharp it is; and what is worn out.

    The gauge's model has its own member for age, so the signals count only as far as they beat it.
    """
    made = gauge.forecast(lives, _LEVEL)
    known = made.median > 0
    ends = np.where(known, [np.maximum(made.lower, 1e-9 * made.median), made.median, made.upper], 1)
    own = Law.through(ends[0], ends[1], ends[2], law.shared)
    odds = trust**2 * ((own.below + own.above) / (law.below + law.above)) ** 4
    weight = np.where(known, odds / (1 + odds), 1.0)
    both = blend([own, law], np.array([1 - weight, weight]))
    if until:
        share = gauge.forecast(lives, _LEVEL, until=until).median / ends[1]
        both = both._replace(centre=both.centre + np.log(np.maximum(share, 1e-9)))
    return both, made.median <= 0
