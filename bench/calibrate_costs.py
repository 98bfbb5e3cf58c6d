"""Fit the prices that the search estimates costs with, by measuring random pipelines.

    python bench/calibrate_costs.py [--missing] [CPU ...]

Run it after any change to the generated C. It rewrites host/jounce/training/search/prices.json.
With --missing it fits only the prices that are not there, and so changes no search's result.
With CPUs named, it measures those alone.
"""

import json
import sys
from collections import Counter
from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import nnls

from jounce.hardware.boards import BOARDS, CHIPS
from jounce.hardware.cpus import CPUS
from jounce.training.budget import measure_cost
from jounce.training.classifiers.base import Examples
from jounce.training.classifiers.network import LinearRecipe, NetworkRecipe
from jounce.training.classifiers.packed import PackedRecipe
from jounce.training.classifiers.trees import BoostedRecipe, ForestRecipe
from jounce.training.learning.shape import FilterLayer, Filters
from jounce.training.learning.spec import NetworkSpec
from jounce.training.search import costs
from jounce.training.search.pool import feature_pool
from jounce_codegen import Pipeline
from jounce_codegen.frontend import Feature, Frontend
from jounce_codegen.heads import HEADS
from jounce_codegen.ops import OPS
from jounce_codegen.sampling import Sampling
from jounce_codegen.stream import FeatureStream
from jounce_codegen.usage import RESOURCES
from jounce_codegen.vocabulary.balance import balance
from jounce_codegen.vocabulary.cycles import CycleBand
from jounce_codegen.vocabulary.lowering import build_frontend

PIPELINES = 400
LEAST_PRICES = {"flash": 2.0, "ram": 0.0, "cycles": 1.0}
"""A minimum price, since the fit cannot separate operations that always occur together."""
HEAD_CHOICES = [kind.from_recipe(keys) for kind in HEADS.values() for keys in kind.choices]
# Operations outside the search's pool, so that reports can price explicit recipes too.
OTHER_SIGNALS = {"body": {"op": "body"}, "smooth": {"op": "moving_average", "samples": 3}}
OTHER_FEATURES = {
    "raw": ["inclination", "peak_count", "peak_frequency", "peak_share", "energy", "rms"],
    "body": ["variance", "peak_interval", {"name": "band_share", "low_hz": 0.5, "high_hz": 2.5}],
    "smooth": ["mean", {"name": "ar", "order": 2}],
}
Terms = dict[str, Counter[str]]


def random_filters(sampling: Sampling, random: np.random.Generator) -> Sequence[Feature]:
    first, second = (4 * int(each) for each in random.integers(1, 6, 2))
    stride = int(random.choice([1, 2])) if sampling.hop % 4 == 0 else 1
    filters = Filters(
        of=("raw", "length")[: random.integers(1, 3)],
        layers=(
            FilterLayer(filters=first, taps=int(random.integers(3, 8)), stride=stride),
            FilterLayer(filters=second, taps=3, stride=2),
        )[: 2 if random.random() < 0.8 else 1],
        stretches=int(random.integers(1, 3)),
        maxima=bool(random.random() < 0.8),
        bits=4 if random.random() < 0.3 else 8,
    )
    return NetworkSpec(sampling, {"length": {"op": "length"}}, filters, ()).blank()


def random_swings(sampling: Sampling, random: np.random.Generator) -> Sequence[Feature]:
    return [
        CycleBand(
            sensor=sampling.sensors[0],
            of=random.choice(["raw", "length"]),
            centre_hz=random.uniform(0.5, 2.5),
            sharpness=1,
            stages=int(random.integers(1, 3)),
            hysteresis=2,
            floor_mg=12,
        ).swings(sampling)
        for _ in range(random.integers(1, 4))
    ]


def random_pipeline(seed: int) -> tuple[Pipeline, np.ndarray, Terms]:
    """A random pipeline, trained on noise with random labels so that its trees reach full size."""
    random = np.random.default_rng(seed)
    rate_hz, window_s = random.choice([6.25, 12.5, 12.5, 25, 50]), random.choice([1.28, 2.56])
    window = round(rate_hz * window_s)
    sampling = Sampling(
        sensors=("a", "b") if seed % 7 == 0 else ("",),
        other_ranges=(("rotation", 5000),) if seed % 7 == 1 else (),
        input_rate_millihz=int(random.choice([50_000, 50_000, 100_000, 52_000])),
        rate_millihz=round(1000 * rate_hz),
        range_mg=int(random.choice([2000, 4000, 8000])),
        window=window,
        hop=window // int(random.choice([2, 4])),
    )
    pool = feature_pool(sampling, any_orientation=False)
    if seed % 6 == 1 and window >= 16:
        wavelets = {"length": [{"name": "wavelet_share", "level": 1}]}
        signals = OTHER_SIGNALS | {"length": {"op": "length"}}
        pool = build_frontend(sampling, signals, OTHER_FEATURES | wavelets)
    # Some pipelines get only cheap features, or large costs would hide the small fixed ones.
    allowed = [i for i, each in enumerate(pool.features) if seed % 3 or not each.node.costly]
    count = min(len(allowed), int(np.exp(random.uniform(0, 3.8))))
    frontend = pool.select(random.choice(allowed, count, replace=False))
    if seed % 8 > 4:
        ordinary = frontend.features[: random.integers(12)]
        frontend = Frontend(sampling, (*random_filters(sampling, random), *ordinary))
    if seed % 8 == 3:
        frontend = Frontend(sampling, (*frontend.features[:2], balance(sampling, 1, 1, 100)))
    if seed % 8 == 4:
        frontend = Frontend(sampling, (*frontend.features[:3], *random_swings(sampling, random)))
    samples = random.normal(
        [0, 0, 1000] * (sampling.channels // 3), 300, (60_000, sampling.channels)
    )
    samples = samples.astype(np.int16)
    features = FeatureStream(frontend).push(samples)[1]
    classes, size = int(random.integers(3, 13)), int(random.integers(4, 33))
    packed = PackedRecipe(kind="packed", units=size, updates=5)
    recipe = [
        packed,
        NetworkRecipe(kind="network", units=size, updates=5),
        LinearRecipe(kind="linear"),
        ForestRecipe(kind="forest", trees=size // 2, leaves=size + 8, depth=12),
        BoostedRecipe(kind="boosted", rounds=size // 2, leaves=5),
    ][0 if seed % 8 > 4 else seed % 5]
    targets = random.permutation(len(features)) % classes
    fitted = recipe.fit(Examples(frontend, features, targets, seed, BOARDS["telosb"])).classifier
    head = HEAD_CHOICES[random.integers(len(HEAD_CHOICES))]
    pipeline = Pipeline(frontend, fitted, tuple(f"class {n}" for n in range(classes)), head)
    pipeline = pipeline.pruned()
    parts = [
        *costs.frontend_usages(pipeline.frontend),
        *costs.fixed_usages(sampling, classes, head),
        recipe.usage(len(pipeline.feature_names), classes, 1 / sampling.hop_s),
    ]
    terms: Terms = {resource: Counter() for resource in RESOURCES}
    for part in parts:
        for resource, total in terms.items():
            total.update(vars(part)[resource])
    return pipeline, samples[:1000], terms


def measure(seed: int, cpus: Sequence[str]) -> tuple[Terms, dict[str, np.ndarray]]:
    pipeline, signal, terms = random_pipeline(seed)
    boards = {board.cpu.name: board for board in (CHIPS | BOARDS).values()}
    found = {cpu: costs.amounts(measure_cost(pipeline, signal, boards[cpu])) for cpu in cpus}
    return terms, found


def main() -> None:
    priced = [name for name, cpu in CPUS.items() if not cpu.priced_as]
    cpus = [name for name in priced if name in sys.argv] or priced
    runs = Parallel(-1)(delayed(measure)(seed, cpus) for seed in range(PIPELINES))
    prices = json.loads(costs.PRICES.read_text(encoding="utf-8"))
    for cpu in cpus:
        if "--missing" not in sys.argv:
            prices[cpu] = {}
        for index, resource in enumerate(RESOURCES):
            names = sorted({name for terms, _ in runs for name in terms[resource]})
            counts = np.array([[terms[resource][name] for name in names] for terms, _ in runs])
            shares = counts / np.array([found[cpu][index] for _, found in runs])[:, None]
            least = np.array([LEAST_PRICES[resource] * (name in OPS) for name in names])
            known = prices.get(cpu, {}).get(resource, {})
            fitted = np.array([known.get(*each) for each in zip(names, least, strict=True)])
            if (is_new := np.array([name not in known for name in names])).any():
                fitted[is_new] += nnls(shares[:, is_new], 1 - shares @ fitted)[0]
            rounded = {name: round(price, 2) for name, price in zip(names, fitted, strict=True)}
            prices.setdefault(cpu, {})[resource] = known | rounded
            median, worst = np.percentile(np.abs(shares @ fitted - 1), [50, 95])
            print(f"{cpu} {resource}: median error {median:.1%}, 95th percentile {worst:.1%}")
    costs.PRICES.write_text(json.dumps(prices, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
