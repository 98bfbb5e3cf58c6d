"""Collectors, which gather samples into windows. Only `Buffer` keeps the samples themselves."""

from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code, Value
from jounce_codegen.errors import require
from jounce_codegen.graph.node import Node, Stage
from jounce_codegen.graph.range import INT16_MAX, INT32_MAX, Integers, Range
from jounce_codegen.sampling import Sampling
from jounce_codegen.usage import Usage

COVARIANCE_LIMIT = INT16_MAX**2
"""The largest covariance whose root, a deviation, fits 16 bits."""


class Collector(Node):
    """A node that gathers a window's samples. Its `run` takes one row for each window."""

    takes = "s"
    field: ClassVar[str]
    """The array of the C state that holds the node's value."""
    bits: ClassVar[int] = 16
    samples: Annotated[int, Field(ge=1, le=limits.WINDOW)]

    def check(self) -> None:
        require(self.inputs[0].stage is Stage.SAMPLE, f"{self.op} works on samples")
        require(self.bounds.bits <= self.bits, f"{self.op} could overflow {self.bits} bits")

    @cached_property
    def bounds(self) -> Range:
        return self.inputs[0].bounds

    @cached_property
    def stage(self) -> Stage:
        return Stage.WINDOW

    def gather(self, code: Code, value: Value) -> str:
        """The C statement that takes one sample."""
        raise NotImplementedError


class Total(Collector):
    """A running total: one number for each open window, updated with every sample."""

    def usage(self, sampling: Sampling) -> Usage:
        return Usage(
            flash={self.op: 1},
            ram={"byte": self.bits // 8 * (sampling.open_windows + 1)},
            cycles={self.op: sampling.rate_hz, "joined": sampling.open_windows / sampling.hop_s},
        )

    def gather(self, code: Code, value: Value) -> str:
        return f"keep_{self.field}(&running->{self.field}[{code.slot_of(self)}], {value.text});"

    def c(self, code: Code, *values: Value) -> Value:
        return Value(f"totals->{self.field}[{code.slot_of(self)}]", self.bits)


class Sum(Total):
    op = field = "sum"
    bits = 32

    @cached_property
    def bounds(self) -> Range:
        return self.inputs[0].bounds * self.samples

    def run(self, *values: Integers) -> Integers:
        return np.asarray(values[0].sum(axis=1))

    def gather(self, code: Code, value: Value) -> str:
        return f"running->sum[{code.slot_of(self)}] += {value.text};"


class Minimum(Total):
    op, field = "minimum", "least"

    def run(self, *values: Integers) -> Integers:
        return np.asarray(values[0].min(axis=1))


class Maximum(Total):
    op, field = "maximum", "most"

    def run(self, *values: Integers) -> Integers:
        return np.asarray(values[0].max(axis=1))


class Latest(Total):
    op, field = "latest", "last"

    def run(self, *values: Integers) -> Integers:
        return values[0][:, -1]

    def gather(self, code: Code, value: Value) -> str:
        return f"running->last[{code.slot_of(self)}] = (int16_t){value.operand};"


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

    def usage(self, sampling: Sampling) -> Usage:
        return Usage(
            flash={self.op: 1},
            ram={"byte": 2 * (sampling.window + sampling.hop)},
            cycles={self.op: sampling.rate_hz, "moved": sampling.window / sampling.hop_s},
        )

    def gather(self, code: Code, value: Value) -> str:
        return f"state->buffer[{code.slot_of(self)}][place] = (int16_t){value.operand};"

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
        # One routine serves every covariance, so it takes the widest sum of products.
        covariances = (node for node in code.nodes_of_file if isinstance(node, Covariance))
        bits = max(32, *(node.inputs[0].bounds.bits for node in covariances))
        routine = code.numbered("covariance", self.samples)
        keys = {"samples": self.samples, "bits": bits, "limit": COVARIANCE_LIMIT}
        code.define("ops/window", "covariance", name=routine, **keys)
        return Value.call(routine, 32, *(each.uncast or each for each in values), self.shift)
