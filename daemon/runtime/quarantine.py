"""Find the message that brings a fleet down each time, even if it takes the process with it.

Work that comes a second time is suspect, and the database is told before it is tried. A fleet
that finds this note when it loads has failed on that work. It then takes smaller steps, down to
one message or command for each commit. What fails twice by itself is set aside.
"""

from math import inf

import msgspec

_STEPS = (inf, 32, 1)
# Enough turns at each level to get through one turn of the level before.
_TURNS_TO_RELAX = (inf, 2000, 64)
_STRIKES = 2


class _Record(msgspec.Struct):
    trying: bool = False
    level: int = 0
    suspect: int | None = None
    """The key of what was last tried by itself."""
    strikes: int = 0
    last_guilty: int | None = None


class Quarantine:
    """`excused` says that the last run failed for a cause that no message can be blamed for."""

    def __init__(self, stored: bytes | None, *, excused: bool) -> None:
        self._record = record = msgspec.json.decode(stored or b"{}", type=_Record)
        self._stored = stored or msgspec.json.encode(record)
        self._passed = 0
        if record.trying and not excused:
            record.strikes += self.steps == 1
            record.level = min(record.level + 1, len(_STEPS) - 1)
        record.trying = False

    @property
    def steps(self) -> float:
        """How many suspect messages and commands one turn may take."""
        return _STEPS[self._record.level]

    def is_guilty(self, key: int) -> bool:
        return self._record.suspect == key and self._record.strikes >= _STRIKES

    def begin(self, key: int) -> None:
        """`key` is that of the first thing to be tried. Store the `change` before trying it."""
        record = self._record
        record.trying = True
        if self.steps == 1 and record.suspect != key:
            record.suspect, record.strikes = key, 0

    def passed(self) -> None:
        """The `change` is to be committed with the work that was tried."""
        record = self._record
        record.trying, record.strikes = False, 0
        self._passed += 1
        if self._passed >= _TURNS_TO_RELAX[record.level]:
            record.level, self._passed = record.level - 1, 0

    def convict(self, key: int) -> bool:
        """Whether the same message was also guilty the last time."""
        record = self._record
        again, record.last_guilty, record.strikes = record.last_guilty == key, key, 0
        return again

    def relax(self) -> None:
        """No suspect work is left."""
        self._record.level = 0

    def change(self) -> bytes | None:
        record = msgspec.json.encode(self._record)
        stored, self._stored = self._stored, record
        return None if record == stored else record
