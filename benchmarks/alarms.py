"""False alarms on healthy lives, and warnings before failures, when 1% of readings are wild.

python -m benchmarks.alarms
"""

import numpy as np

from wearcast.config.fleet import FleetConfig, RuleConfig
from wearcast.core.commands import Reading
from wearcast.core.fleet import Fleet
from wearcast.core.messages import Alert

LIVES, THRESHOLD, STEPS_A_LIFE, WILD_SHARE = 1000, 100.0, 50, 0.01
# A healthy life is watched until 60% of its way, which leaves four times the rule's horizon.
HEALTHY_UNTIL, HORIZON = 60.0, 5.0


def first_alerts(until: float, seed: int) -> tuple[dict[tuple[str, str], float], np.ndarray]:
    """When each alert first fired on each unit, and the step at which each truly got `until`."""
    rng = np.random.default_rng(seed)
    paces = THRESHOLD / STEPS_A_LIFE * rng.lognormal(0, 0.2, (LIVES, 1))
    wear = np.cumsum(rng.gamma(8, paces / 8, (LIVES, 3 * STEPS_A_LIFE)), axis=1)
    ends = (wear >= until).argmax(axis=1)
    read = wear + rng.normal(0, 0.5, wear.shape)
    slips = [read * 10, read / 10, rng.uniform(0, 2 * THRESHOLD, wear.shape), 0, 255, -1, 65535]
    wild = np.choose(rng.integers(len(slips), size=wear.shape), slips)
    read = np.where(rng.random(wear.shape) < WILD_SHARE, wild, read)

    rules = (RuleConfig(name="rule", within=HORIZON),)
    config = FleetConfig(threshold=THRESHOLD, epoch=1, confirm=2, alerts=rules, horizons=())
    fleet, fired = Fleet(config.settings("alarms")), {}
    for step in range(ends.max() + 1):
        for unit in np.flatnonzero(ends >= step).tolist():
            fleet.learn(Reading(str(unit), step, float(read[unit, step])), step)
        fleet.close_epoch()
        fleet.run_updates(step)
        for alert in fleet.drain():
            if isinstance(alert, Alert) and alert.status == "firing":
                fired.setdefault((alert.unit, alert.name), step)
    return fired, ends


def main() -> None:
    fired, _ = first_alerts(HEALTHY_UNTIL, seed=1)
    false = {unit for unit, name in fired if name in ("rule", "threshold")}
    print(f"Healthy lives with a false rule or threshold alert: {len(false)} of {LIVES}")
    fired, ends = first_alerts(THRESHOLD, seed=2)
    warned = sum(fired.get((str(unit), "rule"), np.inf) < end for unit, end in enumerate(ends))
    print(f"Failures that the rule warned of first: {warned} of {LIVES}")
    if len(false) > 0.01 * LIVES or warned < 0.99 * LIVES:
        raise SystemExit("A target is missed: at most 1% false, and at least 99% warned of.")


if __name__ == "__main__":
    main()
