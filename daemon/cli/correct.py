"""`wearcast correct`."""

import click

from .events import TIME_HELP, Payload, event_command


def _payload(time: str, value: str | None, withdraw: bool) -> Payload:
    if withdraw == (value is not None):
        raise click.UsageError("Give either --value or --withdraw.")
    return {"time": time, "value": value}


command = event_command(
    "correct",
    "corrected",
    """Put right one of UNIT's recent readings, or withdraw it.

    Example: wearcast correct 105 --time 1750 --value 4.9
    """,
    click.option("--time", metavar="TIME", required=True, help=f"The reading's: {TIME_HELP}."),
    click.option("--value", metavar="NUMBER", help="The right value."),
    click.option("--withdraw", is_flag=True, help="Leave the reading out."),
    payload=_payload,
    several=False,
)
