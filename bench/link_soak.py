"""Long captures from the virtual boards, in simulated time.

    python bench/link_soak.py [cable] [radio] [speed]

It needs the `test` extra.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd

import jounce
from jounce.hardware.boards import BOARDS
from jounce.link.capture.outcome import Captured
from jounce.link.capture.run import Capture
from jounce.link.port import Port
from jounce.link.virtual_port import VirtualPort
from measuring import print_table

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.images import on_the_air, start
from support.models import small_model, synthetic_data

RADIO_S = 300


def captured(port: Port, seconds: float, **options: object) -> tuple[Captured, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "soak.csv"
        return Capture(port, path, seconds=seconds, **options).run(), pd.read_csv(path)


def cable() -> None:
    """Both captures exceed 65,536 samples, where a packet's sample index wraps around."""

    def row(board: str, rate_hz: int, seconds: int) -> tuple[object, ...]:
        model = jounce.train(synthetic_data(rate_hz=rate_hz), "basic")
        result, table = captured(VirtualPort(start(board, model.pipeline)), seconds, model=model)
        counts = len(table), result.samples_lost, result.windows, result.mismatches
        return board, rate_hz, seconds, *counts, f"{1000 * table.time.diff().max():.2f}"

    headings = ("Board", "Hz", "Seconds", "Samples", "Lost", "Compared", "Mismatches")
    runs = (row(board, *run) for board in BOARDS for run in ((50, 3600), (100, 700)))
    print_table((*headings, "Longest step, ms"), runs)


def radio() -> None:
    """Three nodes at 50 Hz, with clocks 2% apart, and 10% of all packets lost."""

    def triangle(seconds: float) -> tuple[float, float, float]:
        return abs(seconds % 4 - 2) - 1, 0, 1

    def run(board: str, model: jounce.Model, **options: object) -> tuple[Captured, pd.DataFrame]:
        # An analog sensor runs on its board's clock.
        clock = "clock_error" if board == "telosb" else "sensor_clock_error"
        flaws = [{"motion": triangle, clock: (n - 1) / 100, "seed": n} for n in range(3)]
        nodes = [
            start(board, model.pipeline, link="radio", node_id=n + 1, virtual=flaws[n])
            for n in range(3)
        ]
        return captured(on_the_air(board, nodes, loss=0.1), RADIO_S, model=model, **options)

    def row(board: str) -> tuple[object, ...]:
        alone = run(board, small_model())[0]
        together, table = run(board, small_model(3), nodes={1: "torso", 2: "thigh", 3: "ankle"})
        # The signal moves by 1 g a second, so a difference in g is one in seconds.
        xs = table[["torso.x", "thigh.x", "ankle.x"]].dropna()
        return (
            board,
            f"{alone.windows / (alone.windows + alone.windows_skipped):.1%}",
            alone.mismatches,
            f"{alone.samples_lost} of {alone.samples:,}",
            f"{together.decisions / ((RADIO_S - 1.28) // 0.64 + 1):.1%}",
            f"{1000 * (xs.max(axis=1) - xs.min(axis=1)).max():.0f}",
        )

    headings = ("Board", "Windows compared", "Mismatches", "Samples lost")
    print_table(
        (*headings, "Three-sensor decisions", "Worst alignment, ms"), map(row, list(BOARDS)[:2])
    )


def speed() -> None:
    def row(board: str) -> tuple[object, ...]:
        node = start(board, jounce.train(synthetic_data(), "basic").pipeline)
        started = time.process_time()
        node.run(60)
        return board, round(60 / (time.process_time() - started))

    print_table(("Board, streaming at 50 Hz with `basic`", "Times real time"), map(row, BOARDS))


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    for part in (speed, radio, cable):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
