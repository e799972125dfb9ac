"""Run by the peer's own Python: SurPyval's seconds for a gamma fit, and for one forecast.

Each line of input names an .npz file with the readings, the threshold and the levels to forecast
from. Each is answered with a line of JSON.
"""

import json
import sys
from time import process_time

import numpy as np
from surpyval.degradation import GammaProcess


def main() -> None:
    for line in sys.stdin:
        data = dict(np.load(line.strip()))
        start = process_time()
        model = GammaProcess.fit(data["time"], data["value"], data["life"], float(data["limit"]))
        fitted = process_time()
        for level in data["levels"].tolist():
            model.predict_rul(level)
        each = (process_time() - fitted) / len(data["levels"])
        print(json.dumps([fitted - start, each]), flush=True)


if __name__ == "__main__":
    main()
