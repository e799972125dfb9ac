"""`wearcast describe`."""

from .events import Level, event_command

command = event_command(
    "describe",
    "described",
    """Give each of UNITS a threshold of its own.

    It may be set before the unit's first reading.
    """,
    level=Level(
        "threshold", "The level at which it fails.", "--fleet-threshold", "Go back to the fleet's."
    ),
)
