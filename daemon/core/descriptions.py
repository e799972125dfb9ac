"""How people know and group units. Few fleets use it, so it is kept beside the units' records."""

from collections.abc import Mapping
from sys import intern

from msgspec import Struct, UnsetType
from msgspec.structs import replace

from .commands import Event


class Description(Struct, frozen=True, gc=False, omit_defaults=True):
    name: str | None = None
    labels: dict[str, str] | None = None
    before: "Description | None" = None
    """What `undone` brings back."""


_NONE = Description()


class Descriptions:
    def __init__(self, stored: Mapping[str, Description]) -> None:
        self.by_unit = {unit: _shared(description) for unit, description in stored.items()}
        self._changed: set[str] = set()

    def of(self, unit: str) -> Description:
        return self.by_unit.get(unit, _NONE)

    def take(self, event: Event) -> bool:
        """False if it says nothing new."""
        old = replace(self.of(event.unit), before=None)
        new = Description(
            old.name if isinstance(event.name, UnsetType) else event.name,
            old.labels if isinstance(event.labels, UnsetType) else event.labels or None,
        )
        if new != old:
            self._put(event.unit, replace(new, before=None if old == _NONE else old))
        return new != old

    def undo(self, unit: str) -> None:
        self._put(unit, self.of(unit).before or _NONE)

    def remove(self, unit: str) -> None:
        if unit in self.by_unit:
            self._put(unit, _NONE)

    def changes(self) -> dict[str, Description | None]:
        changes = {unit: self.by_unit.get(unit) for unit in self._changed}
        self._changed.clear()
        return changes

    def _put(self, unit: str, description: Description) -> None:
        self._changed.add(unit)
        self.by_unit[unit] = _shared(description)
        if description == _NONE:
            del self.by_unit[unit]


def _shared(description: Description) -> Description:
    """Many units have the same labels, whose words are then held once."""
    labels = {intern(key): intern(value) for key, value in (description.labels or {}).items()}
    return replace(description, labels=labels or None)
