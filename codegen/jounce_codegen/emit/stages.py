"""The front end's C: what is done for each sample, and the functions that measure a window."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

from jounce_codegen.emit.code import Code, Value, c_type
from jounce_codegen.emit.statements import Body
from jounce_codegen.frontend import Frontend
from jounce_codegen.graph.node import Node, Stage, walk
from jounce_codegen.ops.arithmetic import Input
from jounce_codegen.ops.balance import Balance
from jounce_codegen.ops.filters import Filter
from jounce_codegen.ops.learned import Pool, Pooled
from jounce_codegen.ops.window import Collector
from jounce_codegen.quantities import Quantity
from jounce_codegen.sampling import Sampling

FIELDS = ("sum", "least", "most", "last", "buffer")
"""The arrays of the state struct in which each collector has a slot."""


def slots_of(frontend: Frontend) -> dict[str, list[Collector]]:
    collectors = frontend.nodes_of(Collector)
    return {field: [node for node in collectors if node.field == field] for field in FIELDS}


def range_constants(name: str, quantities: Iterable[Quantity]) -> dict[Quantity, str]:
    return {each: f"{name}_range_{each.count_name}".upper() for each in quantities}


def channel_limits(code: Code, sampling: Sampling) -> list[str]:
    """The constant at which each channel saturates."""
    names = range_constants(code.name, sampling.ranges)
    return [names[each.quantity] for each in sampling.layout.vectors for _ in "xyz"]


def feature_constants(frontend: Frontend) -> list[str]:
    constants: dict[str, None] = {}
    for index, feature in enumerate(frontend.features):
        constant = "_".join(["F", *re.findall("[A-Z0-9]+", feature.name.upper())])[:100]
        while constant in constants or constant in ("F", "F_CPU"):
            constant += f"_{index}"
        constants[constant] = None
    return list(constants)


def define_wake(code: Code, sampling: Sampling) -> None:
    if sampling.wake:
        limit = "" if sampling.conversion.is_needed else channel_limits(code, sampling)[0]
        sampling.wake.define(code, sampling.layout, limit)


def define_signals(code: Code, sampling: Sampling, handed_on: Sequence[Node]) -> dict[Node, Value]:
    """Add `compute_signals`, for signals that several front ends read. Returns how they do."""
    body, nodes = Body(code, handed_on, {}), walk(handed_on)
    _declare_inputs(code, body, sampling, nodes)
    for node in handed_on:
        body.write(f"signals->{code.name_of(node)} = {body.value(node).text};")
    has_filters = any(isinstance(node, Filter) for node in nodes)
    code.add("emit/group", "signals", nodes=handed_on, body=body.text, has_filters=has_filters)
    return {n: Value(f"signals->{code.name_of(n)}", n.bounds.bits) for n in handed_on}


def define_frontend(
    code: Code,
    frontend: Frontend,
    may_be_lazy: bool,
    signals: Mapping[Node, Value],
    is_shared: bool = False,
) -> bool:
    """Add `take_sample`, `end_hop` and `open_window`. Returns whether features are lazy.

    `signals` have been computed already. The window of a front end that `is_shared` has another
    name, since each of its models has a window of its own too.
    """
    parts = {"sampling": frontend.sampling, "slots": slots_of(frontend)}
    own_filters = set(frontend.nodes_of(Filter)) - set(walk(signals))
    sample_stage = code.render(
        "emit/frontend",
        "sample_stage",
        body=_sample_body(code, frontend, signals),
        has_filters=bool(own_filters),
        takes_signals=bool(signals),
        pools=frontend.nodes_of(Pool),
        weighings=[node.end_hop(code) for node in frontend.nodes_of(Balance)],
        **parts,
    )
    window = WindowStage(code, frontend)
    lazy = may_be_lazy and bool(window.groups)
    code.costly_features = {index for group in window.groups for index in group.features}
    window_stage = code.render(
        "emit/frontend",
        "window_stage",
        window=window,
        lazy=lazy,
        features=frontend.features,
        shared="shared_" if is_shared else "",
    )
    code.definitions += [sample_stage, window_stage]
    return lazy


def _declare_inputs(code: Code, body: Body, sampling: Sampling, nodes: Iterable[Node]) -> None:
    limits = channel_limits(code, sampling)
    for node in nodes:
        if isinstance(node, Input):
            sample = Value(f"sample[{node.channel}]", 16)
            if not sampling.conversion.is_needed:
                code.define("ops/arithmetic", "saturate", bits=16)
                sample = Value.call("saturate16", 16, sample, limits[node.channel])
            body.declare(node, sample)


def _sample_body(code: Code, frontend: Frontend, signals: Mapping[Node, Value]) -> str:
    collectors = frontend.nodes_of(Collector)
    body = Body(code, [node.inputs[0] for node in collectors], signals)
    if not signals:
        _declare_inputs(code, body, frontend.sampling, frontend.nodes)
    # In the graph's order a value is used up soon after it is made, which spares registers.
    order = {node: index for index, node in enumerate(frontend.nodes)}
    for collector in sorted(collectors, key=lambda node: order[node.inputs[0]]):
        body.write(collector.gather(code, body.value(collector.inputs[0])))
    return body.text


@dataclass(frozen=True)
class FeatureFunction:
    """One C function, and the features that it fills in."""

    name: str
    features: list[int]
    body: str


class WindowStage:
    """The C functions that compute a window's features.

    One computes all the cheap features. Costly ones are grouped by the passes over the samples that
    they share.
    """

    def __init__(self, code: Code, frontend: Frontend) -> None:
        self._code = code
        self._features = frontend.features
        self.bits = max(feature.node.bounds.bits for feature in frontend.features)
        self.shared = [
            node
            for node in dict.fromkeys(i for n in frontend.nodes if n.costly for i in n.inputs)
            if node.stage is Stage.WINDOW and not node.costly and not isinstance(node, Collector)
        ]
        """Cheap intermediate values that are kept because the costly groups need them."""
        indices = range(len(self._features))
        cheap = [index for index in indices if not self._features[index].node.costly]
        self.cheap = self._measure("measure_cheap", cheap, {}, self.shared)
        kept = {n: Value(f"window->{code.name_of(n)}", n.bounds.bits) for n in self.shared}
        self.groups = [
            self._measure(code.unique(f"measure_{self._subject(group)}"), group, kept, [])
            for group in _groups(frontend)
        ]

    def _subject(self, indices: list[int]) -> str:
        """A group's name: the words that all its features begin with, or else its first feature."""
        names = [self._code.feature_names[index].lower().split("_")[1:] for index in indices]
        common = takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))
        return "_".join([words[0] for words in common] or names[0])

    def _measure(
        self, name: str, indices: list[int], given: dict[Node, Value], keep: list[Node]
    ) -> FeatureFunction:
        code = self._code
        body = Body(code, [self._features[index].node for index in indices] + keep, given)
        for first, *others in self._runs(indices):
            node, place = self._features[first].node, code.feature_names[first]
            if others and isinstance(node, Pooled):
                value = node.c(code, body.value(node.pool), further=" + i")
                body.write(f"for (int i = 0; i < {1 + len(others)}; i++) {{")
                body.write(f"    window->feature[{place} + i] = {value.text};")
                body.write("}")
            else:
                body.write(f"window->feature[{place}] = {body.value(node).text};")
        for node in keep:
            body.write(f"window->{code.name_of(node)} = {body.value(node).text};")
        return FeatureFunction(name, indices, body.text)

    def _runs(self, indices: list[int]) -> list[list[int]]:
        """The features, split into runs that one loop can compute."""
        runs: list[list[int]] = []
        for index in indices:
            node, is_next = self._features[index].node, runs and runs[-1][-1] == index - 1
            if (
                is_next
                and isinstance(node, Pooled)
                and node.follows(self._features[index - 1].node)
            ):
                runs[-1].append(index)
            else:
                runs.append([index])
        return runs

    @property
    def feature_type(self) -> str:
        return c_type(self.bits)

    @property
    def not_yet(self) -> str:
        """The sentinel for a feature not yet computed: a value that no feature can take."""
        return f"(-{2 ** (self.bits - 1) - 1} - 1)"


def _groups(frontend: Frontend) -> list[list[int]]:
    """The indices of costly features that share a costly node, grouped by union-find."""
    leaders: dict[Node, Node] = {}

    def leader(node: Node) -> Node:
        while leaders.setdefault(node, node) != node:
            node = leaders[node]
        return node

    for node in frontend.nodes:
        for source in node.inputs:
            if source.costly:
                leaders[leader(node)] = leader(source)
    groups: dict[Node, list[int]] = {}
    for index, feature in enumerate(frontend.features):
        if feature.node.costly:
            groups.setdefault(leader(feature.node), []).append(index)
    return list(groups.values())
