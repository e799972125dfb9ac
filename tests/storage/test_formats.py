"""The kept databases of formats/, each opened whole on SQLite and on Postgres."""

import gzip
import json
from pathlib import Path

import msgspec
import pytest

from support.site import Site
from support.stored import StoredFleet
from wearcast.config import load_config
from wearcast.core.commands import Event, Reading
from wearcast.core.units import Units
from wearcast.core.view import View
from wearcast.storage import Database, read_fleet
from wearcast.storage.backup import restore

FORMATS = Path(__file__).with_name("formats")


def forecasts(url):
    stored = read_fleet(url, "lasers")
    units = Units(stored.names, stored.units)
    view = View(stored.state, units)
    rows = {name: row for name, row in units.rows.items() if not units.retired[row]}
    return {name: json.loads(msgspec.json.encode(view.forecast(row))) for name, row in rows.items()}


def within(found, kept):
    """A later version may add fields."""
    if isinstance(kept, dict):
        return {key: within(found[key], value) for key, value in kept.items()}
    return found


def learned_afresh(site, epochs):
    settings = load_config(site.config).fleets["lasers"].settings("lasers")
    with StoredFleet(Database.at(site.folder / "afresh.db"), settings) as stored:
        stored.play(epochs, len(epochs))
    return forecasts(f"sqlite:///{site.folder}/afresh.db")


@pytest.mark.parametrize("name", sorted(path.stem for path in FORMATS.glob("*.json")))
def test_a_kept_database_opens_and_goes_on(name, tmp_path, broker, database, database_url):
    facts = json.loads((FORMATS / f"{name}.json").read_text())
    file = database.path or tmp_path / "backup.db"
    file.write_bytes(gzip.decompress((FORMATS / f"{name}.db.gz").read_bytes()))
    if not database.is_sqlite:
        restore(file, database)
    status = facts["status"]
    assert within(forecasts(database_url), status) == status

    following = [
        Reading(u, f["time"] + 250, f["value"] + 0.9, f["life"]) for u, f in status.items()
    ]
    client = broker.client("wearcast/#")
    with Site(tmp_path, broker.url, database_url) as site:
        site.configure(facts["config"])
        daemon = site.start()
        for alert_id in facts["undelivered"]:
            client.wait_for("wearcast/#", id=alert_id)
        client.publish("wearcast/lasers/readings", msgspec.json.encode(following))
        for reading in following:
            client.wait_for(f"wearcast/lasers/{reading.unit}/forecast", time=reading.time)
        daemon.stop()

    # What the old statistics taught is still understood: the readings themselves teach the same.
    history = [
        [(Event if "kind" in i else Reading)(**i) for i in epoch] for epoch in facts["history"]
    ]
    expected, found = learned_afresh(site, [*history, following]), forecasts(database_url)
    assert found.keys() == expected.keys() and any(f["state"] != "failed" for f in found.values())
    for unit, forecast in expected.items():
        assert found[unit]["readings"] == forecast["readings"]
        assert found[unit]["rul"] == pytest.approx(forecast["rul"], rel=0.02)
