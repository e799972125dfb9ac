import csv

import numpy as np
import pytest


@pytest.fixture
def rows():
    """Six lasers over 4000 h. The two fastest pass the threshold of 10, and a third nears it."""
    random = np.random.default_rng(3)
    made = []
    for unit, rate in enumerate([0.3, 0.35, 0.4, 0.58, 0.75, 0.8], 101):
        wear = np.cumsum([0, *random.gamma(30, rate / 30, 16)]).round(4).tolist()
        made += [(str(unit), 250.0 * step, value) for step, value in enumerate(wear)]
    return made


@pytest.fixture
def saved(tmp_path):
    def save(rows, name="history.csv"):
        with (path := tmp_path / name).open("w", newline="") as file:
            csv.writer(file).writerows([("unit", "time", "value", "life")[: len(rows[0])], *rows])
        return path

    return save
