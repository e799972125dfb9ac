"""The published schemas are current, and true of what the real daemon takes and sends."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from jsonschema import Draft7Validator, Draft202012Validator

from support.site import LASERS
from support.waiting import eventually

FOLDER = Path(__file__).parents[2] / "docs/schemas"
ASYNCAPI = json.loads((FOLDER / "asyncapi.json").read_text())
PUMPS = """
[fleets.pumps]
threshold = 10
epoch = "1d"
horizons = ["10d"]
[[fleets.pumps.alerts]]
name = "order-part"
within = "30d"
"""


def validator(name):
    schema = json.loads((FOLDER / f"{name}.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def channel_of(topic):
    (name,) = [
        name
        for name, channel in ASYNCAPI["channels"].items()
        if re.fullmatch(re.sub(r"{\w+}", "[^/]+", channel["address"]), topic)
    ]
    return name


def test_the_files_are_current(tmp_path):
    subprocess.run([sys.executable, "-m", "wearcast.tools.schemas", tmp_path], check=True)
    fresh, stored = (
        {path.name: json.loads(path.read_text()) for path in folder.glob("*.json")}
        for folder in (tmp_path, FOLDER)
    )
    assert stored == fresh, "Run: make docs"


def test_every_reference_in_the_asyncapi_file_leads_somewhere():
    references = re.findall(r'"\$ref": "#/([^"]+)"', json.dumps(ASYNCAPI))
    assert references
    for reference in references:
        node = ASYNCAPI
        for key in reference.split("/"):
            node = node[key]


def test_real_traffic_fits_the_schemas_of_its_topics(site, broker):
    site.configure(LASERS + PUMPS)
    client, daemon = broker.client("wearcast/#"), site.start(online=2)
    for step, value in enumerate([0, 0.5, 1.1, 1.5, 2.1, 11]):
        client.publish("wearcast/lasers/101/reading", {"time": 250 * step, "value": value})
        pump = {"unit": 7, "time": f"2024-01-0{step + 1}T00:00:00Z", "value": value, "life": 3}
        client.publish("wearcast/pumps/readings", [pump])
    client.publish("wearcast/pumps/8/reading", "0.3")
    client.publish("wearcast/lasers/102/reading", [{"time": 0, "value": 0}])
    client.publish("wearcast/lasers/101/event", {"event": "replaced", "id": "WO-1"})
    client.publish("wearcast/lasers/103/event", {"event": "retired"})
    client.wait_for("wearcast/lasers/rejected", reason="unknown_unit")
    client.wait_for("wearcast/lasers/101/alert", status="resolved")
    client.wait_for("wearcast/pumps/7/forecast", state="failed")
    daemon.stop()
    eventually(lambda: client.payloads("wearcast/+/status").count("offline") == 2)

    seen = set()
    for topic in {message.topic for message in client.heard}:
        seen.add(channel := channel_of(topic))
        (name,) = ASYNCAPI["channels"][channel]["messages"]
        schema = ASYNCAPI["components"]["messages"][name]["payload"]
        for payload in client.payloads(topic):
            payload = 0.3 if payload == "0.3" else payload
            # AsyncAPI's own dialect builds on draft 7.
            Draft7Validator(schema | {"components": ASYNCAPI["components"]}).validate(payload)
            if name != "status":
                validator(name).validate(payload)
    assert seen == ASYNCAPI["channels"].keys() - {"fleetAlert"}
    assert {channel_of(topic) for topic in broker.retained("wearcast/#")} == {
        operation["channel"]["$ref"].rpartition("/")[2]
        for operation in ASYNCAPI["operations"].values()
        if operation["bindings"]["mqtt"]["retain"]
    }
    for forecast in site.status().values():
        validator("forecast").validate(forecast)


@pytest.mark.parametrize(
    ("name", "payload"),
    [
        ("reading", {"time": 250}),
        ("reading", {"time": 250, "value": 1, "life": 1.5}),
        ("readings", [{"time": 250, "value": 1}]),
        ("event", {"event": "oiled"}),
        ("event", {"event": "corrected", "time": 250}),
        ("forecast", {"type": "forecast", "unit": "101"}),
    ],
)
def test_a_wrong_payload_does_not_fit(name, payload):
    assert not validator(name).is_valid(payload)
