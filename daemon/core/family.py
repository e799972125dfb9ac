"""What the fleets of a family must have in common, for one's lives to mean anything to another."""

from msgspec import Struct

from .settings import Settings


class Traits(Struct, frozen=True):
    """The threshold, epoch, conditions and model are each member's own."""

    rising: bool
    calendar: bool
    meter: str
    """What a meter counts, if the config says. The calendar counts seconds in any `time_unit`."""
    gauged: bool
    signals: tuple[str, ...]

    @classmethod
    def of(cls, settings: Settings) -> "Traits":
        meter = "" if settings.calendar else settings.time_unit
        signals = tuple(sorted(settings.signals))
        return cls(settings.rising, settings.calendar, meter, settings.gauged, signals)


def difference(name: str, own: Traits, other_name: str, other: Traits) -> str | None:
    """Why two fleets cannot be one family, if they cannot."""
    for ours, theirs in zip(_in_words(own), _in_words(other), strict=True):
        if ours and theirs and ours != theirs:
            return f"{name} has {ours}, but {other_name} has {theirs}"
    return None


def _in_words(traits: Traits) -> list[str | None]:
    signals = ", ".join(f'"{signal}"' for signal in traits.signals)
    return [
        "a threshold" if traits.gauged else "no threshold",
        f'direction = "{"rising" if traits.rising else "falling"}"',
        "an epoch on the calendar" if traits.calendar else "an epoch on each unit's meter",
        f'time_unit = "{traits.meter}"' if traits.meter else None,
        f"signals = [{signals}]" if signals else "no signals",
    ]
