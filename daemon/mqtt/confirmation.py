"""How a command learns that the daemon has dealt with all that it sent.

The request is an empty event of a made-up unit. It needs no further subscription or right at the
broker, queues behind what was sent before, and is skipped by a daemon that knows no confirmations.
"""

import re

from msgspec import Struct

from .topics import Topics

_REQUEST = re.compile(r"confirm-([0-9a-f]{16})/event")


class Totals(Struct, frozen=True):
    """Running counts of a fleet, of which only differences tell anything."""

    refused: int = 0
    skipped: int = 0


class Confirmation(Struct, frozen=True, tag="confirmation"):
    """With the totals on either side of the commit that the request fell in."""

    id: str
    before: Totals
    after: Totals


def request_topic(topics: Topics, request_id: str) -> str:
    return topics.event(f"confirm-{request_id}")


def requested_id(topics: Topics, topic: str) -> str | None:
    request = _REQUEST.fullmatch(topic.removeprefix(topics.root))
    return request[1] if request else None
