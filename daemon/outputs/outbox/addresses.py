"""How the outbox names a sink, so that its alerts still find it after the config is edited.

An address is `label#digest`. The label is what logs and metrics show, and the digest stands for
where the sink delivers. Either may change while the other stays.
"""

from collections.abc import Collection

MQTT_SINK = "mqtt"
"""The address of the alerts that are published on the fleet's topics."""

_ASIDE = "!"


def address(label: str, digest: str) -> str:
    return f"{label}#{digest}"


def aside(name: str) -> str:
    """Where alerts wait that the sink has refused."""
    return name + _ASIDE


def label_of(name: str) -> str:
    return _parts(name)[0]


def heir(stored: str, names: Collection[str]) -> str | None:
    """Which of today's sinks is to get the alerts stored under an address, if any."""
    label, digest = _parts(stored)
    for matches in (
        [name for name in names if _parts(name) == (label, digest)],
        [name for name in names if digest and _parts(name)[1] == digest],
        [name for name in names if _parts(name)[0] == label],
    ):
        if len(matches) == 1:
            return matches[0]
    return None


def _parts(name: str) -> tuple[str, str]:
    label, _, digest = name.removesuffix(_ASIDE).partition("#")
    return label, digest
