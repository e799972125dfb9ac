"""A first config for the fleet in a file."""

import json
import re
from importlib.resources import files
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from ..inputs.files import History, ReadOptions, infer

_DAY = 86400
_DURATIONS = {"d": _DAY, "h": 3600, "m": 60, "s": 1}
_MOST_EPOCHS = 200
"""In a unit's history. A sensor that reports more often needs no forecast for each reading."""
_USUAL_MAX_GAP = 100


class _Key(NamedTuple):
    value: object
    why: str = ""
    """What it was guessed from. Empty for what the user said."""


def draft(name: str, history: History, options: ReadOptions) -> tuple[str, list[str]]:
    """The text of the config, and a line on each guess in it."""
    name = re.sub(r"[^\w-]+", "-", name).strip("-")[:64] or "parts"
    keys = (_wear(history, options.threshold) if options.gauged else {}) | _clock(history, options)
    if options.signals:
        keys["signals"] = _Key(list(options.signals))
    if options.conditions:
        keys["conditions"] = _Key(list(options.conditions))
    horizon = keys.pop("within")
    table = f"fleets.{name if name.isascii() else _toml(name)}"
    example = (files("wearcast") / "config" / "example.toml").read_text("utf-8")
    lines = [
        example[: example.index("# A fleet is")]
        + f"# Readings go to wearcast/{name}/<unit>/reading.",
        f"[{table}]",
        *(_line(key, each) for key, each in keys.items()),
        f"\n[[{table}.alerts]]",
        'name = "order-part"',
        _line("within", horizon),
    ]
    guessed = keys | {"an alert within": horizon}
    guesses = [f"{key} = {_toml(value)}: {why}" for key, (value, why) in guessed.items() if why]
    return "\n".join(lines) + "\n", guesses


def _wear(history: History, threshold: float | None) -> dict[str, _Key]:
    if threshold is not None:
        limit = _Key(threshold)
        direction = _Key(infer.direction(history, threshold), "from where most units start")
    else:
        direction = _Key(infer.drift(history), "the way most units move")
        limit = _threshold(history, 1 if direction.value == "rising" else -1)
    return {"threshold": limit, "direction": direction}


def _threshold(history: History, sign: int) -> _Key:
    wear = sign * history.value
    ends = infer.ends_of_lives(history)
    start = np.median(wear[np.append(0, ends[:-1] + 1)])
    if limits := {name: at for name, at in history.origin.limits.items() if sign * at > start}:
        name = max(limits, key=lambda name: sign * limits[name])
        return _Key(limits[name], f"from the column {name!r}")
    if (replaced := ends[:-1][np.diff(history.unit[ends]) == 0]).size:
        level = float(f"{sign * np.median(wear[replaced]):.3g}")
        return _Key(level, "the level at which parts were replaced; CHECK IT, or give --threshold")
    # One wild reading must not set it, and no unit should count as failed by a guess.
    worst = float(np.quantile(wear, 0.995, method="lower"))
    step = 10.0 ** floor(log10(abs(worst - start) or abs(worst) or 1) - 0.5)
    level = float(f"{sign * step * (floor(worst / step) + 1):.12g}")
    return _Key(level, "ONLY the worst level so far; set the real limit, or give --threshold")


def _clock(history: History, options: ReadOptions) -> dict[str, _Key]:
    ends = infer.ends_of_lives(history)
    spans = history.time[ends] - history.time[np.append(0, ends[:-1] + 1)]
    epoch, why = infer.usual_spacing(history), "the usual time between readings"
    span = float(np.median(spans[spans > 0]))
    if span > _MOST_EPOCHS * epoch:
        epoch, why = _round(span / _MOST_EPOCHS, history), "a small share of a unit's history"
    within = _round(max(2 * epoch, span / 10), history)
    keys = {"epoch": _Key(_length(epoch, history), why)}
    if history.calendar:
        keys["time_unit"] = _Key("d" if span > 10 * _DAY else "h", "from the length of the history")
    elif history.origin.time_unit:
        keys["time_unit"] = _Key(history.origin.time_unit, "from the header of the times")
    if history.calendar and options.timezone:
        keys["timezone"] = _Key(str(options.timezone))
    longest = np.delete(np.diff(history.time), ends[:-1]).max() / epoch
    if longest > _USUAL_MAX_GAP:
        keys["max_gap"] = _Key(ceil(2 * longest), "twice the longest gap, in epochs")
    keys["within"] = _Key(_length(within, history), "make it the time it takes to get a part")
    return keys


def _round(length: float, history: History) -> float:
    scales = [scale for scale in _DURATIONS.values() if history.calendar and scale <= length]
    scale = max(scales, default=1)
    return scale * float(
        f"{length / scale:.2g}" if length / scale > 10 else f"{length / scale:.1g}"
    )


def _length(length: float, history: History) -> float | str:
    if not history.calendar:
        return int(length) if length.is_integer() and length < 1e15 else length
    whole = (
        f"{length // scale:.0f}{unit}" for unit, scale in _DURATIONS.items() if not length % scale
    )
    return next(whole, f"{length:f}s")


def _line(key: str, own: _Key) -> str:
    line = f"{key} = {_toml(own.value)}"
    return f"{line:33} # {own.why}" if own.why else line


def _toml(value: object) -> str:
    """TOML writes numbers, strings and their lists as JSON does."""
    return json.dumps(value, ensure_ascii=False)
