"""What a pipeline needs on a chip, when there is no recording to measure it with."""

from collections.abc import Iterator
from contextlib import contextmanager

from jounce.deploy.own_compiler import compiler_title
from jounce.hardware.boards import Board
from jounce.sim.bare import TooLargeError
from jounce.sim.replay import Replay, replay
from jounce.sim.synthetic import synthetic_samples
from jounce_codegen import Footprint, Group, Optimize, Pipeline


def measure_footprint(pipelines: Pipeline | Group, board: Board, optimize: Optimize) -> Footprint:
    with explaining_too_large(board):
        run = replay(pipelines, synthetic_samples(pipelines), board.cpu, optimize)
        require_fit(run, board)
    worst = int(run.push_cycles.max())
    chip = (
        f"On the {board.title}, built by {compiler_title(board.cpu)}. "
        f"At {board.clock_hz / 1e6:.4g} MHz the worst push takes "
        f"{1000 * worst / board.clock_hz:.3g} ms. {board.caveat}"
    ).rstrip()
    return Footprint(chip, run.flash_bytes, run.state_bytes, run.stack_bytes, worst)


def require_fit(run: Replay, board: Board) -> None:
    for memory, needed, there in (
        ("flash", run.flash_bytes, board.flash_bytes),
        ("RAM", run.state_bytes + run.stack_bytes, board.ram_bytes),
    ):
        if needed > there:
            raise TooLargeError(f"It needs {needed:,} bytes of {memory}, of {there:,}.")


@contextmanager
def explaining_too_large(board: Board) -> Iterator[None]:
    try:
        yield
    except TooLargeError as error:
        raise TooLargeError(
            f"The model is too large for the {board.title}. {error} "
            f"Train a smaller one with `--board {board.name}`, or choose a larger board.",
            option="board",
        ) from error
