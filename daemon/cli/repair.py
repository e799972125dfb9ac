"""`wearcast repair`."""

from .events import event_command, when_option

command = event_command(
    "repair",
    "repaired",
    """Report that each of UNITS was topped up, cleaned or reworked.

    Its level is set back, and the same part goes on.
    """,
    when_option,
)
