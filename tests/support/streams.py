"""Random readings and events of two units, of which many make no sense."""

from wearcast.core.commands import Event, Reading

KINDS = ["replaced", "retired", "failed", "repaired", "corrected", "undone", "undone", "described"]


def commands(rng, count):
    time, value, life, sent = dict.fromkeys("ab", 0.0), dict.fromkeys("ab", 0.0), 1, []
    numbered, odd = rng.random() < 0.3, rng.choice([0.03, 0.1, 0.3])
    for _ in range(count):
        unit = rng.choice("ab")
        if rng.random() < odd:
            when = rng.choice([None, time[unit], time[unit] - 10 * rng.randrange(12), 1e9])
            limit = rng.choice([None, 50.0, 200.0])
            yield Event(unit, rng.choice(KINDS), None, when, rng.choice([None, 5.0, 150.0]), limit)
            continue
        if sent and rng.random() < odd / 2:
            yield rng.choice(sent)
            continue
        time[unit] += rng.choice([0, -30, 900, -time[unit]]) if rng.random() < odd else 10
        value[unit] += (
            rng.choice([-value[unit], -20, 40]) if rng.random() < odd else rng.random() * 5
        )
        life += rng.choice([1, -1]) * (rng.random() < odd / 3)
        sent.append(
            Reading(
                unit,
                rng.choice([1e9, 0.0, time[unit] - 5]) if rng.random() < odd / 2 else time[unit],
                rng.choice([1e12, -1e12, 0.0, 255.0]) if rng.random() < odd else value[unit],
                max(life, 0) if numbered else None,
            )
        )
        yield sent[-1]
