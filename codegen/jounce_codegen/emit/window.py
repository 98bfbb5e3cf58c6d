"""The C functions that measure a window's features."""

from dataclasses import dataclass, replace
from itertools import takewhile

from jounce_codegen.emit.code import Code, Value, c_type
from jounce_codegen.emit.statements import Body
from jounce_codegen.frontend import Frontend
from jounce_codegen.graph.node import Node, Stage, walk
from jounce_codegen.ops.learned import Pooled
from jounce_codegen.ops.shape import LaggedProducts
from jounce_codegen.ops.window import Collector


@dataclass(frozen=True)
class FeatureFunction:
    """One C function, and the features that it fills in."""

    name: str
    features: list[int]
    body: str
    """Empty if an earlier function of this name serves."""
    arguments: str = ""
    """For a function that measures any lag: the feature's index and its lag, each after a comma."""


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
        groups = _groups(frontend)
        by_lag = self._measure_by_lag([first for first, *others in groups if not others], kept)
        self.groups = [
            by_lag.get(group[0]) or self._measure(self._name(group), group, kept, [])
            for group in groups
        ]

    def _measure_by_lag(
        self, indices: list[int], given: dict[Node, Value]
    ) -> dict[int, FeatureFunction]:
        """Features that differ only in their lag, as autocorrelations do, share a function."""
        code, alike = self._code, dict[str, dict[int, int]]()
        for index in indices:
            feature = self._features[index].node
            lagged = [node for node in walk([feature]) if isinstance(node, LaggedProducts)]
            if len(lagged) == 1:
                body, node = Body(code, [feature], given), lagged[0]
                inputs = map(body.value, node.inputs)
                value = node.at_lag(code, "lag", f"{node.count} - lag", *inputs)
                body.declare(node, value.to(node.bounds.bits), "products")
                body.write(f"window->feature[index] = {body.value(feature).text};")
                alike.setdefault(body.text, {})[index] = node.lag
        found = {}
        for text, lags in filter(lambda item: len(item[1]) > 1, alike.items()):
            function = FeatureFunction(self._name(list(lags)), [], text)
            for index, lag in lags.items():
                arguments = f", {code.feature_names[index]}, {lag}"
                found[index] = replace(function, features=[index], arguments=arguments)
                function = replace(function, body="")
        return found

    def _name(self, indices: list[int]) -> str:
        """A group's name: the words that all its features begin with, or else its first feature."""
        names = [self._code.feature_names[index].lower().split("_")[1:] for index in indices]
        common = takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))
        return self._code.unique("_".join(["measure", *([e[0] for e in common] or names[0])]))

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
