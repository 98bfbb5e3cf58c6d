"""Estimates of what features and classifiers cost, before anything is compiled.

Each part of a model states its own `Usage`. The prices on each CPU, in prices.json, were fitted to
measurements on the virtual boards by bench/calibrate_costs.py.
"""

import json
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jounce.errors import JounceError
from jounce.hardware.cpus import Cpu
from jounce.training.budget import Cost
from jounce.training.classifiers.base import ClassifierRecipe
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.frontend import Feature, Frontend, sampling_usage
from jounce_codegen.graph.node import walk
from jounce_codegen.heads import Head
from jounce_codegen.packed import GROUP
from jounce_codegen.sampling import Sampling
from jounce_codegen.usage import RESOURCES, Usage

PRICES = Path(__file__).with_name("prices.json")


def priced(usage: Usage, cpu: Cpu) -> Floats:
    """Bytes of flash, bytes of RAM, and cycles a second."""
    try:
        prices = _prices()[cpu.priced_as or cpu.name]
        totals = [sum(prices[r][name] * n for name, n in vars(usage)[r].items()) for r in RESOURCES]
    except KeyError as error:
        raise JounceError(
            f"There is no price for {error} on the {cpu.name}. Run bench/calibrate_costs.py.",
            code="unknown_cost",
        ) from None
    return np.array(totals, float)


@cache
def _prices() -> dict[str, dict[str, dict[str, float]]]:
    return dict(json.loads(PRICES.read_text(encoding="utf-8")))


def fixed_usages(sampling: Sampling, classes: int, head: Head) -> list[Usage]:
    """The resources that a model uses regardless of its features and classifier."""
    of_classes = Usage(flash={"class": classes}, ram={"class": classes})
    return [sampling_usage(sampling), of_classes, head.usage(classes, 1 / sampling.hop_s)]


def frontend_usages(frontend: Frontend) -> list[Usage]:
    """The usage of each node, followed by that of each operation's shared routine."""
    routines = (Usage(flash={f"routine {op}": 1}) for op in _ops(frontend))
    return [*(node.usage(frontend.sampling) for node in frontend.nodes), *routines]


def cost_of_each_feature(frontend: Frontend, cpu: Cpu) -> Floats:
    """Each feature's cost, as a row. A shared node's cost is divided among its features."""
    needs, parts = _needs_and_parts(frontend.sampling, frontend.features, cpu)
    return np.asarray(needs / needs.sum(axis=0) @ parts)


@lru_cache(maxsize=32)
def _needs_and_parts(
    sampling: Sampling, features: tuple[Feature, ...], cpu: Cpu
) -> tuple[NDArray[np.bool_], Floats]:
    """Which of the nodes and routines each feature needs, and what each of those costs."""
    frontend = Frontend(sampling, features)
    parts: list[object] = [*frontend.nodes, *_ops(frontend)]
    place = {part: index for index, part in enumerate(parts)}
    needs = np.zeros((len(frontend.features), len(place)), bool)
    for row, feature in zip(needs, frontend.features, strict=True):
        row[[place[part] for node in walk([feature.node]) for part in (node, node.op)]] = True
    return needs, np.array([priced(each, cpu) for each in frontend_usages(frontend)])


def _ops(frontend: Frontend) -> list[str]:
    return sorted({node.op for node in frontend.nodes})


class CostModel:
    """Estimates the cost of any subset of a feature pool. Shared nodes are counted once."""

    def __init__(
        self,
        pool: Frontend,
        recipe: ClassifierRecipe,
        classes: int,
        always: Iterable[Usage],
        cpu: Cpu,
        beside: Sequence[Feature] = (),
    ) -> None:
        """`always` is used by any model, and the features in `beside` by every subset."""
        sampling = pool.sampling
        needs, self._parts = _needs_and_parts(sampling, (*beside, *pool.features), cpu)
        paid = needs[: len(beside)].any(axis=0)
        self._needs = needs[len(beside) :] & ~paid
        # A packed layer's inputs come in groups, so take the slope between one group and two.
        few, more = (
            priced(recipe.usage(n * GROUP, classes, 1 / sampling.hop_s), cpu) for n in (1, 2)
        )
        self._per_feature = (more - few) / GROUP
        fixed = sum(priced(each, cpu) for each in always)
        self._fixed = fixed + 2 * few - more + paid @ self._parts + len(beside) * self._per_feature

    def of(self, chosen: Sequence[int]) -> Floats:
        parts = self._needs[list(chosen)].any(axis=0) @ self._parts
        return np.asarray(self._fixed + len(chosen) * self._per_feature + parts)

    def extra(self, chosen: Iterable[int]) -> Floats:
        """The marginal cost of adding each feature to those chosen, as a row."""
        missing = self._needs & ~self._needs[list(chosen)].any(axis=0)
        return np.asarray(missing @ self._parts + self._per_feature)


def amounts(cost: Cost) -> Floats:
    return np.array([cost.flash_bytes, cost.ram_bytes, cost.cycles_per_second], float)
