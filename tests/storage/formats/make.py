"""Keep a small database of today's format, which every later version must open.

    python tests/storage/formats/make.py

Run it when a release adds a format. Never make a released format's files again.
"""

import gzip
import json
import sys
import tempfile
from itertools import islice
from pathlib import Path

import msgspec

HERE = Path(__file__).resolve().parent
# Without the checkout itself, the folder tests/prognostics would hide the package of that name.
sys.path += [str(HERE.parents[2]), str(HERE.parents[1])]

from support.fleets import rounds  # noqa: E402
from support.site import LASERS, Site  # noqa: E402
from support.stored import StoredFleet  # noqa: E402
from wearcast.config import load_config  # noqa: E402
from wearcast.core.commands import Event  # noqa: E402
from wearcast.storage import Database, migrate  # noqa: E402
from wearcast.storage.backup import back_up  # noqa: E402

FLEET = LASERS + 'alerts = [{name = "order-part", within = 500}]\n'
EPOCHS = 13


def main():
    name = migrate.REVISIONS[-1]
    epochs = [*islice(rounds(units=6), EPOCHS), [Event("u5", "retired", "scrapped")]]
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder), "mqtt://127.0.0.1:1")
        site.configure(FLEET)
        settings = load_config(site.config).fleets["lasers"].settings("lasers")
        database = Database(site.database_url)
        with StoredFleet(database, settings, sink="mqtt") as stored:
            stored.play(epochs, len(epochs))
            waiting = [alert.id for _, alert in stored.store.waiting("mqtt", 1000)]
            held = stored.store.load()
        assert waiting and held.firing and len(held.finished), "a table would be empty"
        back_up(database, copy := Path(folder, "copy.db"))
        (HERE / f"{name}.db.gz").write_bytes(gzip.compress(copy.read_bytes(), mtime=0))
        facts = {"config": FLEET, "status": site.status(), "undelivered": waiting}
    facts["history"] = msgspec.to_builtins(epochs)
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items())
    (HERE / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
