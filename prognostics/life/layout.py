"""What a fleet keeps of each life, which depends on its conditions and its signals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..types import Flags, Floats, Lives, Rows
from . import conditions, signals


@dataclass(frozen=True)
class Layout:
    """A reading's `codes` are those of its conditions, and then the values of its signals."""

    conditions: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()
    gauged: bool = True
    """Readings have a value. If not, the distance left is 1 throughout."""

    @cached_property
    def dtype(self) -> np.dtype[np.void]:
        plain = conditions.life_dtype(self._clocked)
        if not self.signals:
            return plain
        fields: list[Any] = [(name, plain[name]) for name in plain.names or ()]
        fields.append(("signals", signals.signals_dtype(self.signals, self.conditions)))
        return np.dtype(fields if self.gauged else [*fields, ("ungauged", "?")])

    @classmethod
    def of(cls, lives: Lives) -> "Layout":
        names, under = signals.names_of(lives)
        gauged = "ungauged" not in (lives.dtype.names or ())
        return cls(under or conditions.names_of(lives), names, gauged)

    def begin(
        self, time: ArrayLike, distance: ArrayLike, key: ArrayLike | None, codes: Floats
    ) -> Lives:
        """New lives, from the first reading of each."""
        lives = conditions.begin(time, distance, key, self._clocked, codes)
        if self.signals:
            lives = self.convert(lives)
            self.add_signals(lives, np.arange(len(lives)), lives["time"], codes)
        return lives

    def observe(
        self, lives: Lives, rows: Rows, time: Floats, distance: Floats, ends: Flags, codes: Floats
    ) -> None:
        """Take later readings in place, as `record.observe` does."""
        conditions.observe(lives, rows, time, distance, ends, codes)
        if self.signals:
            self.add_signals(lives, rows, time, codes)

    def convert(self, lives: Lives) -> Lives:
        """The lives in this layout. What both layouts name keeps its record."""
        if lives.dtype == self.dtype:
            return lives
        converted = np.zeros(len(lives), self.dtype)
        plain = conditions.convert(lives, self._clocked)
        _bytes(converted)[:, : plain.itemsize] = _bytes(np.ascontiguousarray(plain))
        if self.signals:
            signals.clear(converted)
            if Layout.of(lives).signals:
                _copy_shared(lives["signals"], converted["signals"])
        return converted

    def add_signals(self, lives: Lives, rows: Rows, time: Floats, codes: Floats) -> None:
        """The signals' part of `observe`, which may run ahead of the rest."""
        settings, values = np.hsplit(codes, [len(self.conditions)])
        signals.add_readings(lives, rows, time, settings, values)

    @property
    def _clocked(self) -> tuple[str, ...]:
        """The conditions that may drive the wear of a gauge."""
        return self.conditions if self.gauged else ()


def _bytes(lives: Lives) -> np.ndarray[Any, np.dtype[np.uint8]]:
    return lives.view(np.uint8).reshape(len(lives), lives.itemsize)


def _copy_shared(source: Lives, target: Lives) -> None:
    for name in set(source.dtype.names or ()) & set(target.dtype.names or ()):
        if source[name].dtype == target[name].dtype:
            target[name] = source[name]
        else:
            _copy_shared(source[name], target[name])
