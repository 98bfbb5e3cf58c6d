"""The way from raw samples to features."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from jounce_codegen import limits
from jounce_codegen.errors import require
from jounce_codegen.graph.node import Node, Stage, walk
from jounce_codegen.ops.arithmetic import Input
from jounce_codegen.ops.filters import Filter
from jounce_codegen.ops.sections import Cascade, require_few_filters
from jounce_codegen.ops.window import Collector
from jounce_codegen.sampling import Sampling

Kind = TypeVar("Kind", bound=Node)


@dataclass(frozen=True)
class Feature:
    name: str
    node: Node
    step: float
    """What one count of the integer is worth."""
    unit: str = ""


@dataclass(frozen=True)
class Frontend:
    sampling: Sampling
    features: tuple[Feature, ...]

    def __post_init__(self) -> None:
        count, sampling = len(self.features), self.sampling
        require(count > 0, "features: name at least one")
        require(count <= limits.FEATURES, f"features: {count} are over {limits.FEATURES}")
        # What a model file may hold, so that no model is trained that cannot be read back.
        require(len(self.nodes) <= limits.NODES, f"the graph has over {limits.NODES} nodes")
        require_few_filters(len(self.nodes_of(Cascade)))
        for feature in self.features:
            node = feature.node
            is_feature = node.stage is Stage.WINDOW and not node.length and node.bounds.bits <= 32
            require(is_feature, f"{feature.name!r} is not one 32-bit value per window")
        require(
            all(node.samples == sampling.window for node in self.nodes_of(Collector))
            and all(
                node.channel < sampling.channels and node.range_mg == sampling.range_mg
                for node in self.nodes_of(Input)
            ),
            "the graph does not match the window, range or sensors",
        )

    @cached_property
    def nodes(self) -> list[Node]:
        """Only what some feature reads, inputs first."""
        return walk(feature.node for feature in self.features)

    def nodes_of(self, kind: type[Kind]) -> list[Kind]:
        return [node for node in self.nodes if isinstance(node, kind)]

    def select(self, indices: Iterable[int]) -> "Frontend":
        return Frontend(self.sampling, tuple(self.features[index] for index in indices))

    @property
    def checkpoint_widths(self) -> list[int]:
        """The bytes of each little-endian number in a checkpoint.

        In order: the samples left in the hop; with rate conversion, its ticks left and each
        channel's area; with filters, whether they have started, and each one's memory.
        """
        widths = [2]
        if self.sampling.step != 1:
            widths += [2] + [4] * self.sampling.channels
        if filters := self.nodes_of(Filter):
            widths.append(2)
        for node in filters:
            widths += [node.memory_bits // 8] * node.memory_length
        return widths
