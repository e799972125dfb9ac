"""Conditions through a real daemon: in by MQTT, out by the summary, the route and the command."""

import pytest

from support.commands import run, run_json
from support.loads import COLUMNS, machined
from support.waiting import eventually

FLEET = '[fleets.tools]\nthreshold = 1\nepoch = 1\nmodel = "pooled"\n'
WHY = "/api/fleets/tools/why"


def send(client, times):
    for time in times:
        rows = [dict(zip(COLUMNS, row, strict=True)) for row in machined() if row[1] == time]
        readings = [
            {key: row[key] for key in COLUMNS[:3]}
            | {"conditions": {key: row[key] for key in ("heat", "stock")}}
            for row in rows
        ]
        client.publish("wearcast/tools/readings", readings)


def test_a_fleet_that_adds_conditions_keeps_its_past_and_can_be_asked(web, broker):
    client, daemon = broker.client(), web.start(FLEET)
    send(client, range(3))
    web.wait_for_forecasts(2, 16, "tools")
    before = web.get(f"{WHY}?unit=u0").json
    assert "conditions" not in web.get("/api/fleets/tools").json
    daemon.stop()

    daemon = web.start(FLEET + 'conditions = ["heat", "stock"]')
    eventually(lambda: web.get(f"{WHY}?unit=u0").json.get("rul") == before["rul"])
    send(client, range(3, 11))
    web.wait_for_forecasts(10, 16, "tools")
    heat, stock = web.get("/api/fleets/tools").json["conditions"]
    assert heat["used"] and stock["factor"] == pytest.approx(2, rel=0.2)
    assert stock["text"].startswith("stock: oak wears")

    why = web.get(f"{WHY}?unit=u0&if.heat=75&if.stock=oak").json
    assert why["readings"] == 11 and why["what_if"]["rul"]["median"] < why["rul"]["median"] / 2
    for query, status, message in [
        ("", 400, "Name the unit"),
        ("unit=u0&heat=1", 400, 'no parameter "heat"'),
        ("unit=u0&if.heat=1&if.heat=2", 400, "once"),
        ("unit=u0&if.load=1", 400, 'no condition "load"'),
        ("unit=nobody", 404, 'no unit "nobody"'),
    ]:
        refused = web.get(f"{WHY}?{query}")
        assert refused.status == status and message in refused.json["error"]
    daemon.stop()

    command = ("why", "u0", "-c", web.site.config)
    assert run_json(*command, "--if", "heat=75", "--if", "stock=oak") == [why]
    assert "describes a FILE" in run(*command, "--threshold", 1, expect=2).stderr
