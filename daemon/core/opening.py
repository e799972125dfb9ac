"""A stored fleet made ready to run: in today's form, with today's conditions and signals."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .columns import UNIT, blank
from .errors import InputError
from .judge import YOUNG_STEPS
from .settings import Settings
from .state import FleetState, Snapshot
from .statistics import life_key
from .units import Arrays

_ALL_BITS = np.iinfo(np.uint64).max


def opened(settings: Settings, stored: Snapshot | None) -> Snapshot:
    layout = settings.layout
    units, lives = blank(layout.conditions, layout.signals)[:0], np.zeros(0, layout.dtype)
    if stored is None or not (stored.names or len(stored.finished)):
        # Nothing was learned under the old settings.
        state = FleetState(settings) if stored is None else stored.state
        state.settings = settings
        firing = stored.firing if stored else []
        return Snapshot(state, [], units, lives, lives.copy(), firing)
    before = stored.state.settings
    check_compatible(before, settings)
    _fill_in(stored)
    if before.layout == layout:
        return stored
    return replace(
        stored,
        units=_with_codes(stored.units, before, settings),
        lives=layout.convert(stored.lives),
        finished=layout.convert(stored.finished),
    )


def check_compatible(before: Settings, settings: Settings) -> None:
    if before.gauged != settings.gauged:
        was = "config had " + ("a threshold" if before.gauged else "no threshold")
    elif before.rising != settings.rising:
        was = "direction was " + ('"rising"' if before.rising else '"falling"')
    elif before.calendar != settings.calendar:
        was = "time was " + ("the calendar" if before.calendar else "each unit's meter")
    else:
        return
    raise InputError(
        f"Fleet {settings.name} was learned while its {was}, and that cannot be converted."
        " Put the setting back, or give the fleet a new name to start afresh."
    )


def _fill_in(stored: Snapshot) -> None:
    """Format 0001 kept no recent readings: there, all of a life is folded already."""
    units, settings = Arrays(stored.units), stored.state.settings
    old = np.flatnonzero(units.key == 0)
    units.key[old] = [life_key(stored.names[row], int(units.life[row])) for row in old.tolist()]
    units.former[old[units.life[old] > 1]] = _ALL_BITS
    units.wary[old] = ~np.isnan(units.held_time[old])
    rows = old[units.readings[old] > 0]
    lives, limit = stored.lives[rows], settings.sign * settings.threshold
    level = settings.sign * units.last_value[rows]
    units.first_time[rows] = lives["start_time"]
    units.first_value[rows] = settings.sign * (limit - lives["start_distance"])
    units.folded_time[rows] = units.track_time[rows] = units.last_time[rows]
    units.folded_level[rows] = units.track_level[rows] = level
    units.folded_epoch_time[rows] = lives["time"]
    ended = ~np.isnan(units.epoch_value[rows])
    units.folded_epoch_level[rows] = settings.sign * np.where(
        ended, units.epoch_value[rows], units.first_value[rows]
    )
    units.seen[rows], units.crossed[rows] = _ALL_BITS, ~np.isnan(units.failed_time[rows])
    units.way[rows] = np.maximum(np.abs(lives["start_distance"]), units.new_distance[rows])
    steps = np.where(units.readings[rows] > 1, units.readings[rows] - 1, np.nan)
    units.steps[rows] = np.maximum(units.readings[rows] - 1, YOUNG_STEPS)
    units.gap[rows] = (units.last_time[rows] - lives["start_time"]) / steps
    units.wear[rows] = np.nan_to_num((level - limit + lives["start_distance"]) / steps)
    # Nothing tells how its steps scattered, so the judge starts lenient.
    units.scatter[rows] = np.maximum(np.abs(units.wear[rows]) / 2, units.way[rows] / 30)
    unsure = rows[units.looks_new[rows] | units.failed[rows]]  # Its last reading may be wild.
    units.scatter[unsure] = units.way[unsure] / 4


def _with_codes(units: NDArray[np.void], before: Settings, now: Settings) -> NDArray[np.void]:
    converted = np.repeat(blank(now.conditions, now.signals), len(units))
    for field in UNIT.names or ():
        converted[field] = units[field]
    old, new = ([*each.conditions, *each.signals] for each in (before, now))
    for name in set(old) & set(new):
        converted["recent_codes"][..., new.index(name)] = units["recent_codes"][
            ..., old.index(name)
        ]
    return converted
