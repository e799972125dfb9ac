"""Real laser readings in over Mosquitto, forecasts and alerts out."""

import pytest

from support.site import json_lines, wearcast
from support.waiting import eventually


@pytest.mark.parametrize("restart", [False, True])
def test_the_daemon_ends_where_replay_does(shared, site, broker, restart):
    laser = shared / "data" / "laser.csv"
    client = broker.client("wearcast/#")
    daemon = site.start()
    if restart:
        header, *rows = laser.read_text().splitlines()
        # Stops in the middle of an epoch, which some units have ended and some have not.
        early = [r for r in rows if float(r.split(",")[1]) <= (2250 if r < "108" else 2000)]
        site.run("send", "-", "--batch", 1, input="\n".join([header, *early]))
        client.wait_for("wearcast/lasers/115/forecast", time=2000)
        daemon.stop()
        site.run("send", laser, "--batch", 1)
        daemon = site.start()
    else:
        site.run("send", laser, "--fleet", "lasers")

    def last_forecasts():
        retained = broker.retained("wearcast/lasers/+/forecast").values()
        return [forecast for forecast in retained if forecast["time"] == 4000]

    eventually(lambda: len(last_forecasts()) == 15)
    daemon.stop()
    client.round_trip()

    alerts = [a for a in client.payloads("wearcast/lasers/+/alert") if a["name"] == "threshold"]
    assert sorted((a["unit"], a["status"]) for a in alerts) == [
        (unit, "firing") for unit in ("101", "106", "110")
    ]
    replayed = json_lines(wearcast("replay", laser, "--threshold", 10, "--json").stdout)
    expected = {m["unit"]: m for m in replayed if m["type"] == "forecast"}
    for forecast in last_forecasts():
        assert forecast["rul"] == pytest.approx(expected[forecast["unit"]]["rul"], rel=0.02)
        assert forecast["readings"] == 17
    assert site.status() == {forecast["unit"]: forecast for forecast in last_forecasts()}
    assert broker.retained("wearcast/lasers/status") == {"wearcast/lasers/status": "offline"}
