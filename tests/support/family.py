"""Families of the fleet `lasers`' kind, and their readings."""

import numpy as np
from sqlalchemy import select

from wearcast.storage import Database, read_fleet, tables

from .fleets import THRESHOLD, gamma_paths, rows_of, saved
from .waiting import eventually


def member(name, family="pumps", more=""):
    """A fleet's section. An epoch closes once all its units have reported."""
    keys = f'threshold = {THRESHOLD}\nepoch = 1\ngrace = "0.5s"\nhorizons = [4, 8]\n{more}\n'
    return f"[fleets.{name}]\n{keys}" + (f'family = "{family}"\n' if family else "")


def worn_out(path, units=30, seed=0):
    """A file of whole lives, which last about 20 epochs."""
    return saved(path, rows_of(gamma_paths(units, 60, 0.5, seed)))


def batch(levels, step, units=None):
    """One epoch's readings of these rows of `levels`."""
    units = range(len(levels)) if units is None else units
    return [{"unit": f"u{unit}", "time": step, "value": levels[unit, step]} for unit in units]


def forecast_up_to(url, fleet, time):
    """Wait until all of a fleet's units have a stored forecast from this time."""

    def made():
        stored = read_fleet(url, fleet)
        if not (stored and stored.names):
            return None
        shown = np.where(stored.units["failed"], time, stored.units["forecast_time"])
        return stored if (shown == time).all() else None

    return eventually(made, f"the forecasts of {fleet} at {time}", every=0.05)


def teachers(url):
    """The fleets that have a share, each with its family."""
    members, shares = tables.members.c, tables.shares.c
    query = select(members.fleet, members.family).where(members.fleet == shares.fleet)
    with Database(url).reading() as connection:
        return dict(iter(connection.execute(query)))
