"""The commands that report an event, with the real daemon."""

from datetime import timedelta

import pytest

from support.site import Site, json_lines
from support.site_commands import invoke
from support.waiting import eventually
from wearcast.storage import read_fleet


def lives(site):
    forecasts = json_lines(invoke(site, "status", "--json").stdout)
    return {forecast["unit"]: forecast["life"] for forecast in forecasts}


def test_events_end_lives_once_and_wait_for_a_daemon_that_is_down(site, broker):
    client, daemon = broker.client("wearcast/#"), site.start()
    batch = [{"unit": unit, "time": 0, "value": 11} for unit in ("101", "hall 2/#7", "103")]
    client.publish("wearcast/lasers/readings", batch)
    client.wait_for("wearcast/lasers/103/forecast")

    said = invoke(site, "replace", "101", "hall 2/#7", "101", "--id", "WO-1").stdout
    assert said.splitlines() == [
        "Reported unit 101 of fleet lasers as replaced.",
        "Reported unit hall 2/#7 of fleet lasers as replaced.",
    ]
    client.wait_for("wearcast/lasers/+/alert", unit="hall 2/#7", status="resolved")
    daemon.stop()

    invoke(site, "replace", "101", "--id", "WO-1")
    invoke(site, "replace", "hall 2/#7")
    invoke(site, "retire", "103", "--fleet", "lasers")
    daemon = site.start()
    eventually(lambda: "" in client.payloads("wearcast/lasers/103/forecast"))
    daemon.stop()
    assert lives(site) == {"101": 2, "hall 2/#7": 3}


@pytest.mark.parametrize(
    ("arguments", "code", "cure"),
    [
        (["pump-17", "pump17"], 2, "no unit pump17. Did you mean pump-17?"),
        (["fan"], 2, "`wearcast status` lists them"),
        ([""], 2, "Give its name"),
        (["pump-17", "--id", "x" * 300], 2, "Shorten it"),
        (["pump-17"], 1, "Start `wearcast run` first"),
    ],
)
def test_an_event_that_would_come_to_nothing_is_not_sent(site, broker, arguments, code, cure):
    (file := site.folder / "file.csv").write_text("unit,time,value\npump-17,0,0\n")
    invoke(site, "import", file)
    client = broker.client("wearcast/#")
    assert cure in invoke(site, "replace", *arguments, expect=code).stderr
    client.round_trip()
    assert client.heard == []


def test_away_from_the_database_it_sends_and_warns(site, broker):
    client = broker.client("wearcast/#")
    assert "the names were not checked" in invoke(site, "retire", "101").stderr
    assert client.wait_for("wearcast/lasers/101/event", event="retired")["id"]


def test_a_broker_that_is_down_is_a_failure(tmp_path, broker):
    broker.stop()
    result = invoke(Site(tmp_path, broker.url), "replace", "101", expect=1)
    assert "Cannot connect to the broker" in result.stderr
    assert result.stdout == ""


CALENDAR = '[fleets.lasers]\nthreshold = 10\nepoch = "1d"\n'


@pytest.mark.parametrize(
    ("command", "sent", "said"),
    [
        ("fail 7 --note torn", {"event": "failed", "note": "torn"}, "unit 7"),
        ("repair 7 --time 250", {"event": "repaired", "time": 250}, "as repaired at 250 h."),
        ("replace 7 --time 0", {"event": "replaced", "time": 0}, "as replaced at 0 h."),
        ("undo 7", {"event": "undone"}, "the last event of unit 7"),
        (
            "correct 7 --time 250 --value -0.5",
            {"event": "corrected", "time": 250, "value": -0.5},
            "the reading at 250 h of unit 7",
        ),
        ("correct 7 --time 5 --withdraw", {"event": "corrected", "time": 5, "value": None}, "5 h"),
        ("describe 7 --threshold 0", {"event": "described", "threshold": 0}, "as described."),
        ("describe 7 --fleet-threshold", {"event": "described", "threshold": None}, "unit 7"),
        ("describe 7 --name Saw", {"event": "described", "name": "Saw"}, "unit 7"),
        (
            "describe 7 --label site=a=b --label line=2 --no-name",
            {"event": "described", "name": None, "labels": {"site": "a=b", "line": "2"}},
            "unit 7",
        ),
        ("describe 7 --no-labels", {"event": "described", "labels": {}}, "unit 7"),
        ("acknowledge 7", {"event": "acknowledged"}, "the alerts of unit 7"),
        (
            "acknowledge 7 --alert stale --until 2099-03-02",
            {"event": "acknowledged", "alert": "stale", "until": "2099-03-02T00:00:00Z"},
            "the alert stale of unit 7",
        ),
    ],
)
def test_each_command_sends_its_event(site, broker, command, sent, said):
    client = broker.client("wearcast/#")
    assert said in invoke(site, *command.split(), "--id", "WO-1").stdout
    assert client.wait_for("wearcast/lasers/7/event", id="WO-1") == sent | {"id": "WO-1"}


@pytest.mark.parametrize(("zone", "hour"), [("", "09"), ('timezone = "Europe/Berlin"', "08")])
def test_a_date_is_in_the_fleets_zone_or_else_in_utc(site, broker, zone, hour):
    site.configure(CALENDAR + zone)
    client = broker.client("wearcast/#")
    said = invoke(site, "replace", "7", "--time", "2025-03-02 09:00").stdout
    assert f"at 2025-03-02 {hour}:00 UTC" in said
    client.wait_for("wearcast/lasers/7/event", time=f"2025-03-02T{hour}:00:00Z")


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["replace", "7", "--time", "Monday"], "Send that as a number"),
        (["replace", "7", "--time", ""], "--time is empty"),
        (["retire", "7", "--note", "x" * 2000], "Shorten it"),
        (["correct", "7", "--value", "1"], "--time"),
        (["correct", "7", "--time", "5"], "either --value or --withdraw"),
        (["correct", "7", "--time", "5", "--value", "1", "--withdraw"], "either --value"),
        (["correct", "7", "--time", "5", "--value", "0,5"], "Write it like 0.47"),
        (["describe", "7"], "--threshold, --name or --label"),
        (["describe", "7", "--threshold", "5", "--fleet-threshold"], "either --threshold or"),
        (["describe", "7", "--label", "north"], "as in site=north"),
        (["describe", "7", "--name", ""], "--name is empty"),
        (["acknowledge", "7", "--until", "soon"], "soon"),
    ],
)
def test_what_the_daemon_could_not_read_is_not_sent(site, broker, arguments, cure):
    client = broker.client("wearcast/#")
    assert cure in invoke(site, *arguments, expect=2).stderr
    client.round_trip()
    assert client.heard == []


def test_each_command_has_its_effect_or_tells_why_not(site, broker):
    client = broker.client("wearcast/#")
    site.start()
    readings = [{"time": 250 * k, "value": k / 2} for k in range(12)]
    client.publish("wearcast/lasers/7/reading", readings)
    client.wait_for("wearcast/lasers/7/forecast", readings=12)

    def after(command):
        assert invoke(site, *command.split()).stderr == ""
        return json_lines(invoke(site, "status", "--json").stdout)[0]

    refused = invoke(site, "undo", "7", expect=2)
    assert "no event to take back" in refused.stderr and refused.stdout == ""
    refused = invoke(site, "correct", "7", "--time", "9999", "--withdraw", expect=2)
    assert "Its recent ones are at" in refused.stderr

    assert after("correct 7 --time 2750 --value 5.6")["value"] == 5.6
    assert after("describe 7 --threshold 20")["threshold"] == 20
    assert "threshold" not in after("describe 7 --fleet-threshold")
    assert after("describe 7 --name Saw --label site=north")["labels"] == {"site": "north"}
    assert after("describe 7 --no-labels")["name"] == "Saw"
    assert "no alert that is firing" in invoke(site, "acknowledge", "7", expect=2).stderr
    assert after("fail 7")["state"] == "failed"
    after("acknowledge 7 --alert threshold --until 3d --note Ordered")
    (alert,) = read_fleet(site.database_url, "lasers").firing
    seen = alert.acknowledged
    assert (seen.note, round((seen.until - seen.at) / timedelta(days=1))) == ("Ordered", 3)
    assert after("repair 7")["state"] != "failed"
    assert after("undo 7")["state"] == "failed"
    assert after("replace 7")["life"] == 2
    assert after("undo 7")["life"] == 1

    late = invoke(site, "replace", "7", "--time", "100")
    assert "Warning: Unit 7 is replaced, but" in late.stderr and "as replaced" in late.stdout
