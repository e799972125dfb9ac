"""Subscriptions that an earlier config left in the fleet's session.

MQTT cannot list a session's subscriptions. But a message on a topic that the fleet does not read
must have come by a filter that matches it, and no such filter is one of the fleet's own.
"""

from collections.abc import Iterator
from itertools import combinations, islice

_MOST_LEVELS = 12
_MOST_FILTERS = 1024


def filters_matching(topic: str) -> list[str]:
    """All of them for a topic of up to eight levels, and else those with the fewest wildcards."""
    return list(dict.fromkeys(islice(_filters(topic.split("/")), _MOST_FILTERS)))


def _filters(levels: list[str]) -> Iterator[str]:
    longest = min(len(levels), _MOST_LEVELS)
    shapes = [(levels, []), *((levels[:length], ["#"]) for length in range(longest + 1))]
    for wildcards in range(longest + 1):
        for head, tail in shapes:
            for places in combinations(range(min(len(head), longest)), wildcards):
                masked = ["+" if place in places else level for place, level in enumerate(head)]
                # These do not match a topic of the broker's own, so the fleet may be using them.
                if not (levels[0].startswith("$") and [*masked, *tail][0] in ("+", "#")):
                    yield "/".join([*masked, *tail])
