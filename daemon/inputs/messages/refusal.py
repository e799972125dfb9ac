"""Why a message was not taken."""

from collections.abc import Sequence

from ...core.commands import Command
from ...core.errors import InputError


class MessageError(InputError):
    """A message that is refused. `reason` is one of a few fixed words, fit for a metric label."""

    def __init__(self, reason: str, detail: str, kept: Sequence[Command] = ()) -> None:
        super().__init__(detail)
        self.reason = reason
        self.kept = kept
        """The good elements of a batch that is refused in part."""
