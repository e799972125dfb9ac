"""Units in the order in which they need attention."""

import numpy as np
from numpy.typing import NDArray

from .units import Units, UnitsView
from .view import STATES, View

_URGENCY = {"failed": 0, "at_risk": 1, "stale": 2, "ok": 3, "learning": 4}
_RANKS = np.array([_URGENCY[state] for state in STATES])


def by_urgency(view: View, units: Units | UnitsView) -> NDArray[np.intp]:
    """Rows by state, and then by the least remaining life. Retired units are left out."""
    return ranked(*urgency_keys(view, units))


def urgency_keys(
    view: View, units: Units | UnitsView
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Copies, so that a large fleet can be `ranked` in a thread."""
    return view.states(), np.where(units.all.failed, 0, view.due())


def ranked(states: NDArray[np.intp], due: NDArray[np.float64]) -> NDArray[np.intp]:
    rows = np.flatnonzero(states >= 0)
    return rows[np.lexsort((due[rows], _RANKS[states[rows]]))]
