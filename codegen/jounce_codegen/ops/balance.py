"""Where movement is centred in a window: the cheap first stage of an event detector."""

from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code, Value
from jounce_codegen.errors import require
from jounce_codegen.graph.range import INT16_MAX, Integers, Range
from jounce_codegen.ops.elementary import ROOTS, square_root
from jounce_codegen.ops.window import Collector
from jounce_codegen.sampling import Sampling
from jounce_codegen.state import Member
from jounce_codegen.usage import Usage

Hops = Annotated[int, Field(ge=1, le=limits.OVERLAPPING_WINDOWS)]


class Balance(Collector):
    """The movement just after a point in the window, less the movement just before it.

    It is positive while a movement approaches the point, and stops being so as the movement's
    middle passes. Each hop weighs the square root of its movement, so that the start and the end
    of a movement place its middle, and one jolt does not.
    """

    op = field = "balance"
    hop: Annotated[int, Field(ge=1, le=limits.WINDOW)]
    reach: Hops
    """The hops that are weighed on each side of the point."""
    after: Hops
    """The hops from the point to the window's end."""
    floor: Annotated[int, Field(ge=0, le=INT16_MAX)]
    """This much of each hop's sum is taken for noise, and weighs nothing."""

    def check(self) -> None:
        super().check()
        given = self.inputs[0].bounds
        require(given.low >= 0 and given.bits == 16, "movement must be from 0 to 32767")
        is_within = self.reach <= self.after and self.hops * self.hop <= self.samples
        require(is_within, "a balance reaches beyond its window")

    @property
    def hops(self) -> int:
        """How many hops' weights are kept."""
        return self.reach + self.after

    @cached_property
    def bounds(self) -> Range:
        return Range.within(self.reach * int(square_root(np.array(INT16_MAX))))

    def member(self, sampling: Sampling) -> Member:
        require(sampling.hop == self.hop, "the graph does not match the hop")
        return Member(self, "int16_t", (self.hops + 1,), "each hop's weight, then this hop's sum")

    def run(self, *values: Integers) -> Integers:
        hops = values[0][:, -self.hops * self.hop :].reshape(-1, self.hops, self.hop)
        weights = square_root(np.minimum(hops.sum(axis=2), INT16_MAX) - self.floor)
        before, after = np.hsplit(weights[:, : 2 * self.reach], 2)
        return np.asarray(after.sum(axis=1) - before.sum(axis=1))

    def usage(self, sampling: Sampling) -> Usage:
        per_s = 1 / sampling.hop_s
        return Usage(
            flash={self.op: 1},
            ram={"byte": self.member(sampling).bytes},
            cycles={
                "sum": sampling.rate_hz,
                "square_root": per_s,
                "moved": (self.hops + 2 * self.reach) * per_s,
            },
        )

    def gather(self, code: Code, value: Value) -> str:
        code.define("ops/balance", "add_movement")
        return f"add_movement(&state->{code.name_of(self)}[{self.hops}], {value.text});"

    def end_hop(self, code: Code) -> str:
        """The C statement that ends a hop."""
        code.define("ops/elementary", "square_root", roots=ROOTS.tolist())
        code.define("ops/balance", "weigh_hop")
        return f"weigh_hop(state->{code.name_of(self)}, {self.hops}, {self.floor});"

    def c(self, code: Code, *values: Value) -> Value:
        code.define("ops/balance", "balance_of")
        return Value.call("balance_of", 16, f"state->{code.name_of(self)}", self.reach)
