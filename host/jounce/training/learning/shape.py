"""A recipe's `[filters]`, and the sizes of the whole network."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.frozen import Frozen
from jounce_codegen.ops.learned import period_of, receptive_field
from jounce_codegen.packed import GROUP

Singles = NDArray[np.float32]
Bits = Literal[4, 8]
Stride = Literal[1, 2, 4, 8]


class FilterLayer(Frozen):
    filters: Annotated[int, Field(ge=GROUP, le=64, multiple_of=GROUP)]
    taps: Annotated[int, Field(ge=1, le=limits.TAPS)]
    stride: Stride = 1


class Filters(Frozen):
    of: Annotated[tuple[str, ...], Field(min_length=1)] = ("raw",)
    """The signals that the filters take, from every sensor."""
    layers: Annotated[tuple[FilterLayer, ...], Field(min_length=1, max_length=limits.LAYERS)] = (
        FilterLayer(filters=12, taps=5),
        FilterLayer(filters=16, taps=3, stride=2),
    )
    stretches: Annotated[int, Field(ge=1, le=16)] = 2
    """Average pooling: each filter's output is averaged over this many parts of the window."""
    maxima: bool = True
    bits: Bits = 8

    @property
    def period(self) -> int:
        return period_of([each.stride for each in self.layers])

    @property
    def title(self) -> str:
        return "+".join(str(each.filters) for each in self.layers)

    def samples_seen(self, window: int) -> int:
        """The input samples for one window, including earlier ones in the receptive field."""
        taps, strides = zip(*((each.taps, each.stride) for each in self.layers), strict=True)
        return window + receptive_field(taps, strides) - self.period


@dataclass(frozen=True)
class NetworkShape:
    filters: tuple[FilterLayer, ...]
    stretches: int
    maxima: bool
    channels: int
    features: int
    """The number of ordinary features. They follow the pooled filter outputs."""
    units: tuple[int, ...]
    """Units in each layer of the classifier. The last layer has one per class."""
    has_outliers: bool = False
    """Whether the last of those units is for outliers."""

    @property
    def matrices(self) -> list[tuple[int, int]]:
        """The outputs and inputs of each layer."""
        widths = [self.channels, *(each.filters for each in self.filters)]
        found = [
            (e.filters, e.taps * width) for e, width in zip(self.filters, widths, strict=False)
        ]
        pooled = widths[-1] * (self.stretches + self.maxima) if self.filters else 0
        return found + [(b, a) for a, b in pairwise((pooled + self.features, *self.units))]
