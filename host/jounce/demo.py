"""The main job from end to end, on the smartwatch recordings of the `demo` extra."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jounce.api import public
from jounce.data.load import load_data
from jounce.data.public.catalog import PUBLIC_SETS
from jounce.data.recording import Recording
from jounce.data.write import write_recording
from jounce.deploy.firmware.build import build, claim_firmware
from jounce.deploy.firmware.compile import Firmware
from jounce.exports.overwriting import GENERATED
from jounce.exports.package import export
from jounce.files import kinds
from jounce.files.guard import claim_output
from jounce.hardware.boards import find_board
from jounce.link.verify.run import Verification, verify
from jounce.profiling import Profile, profile
from jounce.progress import stage
from jounce.report.page import write_report
from jounce.results import Result
from jounce.training.evaluate import evaluate
from jounce.training.evaluation import Evaluation
from jounce.training.train import train

_PAUSE_S = 1.0


@dataclass(frozen=True)
class BoardRun:
    firmware: Firmware
    profile: Profile
    verification: Verification


@dataclass(frozen=True)
class Demo(Result):
    evaluation: Evaluation
    person: str
    credit: str
    boards: Mapping[str, BoardRun]

    def require_passed(self) -> None:
        for run in self.boards.values():
            run.verification.require_passed()

    def _json(self) -> dict[str, Any]:
        boards = {
            name: {
                "flash_bytes": run.profile.flash_bytes,
                "ram_bytes": run.profile.ram_bytes,
                "cycles_per_second": run.profile.cycles_per_second,
                "image_flash_bytes": run.firmware.flash_bytes,
                "windows": run.verification.windows,
                "mismatches": run.verification.mismatches,
            }
            for name, run in self.boards.items()
        }
        return {**self.evaluation.to_json(), "boards": boards}


@public
def run_demo(folder: Path, boards: Sequence[str], force: bool = False) -> Demo:
    _claim_outputs(folder, boards, force)
    data = load_data("watch")
    # The narrowest sensor among the boards sets the range.
    narrowest = min(boards, key=lambda name: find_board(name).sensor_range_g)
    evaluation = evaluate(data, "basic", board=narrowest)

    person = data.recordings[-1].subject
    others = replace(data, recordings=tuple(each for each in data if each.subject != person))
    model = train(others, "basic", board=narrowest)
    recording = _one_of_each_class([each for each in data if each.subject == person])
    model.save(folder / "model.json", force)
    write_recording(recording, folder / "left-out.csv")
    export(model, folder / "c", force=force)
    with stage("Writing the report"):
        write_report(evaluation, folder / "report.html", data.name)

    runs = {}
    for board in boards:
        with stage(find_board(board).title):
            firmware = build(model, folder / board, board=board)
            costs = profile(model, recording, board, battery=False)
            port = f"sim://{board}?elf={quote(str(firmware.elf))}"
            runs[board] = BoardRun(firmware, costs, verify(model, recording, port=port))
    return Demo(evaluation, person, PUBLIC_SETS["watch"].credit, runs)


def _claim_outputs(folder: Path, boards: Sequence[str], force: bool) -> None:
    outputs = {
        "model.json": kinds.MODEL,
        "left-out.csv": kinds.RECORDING,
        "left-out.json": kinds.DESCRIPTION,
        "c/model.h": GENERATED,
        "c/model.c": GENERATED,
        "report.html": kinds.REPORT,
    }
    for name, kind in outputs.items():
        claim_output(folder / name, kind, named=False, force=force)
    for board in boards:
        claim_firmware(folder / board, force)


def _one_of_each_class(recordings: Sequence[Recording]) -> Recording:
    by_class = {int(each.segments[0].labels[0]): each.segments[0] for each in recordings}
    segments, start_s = [], 0.0
    for segment in by_class.values():
        segments.append(replace(segment, start_s=start_s))
        start_s += len(segment.samples) / recordings[0].rate_hz + _PAUSE_S
    return replace(recordings[0], segments=tuple(segments))
