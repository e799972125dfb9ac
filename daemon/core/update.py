"""The heavy steps: a fit if the evidence has moved, and forecasts for the units that need one.

An `Update` holds copies, so a driver may run it in another thread while readings go on.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from prognostics.models.interface import Posterior
from prognostics.types import Floats, Forecast, Lives, Rows

from . import record
from .evidence import Evidence
from .fits import Fit, Fits
from .plan import Outlook, Planner
from .settings import Settings
from .signals import Findings, studied

# Small enough that applying one part holds up no reading for long.
PART_SIZE = 2000
# Up to so many units, the count of failures takes every one.
_FEW = 400

REPORT = np.dtype(
    [
        ("row", np.intp),
        ("key", np.uint64),
        ("revisions", np.uint32),
        ("failed", np.bool_),
        ("urgent", np.bool_),  # it counts even if it is older than the last forecast
        ("tentative", np.bool_),  # it counts only if it fires a rule
        ("again", np.bool_),  # it follows no new reading, so there is nothing to score
        ("time", np.float64),
        ("value", np.float64),
        ("readings", np.int64),
    ]
)
"""A unit as it stood when its forecast was asked for."""


@dataclass(frozen=True)
class Part:
    """Forecasts for some of the reports: NaN where none could be made."""

    reports: NDArray[np.void]
    forecast: Forecast
    """In `time_unit`. `p_fail` has the horizons' columns, and then the rules'."""
    expected_elapsed: float
    expected_wear: Floats
    half_worn: NDArray[np.bool_]
    guessed: NDArray[np.bool_]
    last: bool
    advice: Floats
    """Two rows: the time until each replacement, and the risk of a failure before it."""
    findings: Findings | None = None
    """Of the reports that have not failed, in a fleet with signals."""


@dataclass(frozen=True)
class Success:
    """The last result of an update that fitted the model, and in which nothing raised."""


Result = Fit | Part | Outlook | Success
Fitting = Literal["if moved", "as stored", "none"]
"""With "none", an update uses the last posterior. Otherwise it begins with a `Fit`."""


@dataclass(frozen=True)
class Update:
    settings: Settings
    evidence: Evidence
    reports: NDArray[np.void]
    places: Rows
    """Each report's place among the lives."""
    usual_elapsed: float
    """The time between a unit's forecasts, for which its next wear is predicted."""
    planner: Planner
    fits: Fits
    fitting: Fitting
    whole: bool = True
    """The lives are all that the fleet has, and not those of the reports alone."""

    @property
    def lives(self) -> Lives:
        return self.evidence.lives

    def run(self) -> Iterator[Result]:
        """A failure of the model is a result too: it must not stop the fleet."""
        posterior, sound = None, False
        if not self.whole:
            self.evidence.believe(up_to_date=True)
        elif len(self.lives):
            self.evidence.teach()
        if self.fitting == "none":
            posterior = self.fits.posterior
        elif len(self.lives):
            fit = self.fits.for_lives(self.lives, weigh=self.fitting == "if moved")
            posterior, sound = fit.posterior, bool(fit.posterior or fit.improper)
            yield fit
        for start in range(0, len(self.reports), PART_SIZE):
            try:
                part = self._part(posterior, start)
            except Exception as error:
                posterior, sound = None, False
                yield Fit.failed(error)
                part = self._part(None, start)
            yield part
        if posterior and self.whole and self.settings.horizons:
            try:
                yield self.planner.outlook(posterior, self.lives)
            except Exception as error:
                sound = False
                yield Fit.failed(error)
        if sound:
            yield Success()

    def _part(self, posterior: Posterior | None, start: int) -> Part:
        settings, scale = self.settings, self.settings.time_scale
        reports = self.reports[start : start + PART_SIZE]
        horizons = [*settings.horizons, *(rule.within for rule in settings.rules)]
        quantiles = record.probabilities(settings.level)
        rul = np.full((4, len(reports)), np.nan)
        p_fail = np.full((len(reports), len(horizons)), np.nan)
        wear = np.full((len(reports), len(quantiles)), np.nan)
        half_worn, guessed = np.zeros((2, len(reports)), bool)
        advice = np.full((2, len(reports)), np.nan)

        wanted, findings = ~reports["failed"], None
        if posterior and wanted.any():
            places = self.places[start : start + PART_SIZE][wanted]
            lives = self.evidence.believed(places)
            if settings.signals:
                posterior, findings = studied(posterior, lives)
            asked, own = self._with_the_counted(places, lives)
            distinct, columns = np.unique(horizons, return_inverse=True)
            made = posterior.forecast(asked, settings.level, (distinct * scale).tolist())
            made = Forecast(**{name: each[own] for name, each in vars(made).items()})
            times = np.array([made.median, made.mean, made.lower, made.upper]) / scale
            sound = np.isfinite(times.sum(axis=0) + made.p_fail.sum(axis=1))
            rul[:, wanted] = _shortened(np.where(sound, times, np.nan))
            p_fail[wanted] = np.where(sound[:, None], made.p_fail[:, columns].round(6), np.nan)
            if self.fits.on_record:
                wear[wanted] = posterior.next_wear(asked, self.usual_elapsed, quantiles)[own]
            half_worn[wanted] = (
                lives["distance"] <= (lives["start_distance"] - lives["restored"]) / 2
            )
            if findings and not settings.gauged:
                half_worn[wanted] = findings.value >= 0.5
            if settings.rules:
                guessed[wanted] = posterior.basis(lives).prior & ~half_worn[wanted]
            ends = rul[[2, 0, 3]][:, wanted]
            self.planner.note(places, reports["time"][wanted], ends, p_fail[wanted])
            if settings.costs:
                after, risk = self.planner.advise(
                    posterior, lives, made, settings.costs, self.usual_elapsed
                )
                advice[:, wanted] = _shortened(after, 6), risk.round(6)

        forecast = Forecast(rul[0], rul[1], rul[2], rul[3], p_fail)
        last = self.whole and start + PART_SIZE >= len(self.reports)
        return Part(
            reports, forecast, self.usual_elapsed, wear, half_worn, guessed, last, advice, findings
        )

    def _with_the_counted(self, places: Rows, lives: Lives) -> tuple[Lives, Rows | slice]:
        """The lives to forecast, and which of them these are.

        A small fleet's failures are counted from all its working units. If the forecasts are asked
        of the same lives, the posterior works through them once.
        """
        counted = self.planner.counted
        if not self.whole or self.settings.signals or not len(places) < len(counted) <= _FEW:
            return lives, slice(None)
        return self.evidence.believed(counted), np.searchsorted(counted, places)


def _shortened(values: Floats, digits: int = 8) -> Floats:
    """Rounded to significant digits, which keeps payloads short."""
    places = digits - 1 - np.floor(np.log10(np.clip(values, 1e-14, 1e200)))
    up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
    return np.asarray(np.round(values * up / down) * down / up)
