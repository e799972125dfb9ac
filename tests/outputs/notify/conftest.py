from datetime import UTC, datetime

import msgspec
import pytest

from support.receivers import Receiver
from wearcast.config.notify import NotifyConfig
from wearcast.core.messages import Alert
from wearcast.outputs.notify import create_notifiers


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture
def notifier():
    """Makes a notifier from the keys of its section."""
    return lambda **keys: create_notifiers([msgspec.convert(keys, NotifyConfig)])[0]


@pytest.fixture
def alert():
    def make(unit="101", status="firing", **fields):
        now = datetime.now(UTC)
        usual = {
            "id": f"{unit}-{status}",
            "fleet": "lasers",
            "life": 1,
            "name": "threshold",
            "severity": "critical",
            "time": 4000.0,
            "value": 10.94,
            "message": f"Unit {unit} is {status}.",
            "rul": None,
            "time_unit": "h",
            "started_at": now,
            "ended_at": now if status == "resolved" else None,
        }
        return Alert(unit=unit, status=status, **usual | fields)

    return make
