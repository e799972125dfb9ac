"""The daemon as a subscriber sees it, through a real broker."""

from datetime import UTC, datetime, timedelta

from support.site import LASERS
from support.waiting import eventually

PATH = [{"time": 250 * step, "value": value} for step, value in enumerate([0, 0.5, 1.1, 1.5])]

BATTERIES = """
[fleets.batteries]
threshold = 80
direction = "falling"
epoch = "1d"
time_unit = "d"
"""


def test_fleets_on_a_meter_and_on_the_calendar_share_a_daemon(site, broker):
    site.configure(LASERS + BATTERIES)
    client = broker.client("wearcast/#")
    site.start(online=2)
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    days = [today - timedelta(back) for back in (3, 2, 1, 0)]
    fading = zip(days, [100, 99, 98.1, 97], strict=True)
    client.publish("wearcast/lasers/a/reading", PATH)
    client.publish(
        "wearcast/batteries/readings",
        [{"unit": "a", "time": day.isoformat(), "value": value} for day, value in fading],
    )
    laser = client.wait_for("wearcast/lasers/a/forecast", readings=4)
    battery = client.wait_for("wearcast/batteries/a/forecast", readings=4)
    assert "fails_at" not in laser
    assert datetime.fromisoformat(battery["time"]) == today
    assert 5 < (datetime.fromisoformat(battery["fails_at"]["median"]) - today).days < 40
    assert client.wait_for("wearcast/batteries/summary", epoch=3)["states"]["ok"] == 1


def test_a_bad_message_is_reported_and_acknowledged_and_changes_nothing(site, broker):
    client, daemon = broker.client("wearcast/#"), site.start()
    client.publish("wearcast/lasers/bad/reading", '{"time": 250, "value": ')
    client.publish("wearcast/lasers/a/reading", PATH)
    report = client.wait_for("wearcast/lasers/rejected", reason="malformed")
    assert report["topic"] == "wearcast/lasers/bad/reading"
    client.wait_for("wearcast/lasers/a/forecast", readings=4)
    daemon.stop()
    assert "message rejected" in daemon.log

    site.start()
    client.publish("wearcast/lasers/a/reading", {"time": 1000, "value": 2})
    client.wait_for("wearcast/lasers/a/forecast", readings=5)
    assert len(client.payloads("wearcast/lasers/rejected")) == 1
    assert list(site.status()) == ["a"]


def test_a_killed_daemon_is_offline_and_misses_nothing(site, broker):
    client = broker.client("wearcast/#")
    site.start().kill()
    eventually(lambda: client.payloads("wearcast/lasers/status") == ["online", "offline"])
    client.publish("wearcast/lasers/a/reading", PATH)
    site.start()
    client.wait_for("wearcast/lasers/a/forecast", readings=4)


def test_a_silent_unit_goes_stale(site, broker):
    site.configure(LASERS + 'stale_after = "0.2s"')
    client = broker.client("wearcast/#")
    site.start()
    client.publish("wearcast/lasers/a/reading", PATH[0])
    client.wait_for("wearcast/lasers/a/alert", name="stale", status="firing")
    client.publish("wearcast/lasers/a/reading", PATH[1])
    client.wait_for("wearcast/lasers/a/alert", name="stale", status="resolved")


def test_retiring_clears_the_forecast_and_resolves_the_alerts(site, broker):
    client = broker.client("wearcast/#")
    site.start()
    client.publish("wearcast/lasers/line%2F7/reading", {"time": 0, "value": 11})
    client.wait_for("wearcast/lasers/line%2F7/forecast", unit="line/7", state="failed")
    client.publish("wearcast/lasers/line%2F7/event", {"event": "retired"})
    client.wait_for("wearcast/lasers/line%2F7/alert", name="threshold", status="resolved")
    eventually(lambda: not broker.retained("wearcast/lasers/+/forecast"))


def test_no_unit_goes_stale_while_its_readings_wait_at_the_broker(site, broker):
    site.configure(LASERS + 'model = "pooled"\nstale_after = "1h"', mqtt='protocol = "3.1.1"')
    client = broker.client("wearcast/lasers/+/alert", "wearcast/lasers/last/forecast")
    daemon = site.start()
    client.publish("wearcast/lasers/last/reading", PATH[0])
    client.wait_for("wearcast/lasers/last/forecast", readings=1)
    daemon.stop()
    backlog = [("wearcast/lasers/a/reading", {"time": n / 100, "value": 0}) for n in range(15_000)]
    client.publish_all([*backlog, ("wearcast/lasers/last/reading", {"time": 1, "value": 11})])
    site.configure(LASERS + 'model = "pooled"\nstale_after = "0.5s"', mqtt='protocol = "3.1.1"')
    site.start()
    client.wait_for("wearcast/lasers/last/alert", name="threshold")
    assert [alert["name"] for alert in client.payloads("wearcast/lasers/last/alert")] == [
        "threshold"
    ]


def test_a_retained_event_does_not_end_a_later_life(site, broker):
    client, daemon = broker.client("wearcast/#"), site.start()
    client.publish("wearcast/lasers/a/event", {"event": "replaced", "id": "fitted"}, retain=True)
    report = client.wait_for("wearcast/lasers/rejected", reason="unknown_unit")
    assert report["topic"] == "wearcast/lasers/a/event"
    client.publish("wearcast/lasers/a/reading", PATH[0])
    client.wait_for("wearcast/lasers/a/forecast", readings=1)
    daemon.stop()
    site.start()
    client.publish("wearcast/lasers/a/reading", PATH[1])
    assert client.wait_for("wearcast/lasers/a/forecast", time=250)["life"] == 1
