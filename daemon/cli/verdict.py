"""What the commands that publish say of the daemon's answer."""

import click

from ..core.errors import InputError
from ..core.wording import printable
from ..tools.verdict import Verdict

_SHOWN = 10


def conclude(verdict: Verdict) -> None:
    """Say what is not as it should be, and fail if anything that was sent was refused."""
    for report in verdict.refusals[:_SHOWN]:
        about = f"unit {report.unit}" if report.unit else "in a batch"
        _say(f"Refused ({about}): {report.detail}")
    for report in verdict.caveats[:_SHOWN]:
        _say(f"Warning: {report.detail}")
    if not verdict.confirmed:
        _say(
            "Warning: the broker has taken it, but no daemon has confirmed that it arrived."
            " A daemon that has run before gets it later, and logs what it refuses."
        )
    if verdict.skipped:
        _say(
            f"Warning: the daemon meanwhile skipped {verdict.skipped:,} readings, as repeats or as"
            " older than their unit's newest."
        )
    if verdict.unreported:
        _say(
            f"Warning: the daemon meanwhile refused {verdict.unreported:,} more, too fast to report"
            " each. Some may be of other senders."
        )
    if verdict.refusals:
        exact = verdict.confirmed and not verdict.unreported
        count = f"{'' if exact else 'at least '}{len(verdict.refusals):,}"
        raise InputError(f"The daemon refused {count} of what was sent.")


def _say(text: str) -> None:
    click.echo(printable(text), err=True)
