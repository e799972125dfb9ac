"""The real daemon and broker, and a client that does what Home Assistant does with discovery."""

import json
import re
from datetime import datetime

import pytest
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from support.site import LASERS
from support.waiting import eventually
from wearcast.config import load_config
from wearcast.core.errors import InputError
from wearcast.mqtt.topics import Topics
from wearcast.outputs.home_assistant.device import device_id

CONFIGS = "homeassistant/device/+/config"
PUMPS = '[fleets.pumps]\nthreshold = 10\nepoch = "1d"\ntime_unit = "days"\nstale_after = "never"\n'
JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined)


def device(client, name):
    def find():
        return [c for c in client.payloads(CONFIGS) if c and c["device"]["name"] == name]

    return eventually(find, f"the device {name}")[-1]


def shown(client, config, **fields):
    """Each entity's state and attributes, once a forecast has these fields."""
    entities = config["components"]
    forecast = client.wait_for(entities["state"]["state_topic"], **fields)
    states = {}
    for entity in entities.values():
        if template := entity.get("value_template"):
            states[entity["name"]] = JINJA.from_string(template).render(value_json=forecast)
        if template := entity.get("json_attributes_template"):
            attributes = JINJA.from_string(template).render(value_json=forecast)
            states[f"{entity['name']} attributes"] = json.loads(attributes)
    return forecast, states


def test_a_unit_appears_wears_out_is_replaced_by_its_button_and_leaves(site, broker):
    site.configure(LASERS + "[home_assistant]")
    client, daemon = broker.client("#"), site.start()
    unit = "a/b {{ 7 * 7 }} Ü"

    def read(time, value):
        client.publish("wearcast/lasers/readings", [{"unit": unit, "time": time, "value": value}])

    read(0, 0)
    config = device(client, f"lasers {unit}")
    (topic,) = broker.retained(CONFIGS)
    assert re.fullmatch(r"homeassistant/device/[A-Za-z0-9_-]+/config", topic)
    assert broker.retained(config["availability_topic"]) == {"wearcast/lasers/status": "online"}
    entities = config["components"].values()
    assert len({entity["unique_id"] for entity in entities}) == 8
    assert not any("7 * 7" in entity.get("value_template", "") for entity in entities)
    assert shown(client, config, state="learning")[1] == {
        "Remaining life": "None",
        "Remaining life attributes": {},
        "Fails at": "None",
        "Wear": "0.0",
        "Chance of failure within 500 h": "None",
        "Chance of failure within 1000 h": "None",
        "State": "learning",
        "Problem": "OFF",
    }

    for time, value in [(250, 0.5), (500, 1.1), (750, 1.5)]:
        read(time, value)
    forecast, states = shown(client, config, time=750)
    assert float(states["Remaining life"]) == round(forecast["rul"]["median"])
    assert config["components"]["remaining_life"]["suggested_display_precision"] == 0
    assert states["Remaining life attributes"] == forecast["rul"]
    assert float(states["Fails at"]) == round(750 + forecast["rul"]["median"])
    read(1000, 11)
    _, states = shown(client, config, state="failed")
    assert (states["Problem"], states["Chance of failure within 1000 h"]) == ("ON", "100.0")

    button = config["components"]["replaced"]
    for _ in range(2):
        client.publish(button["command_topic"], button["payload_press"])
    read(0, 0.1)
    assert shown(client, config, life=2, value=0.1)[1]["Problem"] == "OFF"
    assert len(client.payloads(CONFIGS)) == 1

    client.publish("homeassistant/status", "offline")
    client.publish("homeassistant/status", "online")
    eventually(lambda: client.payloads(CONFIGS) == [config, config], "a second announcement")
    site.run("retire", unit)
    eventually(lambda: not broker.retained(CONFIGS), "the device to go")
    daemon.stop()
    assert not client.payloads("wearcast/lasers/rejected")


def test_the_option_covers_the_chosen_fleets_from_when_it_is_turned_on(site, broker):
    site.configure(LASERS + PUMPS)
    client, daemon = broker.client("#"), site.start(online=2)
    client.publish("wearcast/lasers/101/reading", {"time": 0, "value": 0})
    readings = [{"time": f"2024-01-0{day}T00:00:00Z", "value": day**1.1} for day in range(1, 5)]
    for unit in ("p1", "p2"):
        client.publish(f"wearcast/pumps/{unit}/reading", readings)
    client.wait_for("wearcast/pumps/p2/forecast")
    daemon.stop()
    assert not client.payloads(CONFIGS)

    site.configure(LASERS + PUMPS + '[home_assistant]\nfleets = ["pumps"]\nmax_units = 1')
    daemon = site.start(online=2)
    config = device(client, "pumps p1")
    daemon.wait_for_log("raise its max_units")
    daemon.stop()
    assert list(broker.retained(CONFIGS).values()) == [config]
    forecast, states = shown(client, config, readings=4)
    assert datetime.fromisoformat(states["Failure date"]).tzinfo
    assert states["Failure date attributes"] == forecast["fails_at"]
    remaining = config["components"]["remaining_life"]
    assert (remaining["device_class"], remaining["unit_of_measurement"]) == ("duration", "d")


def test_a_fleet_with_costs_shows_when_to_replace(site, broker):
    costs = "plan = {planned_cost = 1, unplanned_cost = 5}\n"
    site.configure(LASERS + costs + PUMPS + costs + "[home_assistant]")
    client, _ = broker.client("#"), site.start(online=2)
    for fleet, time in {
        "lasers": lambda n: 250 * n,
        "pumps": "2024-01-0{}T00:00:00Z".format,
    }.items():
        readings = [{"time": time(step), "value": step**1.1} for step in range(1, 6)]
        client.publish(f"wearcast/{fleet}/a/reading", readings)
    forecast, states = shown(client, device(client, "lasers a"), time=1250, state="ok")
    assert float(states["Replace at"]) == round(forecast["replace"]["at"])
    assert states["Replace at attributes"] == forecast["replace"]
    forecast, states = shown(client, device(client, "pumps a"), time=time(5), state="ok")
    assert states["Replacement date"] == forecast["replace"]["at"]
    assert float(states["Remaining life"]) == round(forecast["rul"]["median"], 1)


def test_a_birth_takes_out_the_units_that_were_retired_since_the_last(site, broker):
    site.configure(LASERS + "[home_assistant]")
    client, _ = broker.client("#"), site.start()

    def heard(unit):
        topic = f"homeassistant/device/{device_id(Topics('wearcast', 'lasers'), unit)}/config"
        return ["announced" if config else "cleared" for config in client.payloads(topic)]

    for unit in ("gone", "back"):
        client.publish(f"wearcast/lasers/{unit}/reading", {"time": 0, "value": 0})
        device(client, f"lasers {unit}")
        client.publish(f"wearcast/lasers/{unit}/event", {"event": "retired"})
    eventually(lambda: heard("gone") == heard("back") == ["announced", "cleared"])
    client.publish("homeassistant/status", "online")
    client.publish("wearcast/lasers/back/reading", {"time": 250, "value": 0})
    eventually(lambda: heard("gone") == ["announced", "cleared"] * 2)
    assert [c["device"]["name"] for c in broker.retained(CONFIGS).values()] == ["lasers back"]


def test_names_that_look_alike_are_different_devices():
    places = [("a", "b_c"), ("a", "b c"), ("a_b", "c"), ("a", "泵"), ("a", "阀")]
    ids = {device_id(Topics(site, fleet), unit) for site in "xy" for fleet, unit in places}
    assert len(ids) == 10


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ('fleets = ["laser"]', 'no fleet "laser": use lasers'),
        ("fleets = []", "leave it out"),
        ('prefix = "ha/#"', "no wildcard"),
        ('prefx = "ha"', 'Did you mean "prefix"'),
    ],
)
def test_a_wrong_section_names_its_cure(tmp_path, keys, cure):
    (path := tmp_path / "wearcast.toml").write_text(f"{LASERS}[home_assistant]\n{keys}")
    with pytest.raises(InputError, match=cure):
        load_config(path)
