"""Estimates of what features and classifiers cost, before anything is compiled.

Code is broken into countable terms. Their prices on each CPU, in prices.json, were fitted to
measurements on the virtual boards by bench/calibrate_costs.py.
"""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jounce.train.budget import Cost
from jounce.train.classifiers.base import ClassifierRecipe
from jounce.train.classifiers.network import LinearRecipe, NetworkRecipe
from jounce.train.classifiers.trees import BoostedRecipe, TreeRecipe
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.frontend import Frontend
from jounce_codegen.graph.node import Node, Stage, walk
from jounce_codegen.ops.filters import Filter
from jounce_codegen.ops.window import Buffer, Collector
from jounce_codegen.sampling import Sampling

PRICES = Path(__file__).with_name("prices.json")
RESOURCES = ("flash", "ram", "cycles")


@dataclass
class Terms:
    """For each resource, how much there is of each thing that has a price."""

    flash: dict[str, float] = field(default_factory=dict)
    ram: dict[str, float] = field(default_factory=dict)
    cycles: dict[str, float] = field(default_factory=dict)

    def priced(self, cpu: str) -> Floats:
        prices = _prices()[cpu]
        return np.array(
            [
                sum(prices[each].get(name, 0) * count for name, count in vars(self)[each].items())
                for each in RESOURCES
            ],
            float,
        )


@cache
def _prices() -> dict[str, dict[str, dict[str, float]]]:
    return dict(json.loads(PRICES.read_text(encoding="utf-8")))


def fixed_terms(sampling: Sampling, classes: int, smoothing: int) -> Terms:
    pushes, converts = sampling.input_rate_millihz / 1000, sampling.step != 1
    return Terms(
        flash={"fixed": 1, "conversion": converts, "class": classes, "smoother": smoothing > 1},
        ram={"fixed": 1, "conversion": converts * sampling.channels, "class": classes}
        | {"byte": (smoothing > 1) * smoothing * classes},
        cycles={
            "push": pushes,
            "conversion": converts * pushes * sampling.channels,
            "sample": sampling.rate_hz,
            "share": smoothing * classes / sampling.hop_s,
        },
    )


def node_terms(node: Node, sampling: Sampling) -> Terms:
    """The routine that nodes of one kind share is apart, in `routine_terms`."""
    name, decisions = f"{node.op} {node.bounds.bits}", 1 / sampling.hop_s
    terms = Terms(flash={name: 1})
    if isinstance(node, Buffer):
        terms.ram = {"byte": 2 * (sampling.window + sampling.hop)}
        terms.cycles = {node.op: sampling.rate_hz, "moved": sampling.window * decisions}
    elif isinstance(node, Collector):
        terms.ram = {"byte": (4 if node.op == "sum" else 2) * (sampling.open_windows + 1)}
        terms.cycles = {node.op: sampling.rate_hz, "joined": sampling.open_windows * decisions}
    elif node.stage is Stage.SAMPLE:
        terms.cycles = {f"sample {name}": sampling.rate_hz}
        if isinstance(node, Filter):
            terms.cycles = {node.op: sampling.rate_hz * node.memory_length}
            terms.ram = {"byte": node.memory_length * node.memory_bits / 8}
    elif node.stage is Stage.WINDOW:
        work = max(1, getattr(node, "points", 0), *(each.length for each in node.inputs))
        work *= getattr(node, "order", 1) * getattr(node, "parts", 1)
        terms.cycles = {f"window {node.op}": work * decisions}
        terms.ram = {"vector": node.length, "value": 1}
    return terms


def routine_terms(op: str) -> Terms:
    return Terms(flash={f"routine {op}": 1})


def classifier_terms(
    recipe: ClassifierRecipe, features: int, classes: int, sampling: Sampling
) -> Terms:
    decisions = 1 / sampling.hop_s
    if isinstance(recipe, LinearRecipe | NetworkRecipe):
        units = recipe.units if isinstance(recipe, NetworkRecipe) else 0
        weights = units * (features + classes) or features * classes
        return Terms(
            flash={"network": 1, "weight": weights, "scaled": features, "unit": units},
            ram={"scaled": features, "unit": units},
            cycles={"weight": weights * decisions, "scaled": features * decisions},
        )
    assert isinstance(recipe, TreeRecipe | BoostedRecipe)
    assert recipe.leaves
    is_boosted = isinstance(recipe, BoostedRecipe)
    trees = recipe.rounds * classes if is_boosted else getattr(recipe, "trees", 1)  # type: ignore[union-attr]
    kind = "boosted" if is_boosted else "forest"
    return Terms(
        flash={kind: 1, f"{kind} split": trees * (recipe.leaves - 1), "compared": features},
        ram={"compared": features},
        cycles={f"{kind} step": trees * (1 + math.log2(recipe.leaves)) * decisions},
    )


def frontend_terms(frontend: Frontend) -> list[Terms]:
    of_nodes = (node_terms(node, frontend.sampling) for node in frontend.nodes)
    return [*of_nodes, *map(routine_terms, _ops(frontend))]


def cost_of_each_feature(frontend: Frontend, cpu: str) -> Floats:
    """A row for each. What several share is divided among them."""
    needs, parts = _needs_and_parts(frontend, cpu)
    return np.asarray(needs / needs.sum(axis=0) @ parts)


def _needs_and_parts(frontend: Frontend, cpu: str) -> tuple[NDArray[np.bool_], Floats]:
    """Which of the nodes and routines each feature needs, and what each of those costs."""
    parts: list[object] = [*frontend.nodes, *_ops(frontend)]
    place = {part: index for index, part in enumerate(parts)}
    needs = np.zeros((len(frontend.features), len(place)), bool)
    for row, feature in zip(needs, frontend.features, strict=True):
        row[[place[part] for node in walk([feature.node]) for part in (node, node.op)]] = True
    return needs, np.array([each.priced(cpu) for each in frontend_terms(frontend)])


def _ops(frontend: Frontend) -> list[str]:
    return sorted({node.op for node in frontend.nodes})


class Tariff:
    """What any choice of a pool's features would cost. Work that they share counts once."""

    def __init__(
        self, pool: Frontend, recipe: ClassifierRecipe, classes: int, smoothing: int, cpu: str
    ) -> None:
        sampling = pool.sampling
        self._needs, self._parts = _needs_and_parts(pool, cpu)
        one, two = (classifier_terms(recipe, n, classes, sampling).priced(cpu) for n in (1, 2))
        self._per_feature = two - one
        self._fixed = fixed_terms(sampling, classes, smoothing).priced(cpu) + 2 * one - two

    def of(self, chosen: Sequence[int]) -> Floats:
        parts = self._needs[list(chosen)].any(axis=0) @ self._parts
        return np.asarray(self._fixed + len(chosen) * self._per_feature + parts)

    def extra(self, chosen: Iterable[int]) -> Floats:
        """A row for each feature: what it would add to those chosen."""
        missing = self._needs & ~self._needs[list(chosen)].any(axis=0)
        return np.asarray(missing @ self._parts + self._per_feature)


def amounts(cost: Cost) -> Floats:
    return np.array([cost.flash_bytes, cost.ram_bytes, cost.cycles_per_second], float)
