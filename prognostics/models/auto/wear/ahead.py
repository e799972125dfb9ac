"""What one model of wear says of the way ahead of each life.

Remaining life is the time through the curve ahead, at the unit's pace, from its filtered level. Its
logarithm is taken as normal, with a variance by the delta method.
"""

import numpy as np
from scipy import special

from ....types import Floats
from ..law import Law
from . import kalman
from .crossing import head_start
from .fitted import RESTLESS_SHARE, Fitted, Span
from .grid import Places

# Wear in jumps passes the threshold later than its mean does, by this share of a jump.
_OVERSHOOT = 0.5
# A deviation of the drift that speaks as much for stalls as for changes of pace.
_WILD_DRIFT = 0.6


class Ahead:
    """Arrays are of shape (usual or restless, lives), or broadcast to it.

    If the fleet is `settled`, the curve behind each life is taken as known. That saves passing
    the whole basis through the filter.
    """

    def __init__(self, model: Fitted, along: kalman.Filter, *, settled: bool) -> None:
        self._model, self._steps = model, (steps := along.steps)
        positions, places = steps.positions, along.places
        columns = (steps.slowness - model.slowness.averages(places))[None]
        if not settled:
            columns = np.concatenate([columns, model.basis.averages(places)])
        state = along.run(columns, model.spreads)
        self._offset, self._drift, self._error = state.offset[0], state.drift[0], state.error[0]
        # How far each of those falls when a coefficient of the curve rises.
        self._responses = state.offset[1:, 0], state.drift[1:, 0], state.error[1:, 0]
        self._covariance = state.covariance

        fits = (state.logs - state.precisions * state.surprises[:, 0] ** 2).sum(axis=0) / 2
        restless = special.expit(fits[1] - fits[0] + special.logit(RESTLESS_SHARE))
        self.weights = np.array([1 - restless, restless])
        self._mean_error = self._average(self._error)
        self.left = steps.left + self._mean_error
        # A level that has gone backwards leaves more to wear, but no second start to go through.
        least = np.minimum(positions[-1], positions[-1] / 2)
        self._here = np.maximum(1 - self.left / steps.way, least)
        self._clock = kalman.drift_clock((positions[-1] + positions[-2]) / 2)
        self.pace = np.exp(np.clip(-self._average(self._offset + self._drift), -30, 30))

    def passage(self, until: float) -> list[Law]:
        """The time until a reading first shows a distance of `until`: if usual, and if restless."""
        model, way, start = self._model, self._steps.way, self._here
        _, _, oe, _, de, ee = self._covariance
        level_var = np.maximum(self._average(ee), 0)
        ahead, shrink, end_var = self._wear_ahead(until, level_var)
        end = np.maximum(1 - (self.left - ahead) / way, start + 1e-9)
        places = Places.of(np.array([start, end]))
        span = model.span(places, self._clock)
        # An error in the level is made good at the slowness around here.
        near = np.sqrt(level_var) / way + 1e-9
        around = np.array([np.maximum(start - near, np.minimum(start, start / 2)), start + near])
        lever = model.time.averages(Places.of(around))[0] / span.time / ahead * np.sqrt(shrink)
        last = model.time.levels[places.cells[1]] / span.time / ahead

        from_level = lever**2 * np.maximum(ee, 0)
        own = self._pace_variance(span) + 2 * lever * (oe + span.kept * de) + from_level
        # The logarithm of the time grows more slowly than an error of the level does.
        own = np.maximum(own, 0) * (1 + np.log1p(from_level)) / (1 + from_level)
        scatter = self._scatter(span.time)
        jumps = np.log1p(scatter / (ahead + scatter) + last**2 * end_var * shrink)

        centre = np.log(span.time * ahead) + self._offset + span.kept * self._drift - jumps / 2
        centre += lever * (self._error - self._mean_error)
        centre -= self._stall(centre, ahead)
        basis = model.parts.averages(places)[:, 0] / span.time
        shared = self._curve_variance(basis, span.kept, lever)
        spread = np.sqrt(own + jumps + shared + 1e-6)
        return list(map(Law, centre.clip(-60, 60), spread, spread, shared / spread**2))

    def next_wear(self, elapsed: float) -> tuple[Floats, Floats, Floats]:
        """The mean, variance and third moment of what a reading will add to the last knot."""
        model, steps = self._model, self._steps
        end = model.reach(self._here, elapsed * self.pace / steps.way)
        places = Places.of(np.array([self._here, end]))
        gain = (end - self._here) * steps.way
        span = model.span(places, self._clock)
        shared = self._curve_variance(model.basis.averages(places)[:, 0], span.kept, 0 * gain)
        slowness = self._offset + span.kept * self._drift
        between = (slowness - self._average(slowness)) ** 2
        relative = np.minimum(self._average(self._pace_variance(span) + between) + shared, 1)

        noise, wobble = model.spreads.noise[0], model.spreads.wobble[0]
        carry = wobble * np.exp(-elapsed / steps.scales.memory) / (noise + wobble)
        _, _, oe, _, de, ee = self._covariance
        level = (1 - carry) * self._average((1 - carry) * ee + 2 * gain * (oe + span.kept * de))
        scatter = self._scatter(span.time)
        variance = np.maximum(gain**2 * relative + level, 0) + scatter * gain + steps.rounding
        # A recovery may have passed by then, or not.
        variance += steps.roughness * (noise + wobble) * (1 - carry**2) + (steps.recovery / 2) ** 2
        third = gain * (2 * scatter**2 + 3 * gain * relative * (gain * relative + scatter))
        return gain - (1 - carry) * self._mean_error - steps.recovery / 2, variance, third

    def _average(self, values: Floats) -> Floats:
        mean: Floats = (self.weights * values).sum(axis=0)
        return mean

    def _wear_ahead(self, until: float, level_var: Floats) -> tuple[Floats, Floats, Floats]:
        """The wear still to come, the share of its doubt that remains, and the end's variance."""
        model, steps = self._model, self._steps
        goal = 1 - until / steps.way
        time = model.time.averages(Places.of(np.array([goal - 0.1, goal])))[0]
        per_reading = steps.spacing / time / np.exp(self._average(self._offset).clip(-30, 30))
        early, end_var = head_start(min(model.spreads.noise[0], 1) * steps.roughness, per_reading)
        end_var += model.spreads.wobble[0] * steps.roughness + steps.rounding
        # The unit has not crossed yet, so what is left is positive, however near it looks.
        doubt = np.sqrt(level_var + end_var)
        score = np.maximum((self.left - until - early) / doubt, -30)
        mills = np.exp(-(score**2) / 2 - special.log_ndtr(score)) / np.sqrt(2 * np.pi)
        ahead, late = doubt * (score + mills), _OVERSHOOT * self._scatter(time)
        shrink = np.clip(1 - mills * (score + mills), 0, 1)
        return ahead + late * ahead / (ahead + late), shrink, end_var

    def _stall(self, centre: Floats, ahead: Floats) -> Floats:
        """How much of ln(time) is only a stall, carried forward.

        Units that stall at different levels seem to drift wildly, and the model would have each
        crawl on for much of the way. So in such a fleet, a promise of more time than the unit's
        average pace gives is not believed.
        """
        steps, drift = self._steps, self._model.spreads.drift[0]
        age, worn = (steps.time * steps.used).sum(axis=0), steps.gain.sum(axis=0)
        at_average = np.log(np.maximum(age, 1e-9) * ahead / np.maximum(worn, 1e-9))
        beyond: Floats = np.maximum(centre - at_average, 0) * (age > 0)
        return beyond / float(1 + (_WILD_DRIFT**2 / drift) ** 3)

    def _scatter(self, time: Floats) -> Floats:
        """Per unit of wear, where the fleet takes this time per unit of wear."""
        spreads = self._model.spreads
        faster = (self.pace / time / self._steps.scales.rate).clip(1e-6, 1e6)
        scatter: Floats = spreads.scatter[0] * faster ** (1 - spreads.by_wear[0])
        return scatter

    def _pace_variance(self, span: Span) -> Floats:
        oo, od, _, dd, _, _ = self._covariance
        known = oo + 2 * span.kept * od + span.kept**2 * dd
        variance: Floats = known + self._model.spreads.drift[:, None] * span.wander
        return variance

    def _curve_variance(self, basis: Floats, kept: Floats, lever: Floats) -> Floats:
        """What doubt about the curve adds. Part of it cancels against the unit's own estimates."""
        offset, drift, error = self._responses
        sway = basis - offset - kept * drift - lever * error if len(offset) else basis
        variance: Floats = (self._model.curve.covariance @ sway * sway).sum(axis=0)
        return np.maximum(variance, 0)
