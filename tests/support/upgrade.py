"""A site that a release left behind, and what a daemon makes of it. All is seen from outside.

scripts/record_release.py runs this under the release, and tests/released under today's code.
"""

import json
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from .broker import Client
from .receivers import Receiver
from .site import Site, json_lines
from .waiting import eventually, is_listening
from .web import WebSite

RELEASES = sorted(path.parent for path in Path(__file__).parents[1].glob("released/*/story.json"))


@dataclass
class Running:
    web: WebSite
    listener: Client
    webhook: Receiver

    def units(self, fleet):
        return {f["unit"]: f for f in self.web.get(f"/api/fleets/{fleet}/units").json}

    def firing(self, fleet):
        return self.web.get(f"/api/fleets/{fleet}/alerts").json

    def log(self, fleet):
        return self.web.get(f"/api/fleets/{fleet}/log?limit=1000").json

    def summary(self, fleet):
        return self.web.get(f"/api/fleets/{fleet}").json

    def alerts_heard(self):
        return self.listener.payloads("wearcast/+/+/alert")

    def play(self, step):
        """Publish a step's messages, and wait until its units show the times that it names.

        HTTP may show a forecast before its commit, and MQTT never does.
        """
        self.listener.publish_all(step["messages"])
        for fleet, times in step["shown"].items():
            for unit, time in times.items():
                self.listener.wait_for(f"wearcast/{fleet}/{unit}/forecast", time=time)

    def wait_for_deliveries(self):
        def waiting():
            lines = self.web.get("/metrics").text.splitlines()
            depths = [line for line in lines if line.startswith("wearcast_outbox_depth")]
            assert depths
            return [line for line in depths if float(line.split()[-1])]

        eventually(lambda: not waiting(), lambda: f"an empty outbox: {waiting()}")
        self.listener.round_trip()


def story_of(release):
    return json.loads((release / "story.json").read_text())


def status(site):
    """Every stored forecast, by fleet and unit."""
    forecasts = json_lines(site.run("status", "--json").stdout)
    return {f"{forecast['fleet']}/{forecast['unit']}": forecast for forecast in forecasts}


@contextmanager
def running(site: Site, broker, config, fleets, webhook_status=200):
    """In `config`, WEBHOOK stands for the receiver's address."""
    with ExitStack() as stack:
        webhook, web = stack.enter_context(Receiver()), WebSite(site)
        webhook.answer = lambda _: webhook_status
        listener = broker.client("wearcast/#", "homeassistant/#")
        web.configure(config.replace("WEBHOOK", webhook.url), http="unit_metrics = true")
        daemon = site.start(len(fleets), fresh=True)  # Forking needs today's modules.
        eventually(lambda: is_listening(web.port), lambda: f"HTTP to listen:\n{daemon.log}")
        yield Running(web, listener, webhook)
        daemon.stop()


def go_on(daemon: Running, story):
    """Deliver what waited, take the story's further steps, and say what came of them."""
    daemon.wait_for_deliveries()
    for step in story["steps"]:
        daemon.play(step)
    daemon.wait_for_deliveries()
    return {
        "webhook": daemon.webhook.taken,
        "mqtt": daemon.alerts_heard(),
        "units": {
            f"{fleet}/{unit}": forecast
            for fleet in story["fleets"]
            for unit, forecast in daemon.units(fleet).items()
        },
        "summaries": {fleet: daemon.summary(fleet) for fleet in story["fleets"]},
    }
