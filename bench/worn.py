"""Current, logging and power cuts of worn nodes.

Usage: python bench/worn.py [current] [days] [cuts] [wear] [rate]

It needs the `test` extra. Time is simulated, and currents are estimates.
"""

import sys
import tempfile
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import jounce
from jounce.deploy.firmware.log import days_of_labels
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.hardware.boards import BOARDS
from jounce.link.download import download_port
from jounce.link.messages import EraseLog
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort
from jounce.sim.battery import mean_currents
from jounce.sim.board import Motion, VirtualBoard
from jounce.sim.motion import exercising, looped
from jounce_codegen import Group
from measuring import print_table
from steps_model import FOLDER

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import logs
from support.images import start

STARTER = jounce.load_model("starter")
CHANGES_A_DAY, DAY_S = 2000, 86_400
FITTED = [*logs.WORN_SENSORS.items(), ("microbit-v1", "lsm303agr")]


def housework() -> jounce.Recording:
    return STARTER.matched(
        jounce.load_recording(f"{FOLDER}/bangle_steps.zip:recordings/housework_14")
    )


def at_50_hz() -> jounce.Recording:
    """Housework was recorded at 12.5 Hz, so its samples would pack too well."""
    return next(iter(jounce.load_data(FOLDER / "hapt.zip")))


def current() -> None:
    """Mean current over ten minutes of real movement, long enough to include a flash write."""

    def row(board: str, sensor: str, **options: str) -> tuple[object, ...]:
        named = {"sensor" if board == "telosb" else "fitted": sensor}
        node = start(board, STARTER.pipeline, virtual={"motion": motion}, **named, **options)
        node.run(5)
        before = node.power_states()
        node.run(600)
        drawn = {state: 1000 * each.ma for state, each in mean_currents(node, before).items()}
        own = drawn.pop("board")
        return board, sensor, *options.values(), f"{sum(drawn.values()):.0f}", f"{own:.0f}"

    motion = looped(housework())
    rows = [row(*each, log="labels", link="none") for each in FITTED]
    rows += [row(*each, log="labels", link="ble") for each in FITTED[1:3]]
    motion = looped(at_50_hz())
    rows += [row(*each, log="raw", link="none") for each in FITTED[:3]]
    print_table(("board", "sensor", "log", "link", "uA", "and the board's own"), rows)


def changing(every_s: float) -> Motion:
    """Synthetic: still and running by turns, for random lengths of time with that mean."""
    moving, random = exercising(0), np.random.default_rng(0)
    ends_s = np.cumsum(6 + random.exponential(every_s - 6, 5000))
    return lambda s: moving(20 + s % 10 if np.searchsorted(ends_s, s) % 2 else s % 10)


def days() -> None:
    """Two hours at about 2,000 changes a day, beside what `profile` says, which adds a night."""
    rows = []
    for board in BOARDS:
        motion = changing(DAY_S / CHANGES_A_DAY)
        port = logs.worn(board, STARTER.pipeline, 600, log="labels", virtual={"motion": motion})
        with tempfile.TemporaryDirectory() as folder:
            first = download_port(port, Path(folder))
            port.board.unplug()
            port.board.run(7200)
            last = download_port(port, Path(folder))
        changes = (last.bouts - first.bouts) * 12
        measured = last.room_bytes / (last.log_bytes - first.log_bytes) / 12
        options = FirmwareOptions(board, log="labels")
        said = [
            days_of_labels(Group.of(STARTER.pipeline), options, last.room_bytes, [each])
            for each in (changes, 2000)
        ]
        raw = logs.worn(
            board, STARTER.pipeline, 300, log="raw", virtual={"motion": looped(at_50_hz())}
        )
        with tempfile.TemporaryDirectory() as folder:
            kept = download_port(raw, Path(folder))
        hours = 7 / 8 * kept.room_bytes / kept.log_bytes * 300 / 3600  # The rest is for labels.
        figures = (f"{each:.1f}" for each in (measured, *said, hours))
        rows.append(
            (board, last.room_bytes, changes, *figures, f"{kept.log_bytes / kept.samples:.1f}")
        )
    headings = "changes a day", "days", "profile says", "at 2,000", "hours raw", "bytes a sample"
    print_table(("board", "room", *headings), rows)


def cuts() -> None:
    """Cut the power in rounds of ten: nine while logging, one while erasing. Read after each.

    The micro:bits' logs are made so small that they wrap, and so also erase as they log.
    """
    rows = []
    for board in BOARDS:
        motion, random = logs.Numbering(), np.random.default_rng(0)
        options = {"sensor": "adxl345", "rate": 100, "virtual": {"motion": motion}}
        node = start(board, log="raw", wrap=True, **options)
        logs.shrink_log(node, 8 if board == "microbit-v1" else 4)
        port, erases, worst_s = VirtualPort(node), Erases(node), 0.0
        most = 16 if board == "telosb" else 600
        while len(node.resets) - 2 < 1000:
            began_s = node.time_s
            cuts_s = logs.cut_power_again_and_again(node, random.integers(1, most, 9))
            node.run(2)
            runs = logs.numbered_runs(logs.contents_of(port), motion)
            ends_s = [motion.times_s[last] for _, last in runs]
            for boot_s, cut_s in pairwise([began_s, *cuts_s]):
                kept_s = max([boot_s, *(each for each in ends_s if each < cut_s)])
                worst_s = max(worst_s, cut_s - kept_s) if cut_s > ends_s[0] else worst_s
            erases.cut_next = True
            (session := Session(port)).hello()
            session.send(EraseLog(1))
            node.run(3)
            logs.numbered_runs(logs.contents_of(port), motion)
        rows.append((board, len(node.resets) - 2, int(erases.cut), f"{worst_s:.1f}"))
        print(rows[-1], set(node.resets), flush=True)
    print_table(("board", "cuts", "of them in an erase", "most lost, s"), rows)


class Erases:
    """Makes the next erase the operation that is cut, when asked."""

    def __init__(self, node: VirtualBoard) -> None:
        self.cut_next, self.cut = False, 0
        change = node.flash.change

        def changed(cells: np.ndarray, wanted: np.ndarray) -> None:
            if len(cells) >= 1024 and self.cut_next:
                node.flash.operations_to_power_cut, self.cut_next = 1, False
            self.cut += len(cells) >= 1024 and node.flash.operations_to_power_cut == 1
            change(cells, wanted)

        node.flash.change = changed


def wear() -> None:
    """Check the log against the LEDs, which show each decision live. The 32-bit counters wrap."""
    rows = []
    for board, ppm in zip(BOARDS, (250, -250, 250), strict=True):
        virtual = {"motion": looped(housework()), "clock_error": ppm / 1e6}
        node = start(
            board,
            STARTER.pipeline,
            log="labels",
            leds=True,
            sensor=logs.WORN_SENSORS[board],
            virtual=virtual,
        )
        logs.wind_on(node, ticks=2**32 - 2**28, samples=2**32 - 100_000)
        (port := VirtualPort(node)).send_away(0)
        node.unplug()
        shown = logs.watch_leds(node)
        node.run(6 * 3600)
        # The first label was decided before logging began, so it counts only if it persisted.
        shown = shown[shown[1][0] - shown[0][0] < 1.28 :]
        with tempfile.TemporaryDirectory() as folder:
            result = download_port(port, Path(folder))
            bouts = pd.read_csv(Path(folder) / "bouts.csv")
        starts_s = [pd.Timestamp(each).timestamp() - node.start_unix_s for each in bouts.start_time]
        sampling = STARTER.pipeline.frontend.sampling
        due_s = np.array([time_s for time_s, _ in shown]) - (sampling.window_s + sampling.hop_s) / 2
        labels = [STARTER.pipeline.answers[decision] for _, decision in shown]
        assert bouts.label.tolist()[: len(labels)] == labels
        assert len(bouts) - len(labels) <= 1
        errors_s = np.abs(starts_s[: len(due_s)] - due_s)[1:]
        rows.append(
            (board, ppm, result.drift_ppm, len(labels), result.gaps, f"{errors_s.max():.2f}")
        )
        print(rows[-1], node.resets, flush=True)
    print_table(("board", "ppm", "measured", "bouts, all equal", "gaps", "worst error, s"), rows)


def rate() -> None:
    """What lowering the rate costs: the share of decisions that stay as they are at 50 Hz."""
    slow, rows = STARTER.pipeline.with_input_rate(12_500), []
    for name in (FOLDER / "hapt.zip", FOLDER / "motionsense.zip", "watch"):
        same = {"mean of four": [], "mean of two at 25 Hz": [], "every fourth": []}
        for recording in jounce.load_data(name):
            samples = STARTER.inputs(recording)[0][1]
            fours = samples[: len(samples) // 4 * 4].reshape(-1, 4, 3)
            usual = STARTER.pipeline.run(samples).decisions
            for way, kept in zip(same, (fours, fours[:, 1::2], fours[:, 3:]), strict=True):
                found = slow.run(kept.mean(axis=1).round().astype(np.int16)).decisions
                same[way] += list(found[: len(usual)] == usual[: len(found)])
        rows.append((Path(name).stem, *(f"{np.mean(each):.1%}" for each in same.values())))
    print_table(("data", *same), rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    for part in (current, days, cuts, wear, rate):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
