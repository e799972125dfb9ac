"""Every command on the pages about import and corrections, run as it is written."""

import shlex

from support.commands import run
from support.pages import blocks
from support.site import LASERS, json_lines


def commands(page):
    return [shlex.split(line)[1:] for block in blocks(page, "sh") for line in block.splitlines()]


def test_the_commands_work_in_the_order_given(site, broker, rows, saved, monkeypatch):
    monkeypatch.chdir(site.folder)
    site.configure(LASERS + "".join(blocks("guides/home-assistant.md", "toml")))
    saved(rows)
    saved([(f"old-{unit}", *reading) for unit, *reading in rows], "scrapped.csv")
    printed = [run(*command).stdout for command in commands("guides/import.md")]
    assert "6 units (4 ok, 2 failed) and 0 finished lives" in printed[1]
    assert "6 finished lives" in printed[-1]

    client, daemon = broker.client("wearcast/#"), site.start()
    for command in commands("guides/corrections.md"):
        assert run(*command).stdout
    client.wait_for("wearcast/lasers/summary", units=5, finished_lives=9)
    daemon.stop()
    lives = {row["unit"]: row["life"] for row in json_lines(run("status", "--json").stdout)}
    assert lives == {"102": 1, "103": 1, "104": 1, "105": 2, "106": 2}
