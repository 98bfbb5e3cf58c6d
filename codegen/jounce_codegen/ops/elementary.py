"""Roots, ratios, angles and exponentials, by tables and shifts."""

import math
from functools import cache, cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from jounce_codegen.emit.code import Code, Value
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import INT16_MAX, INT32_MAX, Integers, Range

# Square roots of 16 << 26 to 64 << 26.
ROOTS = np.array([min(round(math.sqrt(step << 26)), 0xFFFF) for step in range(16, 65)])
# The angles whose tangents are 1, 1/2, 1/4 and so on, in degrees Q7.
ARCTANGENTS = np.array([round(math.degrees(math.atan(2.0**-step)) * 128) for step in range(13)])
# Two to the power of 0 to -1, in Q14.
HALVING = np.array([round(16384 * 2 ** (-step / 16)) for step in range(17)])


def square_root(values: Integers) -> Integers:
    """The square root, to within 0.5 plus 0.02%. It is 0 below zero, and saturates at 32767."""
    positive = np.maximum(values, 0).astype(np.uint32)
    doublings = (32 - np.frexp(positive.astype(float))[1]).view(np.uint32) >> 1
    twice = _twice_the_roots().take(positive << (2 * doublings) >> 16)
    return np.asarray(np.minimum(((twice >> doublings) + 1) >> 1, INT16_MAX), np.int64)


@cache
def _twice_the_roots() -> NDArray[np.uint32]:
    """What the C interpolates from ROOTS, for each top half of a normalised word."""
    step, between = np.divmod(np.arange(48 << 10), 1024)
    roots = ROOTS[step] + (((ROOTS[step + 1] - ROOTS[step]) * between + 512) >> 10)
    return np.pad(2 * roots, (16 << 10, 0)).astype(np.uint32)


def ratio(part: Integers, whole: Integers, bits: int) -> Integers:
    """`part / whole` with `bits` fraction bits, truncated and clipped to 1; 0 if `whole` <= 0."""
    quotient = np.minimum((np.abs(part) << bits) // np.maximum(whole, 1), 1 << bits)
    return np.where(whole > 0, np.sign(part) * quotient, 0)


def decay(exponent: Integers) -> Integers:
    """Two to the power of minus a Q8 value, in Q14."""
    step, between = (exponent >> 4) & 15, exponent & 15
    fraction = HALVING[step] - (((HALVING[step] - HALVING[step + 1]) * between) >> 4)
    return np.asarray(fraction >> np.minimum(exponent >> 8, 15))


def define_decay(code: Code) -> str:
    return code.define("ops/elementary", "decay", halving=HALVING.tolist())


class SquareRoot(Node):
    op, takes = "square_root", "s"

    def check(self) -> None:
        self.require_inputs(INT32_MAX)

    @cached_property
    def bounds(self) -> Range:
        return Range(0, int(square_root(np.array([self.inputs[0].bounds.high]))[0]))

    def run(self, *values: Integers) -> Integers:
        return square_root(values[0])

    def c(self, code: Code, *values: Value) -> Value:
        code.define("ops/elementary", "square_root", roots=ROOTS.tolist())
        return Value.call("square_root", 16, *values)


class Ratio(Node):
    op, takes = "ratio", "ss"
    bits: Annotated[int, Field(ge=1, le=14)]

    def check(self) -> None:
        self.require_inputs(INT32_MAX)

    @cached_property
    def bounds(self) -> Range:
        one = 1 << self.bits
        return Range(-one if self.inputs[0].bounds.low < 0 else 0, one)

    def run(self, *values: Integers) -> Integers:
        return ratio(values[0], values[1], self.bits)

    def c(self, code: Code, *values: Value) -> Value:
        code.define("ops/elementary", "ratio")
        return Value.call("ratio", 16, *values, self.bits)


class Angle(Node):
    """The angle between an axis and a vector, in degrees Q7, by CORDIC.

    The inputs are the vector's components along and across the axis.
    """

    op, takes = "angle", "ss"

    def check(self) -> None:
        self.require_inputs(INT16_MAX)

    @cached_property
    def bounds(self) -> Range:
        turns = int(ARCTANGENTS.sum())
        return Range(90 * 128 - turns, 90 * 128 + turns)

    def run(self, *values: Integers) -> Integers:
        along, across = np.broadcast_arrays(*values)
        x, y = np.abs(across) << 14, -along << 14
        angle = np.full(len(x), 90 * 128)
        for step, turn in enumerate(ARCTANGENTS):
            sign = np.sign(y)
            x, y, angle = x + sign * (y >> step), y - sign * (x >> step), angle + sign * turn
        return angle

    def c(self, code: Code, *values: Value) -> Value:
        code.define("ops/elementary", "angle", arctangents=ARCTANGENTS.tolist())
        return Value.call("angle", 16, *values)
