"""`wearcast replace`."""

from .events import event_command, when_option

command = event_command(
    "replace",
    "replaced",
    """Report that the part in each of UNITS was replaced.

    The unit's alerts resolve and a new life begins, in which its meter may restart. The fleet
    keeps what the old life taught. With --time, the readings since then are the new part's.
    """,
    when_option,
)
