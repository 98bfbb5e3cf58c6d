"""Learned filters and the packed network: their gradients, their integers and their recipes."""

import re
import tomllib
from pathlib import Path
from types import SimpleNamespace

import autograd
import autograd.numpy as anp
import numpy as np
import pytest
from scipy.signal import correlate
from scipy.special import softmax

import jounce
from jounce.hardware.boards import BOARDS
from jounce.training.augment import Augment
from jounce.training.clips import Corpus, measure
from jounce.training.fit import network_spec_of
from jounce.training.folds import split
from jounce.training.learning.descent import (
    LABEL_SMOOTHING,
    OUTLIER_SMOOTHING,
    OUTLIER_WEIGHT,
    Descent,
    table_of,
)
from jounce.training.learning.float_network import Batch, Weights
from jounce.training.learning.sampler import WindowSampler
from jounce.training.learning.shape import FilterLayer, NetworkShape
from jounce.training.options import TrainOptions
from jounce.training.recipe import load_recipe
from jounce_codegen import Pipeline, PipelineError
from jounce_codegen.ops.arithmetic import Input
from jounce_codegen.ops.learned import FilterBank
from jounce_codegen.stream import FeatureStream
from jounce_codegen.vocabulary.lowering import build_frontend
from support import agreement
from support.models import (
    HAPT_SIX,
    LEARNED_RECIPE,
    learned_model,
    synthetic_data,
    synthetic_recording,
)
from support.needs import need_data
from support.pipelines import sampling_of, with_random_filters
from support.twins import twin_scores, windows_of

PAGE = (Path(__file__).parents[2] / "docs/reference/recipes.md").read_text(encoding="utf-8")


def corpus_of(data):
    return Corpus.of(data, data.layout, 50, True)


def loss(parameters, shape, ceilings, batch):
    """The network once more, written plainly, for the autodiff library."""
    values, pairs = batch.signals, list(zip(parameters, ceilings, strict=True))
    for layer, ((matrix, biases), ceiling) in zip(shape.filters, pairs, strict=False):
        starts = range(0, len(values) - layer.taps + 1, layer.stride)
        spans = [anp.concatenate([values[t + k] for k in range(layer.taps)]) for t in starts]
        values = anp.stack([anp.clip(matrix @ each + biases, 0, ceiling) for each in spans])
    parts = []
    if shape.filters:
        parts = [anp.mean(each, axis=0) for each in anp.split(values, shape.stretches)]
        parts += [anp.max(values, axis=0)] * shape.maxima
    values = anp.concatenate([*parts, batch.features])
    for (matrix, biases), ceiling in pairs[len(shape.filters) : -1]:
        values = anp.clip(matrix @ values + biases, 0, ceiling)
    logits = parameters[-1][0] @ values + parameters[-1][1]
    classes = len(logits) - shape.has_outliers
    is_outlier, total = (
        batch.targets == classes,
        anp.log(anp.sum(anp.exp(logits[:classes]), axis=0)),
    )
    wanted = np.eye(len(logits))[batch.targets].T * (1 - LABEL_SMOOTHING)
    wanted = (wanted[:classes] + LABEL_SMOOTHING / classes) * ~is_outlier
    found = -anp.sum(wanted * (logits[:classes] - total))
    if shape.has_outliers:
        odds, chance = logits[-1] - total, np.abs(is_outlier - OUTLIER_SMOOTHING)
        found += OUTLIER_WEIGHT * anp.sum(anp.logaddexp(0, odds) - chance * odds)
    return found / len(batch.targets)


@pytest.mark.parametrize("has_outliers", [False, True])
@pytest.mark.parametrize("ceiling", [np.inf, 1.5])
@pytest.mark.parametrize(
    ("layers", "length", "stretches", "maxima", "units"),
    [
        ([(4, 5, 1), (8, 3, 2)], 21, 2, True, (6, 3)),
        ([(4, 6, 2), (4, 2, 2), (4, 3, 1)], 36, 3, False, (3,)),
        ([(4, 1, 1)], 5, 1, True, (5, 3)),
        ([], 0, 1, False, (7, 3)),
    ],
)
def test_a_step_is_adams_on_autograds_gradients(
    layers, length, stretches, maxima, units, ceiling, has_outliers
):
    random = np.random.default_rng(0)
    filters = tuple(FilterLayer(filters=f, taps=t, stride=s) for f, t, s in layers)
    shape = NetworkShape(filters, stretches, maxima, 3, 2, units, has_outliers)
    parameters = [
        (random.normal(0, 0.4, size), random.normal(0, 0.4, (size[0], 1)))
        for size in shape.matrices
    ]
    signals, features = random.normal(size=(length, 3, 128)), random.normal(size=(2, 128))
    batch = Batch(signals, features, random.integers(3, size=128))
    descent = Descent(shape, [Weights(*each) for each in parameters], length, 1, 0.5)
    quantum = 0.125 if ceiling < np.inf else 0
    descent.round_as(
        [SimpleNamespace(quanta=quantum, limits=9, ceilings=ceiling)] * len(parameters)
    )
    descent.run(table_of(batch), np.arange(8)[None])
    used = [(np.rint(m / quantum) * quantum if quantum else m, b) for m, b in parameters]
    wanted = autograd.grad(loss)(used, shape, [ceiling] * len(parameters), batch)
    for ours, (matrix, biases) in zip(descent.gradients, wanted, strict=True):
        assert np.abs(matrix).max() > 1e-3
        np.testing.assert_allclose(ours.matrix, matrix, atol=1e-5)
        np.testing.assert_allclose(ours.biases, biases, atol=1e-5)
    # Adam's first step is the learning rate against the gradient's sign, and decay adds to it.
    rate = 0.02 * (1 + np.cos(np.pi * 0.3 / 0.8)) / 2
    for ours, (before, _), (slope, _) in zip(descent.layers, parameters, wanted, strict=True):
        after, is_clear = before - rate * (np.sign(slope) + 0.5 * before), np.abs(slope) > 1e-4
        np.testing.assert_allclose(ours.matrix[is_clear], after[is_clear], atol=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_filters_are_scipys_correlations(seed):
    random, sampling = np.random.default_rng(seed), sampling_of(48, 16)
    frontend = with_random_filters(random, build_frontend(sampling, {}, {"raw": ["max"]}), {})
    (bank,), samples = frontend.nodes_of(FilterBank), random.integers(-2000, 2000, (400, 3))

    def value(node):
        is_input = isinstance(node, Input)
        return samples[:, node.channel] if is_input else node.run(*map(value, node.inputs))

    # Before the first sample, it is as if that had always been there.
    values = np.pad(
        np.stack([value(each) for each in bank.inputs], 1) + 128, ((64, 0), (0, 0)), "edge"
    )
    for layer in bank.layers:
        padded = np.pad(values, ((layer.taps - 1, 0), (0, 0)), "edge")
        kernels = np.reshape(layer.weights, (layer.outputs, layer.taps, -1))
        sums = np.hstack([correlate(padded, each, "valid", "direct") for each in kernels])
        values = np.clip(sums + layer.biases >> layer.shift, 0, 255)
        values = values[layer.stride - 1 :: layer.stride]
    found = FeatureStream(frontend).push(samples)[1]
    names = [each.name for each in frontend.features]
    stretches = sum(name.startswith("filter1.mean") for name in names)
    for number, row in enumerate(found):
        window = values[(64 + 16 * number) // bank.period :][: 48 // bank.period]
        wanted = [each.sum(axis=0) for each in np.split(window, stretches)]
        wanted += [window.max(axis=0)] * ("filter1.max" in names)
        assert row[:-3].tolist() == np.concatenate(wanted).tolist()


def test_weights_that_could_overflow_are_refused_when_a_model_is_loaded():
    document = learned_model().pipeline.to_json()
    (bank,) = (node for node in document["graph"] if node["op"] == "filters")
    bank["layers"][0]["weights"][0] = [127] * len(bank["layers"][0]["weights"][0])
    with pytest.raises(PipelineError, match="could overflow 16 bits"):
        Pipeline.from_json(document)


def test_a_filter_that_never_fires_harms_nothing():
    document = learned_model().pipeline.to_json()
    (last,) = (node["layers"][-1] for node in document["graph"] if node["op"] == "filters")
    last["weights"][0], last["biases"][0] = [0] * len(last["weights"][0]), -1
    pipeline = Pipeline.from_json(document)
    corpus = corpus_of(synthetic_data())
    assert not measure(corpus, pipeline.frontend).features[:, 0].any()
    agreement.check_host(pipeline, corpus.clips[0].samples[:400])


@pytest.mark.parametrize("bits", [4, 8])
def test_the_integers_compute_what_training_saw(bits):
    changes = {key: {**LEARNED_RECIPE[key], "bits": bits} for key in ("filters", "classifier")}
    recipe, corpus = load_recipe(LEARNED_RECIPE | changes), corpus_of(synthetic_data())
    spec = network_spec_of(recipe, corpus, TrainOptions())[0]
    sampler = WindowSampler(corpus, spec.sampling, recipe.augment, False, 0)
    frontend, network = spec.learn(sampler, recipe.classifier, 0)
    assert [each.bits for each in network.layers] == [bits, 8]
    samples = corpus.clips[0].samples
    rounded = spec.trainer(sampler, recipe.classifier, 0).fit().rounded()
    logits = rounded.outputs(rounded.batch(windows_of(spec, frontend, samples)))[-1].T
    scores = network.scores(FeatureStream(frontend).push(samples)[1], 3)
    shares = softmax(scores / 256 * np.log(2), axis=1)
    assert np.abs(shares - softmax(logits, axis=1)).mean() < 0.005


@pytest.mark.slow
def test_on_real_data_it_scores_as_its_floating_point_twin():
    """One seed moves a score by 0.01, so bench/twins.py holds the mean of many closer."""
    keys = tomllib.loads(re.search(r"## Learned filters.*?```toml\n(.*?)```", PAGE, re.S)[1])
    corpus = corpus_of(jounce.load_data(need_data("hapt.zip"), classes=HAPT_SIX))
    integer, twin = twin_scores(load_recipe(keys), *split(corpus, 3, 2.56).pairs[0])
    assert integer > max(0.89, twin - 0.015)


def test_windows_are_drawn_afresh_turned_and_balanced():
    labels = np.repeat(["often", "seldom"], [4500, 500])
    still = np.random.default_rng(0).normal([0, 0, 1], 0.002, (5000, 3))
    corpus = corpus_of(jounce.combine([jounce.from_array(still, 50, labels=labels)]))
    sampling = sampling_of(16, 8, (50, 12.5))
    means = build_frontend(sampling, {}, {"raw": ["mean"]}).features
    sampler, random = (
        WindowSampler(corpus, sampling, Augment(rotate_degrees=20), False, 1),
        np.random.default_rng(0),
    )
    first, second = (sampler.draw(2000, random, means) for _ in range(2))
    assert (first.features != second.features).any()
    assert first.targets.mean() == pytest.approx(0.5, abs=0.05)
    tilts = np.degrees(np.arctan2(np.hypot(*first.features.T[:2]), first.features[:, 2]))
    # A third of a turn is about the vertical, and tilts nothing.
    assert np.sqrt(np.mean(tilts**2)) == pytest.approx(20 * (2 / 3) ** 0.5, rel=0.1)


def ramps(seed):
    """The two classes hold the same values and the same rhythm, in opposite orders."""
    random, phase = np.random.default_rng(seed), np.arange(1536) / 32 % 1
    swing = np.concatenate([phase, phase[::-1]])[:, None] * [0.8, 0, 0]
    samples = swing + random.normal([-0.4, 0, 1], 0.03, swing.shape)
    return jounce.from_array(samples, 50, labels=np.repeat(["up", "down"], 1536), subject=seed)


@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", ["packed", "forest"])
def test_filters_see_a_shape_that_the_usual_features_cannot(kind):
    data = jounce.combine([ramps(n) for n in range(3)])
    classifier = LEARNED_RECIPE["classifier"] if kind == "packed" else {"kind": kind}
    model = jounce.train(data, LEARNED_RECIPE | {"classifier": classifier})
    assert jounce.evaluate(ramps(9), model=model).macro_f1 > 0.97
    assert jounce.evaluate(ramps(9), model=jounce.train(data, "basic")).macro_f1 < 0.8
    agreement.check_host(model.pipeline, model.inputs(ramps(9))[0][1][:600])


def test_no_window_is_stored():
    def ram(samples):
        window = {"samples": samples, "hop": samples // 2}
        model = jounce.train(synthetic_data(), LEARNED_RECIPE | {"window": window, "features": {}})
        return jounce.profile(model, synthetic_recording(), "microbit-v1", battery=False).ram_bytes

    assert ram(96) <= ram(16) + 16


def test_the_same_data_and_seed_give_the_same_model():
    hashes = [jounce.train(synthetic_data(), LEARNED_RECIPE, seed=seed).hash for seed in (0, 1)]
    assert learned_model().hash == hashes[0] != hashes[1]


@pytest.mark.exhaustive
@pytest.mark.parametrize("board", BOARDS)
def test_a_board_agrees_with_the_pc(board, tmp_path):
    learned_model().save(tmp_path / "m.json")
    model = jounce.load_model(tmp_path / "m.json")
    assert jounce.verify(model, synthetic_recording(12), port=f"sim://{board}").passed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"window": {"samples": 30, "hop": 15}}, "window of 30 samples must be a multiple of 4"),
        ({"filters": {"of": ["nothing"]}}, "nothing"),
        ({"filters": {"layers": [{"filters": 6, "taps": 3}]}}, "multiple of 4"),
        (
            {"filters": {"layers": [{"filters": 4, "taps": 1, "stride": 2}]}},
            "no more than the taps",
        ),
        ({"filters": None, "features": {}}, "features"),
    ],
)
def test_a_recipe_that_cannot_be_built_says_why(changes, message):
    with pytest.raises(jounce.JounceError, match=message):
        jounce.train(synthetic_data(), LEARNED_RECIPE | changes)
