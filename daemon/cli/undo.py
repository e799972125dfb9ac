"""`wearcast undo`."""

from .events import event_command

command = event_command(
    "undo",
    "undone",
    """Take back the last event of each of UNITS, such as a replacement of the wrong unit.

    What the event taught the fleet is taken back with it.
    """,
)
