"""What one account of the fleet says of the way ahead of each life."""

import numpy as np
from scipy import special

from ...types import Floats
from . import _filter
from ._account import Account, Span
from ._crossing import head_start
from ._curve import Places
from ._layout import Placed
from ._mixture import Mixture
from ._paths import Paths
from ._state import UnitState

# Wear in jumps passes the threshold later than its mean does, by this share of a jump.
_OVERSHOOT = 0.5
# A deviation of the drift that speaks as much for stalls as for changes of pace.
_WILD_DRIFT = 0.6


class Outlook:
    """Arrays are of shape (usual or restless, curves, lives), or broadcast to it."""

    def __init__(self, account: Account, paths: Paths, placed: Placed, *, settled: bool) -> None:
        self._account, self._paths, self._placed = account, paths, placed
        positions = placed.positions
        self._state = state = UnitState.of(account, paths, placed, settled=settled)
        self._offset, self._drift, self._error, self._slide = state.means
        self._covariance = state.covariance
        self._mean_error = self._average(self._error)
        self._left = paths.left + self._mean_error
        # A level that has gone backwards leaves more to wear, but no second start to go through.
        least = np.minimum(positions[-1], positions[-1] / 2)
        self._here = np.maximum(1 - self._left / placed.way, least)
        self._clock = _filter.drift_clock((positions[-1] + positions[-2]) / 2)

        load = _filter.loading(account.spreads.fanning[0], self._here)
        self.pace = np.exp(
            np.clip(
                -self._average(
                    load * (self._offset + self._drift) + placed.slopes[-1] * self._slide
                ),
                -30,
                30,
            )
        )

    def passage(self, until: float) -> Mixture:
        """The time until a reading first shows a distance of `until`."""
        account, way, start = self._account, self._placed.way, self._here
        level_var = np.maximum(self._average(self._covariance[-1]), 0)
        ahead, shrink, end_var = self._ahead(until, level_var)
        end = np.maximum(1 - (self._left - ahead) / way, start + 1e-9)
        places = Places.of(np.array([start, end]))
        span = account.span(places, self._clock)
        # An error in the level is made good at the slowness around here.
        near = np.sqrt(level_var) / way + 1e-9
        around = Places.of(
            np.array([np.maximum(start - near, np.minimum(start, start / 2)), start + near])
        )
        lever = account.times.averages(around)[:, 0] / span.time / ahead * np.sqrt(shrink)
        last = account.times.levels[:, places.cells[1]] / span.time / ahead

        _, _, oe, _, de, ee = self._covariance
        from_level = lever**2 * np.maximum(ee, 0)
        own = self._pace_variance(span) + 2 * lever * (span.load * oe + span.kept * de) + from_level
        # The logarithm of the time grows more slowly than an error of the level does.
        own = np.maximum(own, 0) * (1 + np.log1p(from_level)) / (1 + from_level)
        scatter = self._scatter(span.time)
        jumps = np.log1p(scatter * span.uneven / (ahead + scatter) + last**2 * end_var * shrink)

        centre = np.log(span.time * ahead) + account.groups.means[:, -1:] * self._placed.log_way
        centre = centre + span.load * self._offset + span.kept * self._drift - jumps / 2
        centre += span.slope * self._slide
        shows = span.load, span.kept, lever, span.slope
        own += sum(share * move for share, move in zip(shows, self._state.slid, strict=True)) ** 2
        centre += lever * (self._error - self._mean_error)
        # Time is a sum of exponentials, which drift raises above the exponential of the sum.
        drift_var = np.minimum(account.spreads.drift, 0.3)[:, None, None]
        centre += drift_var * (span.load**2 - span.paired) / 2
        centre -= self._stall(centre, ahead)
        basis = account.parts.averages(places)[:, :, 0] / span.time[:, None]
        shared = self._curve_variance(basis, shows)
        weights, own = self._state.weights * account.weight, own + jumps + 1e-6
        return Mixture(weights, centre.clip(-60, 60), own, np.broadcast_to(shared, own.shape))

    def next_wear(self, elapsed: float) -> tuple[Floats, Floats, Floats]:
        """The mean, variance and third moment of what a reading will add to the last knot."""
        account, paths, placed = self._account, self._paths, self._placed
        due = elapsed * self.pace / placed.way / np.exp(account.mean[-1] * placed.log_way)
        places = Places.of(np.array([self._here, account.reach(self._here, due)]))
        gain = (places.positions[1] - self._here) * placed.way
        span = account.span(places, self._clock)
        basis = account.basis.averages(places).swapaxes(0, 1)
        shared = self._curve_variance(basis, (span.load, span.kept, 0 * span.load, span.slope))
        slowness = np.log(span.time) + span.load * self._offset + span.kept * self._drift
        between = (slowness - self._average(slowness)) ** 2
        relative = np.minimum(self._average(self._pace_variance(span) + shared + between), 1)

        noise, wobble = account.spreads.noise[0], account.spreads.wobble[0]
        lasting = np.exp(-elapsed / paths.scales.memory)
        carry = wobble * lasting / (noise + wobble)
        _, _, oe, _, de, ee = self._covariance
        crossed = 2 * gain * (span.load * oe + span.kept * de)
        level = (1 - carry) * self._average((1 - carry) * ee + crossed)
        scatter = self._scatter(account.time.averages(places)[0])
        variance = np.maximum(gain**2 * relative + level, 0) + scatter * gain
        # A recovery may have passed by then, or not.
        variance += paths.roughness * (noise + wobble) * (1 - carry**2) + (paths.recovery / 2) ** 2
        third = gain * (2 * scatter**2 + 3 * gain * relative * (gain * relative + scatter))
        return gain - (1 - carry) * self._mean_error - paths.recovery / 2, variance, third

    def _average(self, values: Floats) -> Floats:
        mean: Floats = (self._state.weights * values).sum(axis=(0, 1))
        return mean

    def _ahead(self, until: float, level_var: Floats) -> tuple[Floats, Floats, Floats]:
        """The wear still to come, the share of its doubt that remains, and the end's variance."""
        account, paths = self._account, self._paths
        goal = 1 - until / self._placed.way
        time = account.time.averages(Places.of(np.array([goal - 0.1, goal])))[0]
        per_reading = paths.spacing / time / np.exp(self._average(self._offset).clip(-30, 30))
        early, end_var = head_start(min(account.spreads.noise[0], 1) * paths.roughness, per_reading)
        end_var += account.spreads.wobble[0] * paths.roughness
        # The unit has not crossed yet, so what is left is positive, however near it looks.
        doubt = np.sqrt(level_var + end_var)
        score = np.maximum((self._left - until - early) / doubt, -30)
        mills = np.exp(-(score**2) / 2 - special.log_ndtr(score)) / np.sqrt(2 * np.pi)
        ahead, late = doubt * (score + mills), _OVERSHOOT * self._scatter(time)
        return (
            ahead + late * ahead / (ahead + late),
            np.clip(1 - mills * (score + mills), 0, 1),
            end_var,
        )

    def _stall(self, centre: Floats, ahead: Floats) -> Floats:
        """How much of ln(time) is only a stall, carried forward.

        Units that stall at different levels seem to drift wildly, and the model would have each
        crawl on for much of the way. So in such a fleet, a promise of more time than the unit's
        average pace gives is not believed.
        """
        paths, drift = self._paths, self._account.spreads.drift[0]
        age, worn = (paths.time * paths.used).sum(axis=0), paths.distance[0] - self._left
        at_average = np.log(np.maximum(age, 1e-9) * ahead / np.maximum(worn, 1e-9))
        beyond: Floats = np.maximum(centre - at_average, 0) * (age > 0)
        return beyond / float(1 + (_WILD_DRIFT**2 / drift) ** 3)

    def _scatter(self, time: Floats) -> Floats:
        """Per unit of wear, where the fleet takes this time per unit of wear."""
        spreads = self._account.spreads
        faster = (self.pace / time / self._paths.scales.rate).clip(1e-6, 1e6)
        scatter: Floats = spreads.scatter[0] * faster ** (1 - spreads.by_wear[0])
        return scatter

    def _pace_variance(self, span: Span) -> Floats:
        oo, od, _, dd, _, _ = self._covariance
        known = span.load**2 * oo + 2 * span.load * span.kept * od + span.kept**2 * dd
        variance: Floats = known + self._account.spreads.drift[:, None, None] * span.wander
        return variance

    def _curve_variance(self, basis: Floats, weights: tuple[Floats, ...]) -> Floats:
        """What doubt about the curve adds. Part of it cancels against the unit's own estimates."""
        groups = self._account.groups
        sway = np.empty((*groups.means.shape, len(self._here)))
        sway[:, :-1], sway[:, -1] = basis, self._placed.log_way
        for weight, response in zip(weights, self._state.responses, strict=True):
            sway[:, : len(response)] -= weight[:, None] * response
        variance: Floats = np.einsum("ckn,ckn->cn", groups.covariances @ sway, sway)
        return np.maximum(variance, 0)
