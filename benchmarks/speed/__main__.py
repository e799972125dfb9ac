"""python -m benchmarks.speed [NAME ...]. It exits with 1 if a target is missed."""

import argparse
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

# As the command line does, and before NumPy loads. The peer inherits it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from . import family, models, scale, small, traffic


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", default=".venv-peer/bin/python")
    parser.add_argument("--released-python", default=".venv-released/bin/python")
    parser.add_argument("names", nargs="*", help="all but `million`, if none is given")
    arguments = parser.parse_args()
    benchmarks = {
        "refit": partial(models.refit, arguments.peer_python),
        "replay": partial(models.replay, arguments.peer_python),
        "small": partial(small.epochs, arguments.peer_python),
        "backtest": partial(small.backtest, arguments.released_python),
        "storing": traffic.storing,
        "publishing": traffic.publishing,
        "sqlite": scale.on_sqlite,
        "postgres": scale.on_postgres,
        "family": family.halves,
        "ageing": models.ageing,
        "million": scale.million,
    }
    if unknown := set(arguments.names) - set(benchmarks):
        parser.error(f"there is no {unknown.pop()}; choose from {', '.join(benchmarks)}")
    missed = False
    with tempfile.TemporaryDirectory(prefix="wearcast-bench-") as folder:
        for name in arguments.names or list(benchmarks)[:-1]:
            for figure in benchmarks[name](Path(folder)):
                print(figure, flush=True)
                missed |= not figure.met
    sys.exit(missed)


main()
