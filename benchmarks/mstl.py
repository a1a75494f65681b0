"""statsforecast's MSTL as a peer. It is no dependency of ours, so it runs in the Python that MSTL_PYTHON names.

python -m venv /some/folder && /some/folder/bin/pip install statsforecast
export MSTL_PYTHON=/some/folder/bin/python
"""

import hashlib
import importlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

WINDOW = 56  # curves


def backtest(values: Any, week: int, last: int, cache: str | None = None) -> tuple[Any, float]:
    """MSTL's forecasts of the `last` curves, one ahead, and their processor time. NaN without the peer or a cache."""
    values = np.ascontiguousarray(values[-last - WINDOW :])
    name = hashlib.sha256(values.tobytes()).hexdigest()[:16] + f"-{week}.npz"
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "values.npy"), Path(cache or folder, name)
        if not answer.exists():
            if not os.environ.get("MSTL_PYTHON"):
                return np.full((last, values.shape[1]), np.nan), np.nan
            np.save(given, values)
            answer.parent.mkdir(parents=True, exist_ok=True)
            subprocess.run([os.environ["MSTL_PYTHON"], __file__, given, str(week), answer], check=True)
        with np.load(answer) as found:
            return found["forecasts"], float(found["seconds"])


def serve(given: str, week: str, answer: str) -> None:
    """Refit at each origin, with a daily and a weekly season. One fit before the clock starts is not counted."""
    values = np.load(given)
    points = values.shape[1]
    model = importlib.import_module("statsforecast.models").MSTL(season_length=[points, int(week) * points])
    model.forecast(values[:WINDOW].ravel(), points)
    start = time.process_time()
    forecasts = [model.forecast(values[t - WINDOW : t].ravel(), points)["mean"] for t in range(WINDOW, len(values))]
    np.savez(answer, forecasts=forecasts, seconds=time.process_time() - start)


if __name__ == "__main__":
    serve(*sys.argv[1:])
