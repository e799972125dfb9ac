"""`wearcast fail`."""

from .events import event_command, when_option

command = event_command(
    "fail",
    "failed",
    """Report that the part in each of UNITS broke or was condemned, whatever its level.

    The unit is failed until it is replaced or repaired. The fleet learns that parts also break
    early.
    """,
    when_option,
)
