"""`wearcast correct`."""

import click

from .events import TIME_HELP, Level, event_command

command = event_command(
    "correct",
    "corrected",
    """Put right one of UNIT's recent readings, or withdraw it.

    Example: wearcast correct 105 --time 1750 --value 4.9
    """,
    click.option("--time", metavar="TIME", required=True, help=f"The reading's: {TIME_HELP}."),
    level=Level("value", "The right value.", "--withdraw", "Leave the reading out."),
    several=False,
)
