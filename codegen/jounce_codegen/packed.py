"""Dense layers quantised to bytes, which learned filters and the packed network share.

Every sum is proved to fit 16 bits, so a 32-bit chip computes two products in each multiplication.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.emit.code import Code
from jounce_codegen.errors import require
from jounce_codegen.frozen import Stored
from jounce_codegen.graph.range import INT16_MAX, Integers, Range
from jounce_codegen.usage import Usage

BYTE = Range(0, 255)
GROUP = 4
"""Outputs are computed, and inputs read, this many at a time."""
_HALF = 1 << 15

Row = Annotated[
    tuple[Annotated[int, Field(ge=-127, le=127)], ...],
    Field(min_length=1, max_length=limits.FEATURES),
]


def whole_groups(count: int) -> int:
    return -(-count // GROUP) * GROUP


def table_bytes(inputs: int, outputs: int, bits: int) -> int:
    """The flash that a layer's weights and biases take."""
    return whole_groups(outputs) * (2 + whole_groups(inputs) * bits // 8)


def layers_usage(shapes: Sequence[tuple[int, int, int]], runs_per_s: Sequence[float]) -> Usage:
    """The cost of layers, from each one's inputs, outputs and bits. Kernels are counted apart."""
    total = Usage()
    for (inputs, outputs, bits), runs in zip(shapes, runs_per_s, strict=True):
        rows, columns = runs * whole_groups(outputs), whole_groups(inputs)
        total += Usage(
            flash={"packed layer": 1, "packed byte": table_bytes(inputs, outputs, bits)},
            cycles={"product": rows * columns, "packed row": rows, "packed input": runs * columns},
        )
    return total


class PackedLayer(Stored):
    """One weighted sum of bytes for each row of weights, shifted right and clipped to a byte."""

    weights: Annotated[tuple[Row, ...], Field(min_length=1, max_length=limits.CLASSES)]
    biases: tuple[Annotated[int, Field(ge=-INT16_MAX, le=INT16_MAX)], ...]
    shift: Annotated[int, Field(ge=0, le=14)]

    def model_post_init(self, _context: Any) -> None:
        even = len(set(map(len, self.weights))) == 1 and len(self.biases) == len(self.weights)
        require(even, "a layer's rows differ in length")
        require(
            table_bytes(self.inputs, self.outputs, self.bits) <= INT16_MAX,
            f"a layer's weights take over {INT16_MAX} bytes: make it smaller",
        )

    @property
    def inputs(self) -> int:
        return len(self.weights[0])

    @property
    def outputs(self) -> int:
        return len(self.weights)

    @cached_property
    def bits(self) -> int:
        """The bits that each weight takes in flash."""
        return 4 if all(-8 <= weight <= 7 for row in self.weights for weight in row) else 8

    def ranges(self, given: Sequence[Range]) -> list[Range]:
        """Each output's range, from each input's, after checking that every sum fits 16 bits."""
        require(len(given) == self.inputs, "a layer does not match its inputs")
        corners = np.array(self.weights)[:, :, None] * [(each.low, each.high) for each in given]
        sums = np.sort(corners, axis=2).sum(axis=1) + np.array(self.biases)[:, None]
        require(np.abs(sums).max() <= INT16_MAX, "a packed layer could overflow 16 bits")
        return [Range(*e) for e in np.clip(sums >> self.shift, BYTE.low, BYTE.high).tolist()]

    def apply(self, inputs: Integers) -> Integers:
        return self.apply_to_floats(inputs.astype(np.float32)).astype(np.int64)

    def apply_to_floats(self, inputs: NDArray[np.float32]) -> NDArray[np.float32]:
        """Floats hold 16-bit sums exactly, and NumPy multiplies them far faster than integers."""
        sums = inputs @ np.array(self.weights, np.float32).T
        sums += np.array(self.biases, np.float32)
        sums *= 0.5**self.shift
        return np.clip(np.floor(sums, out=sums), BYTE.low, BYTE.high, out=sums)

    def define(self, code: Code, name: str) -> str:
        """Add the layer to the C. Returns the start of its call, up to the first argument."""
        code.define("packed", "layer", label=name, layer=self, groups=self._words())
        return f"run_layer{self.bits}(&{name.upper()}"

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of inputs and outputs in C, where both are padded."""
        return whole_groups(self.inputs), whole_groups(self.outputs)

    def _words(self) -> list[list[int]]:
        """A row for each group of outputs, laid out as the C's comment says."""
        inputs, outputs = self.shape
        weights, starts = np.zeros((outputs, inputs), np.int64), np.full(outputs, _HALF)
        weights[: self.outputs, : self.inputs] = self.weights
        starts[: self.outputs] += self.biases
        places = [[0], [8], [16], [24]] if self.bits == 8 else [[0, 8], [4, 12], [16, 24], [20, 28]]
        fields = weights.reshape(outputs // GROUP, GROUP, -1, 8 // self.bits) + 2 ** (self.bits - 1)
        words = (fields << np.array(places)[:, None]).sum(axis=(1, 3))
        low, high = np.hsplit(starts.reshape(-1, GROUP), 2)
        return list((np.hstack([low + (high << 16), words])).tolist())
