"""Passes over a window's samples that describe its shape in time."""

from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from jounce_codegen.emit.code import Code, Value
from jounce_codegen.errors import require
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import INT16_MAX, Integers, Range

HALF_INT16 = INT16_MAX // 2
"""Within this, the difference of two samples still fits 16 bits."""


class Kernel(Node):
    """An operator on vectors of 16-bit values."""

    def require_inputs(self, magnitude: int) -> None:
        super().require_inputs(magnitude)
        lengths = {node.length for node in self.inputs if node.length}
        require(len(lengths) == 1, f"the vectors of {self.op} differ in length")

    @property
    def count(self) -> int:
        return self.inputs[0].length


class Normalise(Kernel):
    """The inputs end to end, without their means, scaled together until they fill `bits`."""

    op, takes = "normalise", "v{1,3}"
    always_stored = ("centre",)
    bits: Annotated[int, Field(ge=4, le=14)]
    centre: bool = True

    def check(self) -> None:
        self.require_inputs(INT16_MAX)
        require(self.count <= 1024, "a vector is too long to normalise")

    @cached_property
    def bounds(self) -> Range:
        return Range.within(1 << self.bits)

    @cached_property
    def length(self) -> int:
        return self.count * len(self.inputs)

    def run(self, *values: Integers) -> Integers:
        # Multiplying by the count keeps the mean exact.
        parts = [v * self.count for v in values]
        if self.centre:
            parts = [p - v.sum(axis=1, keepdims=True) for p, v in zip(parts, values, strict=True)]
        joined = np.hstack(parts)
        peak = np.abs(joined).max(axis=1, keepdims=True)
        excess = np.frexp(peak)[1].astype(np.int64) - self.bits
        down = np.maximum(excess, 0)
        return np.asarray(((joined << np.maximum(-excess, 0)) + (1 << down >> 1)) >> down)

    def c(self, code: Code, *values: Value) -> Value:
        parts = len(values)
        routine = code.numbered("normalise", (parts, self.centre))
        code.define("ops/shape", "normalise", name=routine, parts=parts, centre=self.centre)
        return Value.call(routine, 16, code.name_of(self), *values, self.count, self.bits)


class Moments(Kernel):
    """The sums of the squares, of the cubes over 2^10, and of the fourth powers over 2^20."""

    op, takes = "moments", "v"

    def check(self) -> None:
        self.require_inputs(1024)
        require(self.count <= 1024, "a vector is too long for its moments")

    @cached_property
    def bounds(self) -> Range:
        return Range.within(2**30)

    @cached_property
    def length(self) -> int:
        return 3

    def run(self, *values: Integers) -> Integers:
        x = values[0]
        coarse = x * x >> 6
        terms = x * x, coarse * x >> 4, coarse * coarse >> 8
        return np.stack([term.sum(axis=1) for term in terms], axis=1)

    def c(self, code: Code, *values: Value) -> Value:
        code.define("ops/shape", "moments")
        return Value.call("moments", 32, code.name_of(self), *values, self.count)


class LaggedProducts(Kernel):
    """The sum of (a[n] - mean of a) (b[n + lag] - mean of b) over the window."""

    op, takes = "lagged_products", "vvss"
    lag: Annotated[int, Field(ge=0)]

    def check(self) -> None:
        self.require_inputs(HALF_INT16)
        require(self.lag < self.count, "the lag must be shorter than the window")

    @cached_property
    def bounds(self) -> Range:
        a, b, mean_a, mean_b = (node.bounds for node in self.inputs)
        return (a - mean_a) * (b - mean_b) * (self.count - self.lag)

    def run(self, *values: Integers) -> Integers:
        a, b = values[0] - values[2][:, None], values[1] - values[3][:, None]
        return np.asarray((a[:, : self.count - self.lag] * b[:, self.lag :]).sum(axis=1))

    def c(self, code: Code, *values: Value) -> Value:
        return self.at_lag(code, str(self.lag), str(self.count - self.lag), *values)

    def at_lag(self, code: Code, lag: str, count: str, *values: Value) -> Value:
        """The C, with expressions for the lag and for the count of products."""
        a, b, *means = values
        later, bits = f"{b.text} + {lag}", max(32, self.bounds.bits)
        code.define("ops/shape", "lagged_products", bits=bits)
        return Value.call(f"lagged_products{bits}", bits, a, later, *means, count)


class Peaks(Kernel):
    """The number of local maxima that reach a height, and their mean distance in samples Q4."""

    op, takes = "peaks", "vs"

    def check(self) -> None:
        self.require_inputs(INT16_MAX)
        require(self.count <= 1024, "a vector is too long for its peaks")

    @cached_property
    def bounds(self) -> Range:
        return Range(0, 16 * self.count)

    @cached_property
    def length(self) -> int:
        return 2

    def run(self, *values: Integers) -> Integers:
        x, height = values
        rise, found, first, last = np.zeros((4, len(x)), np.int64)
        for i in range(1, self.count):
            falls = x[:, i] < x[:, i - 1]
            peak = falls & (rise > 0) & (x[:, i - 1] >= height)
            last = np.where(peak, (rise + i - 1) >> 1, last)
            first = np.where(found == 0, last, first)
            found = found + peak
            rise = np.where(x[:, i] > x[:, i - 1], i, np.where(falls, 0, rise))
        return np.stack([found, (last - first) * 16 // np.maximum(found - 1, 1)], axis=1)

    def c(self, code: Code, *values: Value) -> Value:
        code.define("ops/shape", "peaks")
        return Value.call("peaks", 16, code.name_of(self), *values, self.count)
