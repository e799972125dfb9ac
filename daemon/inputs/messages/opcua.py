"""The status that OPC UA puts beside a value (OPC 10000-6 §5.4.2.12 and §5.4.2.18)."""

from collections.abc import Collection, Sequence
from typing import Any

GUARDED = ("Value", "Payload")
"""The fields that a status beside them speaks of."""

_STATUS = ("Status", "StatusCode")
_BAD_CODES = range(0x8000_0000, 0x1_0000_0000)
# A bad status is its severity, alone or with a cause: Bad, BadTimeout, Bad_Timeout.
_BAD = "Bad"


def is_bad(node: dict[str, Any]) -> bool:
    """An uncertain value is not: it may be just the one that is out of range."""
    for key in _STATUS:
        status = node.get(key)
        if type(status) is dict:
            status = status.get("Code") or status.get("Symbol")
        if type(status) is int and status in _BAD_CODES:
            return True
        if type(status) is str and status.startswith(_BAD) and not status[3:4].islower():
            return True
    return False


def is_left_out(steps: Sequence[object], wanted: Collection[object]) -> bool:
    """Whether this is a good status, which senders omit."""
    good = any(type(each) is not bool and each in (0, "Good") for each in wanted)
    return good and any(step in _STATUS for step in steps[-2:])
