"""Time and memory of `jounce predict` on a long synthetic recording, against pandas reading it.

    python bench/long_recording.py [--days 7] [--model-rate 50] [--dates]

A week at 100 Hz is a file of about 2 GB, kept in the temporary folder. A tenth of it is run too,
to show how time grows.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from measuring import run_python

RATE_HZ = 100
BOUT_S = 30
# For each activity, its frequency in Hz and its swing in g.
ACTIVITIES = {"still": (0.0, 0.0), "walking": (1.8, 0.3), "running": (2.8, 0.9)}

JOUNCE = "from jounce.cli.main import main; main(sys.argv[1:])"
PANDAS = "import pandas; pandas.read_csv(sys.argv[1])"


def motion(rows: NDArray[np.int64], rate_hz: float) -> dict[str, NDArray[np.generic]]:
    """Synthetic columns for these row numbers: the activities in turn, with noise."""
    times = rows / rate_hz
    activity = (times // BOUT_S).astype(int) % len(ACTIVITIES)
    hertz, swing = np.array(list(ACTIVITIES.values()))[activity].T
    wave = swing * np.sin(2 * np.pi * hertz * times)
    x, y, z = np.random.default_rng(int(rows[0])).normal(0, 0.02, (3, len(rows)))
    return {
        "time": times,
        "x": (x + 0.4 * wave).round(3),
        "y": (y + 0.2 * wave).round(3),
        "z": (z + wave + 1).round(3),
        "label": np.array(list(ACTIVITIES))[activity],
    }


def write(path: Path, seconds: float, rate_hz: float, labelled: bool, dates: bool) -> None:
    total, step = round(seconds * rate_hz), 200_000
    with path.open("wb") as stream:
        stream.write(b"time,x,y,z,label\n" if labelled else b"time,x,y,z\n")
        for start in range(0, total, step):
            columns = motion(np.arange(start, min(start + step, total)), rate_hz)
            if not labelled:
                del columns["label"]
            if dates:
                milliseconds = np.rint(1000 * columns["time"].astype(float)).astype("m8[ms]")
                columns["time"] = np.datetime64("2024-03-04") + milliseconds
            options = pyarrow.csv.WriteOptions(include_header=False)
            pyarrow.csv.write_csv(pa.table(columns), stream, options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--model-rate", type=float, default=50, help="the training data's, in Hz")
    parser.add_argument("--dates", action="store_true", help="write dates in the time column")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        training, model, recording, labels = (
            Path(name) / file for file in ("training.csv", "model.json", "long.csv", "labels.csv")
        )
        write(training, 600, chosen.model_rate, labelled=True, dates=False)
        run_python(JOUNCE, "train", training, "--recipe", "basic", "-o", model)
        print("| Days | File | Job | CPU | Wall | Peak memory | CPU against pandas |")
        print("|---|---|---|---|---|---|---|")
        for days in (chosen.days / 10, chosen.days):
            write(recording, days * 86_400, RATE_HZ, labelled=False, dates=chosen.dates)
            jobs = {
                "pandas.read_csv": run_python(PANDAS, recording),
                "jounce predict": run_python(JOUNCE, "predict", model, recording, "-o", labels),
            }
            for job, figures in jobs.items():
                print(
                    f"| {days:g} | {recording.stat().st_size / 1e6:,.0f} MB | {job} "
                    f"| {figures['cpu_s']:.1f} s | {figures['wall_s']:.1f} s "
                    f"| {figures['peak_mb']:,.0f} MB "
                    f"| {figures['cpu_s'] / jobs['pandas.read_csv']['cpu_s']:.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
