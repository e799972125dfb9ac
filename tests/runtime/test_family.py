"""Families in real daemons."""

import signal

import numpy as np
import pytest
from sqlalchemy import update

from support.commands import run
from support.family import batch, forecast_up_to, member, teachers, worn_out
from support.fleets import gamma_paths
from support.site import Site
from support.waiting import eventually, free_port
from support.web import get
from wearcast.storage import Database, tables

# A new part at 0.5 after one epoch, where parts wear 0.5 an epoch until 10.
YOUNG, LEFT = np.array([[0.0, 0.5, 1.0, 1.5, 2.0]]), 19


def command(site, *arguments, expect=0):
    return run(*arguments, "--config", site.config, expect=expect)


def first_forecast(site, client, fleet="new", steps=(0, 1)):
    for step in steps:
        client.publish(f"wearcast/{fleet}/readings", batch(YOUNG, step))
    return client.wait_for(f"wearcast/{fleet}/u0/forecast", time=steps[-1])


def is_seasoned(forecast):
    rul = forecast["rul"]
    return bool(rul) and abs(rul["median"] / LEFT - 1) < 0.2 and rul["upper"] < 2.5 * LEFT


def reload(site, daemon, body):
    reloads = daemon.log.count("config reloaded")
    site.configure(body)
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_log("config reloaded", reloads + 1)


@pytest.fixture
def seasoned(tmp_path, broker, database_url):
    """A site whose fleet `old` has only been imported, and has no units."""
    with Site(tmp_path, broker.url, database_url) as site:
        site.configure(member("old") + member("new") + member("alone", None))
        command(site, "import", worn_out(tmp_path / "old.csv"), "--fleet", "old", "--finished")
        yield site


def test_a_new_member_starts_seasoned_by_one_that_was_only_imported(seasoned, broker, tmp_path):
    folder = tmp_path / "elsewhere"
    folder.mkdir()
    client = broker.client("wearcast/+/+/forecast")
    with Site(folder, broker.url, seasoned.database_url) as site:
        site.configure(member("new") + member("alone", None))
        site.start(online=2)
        assert is_seasoned(first_forecast(site, client))
        assert not is_seasoned(first_forecast(site, client, "alone"))


def test_fleets_that_join_together_are_seasoned_with_no_further_epoch(site, broker, tmp_path):
    client = broker.client("wearcast/+/+/forecast")
    site.configure(member("old", None) + member("new", None))
    command(site, "import", worn_out(tmp_path / "old.csv"), "--fleet", "old")
    daemon = site.start(online=2)
    assert not is_seasoned(first_forecast(site, client))
    reload(site, daemon, member("old") + member("new"))
    eventually(lambda: is_seasoned(client.payloads("wearcast/new/u0/forecast")[-1]), timeout=30)
    assert "without these members" not in daemon.log


def test_a_member_that_goes_teaches_no_more(seasoned, broker):
    site, url, client = seasoned, seasoned.database_url, broker.client("wearcast/+/+/forecast")
    site.configure(member("old") + member("new"))
    daemon = site.start(online=2)
    assert is_seasoned(first_forecast(site, client))
    for step, old in enumerate([member("old", None), member("old", "fans"), ""], 2):
        reload(site, daemon, old + member("new"))
        eventually(lambda: teachers(url).get("old") != "pumps")
        first_forecast(site, client, steps=[step])
        assert forecast_up_to(url, "new", step).state.leaning == {}
        reload(site, daemon, member("old") + member("new"))
        eventually(lambda: teachers(url).get("old") == "pumps")

    daemon.stop()
    site.configure(member("new"))
    site.start()
    eventually(lambda: "old" not in teachers(url))


def test_a_damaged_share_is_reported_and_the_others_teach_on(seasoned, broker, tmp_path):
    site, client = seasoned, broker.client("wearcast/+/+/forecast")
    other = Site(tmp_path / "broker", broker.url, site.database_url)
    other.configure(member("torn"))
    command(other, "import", worn_out(tmp_path / "torn.csv", seed=1), "--finished")
    with Database(site.database_url).writing() as connection:
        connection.execute(update(tables.shares).filter_by(fleet="torn").values(payload=b"\x93"))

    site.configure(member("old") + member("new"))
    daemon = site.start(online=2)
    assert is_seasoned(first_forecast(site, client))
    assert daemon.log.count("The share of fleet torn is damaged") == 2  # Once by each.
    assert "share of fleet torn is damaged" in command(site, "status", "--family", "pumps").output
    assert "share of fleet torn is damaged" in command(site, "check").output


def test_two_daemons_with_half_each_forecast_as_one_fleet_does(tmp_path, broker, postgres):
    """One config for both. One is killed on the way, and the other takes its half over."""
    levels, client = gamma_paths(120, 16, 0.5, seed=3).round(4), broker.client()
    fleets = {"whole": range(120), "east": range(60), "west": range(60, 120)}

    def stored_at(step):
        urls = {"whole": single.database_url, "east": postgres, "west": postgres}
        return {fleet: forecast_up_to(url, fleet, step) for fleet, url in urls.items()}

    def gaps_at(step):
        stored = stored_at(step)
        whole = dict(zip(stored["whole"].names, stored["whole"].units, strict=True))
        return [
            abs(unit[end] / whole[name][end] - 1)
            for half in ("east", "west")
            for name, unit in zip(stored[half].names, stored[half].units, strict=True)
            for end in ("lower", "median", "upper")
            if not unit["failed"]
        ]

    def play_and_compare(steps):
        for step in steps:
            for fleet, units in fleets.items():
                client.publish(f"wearcast/{fleet}/readings", batch(levels, step, units))
            stored_at(step)
        # The half that closed its epoch first catches up with the other.
        eventually(lambda: max(gaps_at(step)) < 0.05, lambda: max(gaps_at(step)), 30, every=0.2)
        gaps = gaps_at(step)
        print(f"\n{len(gaps)} figures differ by {np.mean(gaps):.2%}, and at most {max(gaps):.2%}")
        assert len(gaps) > 300 and stored_at(step)["east"].state.leaning["west"] > 0.9

    (tmp_path / "one").mkdir()
    with Site(tmp_path / "one", broker.url) as single, Site(tmp_path, broker.url, postgres) as site:
        single.configure(member("whole", None))
        site.configure('[http]\nlisten = "127.0.0.1:1"\n' + member("east") + member("west"))
        single.start()
        ports = [free_port(), free_port()]
        daemons = [site.start(online=0, flags=["--port", str(port)]) for port in ports]
        for daemon in daemons:
            daemon.wait_for_log("wearcast started")

        def served(port):
            states = get(port, "/readyz").json["fleets"]
            return [name for name, its in states.items() if its["ready"] and not its["standby"]]

        eventually(lambda: sorted(map(served, ports)) == [["east"], ["west"]], "a half for each")
        play_and_compare(range(9))
        daemons[0].kill()
        play_and_compare(range(9, 15))
        assert served(ports[1]) == ["east", "west"]
