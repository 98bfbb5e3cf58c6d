"""Learned filters (1-D convolutions), and their pooling into features. No window is stored."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Annotated, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code, Value
from jounce_codegen.errors import require
from jounce_codegen.graph.node import Node, Stage
from jounce_codegen.graph.range import INT16_MAX, Integers, Range
from jounce_codegen.ops.filters import Filter
from jounce_codegen.ops.window import Collector
from jounce_codegen.packed import BYTE, GROUP, PackedLayer, layers_usage, whole_groups
from jounce_codegen.sampling import Sampling
from jounce_codegen.state import Member
from jounce_codegen.usage import Usage

SIGNED_BYTE, MIDDLE = 127, 128
"""Inputs lie within ±SIGNED_BYTE, and MIDDLE is added to make unsigned bytes of them."""


class Convolution(PackedLayer):
    """Each row is a filter, with a weight for each channel of each tap, the oldest tap first."""

    taps: Annotated[int, Field(ge=1, le=limits.TAPS)]
    stride: Annotated[int, Field(ge=1, le=limits.TAPS)]

    @property
    def channels(self) -> int:
        return self.inputs // self.taps

    @property
    def kept(self) -> int:
        """The taps that one output shares with the next."""
        return self.taps - self.stride


class DelayLine(NamedTuple):
    """A layer's delay line: where its latest inputs lie in the memory, oldest first."""

    layer: Convolution
    start: int
    every: int
    """The samples from one of the layer's inputs to the next."""


def period_of(strides: Sequence[int]) -> int:
    """The samples from one output of the last layer to the next."""
    return math.prod(strides)


def receptive_field(taps: Sequence[int], strides: Sequence[int]) -> int:
    """The number of samples that one output of the last layer depends on."""
    return 1 + sum((each - 1) * period_of(strides[:i]) for i, each in enumerate(taps))


class FilterBank(Filter):
    """A stack of causal convolutions, each followed by a ReLU.

    The last sample of each period outputs a byte for each filter of the last layer; other samples
    output zeros. The memory holds each layer's delay line, and then a count of the samples.
    """

    op, takes, memory_bits = "filters", f"s{{1,{limits.FILTER_INPUTS}}}", 8
    noun = "learned_filters"
    layers: Annotated[tuple[Convolution, ...], Field(min_length=1, max_length=limits.LAYERS)]

    def check(self) -> None:
        require(all(n.stage is Stage.SAMPLE for n in self.inputs), "filters work on samples")
        self.require_inputs(SIGNED_BYTE)
        for layer in self.layers:
            require(layer.outputs % GROUP == 0, f"filters come in multiples of {GROUP}")
            is_even = layer.stride.bit_count() == 1 and layer.stride <= layer.taps
            require(is_even, "a stride is a power of two, and no more than the taps")
        require(self.period <= limits.PERIOD, f"the strides multiply to over {limits.PERIOD}")

    @cached_property
    def ranges(self) -> list[Range]:
        """The ranges of the last layer's outputs, proved from the weights."""
        ranges = [node.bounds + Range(MIDDLE, MIDDLE) for node in self.inputs]
        for layer in self.layers:
            ranges = layer.ranges(ranges * layer.taps)
        return ranges

    @cached_property
    def bounds(self) -> Range:
        return Range(0, max(each.high for each in self.ranges))

    @cached_property
    def length(self) -> int:
        return self.layers[-1].outputs

    @cached_property
    def period(self) -> int:
        return period_of([layer.stride for layer in self.layers])

    @cached_property
    def lines(self) -> list[DelayLine]:
        starts = accumulate((whole_groups(layer.inputs) for layer in self.layers), initial=0)
        every = accumulate((layer.stride for layer in self.layers), int.__mul__, initial=1)
        return list(map(DelayLine, self.layers, starts, every))

    @property
    def memory_length(self) -> int:
        return sum(whole_groups(layer.inputs) for layer in self.layers) + 1

    @property
    def history_samples(self) -> int:
        return receptive_field([e.taps for e in self.layers], [e.stride for e in self.layers])

    def usage(self, sampling: Sampling) -> Usage:
        rates = [sampling.rate_hz / line.every / line.layer.stride for line in self.lines]
        slid = sum(hz * e.kept * e.channels for hz, e in zip(rates, self.layers, strict=True))
        own = Usage(
            flash={self.op: len(self.inputs), "line": len(self.layers)},
            ram={"byte": self.memory_length + self.length},
            cycles={self.op: len(self.inputs) * sampling.rate_hz, "slid": slid},
        )
        return own + layers_usage([(e.inputs, e.outputs, e.bits) for e in self.layers], rates)

    def step(
        self, inputs: Sequence[Integers], memory: Integers | None
    ) -> tuple[Integers, Integers]:
        if inputs[0].ndim == 2:
            return self._step_batch(inputs)
        values = np.stack(inputs, axis=1) + MIDDLE
        memory = self._steady_state(values[0]) if memory is None else memory.copy()
        count, outputs = int(memory[-1]), np.zeros((len(values), self.length), np.int64)
        for layer, start, every in self.lines:
            waiting = layer.kept + count // every % layer.stride
            line = memory[start : start + layer.inputs].reshape(layer.taps, -1)
            joined = np.vstack([line[:waiting], values])
            fired = (len(joined) - layer.kept) // layer.stride
            rest = joined[fired * layer.stride :]
            line[: len(rest)] = rest
            # Padded, so that there is a span to view even if too few inputs have come.
            spans = sliding_window_view(np.append(joined, line), layer.inputs)
            values = layer.apply(spans[:: layer.stride * layer.channels][:fired])
        outputs[(-1 - count) % self.period :: self.period] = values
        memory[-1] = (count + len(outputs)) % (BYTE.high + 1)
        return outputs, memory

    def _step_batch(self, inputs: Sequence[Integers]) -> tuple[Integers, Integers]:
        """Each stream ends with a period. Outputs that need earlier samples are left zero."""
        count, streams = inputs[0].shape
        values = np.stack([each.T for each in inputs], axis=2).astype(np.float32) + MIDDLE
        for layer in self.layers:
            spans = sliding_window_view(values.reshape(streams, -1), layer.inputs, axis=1)
            first = (values.shape[1] - layer.taps) % layer.stride * layer.channels
            spans = spans[:, first :: layer.stride * layer.channels].reshape(-1, layer.inputs)
            values = layer.apply_to_floats(spans).reshape(streams, -1, layer.outputs)
        # Narrow, since most are zeros. A pool's sums widen them again.
        outputs: Integers = np.zeros((count, self.length, streams), np.int16)
        first = count - 1 - (values.shape[1] - 1) * self.period
        outputs[first :: self.period] = values.transpose(1, 2, 0)
        return outputs, np.empty(0, np.int64)

    def _steady_state(self, first: Integers) -> Integers:
        memory = np.zeros(self.memory_length, np.int64)
        for layer, start, _ in self.lines:
            memory[start : start + layer.inputs] = line = np.tile(first, layer.taps)
            first = layer.apply(line)
        return memory

    def c(self, code: Code, *values: Value) -> Value:
        """A call that gives the outputs' address, or null within a period."""
        name = code.name_of(self)
        routine = code.unique(f"run_{name}")
        calls = [e.define(code, code.unique(f"{name}_{i}")) for i, e in enumerate(self.layers, 1)]
        lead = (self.history_samples - 1) // self.period * self.period
        code.define("ops/learned", "bank", routine=routine, bank=self, calls=calls, lead=lead)
        return Value.call(routine, 16, f"state->{name}", code.array_for(self), "first", *values)


class Pool(Collector):
    """Pools each block of a window: every filter's sum and then, with `maxima`, its maximum."""

    op, takes, field = "pool", "f", "pool"
    block: Annotated[int, Field(ge=1, le=limits.WINDOW)]
    """A block's length in samples, which divides the window and the hop."""
    maxima: bool

    @property
    def bank(self) -> FilterBank:
        (bank,) = self.inputs
        assert isinstance(bank, FilterBank)
        return bank

    def check(self) -> None:
        super().check()
        is_whole = self.samples % self.block == self.block % self.bank.period == 0
        require(is_whole, "a pool's blocks must be whole periods, and fill the window")

    @property
    def outputs_per_block(self) -> int:
        """How many outputs each filter gives in a block."""
        return self.block // self.bank.period

    @property
    def width(self) -> int:
        return self.bank.length * (2 if self.maxima else 1)

    @cached_property
    def bounds(self) -> Range:
        return self.bank.bounds * self.outputs_per_block

    @cached_property
    def length(self) -> int:
        return self.samples // self.block * self.width

    def member(self, sampling: Sampling) -> Member:
        require(sampling.hop % self.block == 0, "a pool's blocks must fill the hop")
        size = (sampling.window + sampling.hop) // self.block * self.width
        require(size <= INT16_MAX // 2, "the filters' sums would take over 32 KB: lengthen the hop")
        return Member(self, "int16_t", (size,), "the latest window's blocks, then the hop's")

    def run(self, *values: Integers) -> Integers:
        blocks = values[0].reshape(len(values[0]), self.bank.length, -1, self.block)
        parts = [blocks.sum(axis=3), blocks.max(axis=3)] if self.maxima else [blocks.sum(axis=3)]
        return np.concatenate(parts, axis=1).transpose(0, 2, 1).reshape(len(blocks), -1)

    def usage(self, sampling: Sampling) -> Usage:
        member, gathered = self.member(sampling), self.width * sampling.rate_hz / self.bank.period
        return Usage(
            flash={self.op: 1},
            ram={"byte": member.bytes},
            cycles={self.op: gathered, "moved": member.shape[0] / sampling.hop_s},
        )

    def gather(self, code: Code, value: Value) -> str:
        routine = code.unique(f"gather_{code.name_of(self)}")
        code.define("ops/learned", "gather", routine=routine, pool=self)
        return f"{routine}(state->{code.name_of(self)}, (int)state->left, {value.text});"

    def c(self, code: Code, *values: Value) -> Value:
        return Value(f"state->{code.name_of(self)}", 16)


class Pooled(Node):
    """One column of a pool, over a run of blocks: the sum of sums, or the largest maximum."""

    op, takes = "pooled", "v"
    column: Annotated[int, Field(ge=0)]
    first: Annotated[int, Field(ge=0)]
    blocks: Annotated[int, Field(ge=1)]
    largest: bool = False
    """Take the largest of a column of sums. If a block has one output, that is the maximum."""

    @property
    def pool(self) -> Pool:
        (pool,) = self.inputs
        assert isinstance(pool, Pool)
        return pool

    def check(self) -> None:
        require(isinstance(self.inputs[0], Pool), f"{self.op} works on a pool")
        width = self.pool.width
        is_within = self.column < width and (self.first + self.blocks) * width <= self.pool.length
        require(is_within, "a stretch lies beyond its pool")
        require(self.bounds.bits == 16, "a stretch is too long: use more, or longer strides")

    @property
    def is_maximum(self) -> bool:
        return self.largest or self.column >= self.pool.bank.length

    @cached_property
    def bounds(self) -> Range:
        bank = self.pool.bank
        one = Range(0, bank.ranges[self.column % bank.length].high)
        block = one * self.pool.outputs_per_block if self.column < bank.length else one
        return block if self.is_maximum else block * self.blocks

    @property
    def work(self) -> int:
        return 1 + self.blocks

    def follows(self, other: Node) -> bool:
        """Whether this is `other`'s measure for the next filter, so that one loop can do both."""
        return (
            isinstance(other, Pooled)
            and (other.inputs, other.first, other.blocks) == (self.inputs, self.first, self.blocks)
            and (other.column + 1, other.is_maximum) == (self.column, self.is_maximum)
        )

    def run(self, *values: Integers) -> Integers:
        column = values[0][:, self.column :: self.pool.width]
        stretch = column[:, self.first : self.first + self.blocks]
        return np.asarray(stretch.max(axis=1) if self.is_maximum else stretch.sum(axis=1))

    def c(self, code: Code, *values: Value, further: str = "") -> Value:
        index = f"{self.first * self.pool.width + self.column}{further}".removeprefix("0 + ")
        place = f"{values[0].text}[{index}]"
        if self.blocks == 1:
            return Value(place, 16)
        routine = "most_of_blocks" if self.is_maximum else "sum_of_blocks"
        code.define("ops/learned", routine)
        return Value.call(routine, 16, f"&{place}", self.blocks, self.pool.width)
