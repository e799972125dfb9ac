"""Commands that are taken together leave a fleet, to the byte, as they do one by one."""

import random

import msgspec
import pytest

from support.core import settings
from wearcast.core.commands import Event, Reading
from wearcast.core.fleet import Fleet

KINDS = ["replaced", "retired", "failed", "repaired", "corrected", "undone", "described"]
START, DAY = 1.7e9, 86400.0
# At the threshold, and at the edge of `valid`.
HOVERING = {"u1": 99.5, "u2": 99.0, "u4": 100.0, "u5": 0.0, "u6": 0.0}
FLEETS = {
    "plain": {"hysteresis": 0.5},
    "falling": {"threshold": -100, "direction": "falling", "valid": [-300, 0.5], "confirm": 2},
    "calendar": {"epoch": "25s", "stale_after": "3d", "auto_replace": True},
    "rules": {"epoch": 35, "auto_repair": True, "alerts": [{"name": "soon", "within": 20}]},
    "coded": {"epoch": 20, "conditions": ["load", "site"], "signals": ["heat"], "max_gap": 2},
}


def rounds(rng, sign, count):
    """Each has a reading of most units, and a few of every kind of trouble."""
    names = [f"u{unit}" for unit in range(rng.choice([90, 150]))]
    time, value = dict.fromkeys(names, 1000.0), {name: rng.uniform(0, 45) for name in names}
    life, odd = dict.fromkeys(names, 1), rng.choice([0.002, 0.008])
    for step in range(count):
        commands = []
        for name in rng.sample(names, len(names)) if rng.random() < 0.3 else names:
            if rng.random() < odd or (value[name] > 110 and rng.random() < 0.5):
                kind = "replaced" if value[name] > 110 else rng.choice(KINDS)
                commands.append(Event(name, kind, None, time[name], sign * 5.0, sign * 80.0))
                value[name] *= {"replaced": 0, "repaired": 0.5}.get(kind, 1)
                life[name] += kind == "replaced"
            time[name] += rng.choice([0, -30, 60, 900]) if rng.random() < odd else 10
            value[name] += rng.choice([-value[name], -20, 40]) * (rng.random() < odd)
            value[name] += rng.gammavariate(3, 0.8)
            if name in HOVERING:
                value[name] = min(value[name] + 3, HOVERING[name]) + rng.gauss(0, 1)
            reading = Reading(
                name,
                time[name],
                sign * (rng.choice([1e12, -1.0, 255.0]) if rng.random() < odd else value[name]),
                life[name] + (rng.random() < odd) if name.endswith("7") else None,
                rng.choice([None, {"load": rng.random(), "site": f"s{rng.randrange(90)}"}]),
                rng.choice([None, {"heat": value[name] + rng.random()}]),
                START + step * 4 * DAY + rng.random() * DAY
                if name.endswith("3") and step % 5
                else None,
            )
            commands += [reading] * rng.choices([0, 1, 2], [2 * odd, 1, odd])[0]
        yield commands


def stored(fleet):
    changes = fleet.changes()
    records = changes.units, changes.lives, changes.finished
    before = {
        name: was and [each.tobytes() for each in was] for name, was in changes.before.items()
    }
    rest = changes.state, changes.names, changes.slots, changes.alerts, changes.events, before
    counts = fleet.lifecycle.accepted, fleet.lifecycle.skipped
    return [each.tobytes() for each in records], rest, counts, msgspec.json.encode(fleet.drain())


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", FLEETS)
def test_together_is_the_same_as_one_by_one(kind, seed, monkeypatch):
    rng, both = random.Random(f"{kind} {seed}"), settings(**FLEETS[kind])
    singly, together = Fleet(both), Fleet(both)
    singly.usage.live = together.usage.live = not seed % 2
    alone, learn = [], together.learn
    monkeypatch.setattr(together, "learn", lambda *a, **k: alone.append(learn(*a, **k)))

    def update(now):
        for fleet in (singly, together):
            if both.rules:  # Only they let a forecast bear on the next reading.
                fleet.run_updates(now)
            fleet.updates.clear()

    sent, now = 0, START
    for commands in rounds(rng, both.sign, 30):
        now += rng.choice([1, 100, 700, DAY / 2, 2 * DAY, 9 * DAY])
        sent += len(commands)
        while commands:
            count = together.take_some(commands, now)
            for command in commands[:count]:
                assert not singly.updates
                singly.take(command, now)
            del commands[:count]
            assert len(singly.updates) == len(together.updates)
            update(now)
        for fleet in (singly, together):
            fleet.tick(now)
        update(now)
        assert stored(together) == stored(singly)
    assert len(alone) < 0.9 * sent
