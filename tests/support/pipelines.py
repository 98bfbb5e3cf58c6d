"""Random pipelines and signals, for Hypothesis.

Classifiers are drawn and not trained. Their thresholds and points come from the features of the
signal that they will see, so that every branch is close and ties are common.
"""

import math
import os
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from jounce_codegen import Pipeline, PipelineError
from jounce_codegen.classifiers.ensemble import Ensemble, Voter
from jounce_codegen.classifiers.neighbours import Neighbours
from jounce_codegen.classifiers.network import Network
from jounce_codegen.classifiers.packed import PackedNetwork, byte_ranges
from jounce_codegen.classifiers.svm import KernelSvm, LinearSvm
from jounce_codegen.classifiers.tree import Tree
from jounce_codegen.classifiers.trees import Boosted, Forest
from jounce_codegen.classifiers.vectors import Factor, Layer, Scaler
from jounce_codegen.frontend import Frontend
from jounce_codegen.graph.range import Range
from jounce_codegen.heads import Average, Candidates, Counter, Events, Novelty, Viterbi
from jounce_codegen.ops.cycles import Swings
from jounce_codegen.ops.learned import Convolution, FilterBank
from jounce_codegen.ops.window import Latest
from jounce_codegen.packed import PackedLayer
from jounce_codegen.sampling import Sampling
from jounce_codegen.stream import FeatureStream
from jounce_codegen.vocabulary.balance import balance
from jounce_codegen.vocabulary.cycles import CycleBand
from jounce_codegen.vocabulary.learned import pooled_features, signed_byte
from jounce_codegen.vocabulary.lowering import FEATURES, build_frontend, build_signals
from jounce_codegen.vocabulary.signals import SIGNALS
from jounce_codegen.wake import Wake

RATES = [(50, 50), (50, 50), (12.5, 12.5), (100, 50), (100, 25), (50, 10), (50, 20), (50, 6)]
RATES += [(100, 32), (100, 3), (100, 99), (52, 12.5), (119, 50), (104.17, 25), (26, 50), (12.5, 25)]
RANGES_MG = [100, 2000, 2000, 4000, 8000, 16000, 16000]
GYRO_RANGES = [None, None, None, None, 1250, 5000, 16000]
KINDS = ("hard", "soft", "boosted", "network", "linear_svm", "kernel_svm", "neighbours", "packed")
KINDS += ("ensemble",)
ANSWERS = ("states", "events", "counts")
SHAPES = ("real", "noise", "loud", "square", "steps", "constant", "least", "swing", "faint")


@dataclass(frozen=True)
class Case:
    recipe: dict
    seed: int
    pipeline: Pipeline = field(repr=False)
    samples: np.ndarray = field(repr=False)


def pick(random, choices):
    choices = list(choices)
    return choices[random.integers(len(choices))]


def between(random, low, high):
    """From `low` to `high`, with each size as likely as another."""
    return min(high, int(np.exp(random.uniform(np.log(low), np.log(high + 1)))))


def sampling_of(window, hop, rates=(50, 50), range_mg=2000, sensors=("",), gyro_range=None):
    return Sampling(
        other_ranges=(("rotation", gyro_range),) if gyro_range else (),
        sensors=sensors,
        input_rate_millihz=round(rates[0] * 1000),
        rate_millihz=round(rates[1] * 1000),
        range_mg=range_mg,
        window=window,
        hop=hop,
    )


def signal_keys(random, op, known, rate_hz):
    cutoff = {"cutoff_hz": round(rate_hz / between(random, 3, 80), 3)}
    passes = {"passes": pick(random, ["low", "high"])}
    order = {"order": between(random, 1, 5)}
    return {"op": op, "of": pick(random, known)} | {
        "ema": {"alpha": pick(random, [0.001, 0.3, 0.5, 0.8, 0.875, 0.97, 0.9995]), **passes},
        "moving_average": {"samples": between(random, 2, 20)},
        "butterworth": cutoff | passes | order,
        "elliptic": cutoff | passes | order,
        "bandpass": {"centre_hz": cutoff["cutoff_hz"], "sharpness": pick(random, [0.25, 1, 10])},
        "gravity": cutoff,
        "body": cutoff,
        "subtract": {"minus": pick(random, known)},
        "vertical": {"gravity": pick(random, known)},
        "horizontal": {"gravity": pick(random, known)},
    }.get(op, {})


def feature_keys(random, name, sampling):
    lag = {"lag": between(random, 1, sampling.window - 1)}
    level = {"level": between(random, 1, 3)}
    low = random.uniform(0, 0.3) * sampling.rate_hz
    band = {"low_hz": round(low, 1), "high_hz": round(low + sampling.rate_hz / 5, 1)}
    combine = {"combine": bool(random.random() < 0.3)}
    peak = combine | {"remove_mean": bool(random.random() < 0.7)}
    return {"name": name} | {
        "autocorrelation": lag,
        "lagged_correlation": lag,
        "wavelet_share": level,
        "ar": {"order": between(random, 1, 12), "wavelet": pick(random, [None, "db3"]), **level},
        "peak_frequency": peak,
        "peak_share": peak,
        "band_share": band | combine,
        "band_energy": band,
    }.get(name, {})


def random_recipe(random, sampling, ops, names, known=None):
    """Those of the signals and features that can be built, each on a random earlier signal."""
    signals, features = {}, {}
    inputs = [quantity.signal for quantity in sampling.layout.quantities]

    def builds(signals, features):
        try:
            return bool(build_frontend(sampling, signals, features))
        except PipelineError:
            return False

    if known and builds(known["signals"], known["features"]):
        signals, features = dict(known["signals"]), deepcopy(known["features"])
    for index, op in enumerate(ops, len(signals)):
        name, keys = f"{op}{index}", signal_keys(random, op, [*inputs, *signals], sampling.rate_hz)
        if builds({**signals, name: keys}, {name: ["max"]}):
            signals[name] = keys
    sources = [*inputs, *signals]
    for index, name in enumerate(names):
        keys = feature_keys(random, name, sampling)
        for source in (sources[-1 - index % len(sources)], "raw"):
            if builds(signals, features | {source: [*features.get(source, ()), keys]}):
                features.setdefault(source, []).append(keys)
                break
    return {"signals": signals, "features": features or {"raw": ["mean"]}}


@cache
def _real_rows():
    """In milli-g. Without the public data, a synthetic walk stands in."""
    from jounce.data.load import load_data
    from support.models import synthetic_recording

    folder = os.environ.get("JOUNCE_DATA")
    if folder and (Path(folder) / "hapt.zip").exists():
        return 1000 * load_data("hapt").recordings[0].segments[0].samples
    return 1000 * synthetic_recording(400).segments[0].samples


def stretch(random, shape, count, channels, range_mg):
    time, size = np.arange(count)[:, None], (count, channels)
    if shape == "real":
        start = random.integers(len(_real_rows()))
        return np.resize(
            np.tile(np.roll(_real_rows(), -start, axis=0)[:count], channels // 3), size
        )
    if shape == "square":
        half_period = between(random, 1, max(2, count // 2))
        return (time // half_period % 2 * 2 - 1) * random.choice([-32767, 32767], channels)
    if shape == "steps":
        levels = random.choice([-range_mg, 0, range_mg], (3, channels))
        return levels[time[:, 0] * 3 // count]
    if shape == "swing":
        return range_mg * np.sin(time * random.uniform(0, np.pi) + random.uniform(0, 6, channels))
    if shape == "least":
        return np.full(size, -32768)
    level = random.integers(-range_mg, range_mg + 1, channels)
    reach = {"noise": range_mg // 2, "loud": 32768, "faint": 1, "constant": 0}[shape]
    return level + random.integers(-reach, reach + 1, size)


def random_samples(random, sampling, shapes=SHAPES):
    """Each shape fills a window and a hop, so that windows lie inside it and across its edges."""
    count = int((sampling.window + sampling.hop) * sampling.step) + 1
    parts = [stretch(random, each, count, sampling.channels, sampling.range_mg) for each in shapes]
    return np.clip(np.rint(np.vstack(parts)), -32768, 32767).astype(np.int16)


def random_tree(random, frontend, seen, leaves, size):
    splits = []
    usable = [i for i, each in enumerate(frontend.features) if each.node.bounds.span]

    def grow(size):
        if size == 0:
            return ~int(random.integers(leaves))
        feature, index, left = pick(random, usable), len(splits), int(random.integers(size))
        bounds = frontend.features[feature].node.bounds
        threshold = seen[random.integers(len(seen)), feature] - random.integers(2)
        threshold = int(np.clip(threshold, bounds.low, bounds.high - 1))
        splits.append(None)
        splits[index] = (feature, threshold, grow(left), grow(size - 1 - left))
        return index

    grow(size)
    return Tree(splits=tuple(splits))


def _table(random, shape, reach):
    return random.integers(-reach, reach + 1, shape).tolist()


def _layer(random, inputs, outputs, magnitude):
    reach = max(1, min(pick(random, [127, 127, 32767]), 2**29 // (inputs * magnitude)))
    return Layer(
        weights=_table(random, (outputs, inputs), reach),
        biases=_table(random, outputs, pick(random, [0, 100, 100_000])),
        shift=pick(random, [0, 3, 7, 8, 12, 16]),
    )


def random_packed_layer(random, ranges, outputs, kind=PackedLayer, **keys):
    """Its sums come close to the limit of 16 bits, on one side or the other."""
    reach = pick(random, [7, 7, 20, 127])
    weights = random.integers(-reach - (reach == 7), reach + 1, (outputs, len(ranges)))
    corners = np.array([(0, each.high) for each in ranges])
    while True:
        low, high = np.sort(weights[:, :, None] * corners, axis=2).sum(axis=1).T
        too_wide = high - low > 2 * 32767
        if not too_wide.any():
            break
        weights[too_wide] = np.trunc(weights[too_wide] * 0.9)
    centred = -(low + high) // 2 + random.choice([0, 0, 500, -(10**5), 10**5], outputs)
    return kind(
        weights=weights.tolist(),
        biases=np.clip(centred, -32767 - low, 32767 - high).clip(-32767, 32767).tolist(),
        shift=pick(random, [0, 2, 4, 5, 6, 7, 14]),
        **keys,
    )


def with_random_filters(random, frontend, signals):
    """Learned filters beside the features, with strides that suit the window and the hop."""
    sampling = frontend.sampling
    known = [build_signals(sampling, signals, sensor).values() for sensor in sampling.sensors]
    nodes = [node for each in known for signal in each for node in signal.nodes]
    inputs = [
        signed_byte(pick(random, nodes), pick(random, [0, 1000]), int(random.integers(7)))
        for _ in range(between(random, 1, 9))
    ]
    ranges, layers = [node.bounds + Range(128, 128) for node in inputs], []
    spare = math.gcd(sampling.window, sampling.hop, 16)
    for _ in range(between(random, 1, 3)):
        stride = pick(random, [each for each in (1, 2, 2, 4) if spare % each == 0])
        keys, spare = (
            {"taps": stride + between(random, 1, 5) - 1, "stride": stride},
            spare // stride,
        )
        ranges = ranges * keys["taps"]
        filters = 4 * between(random, 1, 3)
        layers.append(random_packed_layer(random, ranges, filters, Convolution, **keys))
        ranges = layers[-1].ranges(ranges)
    bank = FilterBank(inputs=inputs, layers=layers)
    outputs = sampling.window // bank.period
    counts = [n for n in (1, 2, 3, 4) if outputs % n == 0 and outputs <= 128 * n]
    if not counts:
        return frontend
    pooled = pooled_features(bank, sampling, pick(random, counts), random.random() < 0.7)
    return Frontend(sampling, (*pooled, *frontend.features))


def _packed(random, frontend, seen, classes):
    origins = np.percentile(seen, 10, axis=0).clip(-(2**29), 2**29).astype(int).tolist()
    shifts = [min(30, (int(each) >> 7).bit_length()) for each in seen.std(axis=0)]
    ranges = byte_ranges([each.node.bounds for each in frontend.features], origins, shifts)
    layers = []
    for width in [*(between(random, 1, 20) for _ in range(random.integers(3))), classes]:
        layers.append(random_packed_layer(random, ranges, width))
        ranges = layers[-1].ranges(ranges)
    return PackedNetwork(
        origins=origins, shifts=shifts, layers=layers, gain=between(random, 1, 128)
    )


def _trees(random, kind, frontend, seen, classes):
    count, largest = between(random, 1, 14), pick(random, [3, 12, 40])
    leaves = classes if kind == "hard" else pick(random, [3, 20, 300])
    trees = [
        random_tree(random, frontend, seen, leaves, between(random, 1, largest))
        for _ in range(count)
    ]
    if kind == "hard":
        return Forest(trees=trees)
    if kind == "soft":
        shares = [random.multinomial(255, random.dirichlet([0.3] * classes)) for _ in range(leaves)]
        return Forest(trees=trees, vote="soft", shares=np.array(shares).tolist())
    reach = pick(random, [2, 127, 1000, 32767])
    return Boosted(
        trees=trees,
        targets=random.integers(classes, size=count).tolist(),
        values=_table(random, leaves, reach),
        baseline=_table(random, classes, reach),
    )


def random_classifier(random, kind, frontend, seen, classes):
    """`seen` holds rows of features."""
    if kind in ("hard", "soft", "boosted"):
        return _trees(random, kind, frontend, seen, classes)
    if kind == "packed":
        return _packed(random, frontend, seen, classes)
    if kind == "ensemble":
        count = seen.shape[1]
        reads = [
            random.permutation(count)[: between(random, 1, count)].tolist()
            for _ in range(pick(random, [2, 4]))
        ]
        networks = [_packed(random, frontend.select(e), seen[:, e], classes) for e in reads]
        return Ensemble(
            members=[Voter(features=e, network=n) for e, n in zip(reads, networks, strict=True)]
        )
    width, pairs = seen.shape[1], classes * (classes - 1) // 2
    limit = min(pick(random, [127, 1024, 16383]), int((2**28 / width) ** 0.5))
    spread = (seen.std(axis=0) + 1) * random.choice([0.01, 1, 1, 4], width)
    scaler = Scaler.of(np.median(seen, axis=0).clip(-(2**29), 2**29), limit / spread, limit)
    if kind == "network":
        widths = [width, *(between(random, 1, 20) for _ in range(random.integers(3))), classes]
        layers = [
            _layer(random, widths[i], widths[i + 1], 32767 if i else limit)
            for i in range(len(widths) - 1)
        ]
        return Network(scaler=scaler, layers=layers)
    if kind == "linear_svm":
        return LinearSvm(scaler=scaler, planes=_layer(random, width, pairs, limit))
    count = between(random, 1, 30)
    points = scaler.apply(seen[random.integers(len(seen), size=count)]).tolist()
    owners = random.integers(classes, size=count).tolist()
    if kind == "neighbours":
        return Neighbours(scaler=scaler, points=points, owners=owners, k=between(random, 1, count))
    return KernelSvm(
        scaler=scaler,
        points=points,
        owners=owners,
        coefficients=_table(random, (count, classes - 1), pick(random, [127, 32767])),
        biases=_table(random, pairs, pick(random, [0, 1000])),
        sharpness=Factor.of(between(random, 30, 5000) / (width * limit**2), 15 * 256),
    )


def with_classifier(frontend, samples, kind="hard", classes=3, seed=0, head=None):
    seen = FeatureStream(frontend).push(samples)[1]
    classifier = random_classifier(np.random.default_rng(seed), kind, frontend, seen, classes)
    labels = tuple(f"class {index}" for index in range(classes))
    return Pipeline(frontend, classifier, labels, head or Average())


def with_random_novelty(random, pipeline, samples):
    """The last class becomes the output for outliers. Thresholds make about half unknown."""
    *labels, _ = pipeline.labels
    seen = FeatureStream(pipeline.frontend).push(samples)[1]
    features = random.integers(seen.shape[1], size=pick(random, [0, 1, 5, 16, 64]))
    bounds = [pipeline.frontend.features[index].node.bounds for index in features]
    shifts = [
        max(each.bits > 16, (int(spread) >> 3).bit_length())
        for each, spread in zip(bounds, seen[:, features].std(axis=0), strict=True)
    ]
    rows = len(labels) if shifts else 0
    centres = seen[random.integers(len(seen), size=rows)][:, features] >> np.array(shifts, int)
    novelty = Novelty(
        thresholds=[0] * len(labels),
        smoothing_bits=pick(random, [0, 1, 2, 2, 6]),
        features=features.tolist(),
        shifts=shifts,
        centres=centres.clip(-32767, 32767).tolist(),
        gains=[pick(random, [0, 60, 200, 32767]) for _ in range(rows)],
    )
    pipeline = replace(pipeline, labels=tuple(labels), novelty=novelty)
    middle = int(np.median(pipeline.evidence(seen)[:, -1]))
    thresholds = [pick(random, [middle] * 6 + [-32767, 32767]) for _ in labels]
    return replace(pipeline, novelty=novelty.model_copy(update={"thresholds": tuple(thresholds)}))


def random_head(random):
    unknown_below = pick(random, [0, 0, 0, 100, 200, 255])
    if random.random() < 0.3:
        return Viterbi(penalty=pick(random, [1, 60, 255, 700, 8160]), unknown_below=unknown_below)
    return Average(smoothing=pick(random, [1, 1, 1, 2, 3, 5, 32]), unknown_below=unknown_below)


def with_random_events(random, pipeline):
    sampling = pipeline.frontend.sampling
    wake = Wake(
        threshold_mg=between(random, 1, sampling.range_mg),
        linger=sampling.window + between(random, 1, sampling.window) - 1,
    )
    sampling = sampling.model_copy(update={"wake": pick(random, [wake, wake, None])})
    features, hops = pipeline.frontend.features, sampling.window // sampling.hop
    head = Events(threshold=pick(random, [1, 30, 128, 255, 510]), rest=between(random, 1, 5))
    if hops >= 2 and random.random() < 0.8:
        reach = between(random, 1, hops // 2)
        after, floor = between(random, reach, hops - reach), pick(random, [0, 0, 50, 2000, 32000])
        features += (balance(sampling, reach, after, floor),)
        head = Candidates(threshold=pick(random, [1, 1, 60, 255]), spacing=between(random, 2, 4))
    return replace(pipeline, frontend=Frontend(sampling, features), head=head)


def undriven(feature):
    """The swings that models of earlier releases count."""
    (swings,) = feature.node.inputs
    plain = Swings(inputs=swings.inputs[: swings.axes], **swings.parameters | {"driven": False})
    return replace(feature, node=Latest(inputs=(plain,), samples=feature.node.samples))


def with_random_counter(random, pipeline):
    sampling, classes = pipeline.frontend.sampling, len(pipeline.labels)
    swings = [
        CycleBand(
            sensor=pick(random, sampling.sensors),
            of=pick(random, ["raw", "length"]),
            centre_hz=sampling.rate_hz / between(random, 3, 100),
            sharpness=pick(random, [0.25, 1, 10]),
            stages=pick(random, [1, 2]),
            hysteresis=pick(random, [0, 2, 8]),
            floor_mg=pick(random, [0, 1, 30, 4096]),
        ).swings(sampling)
        for _ in range(between(random, 1, 3))
    ]
    counter = Counter(
        gains=[*(pick(random, [0, 128, 128, 77]) for _ in range(classes - 1)), 1024],
        sources=[*random.integers(len(swings), size=classes - 1).tolist(), len(swings) - 1],
        confirm=between(random, 1, 4),
        lead=between(random, 1, 4),
        patience=pick(random, [0, between(random, 1, 12)]),
    )
    swings = [pick(random, [each, each, undriven(each)]) for each in swings]
    frontend = Frontend(sampling, (*pipeline.frontend.features, *swings))
    return replace(pipeline, frontend=frontend, counter=counter)


def random_sampling(random, answer):
    window = pick(random, [between(random, 2, 200), between(random, 12, 70), 16, 32, 64])
    rates, range_mg = pick(random, RATES), pick(random, RANGES_MG)
    window = min(window, 200 * int(rates[1]) // int(rates[0]))  # Every input has to be injected.
    hop = pick(random, [window // 2, window // 2, window, between(random, 1, window + 20)])
    hop = hop // pick(random, [1, 2, 4]) if answer == "events" else hop
    sensors = pick(random, [("",)] * 5 + [("hip", "left wrist")])
    hop = max(hop, window // 8, math.ceil(rates[1] / rates[0]))
    return sampling_of(window, hop, rates, range_mg, sensors, pick(random, GYRO_RANGES))


def random_case(
    seed, kind, ops, names, shapes, head=None, filters=False, answer="states", like=None
):
    """`like` gives the sampling, and a recipe whose signals and features it begins with."""
    random = np.random.default_rng(seed)
    sampling, known = like or (random_sampling(random, answer), None)
    recipe = random_recipe(random, sampling, ops, names, known)
    frontend = build_frontend(sampling, **recipe)
    if filters:
        frontend = with_random_filters(random, frontend, recipe["signals"])
    samples = random_samples(random, sampling, shapes)
    head, classes = head or random_head(random), pick(random, [2, 2, 3, 5, 6, 12, 17])
    pipeline = with_classifier(frontend, samples, kind, classes, seed, head)
    if answer != "events" and classes > 2 and random.random() < 0.6:
        pipeline = with_random_novelty(random, pipeline, samples)
    if answer != "states":
        adding = with_random_events if answer == "events" else with_random_counter
        pipeline = adding(random, pipeline)
    return Case(
        {**recipe, "sampling": sampling, "kind": kind, "head": pipeline.head},
        seed,
        pipeline,
        samples,
    )


@st.composite
def cases(draw, kinds=KINDS):
    try:
        return random_case(
            draw(st.integers(0, 2**32)),
            draw(st.sampled_from(kinds)),
            draw(st.lists(st.sampled_from(list(SIGNALS)), max_size=4)),
            draw(st.lists(st.sampled_from(list(FEATURES)), min_size=1, max_size=6, unique=True)),
            draw(st.lists(st.sampled_from(SHAPES), min_size=3, max_size=5, unique=True)),
            filters=draw(st.booleans()),
            answer=draw(st.sampled_from(ANSWERS)),
        )
    except PipelineError:
        assume(False)
