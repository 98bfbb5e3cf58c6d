"""Several pipelines that run side by side, on one stream of samples."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jounce_codegen import limits
from jounce_codegen.errors import require
from jounce_codegen.graph.range import Integers
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.pipeline import Outputs, Pipeline
from jounce_codegen.quantities import QUANTITIES, Quantity


@dataclass(frozen=True)
class Group:
    """Each pipeline answers exactly as it would alone. A lone pipeline is a group of one."""

    pipelines: tuple[Pipeline, ...]
    names: tuple[str, ...] = ("model",)
    """They are plain enough for C, file names and tables."""
    given_millihz: tuple[int, ...] = field(default=(), compare=False)
    """The input rates that the pipelines had before they were converted, if they were."""

    def __post_init__(self) -> None:
        count = len(self.pipelines)
        require(
            1 <= count <= limits.MODELS,
            f"there are {count} models, and up to {limits.MODELS} can run together",
            code="too_many_models",
        )
        require(len(set(self.names)) == len(self.names) == count, "each needs a name of its own")
        for name in self.names:
            require(
                re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) and len(name) <= limits.NAME,
                f"the name {name!r} is not a small letter and then letters, digits and "
                f"underscores, up to {limits.NAME} in all",
            )
        require(len({each.input_rate_millihz for each in self}) == 1, "their input rates differ")
        require(len({each.hash for each in self}) == count, "two of them are the same model")
        require(
            len(self.sensors) == 1 or "" not in self.sensors,
            "they take several sensors, and one of them does not name the sensor that it takes",
        )

    @staticmethod
    def of(given: "Pipeline | Group | Mapping[str, Pipeline]") -> "Group":
        """Named pipelines are converted to the fastest of their input rates."""
        if not isinstance(given, Mapping):
            return given if isinstance(given, Group) else Group((given,))
        rates = tuple(each.input_rate_millihz for each in given.values())
        converted = tuple(each.with_input_rate(max(rates)) for each in given.values())
        return Group(converted, tuple(given), rates)

    def __iter__(self) -> Iterator[Pipeline]:
        return iter(self.pipelines)

    def __len__(self) -> int:
        return len(self.pipelines)

    @property
    def named(self) -> dict[str, Pipeline]:
        return dict(zip(self.names, self.pipelines, strict=True))

    @cached_property
    def sensors(self) -> tuple[str, ...]:
        """Every sensor that a model names. One that names none takes the others' only sensor."""
        widest_first = sorted(self, key=lambda each: -len(each.sensors))
        names = dict.fromkeys(name for each in widest_first for name in each.sensors)
        return (max(names),) if len(names.keys() - {""}) <= 1 else tuple(names)

    @cached_property
    def ranges(self) -> dict[Quantity, int]:
        """The widest range of each quantity that any model takes. Each saturates at its own."""
        own = [each.frontend.sampling.ranges for each in self]
        widest = {q: max(each.get(q, 0) for each in own) for q in QUANTITIES.values()}
        return {quantity: limit for quantity, limit in widest.items() if limit}

    @property
    def layout(self) -> ChannelLayout:
        return ChannelLayout(self.sensors, tuple(self.ranges))

    @property
    def channels(self) -> int:
        return self.layout.channels

    @property
    def channel_ranges(self) -> Integers:
        return self.layout.per_channel(self.ranges)

    @property
    def input_rate_millihz(self) -> int:
        return self.pipelines[0].input_rate_millihz

    @property
    def signal_rate_millihz(self) -> int:
        """The fastest rate at which any model works. A slower input would lose movement."""
        return max(each.frontend.sampling.rate_millihz for each in self)

    @property
    def _given_millihz(self) -> tuple[int, ...]:
        return self.given_millihz or (self.input_rate_millihz,) * len(self)

    @property
    def unfiltered_rate_millihz(self) -> int:
        """The slowest input that needs no filter against aliasing.

        Each model then averages two inputs or more, or gets the rate that it was made for.
        """
        own = (2 * each.frontend.sampling.rate_millihz for each in self)
        return max(map(min, own, self._given_millihz))

    @property
    def longest_window_s(self) -> float:
        return max(each.frontend.sampling.window_s for each in self)

    @property
    def longest_hop_s(self) -> float:
        return max(each.frontend.sampling.hop_s for each in self)

    @property
    def checkpoint_bytes(self) -> int:
        return sum(each.checkpoint_bytes for each in self)

    @cached_property
    def hash(self) -> int:
        """A digest of the models in their order, and not of their names."""
        if len(self) == 1:
            return self.pipelines[0].hash
        digest = hashlib.sha256(b"".join(each.hash.to_bytes(4) for each in self)).digest()
        return int.from_bytes(digest[:4]) or 1

    def prefixes(self, name: str) -> list[str]:
        """What each model's own names begin with, in C that is generated under this name."""
        return [f"{name}_{each}" for each in self.names] if len(self) > 1 else [name]

    def with_input_rate(self, millihz: int) -> "Group":
        if millihz == self.input_rate_millihz:
            return self
        converted = tuple(each.with_input_rate(millihz) for each in self)
        return Group(converted, self.names, self._given_millihz)

    def columns_of(self, pipeline: Pipeline) -> list[int]:
        """Where a model's channels lie in the group's samples."""
        sensors = self.sensors if len(self.sensors) == 1 else pipeline.sensors
        return self.layout.columns_of(ChannelLayout(sensors, pipeline.layout.quantities))

    def run(self, samples: ArrayLike) -> list[Outputs]:
        rows = np.asarray(samples).reshape(-1, self.channels)
        return [each.run(rows[:, self.columns_of(each)]) for each in self]
