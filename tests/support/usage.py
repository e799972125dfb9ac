"""Fleets on a meter whose units are used unevenly, and how often their dates hold."""

import numpy as np

from wearcast.core.commands import Reading
from wearcast.core.fleet import Fleet

from .core import settings

DAY, START = 86400, 1_800_000_000
_DAYS, _LIFE = 2500, 40_000


def _noisy(dice):
    return dice.gamma(1, 1, _DAYS)


def _weekdays(dice):
    return 1.4 * dice.gamma(8, 1 / 8, _DAYS) * ((np.arange(_DAYS) + dice.integers(7)) % 7 < 5)


def _idle_weeks(dice):
    return np.repeat(dice.random(_DAYS // 7 + 1) < 0.7, 7)[:_DAYS] * dice.gamma(4, 1 / 2.8, _DAYS)


def _seasons(dice):
    year = 2 * np.pi * (np.arange(_DAYS) / 365 + dice.random())
    return (1 + 0.25 * np.sin(year)) * dice.gamma(3, 1 / 3, _DAYS)


def _contracts(dice):
    """A new level of work about every two months."""
    return dice.lognormal(0, 0.3, _DAYS)[np.cumsum(dice.random(_DAYS) < 1 / 60)] * _noisy(dice)


HABITS = {
    "noisy days": _noisy,
    "weekdays": _weekdays,
    "idle weeks": _idle_weeks,
    "seasons": _seasons,
    "contracts": _contracts,
}


def coverage(habit, days_apart, units, seed=0, model="pooled"):
    """The shares of forecasts whose interval held: on the meter, and as dates."""
    dice, fleet = np.random.default_rng(seed), Fleet(settings(epoch=_LIFE / 40, model=model))
    paces = _LIFE / 300 * dice.lognormal(0, 0.3, units)
    meters = np.array([np.cumsum(pace * habit(dice) + 1e-3) for pace in paces])
    wear = np.cumsum(dice.gamma(np.diff(meters, prepend=0) * 200 / _LIFE, 0.5), axis=1)
    ends = (wear < 100).sum(axis=1)
    on_meter, as_dates = [], []
    for day in range(0, int(ends.max()), days_apart):
        for unit in np.flatnonzero(day < ends).tolist():
            time, value = float(meters[unit, day]), float(wear[unit, day])
            fleet.learn(Reading(str(unit), time, value, at=START + day * DAY), 0)
        if day < 28 or day % 28 >= days_apart:
            continue
        fleet.close_epoch()
        fleet.run_updates(0)
        for unit in np.flatnonzero(day < ends).tolist():
            forecast = fleet.view.forecast(fleet.units.rows[str(unit)])
            if dates := forecast.fails_at:
                left = meters[unit, ends[unit] - 1 : ends[unit] + 1].mean() - forecast.time
                on_meter.append(forecast.rul.lower <= left <= forecast.rul.upper)
                failed_at = START + (ends[unit] - 0.5) * DAY
                as_dates.append(dates.lower.timestamp() <= failed_at <= dates.upper.timestamp())
        fleet.drain()
    return np.mean(on_meter), np.mean(as_dates)
