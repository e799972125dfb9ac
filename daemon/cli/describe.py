"""`wearcast describe`."""

import click

from .events import Payload, event_command


def _payload(
    threshold: str | None,
    fleet_threshold: bool,
    name: str | None,
    labels: tuple[str, ...],
    no_name: bool,
    no_labels: bool,
) -> Payload:
    pairs = [label.partition("=") for label in labels]
    if not all(key and value for key, _, value in pairs):
        raise click.UsageError("Give --label a key and a value, as in site=north.")
    choices = [
        ("threshold", threshold, fleet_threshold, "--threshold or --fleet-threshold"),
        ("name", name, no_name, "--name or --no-name"),
        ("labels", {k: v for k, _, v in pairs} or None, no_labels, "--label or --no-labels"),
    ]
    payload: Payload = {}
    for field, value, cleared, flags in choices:
        if value is not None and cleared:
            raise click.UsageError(f"Give either {flags}.")
        if value is not None or cleared:
            payload[field] = value
    if not payload:
        raise click.UsageError("Give --threshold, --name or --label, or a flag that clears one.")
    return payload


command = event_command(
    "describe",
    "described",
    """Give each of UNITS a name, labels or a threshold of its own.

    What you leave out stays as it is. A unit may be described before its first reading.

    Example: wearcast describe 105 --name "Cutter 2" --label site=north --label line=2
    """,
    click.option("--threshold", metavar="NUMBER", help="The level at which it fails."),
    click.option("--fleet-threshold", is_flag=True, help="Go back to the fleet's."),
    click.option("--name", metavar="TEXT", help="What people call it."),
    click.option("--no-name", is_flag=True, help="Remove its name."),
    click.option(
        "--label",
        "labels",
        metavar="KEY=VALUE",
        multiple=True,
        help="May be repeated. Together they replace all the labels that it had.",
    ),
    click.option("--no-labels", is_flag=True, help="Remove its labels."),
    payload=_payload,
)
