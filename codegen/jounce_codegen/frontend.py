"""The front end: the graph from raw samples to features."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from jounce_codegen import limits
from jounce_codegen.errors import require
from jounce_codegen.graph.node import Node, Stage, walk
from jounce_codegen.ops.arithmetic import Input
from jounce_codegen.ops.balance import Balance
from jounce_codegen.ops.filters import Filter
from jounce_codegen.ops.learned import Pool
from jounce_codegen.ops.sections import Cascade, require_few_filters
from jounce_codegen.ops.window import Buffer, Collector, Total
from jounce_codegen.sampling import Sampling
from jounce_codegen.state import Member
from jounce_codegen.usage import Usage

Kind = TypeVar("Kind", bound=Node)
STARTED = Member("started", "uint16_t", (), "whether the filters have seen a sample", 0, True)


@dataclass(frozen=True)
class Feature:
    name: str
    node: Node
    step: float
    """The value of one step of the integer, in `unit`."""
    unit: str = ""


@dataclass(frozen=True)
class Frontend:
    sampling: Sampling
    features: tuple[Feature, ...]

    def __post_init__(self) -> None:
        count, sampling = len(self.features), self.sampling
        require(count > 0, "features: name at least one")
        require(count <= limits.FEATURES, f"features: {count} are over {limits.FEATURES}")
        # Apply a model file's limits here, so that every trained model can be loaded again.
        require(len(self.nodes) <= limits.NODES, f"the graph has over {limits.NODES} nodes")
        require_few_filters(len(self.nodes_of(Cascade)))
        for feature in self.features:
            node = feature.node
            is_feature = node.stage is Stage.WINDOW and not node.length and node.bounds.bits <= 32
            require(is_feature, f"{feature.name!r} is not one 32-bit value per window")
        ranges = dict(enumerate(sampling.channel_ranges.tolist()))
        require(
            all(node.samples == sampling.window for node in self.nodes_of(Collector))
            and all(node.range_mg == ranges.get(node.channel) for node in self.nodes_of(Input)),
            "the graph does not match the window, range or sensors",
        )
        for node in self._kept_by_hop:
            node.member(sampling)

    @cached_property
    def nodes(self) -> list[Node]:
        """The nodes that some feature reads, inputs first."""
        return walk(feature.node for feature in self.features)

    def nodes_of(self, kind: type[Kind]) -> list[Kind]:
        return [node for node in self.nodes if isinstance(node, kind)]

    @property
    def _kept_by_hop(self) -> list[Pool | Balance]:
        """The collectors that have a member of their own, whose size depends on the hop."""
        return [*self.nodes_of(Pool), *self.nodes_of(Balance)]

    def select(self, indices: Iterable[int]) -> "Frontend":
        return Frontend(self.sampling, tuple(self.features[index] for index in indices))

    @cached_property
    def state(self) -> list[Member]:
        """The members of the state. Keep the order of the checkpoint's: flashed nodes send it."""
        sampling, filters = self.sampling, self.nodes_of(Filter)
        first_hop = sampling.window % sampling.hop or sampling.hop
        members = [
            Member("left", "uint16_t", (), "samples until the hop ends", first_hop, True),
            Member("warming", "uint16_t", (), "hops until a decision", sampling.open_windows),
            *sampling.conversion.members(sampling.channels),
            *(sampling.wake.members(sampling.layout) if sampling.wake else ()),
        ]
        if filters:
            members.append(STARTED)
        if self.nodes_of(Total):
            members.append(Member("running", "totals", about="since a window last began or ended"))
        members += [node.member for node in filters]
        if self.nodes_of(Total):
            about = "the latest, then those still open"
            members.append(Member("windows", "totals", (sampling.open_windows,), about))
        members += [node.member(sampling) for node in self._kept_by_hop]
        if buffers := self.nodes_of(Buffer):
            shape = len(buffers), sampling.window + sampling.hop
            members.append(Member("buffer", "int16_t", shape, "the latest window, then the hop"))
        return members


def sampling_usage(sampling: Sampling) -> Usage:
    """The cost of any front end, whatever its features."""
    conversion, pushes = sampling.conversion, sampling.input_rate_hz
    converted = sampling.channels if conversion.is_needed else 0
    weighted = converted if conversion.input_ticks > 1 else 0
    return Usage(
        flash={"fixed": 1, "conversion": conversion.is_needed, "converted channel": converted},
        ram={"fixed": 1, "converted channel": converted},
        cycles={
            "push": pushes,
            "converted channel": converted * pushes,
            "weighted channel": weighted * pushes,
            "sample": sampling.rate_hz,
        },
    )
