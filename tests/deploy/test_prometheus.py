"""Each rule stays silent in health, fires on its fault, and reads metrics that exist."""

import json
import re
import subprocess

import pytest
import yaml

from support.processes import find_program
from support.web import WebSite

DAEMON = 'job="wearcast",instance="a"'
FLEET = f'{DAEMON},fleet="lasers"'
# A sample a minute, for 25 hours.
ZERO, ONE, RISING = "0x1500", "1x1500", "0+10x1500"
JUST_NOW = "0x1489 1x10"
FIRST_SEEN_JUST_NOW = "_x1490 1x10"
UP_BY_FOUR_OVER_AN_OUTAGE, SAME_OVER_AN_OUTAGE = "1x1000 _x489 5x10", "1x1000 _x489 1x10"
RESTARTED = "1x1489 89400x10"

HEALTH = {
    "up": (DAEMON, ONE),
    "wearcast_process_start_time_seconds": (DAEMON, ONE),
    "wearcast_config_refused": (DAEMON, ZERO),
    "wearcast_broker_dropped_messages": (f'{DAEMON},broker="b"', ONE),
    "wearcast_fleet_ready": (FLEET, ONE),
    "wearcast_fleet_standby": (FLEET, ZERO),
    "wearcast_failures_total": (f'{FLEET},part="broker"', JUST_NOW),
    "wearcast_readings_total": (FLEET, RISING),
    "wearcast_rejected_total": (f'{FLEET},reason="malformed"', JUST_NOW),
    "wearcast_sessions_lost_total": (FLEET, ONE),
    "wearcast_publishes_refused_total": (FLEET, ZERO),
    "wearcast_alerts_dropped_total": (f'{FLEET},sink="hook"', ONE),
    "wearcast_outbox_depth": (f'{FLEET},sink="hook"', JUST_NOW),
    "wearcast_commit_seconds_sum": (FLEET, "0+0.1x1500"),
    "wearcast_commit_seconds_count": (FLEET, RISING),
    "wearcast_model_health": (f'{FLEET},status="fit_failed"', "_x1501"),
}
FAULTS = [
    ({}, []),
    ({"up": ZERO}, ["Down"]),
    ({"up": "_x1501"}, ["Down"]),
    ({"wearcast_fleet_ready": ZERO}, ["FleetNotServed"]),
    (
        {"wearcast_fleet_ready": ZERO, "wearcast_fleet_standby": ONE},
        ["FleetNotServed", "StandbyNotReady"],
    ),
    ({"wearcast_failures_total": RISING}, ["FleetKeepsPausing"]),
    ({"wearcast_process_start_time_seconds": RISING}, ["Restarting"]),
    ({"wearcast_readings_total": ZERO, "wearcast_rejected_total": ZERO}, ["NoReadings"]),
    ({"wearcast_broker_dropped_messages": JUST_NOW}, ["BrokerDroppedMessages"]),
    ({"wearcast_broker_dropped_messages": UP_BY_FOUR_OVER_AN_OUTAGE}, ["BrokerDroppedMessages"]),
    ({"wearcast_broker_dropped_messages": FIRST_SEEN_JUST_NOW}, ["BrokerDroppedMessages"]),
    ({"wearcast_broker_dropped_messages": "1x1470 0x18 1x10"}, ["BrokerDroppedMessages"]),
    ({"wearcast_broker_dropped_messages": SAME_OVER_AN_OUTAGE}, []),
    ({"wearcast_sessions_lost_total": SAME_OVER_AN_OUTAGE}, []),
    ({"wearcast_process_start_time_seconds": RESTARTED}, ["SessionLost", "AlertsDropped"]),
    ({"wearcast_publishes_refused_total": FIRST_SEEN_JUST_NOW}, ["PublishesRefused"]),
    ({"wearcast_sessions_lost_total": FIRST_SEEN_JUST_NOW}, ["SessionLost"]),
    ({"wearcast_alerts_dropped_total": JUST_NOW}, ["AlertsDropped"]),
    ({"wearcast_outbox_depth": ONE}, ["AlertsWaiting"]),
    ({"wearcast_publishes_refused_total": JUST_NOW}, ["PublishesRefused"]),
    ({"wearcast_rejected_total": RISING}, ["ManyRejections"]),
    ({"wearcast_commit_seconds_sum": "0+50x1500"}, ["SlowCommits"]),
    ({"wearcast_model_health": ONE}, ["ModelUnhealthy"]),
    ({"wearcast_config_refused": ONE}, ["ConfigRefused"]),
]


@pytest.fixture
def rules(deploy):
    return deploy / "prometheus" / "wearcast.rules.yml"


def promtool(*arguments):
    result = subprocess.run([find_program("promtool"), *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def scenario(changed, alerts):
    firing = [{"labels": f'{{alertname="Wearcast{name}"}}', "value": 1} for name in alerts]
    question = 'count by (alertname) (ALERTS{alertstate="firing"})'
    return {
        "interval": "1m",
        "input_series": [
            {"series": f"{name}{{{labels}}}", "values": changed.get(name, values)}
            for name, (labels, values) in HEALTH.items()
        ],
        "promql_expr_test": [{"expr": question, "eval_time": "25h", "exp_samples": firing}],
    }


def test_promtool_accepts_the_rules(rules):
    promtool("check", "rules", rules)


def test_each_rule_fires_on_its_fault_alone(rules, tmp_path):
    (group,) = yaml.safe_load(rules.read_text())["groups"]
    tried = {f"Wearcast{name}" for _, alerts in FAULTS for name in alerts}
    assert tried == {rule["alert"] for rule in group["rules"]}
    tests = [scenario(*fault) for fault in FAULTS]
    plan = {"rule_files": [str(rules)], "evaluation_interval": "10m", "tests": tests}
    (tmp_path / "tests.yml").write_text(json.dumps(plan))
    promtool("test", "rules", tmp_path / "tests.yml")


def test_the_rules_read_only_what_the_daemon_exports(rules, site):
    web = WebSite(site)
    web.start()
    exported = set(re.findall(r"^(?:# TYPE )?(\w+)", web.get("/metrics").text, re.MULTILINE))
    assert set(re.findall(r"wearcast_\w+", rules.read_text())) <= exported
