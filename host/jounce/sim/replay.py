"""The generated C of a pipeline or a group, run over samples on a bare CPU."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jounce.deploy.toolchain import optimization_flag
from jounce.hardware.cpus import Cpu
from jounce.progress import steps
from jounce.sim.bare import BareProgram
from jounce_codegen import Group, Optimize, Outputs, Pipeline, generate_c

_PUBLIC = ("confidence", "features", "scores", "labels")
_SIGN = 0x8000
"""The bit that is set in -1 and in no decision, however wide an int is."""
_STATE = '#include "model.h"\nmodel_state state = {0};\n'
_DECISIONS = "int decisions[MODEL_MODELS] = {0};\n"


@dataclass(frozen=True)
class Replay:
    outputs_by_model: list[Outputs]
    push_cycles: NDArray[np.int64]
    """The cycles of each sample's push."""
    flash_bytes: int
    """All of the generated code and tables, and the runtime routines that they call."""
    state_bytes: int
    """The state's size, plus the constants that an AVR keeps in RAM, such as the labels."""
    stack_bytes: int
    """The deepest of all the calls made."""
    cycles_by_function: Mapping[str, int]
    """The cycles that each function took within the pushes."""
    sizes: Mapping[str, int]

    @property
    def outputs(self) -> Outputs:
        """A lone model's outputs."""
        (outputs,) = self.outputs_by_model
        return outputs


class BareModel:
    """A pipeline or a group, compiled once for a CPU."""

    def __init__(
        self, pipelines: Pipeline | Group, cpu: Cpu, optimize: Optimize = "balanced"
    ) -> None:
        group, flag = Group.of(pipelines), optimization_flag(optimize)
        self._models = dict(zip(group.prefixes("model"), group, strict=True))
        sources = generate_c(group, "model", optimize, family=cpu.family)
        variables = ["state", "decisions"] if len(group) > 1 else ["state"]
        sources["state.c"] = _STATE + (_DECISIONS if len(group) > 1 else "")
        entries = ["model_init", "model_push", "model_checkpoint", *variables]
        for prefix, pipeline in self._models.items():
            own = ["windows"] if pipeline.events else ["count"] if pipeline.counter else []
            entries += [f"{prefix}_{name}" for name in (*_PUBLIC, *own)]
        self._program = program = BareProgram(cpu, sources, entries, ["-std=c99", flag])
        self._variables = variables
        self._state, *self._decisions = map(program.address, variables)
        # A chip's RAM holds junk at first.
        program.write(self._state, b"\xa5" * program.sizes["state"])
        self._sample = program.allocate(2 * group.channels)
        widest = max(len(values) for each in group for values in (each.feature_names, each.labels))
        self._answer = program.allocate(4 * widest)
        self._stack_bytes = 0

    def replay(self, samples: NDArray[np.int16], profiled: range | None = None) -> Replay:
        """Push rows of counts into a fresh state. Stack and profile add up over replays.

        The profile by function covers the `profiled` rows, by default all.
        """
        program = self._program
        sample = program.core.view(self._sample, 2 * samples.shape[1]).view("<i2")
        cycles = np.zeros(len(samples), np.int64)
        rows: dict[str, list[tuple[int, ...]]] = {prefix: [] for prefix in self._models}
        self._ask("model_init")
        for index, row in enumerate(steps(samples)):
            sample[:] = row
            result, cycles[index], stack = program.call(
                "model_push",
                self._state,
                self._sample,
                *self._decisions,
                profiled=profiled is None or index in profiled,
            )
            self._stack_bytes = max(self._stack_bytes, stack)
            for prefix, decision in self._decided(result, len(rows.get("model", ()))):
                rows[prefix].append((index + 1, *self._describe(prefix, decision)))
        outputs = [_tabulated(each, rows[prefix]) for prefix, each in self._models.items()]
        costs = program.flash_bytes, program.static_ram_bytes, self._stack_bytes
        sizes = {name: n for name, n in program.sizes.items() if name not in self._variables}
        return Replay(outputs, cycles, *costs, program.cycles_by_function(), sizes)

    def _decided(self, result: int, windows: int) -> list[tuple[str, int]]:
        """Each model that the push gave a window, and what it returned, as an unsigned int."""
        if not self._decisions:
            is_silent = result & _SIGN and not (
                self._models["model"].events and self._ask("model_windows") & 0xFF != windows & 0xFF
            )
            return [] if is_silent else [("model", result)]
        width = self._program.image.symbols["decisions"].size // len(self._models)
        return [
            (
                prefix,
                int.from_bytes(self._program.read(self._decisions[0] + i * width, 2), "little"),
            )
            for i, prefix in enumerate(self._models)
            if result >> i & 1
        ]

    def _describe(self, prefix: str, decision: int) -> list[int]:
        pipeline, count = self._models[prefix], 0
        if pipeline.counter:
            self._ask(f"{prefix}_count")
            count = self._program.core.returned_long()
        answer = len(pipeline.events) if decision & _SIGN else decision
        values = [answer, count, self._ask(f"{prefix}_confidence") & 0xFF]
        for name, listed in (("features", pipeline.feature_names), ("scores", pipeline.labels)):
            self._ask(f"{prefix}_{name}", self._answer)
            data = self._program.read(self._answer, 4 * len(listed))
            values += np.frombuffer(data, "<i4").tolist()
        return values

    def _ask(self, name: str, *more: int) -> int:
        call = self._program.call(name, self._state, *more, profiled=False)
        self._stack_bytes = max(self._stack_bytes, call.stack_bytes)
        return call.result


def _tabulated(pipeline: Pipeline, rows: list[tuple[int, ...]]) -> Outputs:
    features = len(pipeline.feature_names)
    table = np.array(rows, np.int64).reshape(len(rows), 4 + features + len(pipeline.labels))
    return Outputs(
        ends=table[:, 0],
        decisions=table[:, 1],
        # Where a word has 16 bits, only the count's low half is seen.
        counts=np.diff(table[:, 2], prepend=0) & 0xFFFF,
        confidences=table[:, 3],
        features=table[:, 4 : 4 + features],
        scores=table[:, 4 + features :],
    )


def replay(
    pipelines: Pipeline | Group,
    samples: NDArray[np.int16],
    cpu: Cpu,
    optimize: Optimize = "balanced",
) -> Replay:
    return BareModel(pipelines, cpu, optimize).replay(samples)
