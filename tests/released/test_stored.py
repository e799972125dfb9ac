"""What a release stored opens whole, and today's daemon goes on as that release did."""

from collections import Counter, defaultdict

import pytest

from support import upgrade

# The other alerts follow from a forecast, which a better model may change.
CERTAIN = ("threshold", "stale", "replaced?")


@pytest.mark.parametrize("kept", ["database", "backup"])
def test_nothing_is_lost_or_fired_twice(kept, database_url, left_behind, story, broker):
    site = left_behind(kept, database_url)
    status = within(upgrade.status(site), story["status"])
    for unit, stored in story["status"].items():
        # On the calendar, the dates that the release forecast have long passed.
        overdue = stored["fleet"] == "calendar" and stored["state"] == "ok"
        assert status[unit] == stored | {"state": "at_risk" if overdue else stored["state"]}

    with upgrade.running(site, broker, story["config"], story["fleets"]) as daemon:
        firing = [alert for fleet in story["fleets"] for alert in daemon.firing(fleet)]
        assert_same_alerts(firing, story["firing"])
        for fleet, log in story.get("logs", {}).items():
            assert within(daemon.log(fleet)[-len(log) :], log) == log
        daemon.wait_for_deliveries()
        assert_same_alerts(daemon.webhook.taken, story["waiting"]["webhook"])
        assert_same_alerts(daemon.alerts_heard(), story["waiting"]["mqtt"])
        found, expected = upgrade.go_on(daemon, story), story["outcome"]

    for sink in ("webhook", "mqtt"):
        assert max(Counter(alert["id"] for alert in found[sink]).values()) == 1
        assert courses(found[sink], CERTAIN) == courses(expected[sink], CERTAIN)
    assert_each_resolution_ends_its_firing(found["webhook"])
    assert found["units"].keys() == expected["units"].keys()
    for unit, forecast in expected["units"].items():
        assert_same_unit(found["units"][unit], forecast)
    for fleet, summary in expected["summaries"].items():
        today = found["summaries"][fleet]
        assert today["finished_lives"] == summary["finished_lives"], fleet
        assert today["health"]["status"] == summary["health"]["status"], fleet


def test_the_story_holds_all_that_a_site_can(story):
    states = {forecast["state"] for forecast in story["status"].values()}
    assert states == {"learning", "ok", "at_risk", "failed", "stale"}
    assert {alert["name"] for alert in story["firing"]} >= {*CERTAIN, "order-part"}
    assert all(story["waiting"].values())
    assert all(summary["finished_lives"] for summary in story["outcome"]["summaries"].values())


def within(found, kept):
    """A later version may add fields."""
    if isinstance(kept, dict) and isinstance(found, dict):
        return {key: within(found.get(key, "missing"), value) for key, value in kept.items()}
    if isinstance(kept, list) and isinstance(found, list) and len(found) == len(kept):
        return list(map(within, found, kept))
    return found


def assert_same_alerts(found, kept):
    """A later version may at once see further trouble, such as a date that has passed."""
    known = set(map(subject, kept))
    found = [alert for alert in found if subject(alert) in known or alert["name"] in CERTAIN]
    assert len(found) == len(kept)
    by_id, kept_by_id = ({alert["id"]: alert for alert in alerts} for alerts in (found, kept))
    assert within(by_id, kept_by_id) == kept_by_id


def subject(alert):
    return alert["fleet"], alert["unit"], alert["life"], alert["name"]


def courses(alerts, names):
    found = defaultdict(list)
    for alert in alerts:
        if alert["name"] in names:
            found[subject(alert)].append(alert["status"])
    return found


def assert_each_resolution_ends_its_firing(alerts):
    started = {}
    for alert in alerts:
        if alert["status"] == "firing":
            assert subject(alert) not in started, alert
            started[subject(alert)] = alert["started_at"]
        else:
            assert started.pop(subject(alert)) == alert["started_at"], alert


def assert_same_unit(found, kept):
    for field in ("fleet", "unit", "life", "readings", "time", "value"):
        assert found[field] == kept[field], (field, found, kept)
    for field in ("name", "labels", "threshold"):
        assert found.get(field) == kept.get(field), (field, found, kept)
    assert (found["state"] == "failed") == (kept["state"] == "failed"), (found, kept)
    if kept["rul"] is None:
        return
    median = found["rul"]["median"]
    if kept["model"] != "auto":
        assert median == pytest.approx(kept["rul"]["median"], rel=0.05), (found, kept)
    else:
        assert kept["rul"]["lower"] <= median <= kept["rul"]["upper"], (found, kept)
