"""A file's readings, whatever form the file had."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class History:
    """Readings as columns, ordered by unit, then life, then time. All numbers are finite."""

    names: list[str]
    """Unit names, in natural order (2 before 10), whatever the order of the rows."""
    unit: NDArray[np.intp]
    """Each reading's place in `names`."""
    life: NDArray[np.int64] | None
    """None when the file numbers no lives."""
    time: NDArray[np.float64]
    value: NDArray[np.float64]
    calendar: bool
    """The file gave dates, and `time` holds Unix seconds."""
