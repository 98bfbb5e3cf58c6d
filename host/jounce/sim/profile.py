"""What a model costs on a board's CPU, measured by running its compiled code over a recording."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from jounce.data.load import load_recording
from jounce.data.options import ReadOptions, require_no_reading
from jounce.data.recording import Recording
from jounce.deploy.own_compiler import compiler_title
from jounce.errors import JounceError
from jounce.files import PathLike
from jounce.hardware.boards import Board
from jounce.model import Model, ModelGroup
from jounce.progress import stage
from jounce.sim.footprint import explaining_too_large, require_fit
from jounce.sim.replay import BareModel
from jounce_codegen import Optimize
from jounce_codegen.sampling import Sampling


@dataclass(frozen=True)
class ModelCosts:
    """Cycles are estimates from the CPU's timing tables. The sizes are exact."""

    board: str
    flash_bytes: int
    """The generated code, its tables, and every runtime routine that it calls."""
    ram_bytes: int
    """State and peak stack together."""
    state_bytes: int
    stack_bytes: int
    cycles_per_second: int
    """The cycles for each second of signal."""
    worst_push_cycles: int
    cpu_share: float
    """The share of the board's clock, from 0 to 1."""
    cycles_by_function: Mapping[str, int]
    """Per second of signal, largest first. What the compiler inlined counts for its caller."""
    clock_hz: int = 0
    compiler: str = ""


def measure_costs(
    models: ModelGroup, recording: Recording, kind: Board, optimize: Optimize
) -> ModelCosts:
    """All that the models cost a node together, without the firmware around them."""
    segments, group = [samples for _, samples in models.inputs(recording)], models.pipelines
    samplings = [each.frontend.sampling for each in group]
    spans = [_whole_hops(samplings, len(each)) for each in segments]
    with explaining_too_large(kind):
        compiled = BareModel(group, kind.cpu, optimize)
        replays = []
        with stage("Running the compiled model", sum(map(len, segments))):
            for samples, span in zip(segments, spans, strict=True):
                with stage("", weight=len(samples)):
                    replays.append(compiled.replay(samples, span))
        if not any(spans) or not any(len(e.ends) for run in replays for e in run.outputs_by_model):
            needed = "the model's window" if len(group) == 1 else "every model's window and hop"
            raise JounceError(
                f"The recording has no stretch as long as {needed}, so the cost cannot be "
                "measured. Profile with a longer one.",
                code="too_short",
            )
        require_fit(replays[-1], kind)
    last = replays[-1]
    cycles = sum(int(run.push_cycles[span].sum()) for run, span in zip(replays, spans, strict=True))
    seconds = sum(map(len, spans)) * 1000 / group.input_rate_millihz
    return ModelCosts(
        board=kind.name,
        flash_bytes=last.flash_bytes,
        ram_bytes=last.state_bytes + last.stack_bytes,
        state_bytes=last.state_bytes,
        stack_bytes=last.stack_bytes,
        cycles_per_second=round(cycles / seconds),
        worst_push_cycles=max(int(run.push_cycles.max(initial=0)) for run in replays),
        cpu_share=cycles / seconds / kind.clock_hz,
        cycles_by_function={
            name: round(total / seconds) for name, total in last.cycles_by_function.items()
        },
        clock_hz=kind.clock_hz,
        compiler=compiler_title(kind.cpu),
    )


def _whole_hops(samplings: Sequence[Sampling], length: int) -> range:
    """The samples over which the cost is steady. No decision is paid for while a window fills.

    They are whole hops of every model if the recording is long enough, or else of the longest.
    """
    firsts = [each.window * each.step for each in samplings]
    hops = [each.hop * each.step for each in samplings]
    start = max(f - hop if f >= hop else f for f, hop in zip(firsts, hops, strict=True))
    common = Fraction(
        math.lcm(*(hop.numerator for hop in hops)), math.gcd(*(hop.denominator for hop in hops))
    )
    for period in (common, max(hops)):
        if (periods := (length - start) // period) > 0:
            return range(math.ceil(start), math.ceil(start + periods * period))
    # A lone model whose hop outlasts its window may have decided only once.
    return range(math.ceil(start) if len(hops) == 1 and length >= firsts[0] else 0)


def as_recording(
    source: Recording | PathLike, model: Model | ModelGroup, reading: ReadOptions
) -> Recording:
    if not isinstance(source, Recording):
        return load_recording(source, **model.reading(reading))
    require_no_reading(reading)
    return source
