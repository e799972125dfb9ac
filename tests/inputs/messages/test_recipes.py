"""Every recipe of docs/guides/devices.md, through Mosquitto to `check --listen` and `run`."""

import re
import signal
from contextlib import contextmanager

from support.processes import spawn
from support.recipes import PAGE, RECIPES
from support.site import WEARCAST, json_lines
from support.waiting import eventually

EXAMPLES = [(recipe.fleet, example) for recipe in RECIPES.values() for example in recipe.examples]
EVERY_FLEET = "\n".join(recipe.config for recipe in RECIPES.values())


@contextmanager
def listening(site, fleets=1):
    """Gives a function that returns what was printed after the start."""
    log = site.folder / "listen.log"
    process = spawn([*WEARCAST, "check", "--config", site.config, "--listen"], log)
    try:
        eventually(lambda: log.read_text().count("Ctrl-C ends it") == fleets, log.read_text)
        yield lambda: log.read_text().rpartition("Ctrl-C ends it.\n")[2]
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert "Traceback" not in log.read_text()
    finally:
        process.kill()


def test_the_page_has_each_recipe_with_a_reading():
    devices = "Telegraf JSON,Telegraf line protocol,Tasmota,Zigbee2MQTT,ESPHome,The Things Stack"
    assert set(RECIPES) >= {*devices.split(","), "SenML", "Sparkplug B"}
    for recipe in RECIPES.values():
        assert any(example.verdict[0].startswith("reading") for example in recipe.examples)


def test_listen_says_of_each_message_what_the_page_says(site, broker):
    site.configure(EVERY_FLEET)
    device = broker.client()
    with listening(site, len(RECIPES)) as printed:
        for fleet, (topic, payload, verdict) in EXAMPLES:
            heading = re.escape(f"{fleet}  {topic}  ")
            lines = re.escape("".join(f"    {line}\n" for line in verdict))
            device.publish(topic, payload)
            expected = re.compile(rf"^{heading}.*\n{lines}(?!    reading)", re.MULTILINE)
            eventually(lambda pattern=expected: pattern.search(printed()), printed)


def test_listen_shows_the_paths_of_a_message_that_misses(site, broker):
    site.configure(RECIPES["Tasmota"].config)
    shown = re.search(r"```text\n(filters  .*?)```", PAGE, re.DOTALL)[1]
    _, topic, payload = shown.splitlines()[0].split("  ")
    with listening(site) as printed:
        broker.client().publish(topic, payload)
        eventually(lambda: printed() == shown, printed)


def test_listen_explains_refusals_and_leaves_the_daemon_its_messages(site, broker):
    client = broker.client("wearcast/lasers/#")
    site.start().stop()
    client.publish("wearcast/lasers/7/event", {"event": "replaced"}, retain=True)
    with listening(site) as printed:
        client.publish("wearcast/lasers/7/reading", "\x1b[2Jworn")
        client.publish("wearcast/lasers/7/reading", [{"time": t, "value": 1} for t in range(8)])
        client.publish("wearcast/lasers/8/event", {"event": "retired", "id": "wo-1"})
        eventually(lambda: "event: unit 8 retired, id wo-1" in printed(), printed)
    assert "(retained)" in printed() and "so it is no new event" in printed()
    assert "refused (malformed)" in printed() and "\x1b" not in printed()
    assert "time 4, value 1\n    and 3 more" in printed()

    site.start()
    client.wait_for("wearcast/lasers/rejected", reason="unknown_unit", unit="8")
    assert site.status()["7"]["readings"] == 8


def test_the_daemon_takes_each_reading_of_the_page(site, broker):
    site.configure(EVERY_FLEET)
    client = broker.client("wearcast/+/rejected")
    daemon = site.start(online=len(RECIPES))
    expected = {}
    for fleet, (topic, payload, verdict) in EXAMPLES:
        client.publish(topic, payload)
        for unit in re.findall(r"^reading: unit (.*?),", "\n".join(verdict), re.MULTILINE):
            expected[fleet, unit] = expected.get((fleet, unit), 0) + 1

    def counted():
        forecasts = json_lines(site.run("status", "--json").stdout)
        return {(each["fleet"], each["unit"]): each["readings"] for each in forecasts}

    eventually(lambda: counted() == expected, counted)
    daemon.stop()
    client.round_trip()
    assert client.heard == []
