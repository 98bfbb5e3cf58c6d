"""Where samples become windows. Only `Buffer` keeps the samples themselves."""

from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code, Value
from jounce_codegen.errors import require
from jounce_codegen.graph.node import Integers, Node, Stage
from jounce_codegen.graph.range import INT16_MAX, INT32_MAX, Range

COVARIANCE_LIMIT = INT16_MAX**2
"""So that a deviation fits 16 bits."""


class Collector(Node):
    """Its `run` takes one row of samples per window."""

    takes = "s"
    field: ClassVar[str]
    """The array of the C state that holds it."""
    samples: Annotated[int, Field(ge=1, le=limits.WINDOW)]

    def check(self) -> None:
        require(self.inputs[0].stage is Stage.SAMPLE, f"{self.op} works on samples")
        widest = 32 if isinstance(self, Sum) else 16
        require(self.bounds.bits <= widest, f"{self.op} could overflow {widest} bits")

    @cached_property
    def bounds(self) -> Range:
        return self.inputs[0].bounds

    @cached_property
    def stage(self) -> Stage:
        return Stage.WINDOW

    def c(self, code: Code, *values: Value) -> Value:
        return Value(f"totals->{self.field}[{code.slot_of(self)}]", 16)


class Sum(Collector):
    op = field = "sum"

    @cached_property
    def bounds(self) -> Range:
        return self.inputs[0].bounds * self.samples

    def run(self, *values: Integers) -> Integers:
        return np.asarray(values[0].sum(axis=1))

    def c(self, code: Code, *values: Value) -> Value:
        return Value(super().c(code).text, 32)


class Minimum(Collector):
    op, field = "minimum", "least"

    def run(self, *values: Integers) -> Integers:
        return np.asarray(values[0].min(axis=1))


class Maximum(Collector):
    op, field = "maximum", "most"

    def run(self, *values: Integers) -> Integers:
        return np.asarray(values[0].max(axis=1))


class Buffer(Collector):
    op = field = "buffer"

    def check(self) -> None:
        super().check()
        require(
            self.samples <= limits.BUFFERED_WINDOW,
            f"it keeps the window's samples, and {self.samples} are over the limit of "
            f"{limits.BUFFERED_WINDOW}: shorten the window or lower the rate",
        )

    @cached_property
    def length(self) -> int:
        return self.samples

    def run(self, *values: Integers) -> Integers:
        return values[0]

    def c(self, code: Code, *values: Value) -> Value:
        return Value(f"state->buffer[{code.slot_of(self)}]", 16)


class Covariance(Node):
    """From the sums of a·b, a and b: the covariance times `samples` squared, shifted right."""

    op, takes = "covariance", "sss"
    samples: Annotated[int, Field(ge=1, le=limits.WINDOW)]
    shift: Annotated[int, Field(ge=0, le=31)]

    def check(self) -> None:
        products, *sums = (node.bounds.magnitude for node in self.inputs)
        require(products < 2**48 and max(sums) <= INT32_MAX, "a covariance could overflow")
        require(self.stage is Stage.WINDOW, "a covariance works on windows")

    @cached_property
    def bounds(self) -> Range:
        return Range.within(COVARIANCE_LIMIT)

    def run(self, *values: Integers) -> Integers:
        scatter = (values[0] * self.samples - values[1] * values[2]) >> self.shift
        return np.asarray(np.clip(scatter, -COVARIANCE_LIMIT, COVARIANCE_LIMIT))

    def c(self, code: Code, *values: Value) -> Value:
        # One routine serves all, so it takes the widest sum of products that any has.
        bits = max(32, *(n.inputs[0].bounds.bits for n in code.nodes if isinstance(n, Covariance)))
        routine = code.numbered("covariance", self.samples)
        keys = {"samples": self.samples, "bits": bits, "limit": COVARIANCE_LIMIT}
        code.define("ops/window", "covariance", name=routine, **keys)
        return Value.call(routine, 32, *(each.uncast or each for each in values), self.shift)
