"""`wearcast acknowledge`."""

import click

from .events import event_command

command = event_command(
    "acknowledge",
    "acknowledged",
    """Report that someone has seen the alerts of each of UNITS.

    They go on firing, but the dashboard shows them as seen, and Alertmanager gets a silence.

    Example: wearcast acknowledge 105 --alert order-part --until 3d --note "Part ordered"
    """,
    click.option("--alert", metavar="NAME", help="Only the alert with this name or id."),
    click.option(
        "--until",
        metavar="WHEN",
        help="A date, or a duration such as 3d.  [default: until it resolves]",
    ),
)
