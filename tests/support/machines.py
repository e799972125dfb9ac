"""Simulated machines with many sensors, an operating regime and no wear gauge."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from prognostics import lives_from_readings

NAMES = ("rms", "heat", "flow", "current", "hum", "constant")
# How far each signal has moved at failure, in standard deviations of its noise, by two faults.
_FAULTS = np.array([[9.0, 6, -2, 4, 0, 0], [3, 1, -9, -5, 0, 0]])
_NOISE = np.array([0.05, 0.4, 2.0, 0.1, 1.0, 0.0])
_NEW = np.array([2.0, 60, 300, 20, 0, 7])
# Each is far larger than any wear.
_SHIFTS = _NOISE * np.array(
    [[0, 0, 0, 0, 0, 0], [200, 90, 300, 150, 0, 0], [50, 400, -90, 0, 0, 0]]
)
_SPEEDS = np.array([1000.0, 1500, 3000])


@dataclass(frozen=True)
class Machines:
    """A row for each machine, read at times 0, 1, 2 and so on, with NaN after its last reading."""

    values: np.ndarray
    speed: np.ndarray
    ends: np.ndarray

    @classmethod
    def run(cls, count, seed, *, life=80, regimes=1, faults=1, telling=True):
        rng = np.random.default_rng(seed)
        ends = np.round(life * rng.lognormal(0, 0.25, count))
        spent = np.arange(ends.max() + 1) / ends[:, None]
        damage = np.where(spent <= 1, np.expm1(3 * spent.clip(0, 1)) / np.expm1(3), np.nan)
        moved = damage[..., None] * _FAULTS[np.arange(count) % faults, None] * telling
        own = rng.normal(0, 0.5, (count, 1, len(NAMES)))
        regime = rng.integers(regimes, size=spent.shape)
        noisy = _NOISE * (moved + own + rng.normal(size=moved.shape))
        return cls(_NEW + noisy + _SHIFTS[regime], _SPEEDS[regime], ends)

    def until(self, times):
        """As they were known by these times."""
        later = np.arange(self.values.shape[1]) > np.reshape(times, (-1, 1))
        return replace(self, values=np.where(later[..., None], np.nan, self.values))

    def lives(self, names=NAMES, **more):
        count, length, _ = self.values.shape
        last = length - 1 - np.isnan(self.values).all(axis=2)[:, ::-1].argmin(axis=1)
        signals = {name: self.values[..., NAMES.index(name)] for name in names}
        given = {"conditions": {"speed": self.speed}, "failed": np.flatnonzero(last == self.ends)}
        return lives_from_readings(
            np.arange(count)[:, None], np.arange(length), signals=signals, **(given | more)
        )

    def midway(self, seed=0):
        """Each cut at some point of its life, and the time that it has left."""
        times = np.floor(self.ends * np.random.default_rng(seed).uniform(0.3, 0.97, len(self.ends)))
        return self.until(times), self.ends - times


def historian(folder, *, tags=False, pumps=3, days=170):
    """Daily readings of pumps that break down and are replaced, and a list of those events."""
    machines, start = (
        Machines.run(40, 4, life=40, regimes=2),
        datetime.fromisoformat("2026-01-05 06:00"),
    )
    names = ("vibration", "temperature", "flow")
    rows = ["unit,time,tag,value" if tags else f"unit,time,speed,{','.join(names)}"]
    events, parts = ["unit,date,event"], iter(range(40))
    for pump in range(1, pumps + 1):
        part, age = next(parts), 0
        for day in range(days):
            when, unit = start + timedelta(days=day), f"pump-{pump}"
            cells = [machines.speed[part, age], *machines.values[part, age, :3].round(3)]
            if tags:
                named = zip(("speed", *names), cells, strict=True)
                rows += [f"{unit},{when},{name},{cell}" for name, cell in named]
            else:
                rows.append(f"{unit},{when},{','.join(map(str, cells))}")
            age += 1
            if age > machines.ends[part]:
                events.append(f"{unit},{when + timedelta(hours=3)},failed")
                events.append(f"{unit},{when + timedelta(hours=9)},replaced")
                part, age = next(parts), 0
    (folder / "sensors.csv").write_text("\n".join(rows))
    (folder / "events.csv").write_text("\n".join(events))
    return len(events) // 2
