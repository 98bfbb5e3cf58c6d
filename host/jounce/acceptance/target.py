"""What runs the models in a test: a board that has been greeted, or the PC."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from jounce.acceptance.options import AcceptanceOptions
from jounce.acceptance.replay import Check, on_a_board, on_the_pc
from jounce.errors import CheckError, JounceError
from jounce.hardware.boards import Board, board_with_id, find_board
from jounce.link.chip_port import ChipPort
from jounce.link.messages import Label, Trait
from jounce.link.opening import open_port, with_build_options
from jounce.link.running import RunningModel, require_run_by
from jounce.link.session import NoAnswerError, Session
from jounce.link.virtual_port import VirtualPort
from jounce.model import ModelGroup
from jounce.sim.bare import TooLargeError
from jounce.sim.errors import FirmwareError

_LONGEST_LABEL = 1024


@dataclass(frozen=True)
class Target:
    models: ModelGroup
    """The models as the target runs them, perhaps converted to a sensor's rate."""
    check: Check
    board: Board | None = None


class UnfitError(CheckError):
    """The board cannot be tested with these models at all."""

    code = "cannot_test_board"


@contextmanager
def opened_target(
    models: ModelGroup, port: str | None, asked: AcceptanceOptions
) -> Iterator[Target]:
    if port is None:
        yield Target(models, on_the_pc(models.pipelines))
        return
    try:
        opened = open_port(with_build_options(port, asked.tuning, asked.optimize), models.pipelines)
    except (TooLargeError, FirmwareError) as error:
        raise UnfitError(str(error)) from error
    if isinstance(opened, VirtualPort):
        opened = VirtualPort(opened.nodes[0], opened.air, opened.name)  # The node's own cable.
    with opened, Session(opened) as session:
        try:
            target = _greeted(session, models)
        except (CheckError, NoAnswerError) as error:
            raise UnfitError(str(error)) from error
        yield replace(target, board=opened.chip.kind) if isinstance(opened, ChipPort) else target


def _greeted(session: Session, models: ModelGroup) -> Target:
    identity = session.hello()
    if identity.has(Trait.BASE):
        raise JounceError(
            "The radio takes no samples. Connect the node by its own cable.",
            code="needs_cable",
            option="port",
        )
    running = require_run_by(identity, session.members, models.pipelines)
    labels = [each.message for each in session.poll(0) if isinstance(each.message, Label)]
    for each in running:
        _require_told_rightly(each, labels)
    as_run = (replace(e, pipeline=running.group.named[name]) for name, e in models.named.items())
    models, board = replace(models, models=tuple(as_run)), board_with_id(identity.board_id)
    check = on_a_board(session, models.pipelines)
    return Target(models, check, find_board(board) if board else None)


def _require_told_rightly(model: RunningModel, labels: list[Label]) -> None:
    answers, whose = model.pipeline.answers, f"{model.name}'s " if model.name else ""
    if model.pipeline.counter and not model.member.has(Trait.COUNTS):
        remedy = "Include the exported link header" if model.name else "Use JOUNCE_COUNTING_MODEL"
        text = f"The board does not tell {whose or 'its '}count. {remedy}."
        raise CheckError(text, code="wrong_firmware")
    for said in labels:
        if said.model == model.member.index and said.answer < len(answers):
            label = answers[said.answer]
            if said.text != label.encode()[:_LONGEST_LABEL]:
                text = said.text.decode(errors="replace")
                raise CheckError(
                    f"The board calls {whose}{label!r} {text!r}. Build and flash it again.",
                    code="wrong_firmware",
                )
