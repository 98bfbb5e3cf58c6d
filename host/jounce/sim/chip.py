"""A chip with no board around it, which runs a model behind the exported adapter."""

from jounce.deploy.adapter import adapter_sources, link_definition
from jounce.deploy.toolchain import optimization_flag
from jounce.hardware.boards import Board
from jounce.sim.bare import BareProgram
from jounce.sim.footprint import explaining_too_large, measure_footprint
from jounce_codegen import Group, Optimize, Pipeline, generate_c

_MOST_BYTES = 128
_MAIN = """
#include "jounce_adapter.h"
#include "model.h"

static model_state state;
{link}
static jounce_adapter adapter;

static void write_byte(uint8_t byte) {{
    *(volatile uint{bits}_t *){console:#x} = byte;
}}

void start(void) {{
    jounce_adapter_init(&adapter, &linked_model, write_byte);
}}

void receive(const uint8_t *bytes, unsigned count) {{
    while (count--)
        jounce_adapter_receive(&adapter, *bytes++);
}}
"""


def chip_sources(
    pipelines: Pipeline | Group, chip: Board, optimize: Optimize, console: tuple[int, int]
) -> dict[str, str]:
    main = _MAIN.format(
        link=link_definition(pipelines, "model"), console=console[0], bits=console[1]
    )
    model = generate_c(pipelines, "model", optimize, family=chip.cpu.family)
    return {**model, **adapter_sources(), "main.c": main}


class VirtualChip:
    """A simulated chip. The model must fit the real one; the adapter gets memory beyond that."""

    def __init__(
        self, pipelines: Pipeline | Group, kind: Board, optimize: Optimize = "balanced"
    ) -> None:
        self.kind = kind
        flags = ["-std=c99", optimization_flag(optimize)]
        measure_footprint(pipelines, kind, optimize)
        console = BareProgram.core_of(kind.cpu).console
        with explaining_too_large(kind):
            sources = chip_sources(pipelines, kind, optimize, console)
            self.program = BareProgram(kind.cpu, sources, ["start", "receive"], flags)
            self._received = self.program.allocate(_MOST_BYTES)
        self._sent = bytearray()
        self.program.core.writers[console[0]] = self._sent.append
        self.reset()

    def reset(self) -> None:
        self.program.call("start", profiled=False)

    def receive(self, data: bytes) -> None:
        for first in range(0, len(data), _MOST_BYTES):
            self.program.write(self._received, piece := data[first : first + _MOST_BYTES])
            self.program.call("receive", self._received, len(piece), profiled=False)

    def take_sent(self) -> bytes:
        sent = bytes(self._sent)
        self._sent.clear()
        return sent
