"""What the models of a group have in common.

Models that convert their input alike share a feed, which computes their equal signals once. Those
that also have the same windows share a front end, which measures their equal features once.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from jounce_codegen.frontend import STARTED, Frontend
from jounce_codegen.graph.node import Node, Stage
from jounce_codegen.group import Group
from jounce_codegen.ops.arithmetic import Input
from jounce_codegen.ops.filters import Filter
from jounce_codegen.pipeline import Pipeline
from jounce_codegen.sampling import Sampling
from jounce_codegen.state import Member

Item = TypeVar("Item")


@dataclass(frozen=True)
class Windowing:
    """The models that decide on the same windows, by their places in the group."""

    pipelines: dict[int, Pipeline]

    @cached_property
    def frontend(self) -> Frontend:
        first, *others = (each.frontend for each in self.pipelines.values())
        features = {f.node: f for each in (first, *others) for f in each.features}
        return Frontend(first.sampling, tuple(features.values())) if others else first

    @property
    def mask(self) -> int:
        return sum(1 << index for index in self.pipelines)

    def places_of(self, pipeline: Pipeline) -> list[int]:
        """Where a model's features lie among the front end's."""
        places = {each.node: index for index, each in enumerate(self.frontend.features)}
        return [places[each.node] for each in pipeline.frontend.features]


@dataclass(frozen=True)
class Feed:
    """The models that take the same channels, at the same rate and range, after one wake test."""

    columns: list[int]
    windowings: list[Windowing]
    uses_total: bool = False
    """Whether it converts the rate from a running total of the input, which other feeds use too.

    Its area is then the total less a mark, which moves at each output. So most pushes add to one
    total, and not to each feed's area. What the feed's range cuts off is added to its mark.
    """

    @property
    def averages_whole_inputs(self) -> bool:
        conversion = self.sampling.conversion
        return conversion.input_ticks == 1 < conversion.output_ticks

    @property
    def takes_first_columns(self) -> bool:
        return self.columns == list(range(len(self.columns)))

    @property
    def sampling(self) -> Sampling:
        return self.windowings[0].frontend.sampling

    @property
    def indices(self) -> list[int]:
        return sorted(index for each in self.windowings for index in each.pipelines)

    @cached_property
    def signals(self) -> list[Node]:
        """The input, and each signal that several windowings need, inputs first.

        Learned filters are left out: only models with the same windows can have the same ones.
        """
        uses = Counter(node for each in self.windowings for node in each.frontend.nodes)
        shared: dict[Node, None] = {}
        for node, count in uses.items():
            is_plain = node.stage is Stage.SAMPLE and not node.length
            is_ready = all(each in shared or each.stage is Stage.CONSTANT for each in node.inputs)
            if isinstance(node, Input) or (count > 1 and is_plain and is_ready):
                shared[node] = None
        return list(shared)

    @cached_property
    def handed_on(self) -> list[Node]:
        """The signals that some windowing reads."""
        shared = set(self.signals)
        own = (n for each in self.windowings for n in each.frontend.nodes if n not in shared)
        read = {source for node in own for source in node.inputs}
        return [node for node in self.signals if node in read]

    @cached_property
    def state(self) -> list[Member]:
        """The members of the state that the windowings have in common."""
        sampling = self.sampling
        common = [
            *sampling.conversion.members(sampling.channels),
            *(sampling.wake.members(sampling.layout) if sampling.wake else ()),
        ]
        filters = [node.member for node in self.signals if isinstance(node, Filter)]
        return [*common, *([STARTED, *filters] if filters else ())]


def feeds_of(group: Group) -> list[Feed]:
    def conversion(index: int) -> Hashable:
        sampling = group.pipelines[index].frontend.sampling
        columns, ranges = group.columns_of(group.pipelines[index]), sampling.ranges.values()
        return *columns, *ranges, sampling.rate_millihz, sampling.wake

    def windows(index: int) -> Hashable:
        return group.pipelines[index].window, group.pipelines[index].hop

    feeds = [
        Feed(
            group.columns_of(group.pipelines[fed[0]]),
            [Windowing({i: group.pipelines[i] for i in alike}) for alike in _alike(fed, windows)],
        )
        for fed in _alike(range(len(group)), conversion)
    ]
    able = [each.averages_whole_inputs and each.takes_first_columns for each in feeds]
    if sum(able) < 2:
        return feeds
    return [replace(each, uses_total=can) for each, can in zip(feeds, able, strict=True)]


def _alike(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    found: dict[Hashable, list[Item]] = {}
    for item in items:
        found.setdefault(key(item), []).append(item)
    return list(found.values())
