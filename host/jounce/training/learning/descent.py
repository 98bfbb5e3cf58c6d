"""Gradient descent by AdamW, with linear warm-up and cosine decay. The loop is in descent.c."""

import ctypes
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from jounce.training.learning.float_network import Batch, Weights
from jounce.training.learning.quantiser import Quantiser
from jounce.training.learning.shape import NetworkShape, Singles
from jounce.zig import host_library, vector_flags
from jounce_codegen.graph.range import Integers
from jounce_codegen.packed import whole_groups

LANES, BATCH = 16, 128
"""Windows are shuffled in groups of LANES."""
LABEL_SMOOTHING = 0.05
OUTLIER_WEIGHT, OUTLIER_SMOOTHING = 0.5, 0.005
"""The weight and label smoothing of the loss that tells outliers from the classes."""
_PEAK_RATE, _WARM_UP = 0.02, 0.2
_BETA1, _BETA2 = 0.9, 0.99


def _struct(integers: str, floats: str, pointers: str) -> type[ctypes.Structure]:
    kinds = (ctypes.c_int, integers), (ctypes.c_float, floats), (ctypes.c_void_p, pointers)
    fields = [(name, kind) for kind, names in kinds for name in names.split()]
    return type("Struct", (ctypes.Structure,), {"_fields_": fields})


_Layer = _struct(
    "outputs inputs positions advance first", "", "ceilings given out in_slope out_slope"
)
_Network = _struct(
    "filters layers stretches maxima signal_rows features classes outliers weights",
    "smoothing outlier_weight outlier_smoothing beta1 beta2",
    "layer feature_rows values used gradient mean power decays quanta limits",
)


@cache
def library() -> ctypes.CDLL:
    source = Path(__file__).with_suffix(".c").read_text(encoding="utf-8")
    return host_library(
        {"descent.c": source}, ("-O2", "-fno-math-errno", "-Wno-psabi", *vector_flags())
    )


def table_of(batch: Batch) -> Singles:
    """The windows as the C reads them. Any beyond a whole number of groups are left out."""
    count = len(batch.targets)
    parts = [
        batch.signals.reshape(-1, count),
        batch.features,
        batch.targets[None].astype(np.float32),
    ]
    grouped = [e[:, : count // LANES * LANES].reshape(len(e), count // LANES, LANES) for e in parts]
    table = np.empty((count // LANES, sum(map(len, parts)), LANES), np.float32)
    return np.concatenate([each.swapaxes(0, 1) for each in grouped], 1, table)


class Descent:
    """Owns the weights while they are trained. `layers` and `gradients` are views of its arrays."""

    def __init__(
        self, shape: NetworkShape, start: Sequence[Weights], length: int, updates: int, decay: float
    ) -> None:
        """`length` is the number of samples of each signal."""
        self._shape, self.done = shape, 0
        self._padded = [(whole_groups(rows), whole_groups(e)) for rows, e in shape.matrices]
        self._firsts = list(accumulate((r * (e + 1) for r, e in self._padded), initial=0))
        self._arrays = np.zeros((8, self._firsts[-1]), np.float32)
        self.layers, _, self.gradients, _, _, decays, self._quanta, self._limits = map(
            self._views, self._arrays
        )
        for own, given, decaying, limit in zip(
            self.layers, start, decays, self._limits, strict=True
        ):
            own.matrix[:], own.biases[:] = given.matrix, given.biases
            decaying.matrix[:], limit.matrix[:], limit.biases[:] = decay, np.inf, np.inf
        self._ceilings = [np.full(rows, np.inf, np.float32) for rows, _ in self._padded]
        self._schedule = _schedule(updates)
        self._buffers: list[Singles] = []
        self._network = self._described(length)

    def round_as(self, quantisers: Sequence[Quantiser]) -> None:
        """From now on, compute with the weights and outputs that the device will have."""
        parts = zip(quantisers, self._quanta, self._limits, self._ceilings, strict=True)
        for quantiser, quanta, limits, ceilings in parts:
            quanta.matrix[:], limits.matrix[:] = quantiser.quanta, quantiser.limits
            ceilings[: len(quanta.matrix)] = quantiser.ceilings

    def run(self, table: Singles, groups: Integers) -> None:
        """Make an update for each row of `groups`, which are indices into the table."""
        schedule = self._schedule[self.done : self.done + len(groups)]
        chosen = np.ascontiguousarray(groups, np.intc)
        network = ctypes.byref(self._network)
        library().descend(network, table.ctypes, chosen.ctypes, schedule.ctypes, len(schedule))
        self.done += len(schedule)

    def _views(self, array: Singles) -> list[Weights]:
        found = []
        sizes = zip(self._firsts, self._padded, self._shape.matrices, strict=False)
        for first, (rows, columns), (outputs, inputs) in sizes:
            matrix = array[first:][: rows * columns].reshape(rows, columns)[:outputs, :inputs]
            found.append(Weights(matrix, array[first + rows * columns :][:outputs, None]))
        return found

    def _rows(self, count: int) -> int:
        """The address of new rows, on a cache line. Padded filters read a few rows too many."""
        self._buffers.append(np.zeros((count + 4, BATCH), np.float32))
        return int(-(-self._buffers[-1].ctypes.data // 64) * 64)

    def _described(self, length: int) -> Any:
        shape, layers = self._shape, []
        channels, signal_rows = shape.channels, length * shape.channels
        given, slope = self._rows(signal_rows), 0
        for index, (outputs, inputs) in enumerate(self._padded):
            if index < len(shape.filters):
                taps, stride = shape.filters[index].taps, shape.filters[index].stride
                length, advance = (length - taps) // stride + 1, stride * channels
            else:
                length, advance = 1, 0
            if index == len(shape.filters):
                given, slope = self._rows(inputs), self._rows(inputs)
                features = given + 4 * BATCH * (shape.matrices[index][1] - shape.features)
            out, out_slope = self._rows(length * outputs), self._rows(length * outputs)
            sizes = outputs, inputs, length, advance, self._firsts[index]
            ceilings = self._ceilings[index].ctypes.data
            layers.append(_Layer(*sizes, ceilings, given, out, slope, out_slope))
            given, slope, channels = out, out_slope, outputs
        self._layers = (_Layer * len(layers))(*layers)
        return _Network(
            *(len(shape.filters), len(layers), shape.stretches, shape.maxima, signal_rows),
            *(shape.features, shape.units[-1] - shape.has_outliers, shape.has_outliers),
            *(self._firsts[-1], LABEL_SMOOTHING, OUTLIER_WEIGHT, OUTLIER_SMOOTHING, _BETA1, _BETA2),
            *(ctypes.addressof(self._layers), features, *(e.ctypes.data for e in self._arrays)),
        )


def _schedule(updates: int) -> Singles:
    """Each update's learning rate, and Adam's correction for its averages' start at zero."""
    done = np.arange(1, updates + 1)
    progress = (done - 0.5) / updates
    falling = (1 + np.cos(np.pi * (progress - _WARM_UP) / (1 - _WARM_UP))) / 2
    rates = _PEAK_RATE * np.where(progress < _WARM_UP, progress / _WARM_UP, falling)
    unbiased = np.sqrt(1 - _BETA2**done) / (1 - _BETA1**done)
    return np.stack([rates, unbiased], axis=1).astype(np.float32)
