"""`starter`, `steps` and a fall detector together.

Usage: python bench/several_models.py [cost] [node] [day]

It needs the `test` extra. Cycles and currents are estimates. The day takes about 10 minutes.
"""

import os
import sys
import tempfile
import warnings
from functools import cache
from pathlib import Path

import jounce
from jounce.link.messages import Status
from jounce.link.session import Session
from jounce.model import ModelGroup, as_group
from jounce.sim.battery import mean_currents
from jounce.sim.motion import looped
from measuring import print_table
from steps_model import FOLDER

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import logs
from support.images import start

DAY_S = 86_400


@cache
def models() -> dict[str, jounce.Model]:
    """If JOUNCE_MODELS names a folder, the fall detector is kept there."""
    folder = os.environ.get("JOUNCE_MODELS")
    path = Path(folder, "falls.json") if folder else None
    if path and path.exists():
        falls = jounce.load_model(path)
    else:
        falls = jounce.train(FOLDER / "weda_falls.zip", events="fall", output=path)
    return {name: jounce.load_model(name) for name in ("starter", "steps")} | {"falls": falls}


def group() -> ModelGroup:
    return as_group(models())


@cache
def movements() -> dict[str, jounce.Recording]:
    bangle = f"{FOLDER}/bangle_steps.zip:recordings"
    return {
        "at a desk": jounce.load_recording(f"{bangle}/work_10"),
        "housework": jounce.load_recording(f"{bangle}/housework_14"),
        "HAPT's round": next(iter(jounce.load_data(FOLDER / "hapt.zip"))),
        "running": next(iter(jounce.load_data(FOLDER / "motionsense.zip", classes=["running"]))),
    }


def cost() -> None:
    """Each model alone takes its own rate, so only the group converts the detector's."""
    rows = []
    for name, recording in movements().items():
        found = jounce.profile(models(), recording, "microbit-v1", battery=False)
        figures = [
            f"{getattr(found, key):,}; {sum(getattr(e, key) for e in found.models.values()):,}"
            for key in ("flash_bytes", "ram_bytes", "cycles_per_second")
        ]
        rows.append((name, *figures))
    print_table(("M0: together; apart", "flash", "RAM", "cycles a second"), rows)


def node() -> None:
    """The current over ten minutes, which include a flash write, and the size on a TelosB."""
    rows = []
    for name, recording in movements().items():
        motion = looped(group().matched(recording))
        board = start("microbit-v2", group().pipelines, log="labels", virtual={"motion": motion})
        board.run(5)
        before = board.power_states()
        board.run(600)
        drawn = {state: 1000 * each.ma for state, each in mean_currents(board, before).items()}
        own = drawn.pop("board")
        rows.append((name, f"{sum(drawn.values()):.1f}", f"{own:.0f}"))
    print_table(("micro:bit v2, --log labels", "uA", "and the board's own"), rows)
    with tempfile.TemporaryDirectory() as folder:
        built = jounce.build(models(), folder, board="telosb", sensor="mma8451", log="labels")
        port = f"sim://telosb?sensor=mma8451&elf={built.elf}"
        checked = jounce.verify(models(), movements()["running"], port=port)
    print(f"TelosB: {built.flash_bytes:,} bytes of flash, and {built.ram_bytes:,} of RAM")
    print(f"{checked.windows} windows, {checked.mismatches} mismatches, {checked.faults}")


def day() -> None:
    motion = looped(group().matched(movements()["housework"]))
    options = {"log": "labels", "virtual": {"motion": motion}}
    port = logs.worn("microbit-v2", group().pipelines, DAY_S, **options)
    (session := Session(port)).hello()
    status = [each.message for each in session.poll(0) if isinstance(each.message, Status)][-1]
    print(f"{status.end:,} samples in a simulated day, {status.samples_dropped} dropped")
    print(f"Resets: {port.board.resets}. Faults: {status.faults}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    for part in (cost, node, day):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
