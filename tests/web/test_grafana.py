"""Every query of the Grafana dashboard, put to a real Prometheus that scrapes a real daemon."""

import json
import re
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from urllib.parse import urlencode

from support.pages import blocks
from support.processes import find_program, spawn
from support.waiting import eventually, free_port, is_listening
from support.web import ORDER_RULE, POOLED, TOKEN, get, wear

ROOT = Path(__file__).parents[2]
DASHBOARD = json.loads((ROOT / "deploy/grafana.json").read_text())
TARGETS = [(p["title"], target) for p in DASHBOARD["panels"] for target in p.get("targets", ())]


@contextmanager
def prometheus(folder, target):
    """It runs on the scrape config that the manual gives."""
    (folder / "token").write_text(TOKEN)
    documented = blocks("reference/http.md", "yaml")[0]
    scrape = documented.replace("127.0.0.1:8080", target)
    scrape = scrape.replace("/etc/prometheus/wearcast-token", str(folder / "token"))
    (folder / "prometheus.yml").write_text("global: {scrape_interval: 2s}\n" + scrape)
    port = free_port()
    command = [
        find_program("prometheus"),
        f"--config.file={folder}/prometheus.yml",
        f"--storage.tsdb.path={folder}/tsdb",
        f"--web.listen-address=127.0.0.1:{port}",
    ]
    process = spawn(command, log := folder / "prometheus.log")

    def query(expression):
        expression = expression.replace("$fleet", "lasers").replace("$__rate_interval", "5m")
        answer = get(port, "/api/v1/query?" + urlencode({"query": expression}))
        assert answer.status == 200, answer.text
        results = answer.json["data"]["result"]
        return [(r["metric"], float(r["value"][1])) for r in results if r["value"][1] != "NaN"]

    try:
        eventually(
            lambda: is_listening(port) and get(port, "/-/ready").status == 200, log.read_text
        )
        yield query
    finally:
        process.kill()
        process.wait()


def test_every_panel_has_data_and_the_labels_that_it_names(web, broker, tmp_path):
    web.start(POOLED + ORDER_RULE, http=f'token = "{TOKEN}"\nunit_metrics = true')
    client = broker.client("wearcast/lasers/slow/forecast")
    rates, times = {"slow": 0.01, "usual": 0.02, "worn": 3.0}, count(0, 250)
    client.publish("wearcast/lasers/slow/reading", "not a reading")

    with prometheus(tmp_path, f"127.0.0.1:{web.port}") as query:
        wear(client, rates, [next(times) for _ in range(6)])
        client.wait_for("wearcast/lasers/slow/forecast", time=1250)
        eventually(lambda: query('wearcast_units{state="failed"} == 1'), "the first scrape")
        # A rate needs work between two scrapes.
        wear(client, rates, [1250, next(times)])
        for title, target in TARGETS:
            found = eventually(lambda target=target: query(target["expr"]), f"data for {title}")
            for label in re.findall(r"{{(\w+)}}", target.get("legendFormat", "")):
                assert all(label in labels for labels, _ in found), (title, label)

        shown = {title: query(target["expr"]) for title, target in TARGETS}
        assert [shown[title][0][1] for title in ("Readings", "Units", "Failed")] == [1, 3, 1]
        assert ({"unit": "worn"}, 0) in shown["Least life left"]

        variable = DASHBOARD["templating"]["list"][1]["query"]
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable).groups()
        assert [labels[label] for labels, _ in query(metric)] == ["lasers"]

        broker.stop()
        live = dict(TARGETS)["Readings"]["expr"]
        eventually(lambda: query(live) == [({}, 0)], "the fleet to show as paused")


def test_the_panels_fill_the_grid_without_overlap():
    places = [panel["gridPos"] for panel in DASHBOARD["panels"]]
    cells = [
        (place["x"] + x, place["y"] + y)
        for place in places
        for x in range(place["w"])
        for y in range(place["h"])
    ]
    height = max(y for _, y in cells) + 1
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(height)]
