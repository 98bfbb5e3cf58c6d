"""The classifier in floating point, written by m2cgen. It is for comparison, not for firmware."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from m2cgen import ast
from m2cgen.interpreters import CInterpreter

from jounce.errors import JounceError
from jounce_codegen import Group, Pipeline
from jounce_codegen.classifiers.base import Classifier
from jounce_codegen.classifiers.ensemble import Ensemble
from jounce_codegen.classifiers.network import Network
from jounce_codegen.classifiers.packed import PackedNetwork
from jounce_codegen.classifiers.svm import TERM_SHIFT, KernelSvm, LinearSvm, pairs
from jounce_codegen.classifiers.tree import Tree
from jounce_codegen.classifiers.trees import Boosted, Forest
from jounce_codegen.classifiers.vectors import Layer, Scaler
from jounce_codegen.packed import BYTE, PackedLayer

Expr = Any
_plus = partial(ast.BinNumExpr, op=ast.BinNumOpType.ADD)
_times = partial(ast.BinNumExpr, op=ast.BinNumOpType.MUL)


def floating_point_sources(group: Group, name: str) -> dict[str, str]:
    """A source file for each model, by its file name."""
    for title in (each for each in group.names if f"{each}_float" in group.names):
        text = f"With --float, the models {title} and {title}_float would clash. Rename one."
        raise JounceError(text, "name_taken", "float")
    models = zip(group.prefixes(name), group, strict=True)
    return {f"{prefix}_float.c": _source(each, prefix, name) for prefix, each in models}


def _source(pipeline: Pipeline, name: str, library: str) -> str:
    """`name` begins the model's own names, in the C that is exported as `library`."""
    scores = _scores(pipeline.classifier, pipeline.outputs, len(pipeline.labels))
    code: str = CInterpreter(function_name=f"{name}_float_scores").interpret(scores)
    for helper in ("add_vectors", "mul_vector_number"):
        code = code.replace(f"void {helper}(", f"static inline void {helper}(")
    return (
        f"/* The classifier in floating point, by m2cgen. `input` is what {name}_features gives,\n"
        f" * and `output` compares with {name}_scores. The terms are those of {library}.c. */\n"
        f"{code}"
    )


def _scores(classifier: Classifier, outputs: int, classes: int) -> Expr:
    """The first `classes` of the classifier's `outputs`."""

    def only(target: int, value: float) -> list[float]:
        return [value if each == target else 0 for each in range(classes)]

    if isinstance(classifier, Forest):
        shares = [row[:classes] for row in classifier.shares]
        votes: Sequence[Sequence[float]] = shares or [only(each, 1) for each in range(outputs)]
        return _total([_tree(tree, votes) for tree in classifier.trees], ast.BinVectorExpr)
    if isinstance(classifier, Boosted):
        terms = [
            _tree(tree, [only(target, value) for value in classifier.values])
            for tree, target in zip(classifier.trees, classifier.targets, strict=True)
        ]
        return _total([_vector(classifier.baseline[:classes]), *terms], ast.BinVectorExpr)
    if isinstance(classifier, Network):
        units = _scaled(classifier.scaler)
        for layer in classifier.layers[:-1]:
            units = [_within(each, 0, 32767) for each in _layer(layer, units)]
        return ast.VectorVal(_layer(classifier.layers[-1], units)[:classes])
    if isinstance(classifier, PackedNetwork):
        return _packed(classifier, range(len(classifier.origins)), classes)
    if isinstance(classifier, Ensemble):
        share = 1 / len(classifier.members)
        terms = [
            _packed(each.network, each.features, classes, share) for each in classifier.members
        ]
        return _total(terms, ast.BinVectorExpr)
    if isinstance(classifier, LinearSvm):
        margins = _layer(classifier.planes, _scaled(classifier.scaler))
        return _wins(margins, outputs, classes)
    if isinstance(classifier, KernelSvm):
        return _wins(_kernel_margins(classifier, outputs), outputs, classes)
    raise JounceError(
        "m2cgen has no form for nearest neighbours. Leave out --float.",
        "float_unsupported",
        "float",
    )


def _vector(values: Sequence[float]) -> Expr:
    return ast.VectorVal([ast.NumVal(value) for value in values])


def _total(terms: Sequence[Expr], kind: Any = ast.BinNumExpr) -> Expr:
    """Summed in halves, since m2cgen recurses through every level."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return kind(_total(terms[:half], kind), _total(terms[half:], kind), ast.BinNumOpType.ADD)


def _if_at_most(value: Expr, limit: float, then: Expr, otherwise: Expr) -> Expr:
    return ast.IfExpr(ast.CompExpr(value, ast.NumVal(limit), ast.CompOpType.LTE), then, otherwise)


def _tree(tree: Tree, leaves: Sequence[Sequence[float]], index: int = 0) -> Expr:
    if index < 0:
        return _vector(leaves[~index])
    feature, threshold, *children = tree.splits[index]
    left, right = (_tree(tree, leaves, child) for child in children)
    return _if_at_most(ast.FeatureRef(feature), threshold, left, right)


def _within(value: Expr, low: float, high: float) -> Expr:
    value = ast.IdExpr(value, to_reuse=True)
    below_high = _if_at_most(value, high, value, ast.NumVal(high))
    return ast.IdExpr(_if_at_most(value, low, ast.NumVal(low), below_high), to_reuse=True)


def _floored_bytes(values: Sequence[Expr]) -> list[Expr]:
    """Clipped to bytes, less the half step that a shift drops on average."""
    return [_within(_plus(each, ast.NumVal(-0.5)), BYTE.low, BYTE.high) for each in values]


def _scaled(scaler: Scaler) -> list[Expr]:
    centred = (_plus(ast.FeatureRef(i), ast.NumVal(-each)) for i, each in enumerate(scaler.centres))
    return [
        _within(_times(value, ast.NumVal(slope)), -scaler.limit, scaler.limit)
        for value, slope in zip(centred, scaler.slopes, strict=True)
    ]


def _weighted(values: Sequence[Expr], weights: Sequence[float], bias: float) -> Expr:
    return _total([ast.NumVal(bias), *map(_times, values, map(ast.NumVal, weights))])


def _layer(layer: Layer | PackedLayer, inputs: Sequence[Expr]) -> list[Expr]:
    unit = 2.0**-layer.shift
    return [
        _weighted(inputs, [weight * unit for weight in row], bias * unit)
        for row, bias in zip(layer.weights, layer.biases, strict=True)
    ]


def _packed(
    network: PackedNetwork, features: Sequence[int], classes: int, share: float = 1
) -> Expr:
    units = [
        _times(_plus(ast.FeatureRef(index), ast.NumVal(-origin)), ast.NumVal(2.0**-shift))
        for index, origin, shift in zip(features, network.origins, network.shifts, strict=True)
    ]
    for layer in network.layers:
        units = _layer(layer, _floored_bytes(units))
    gain = ast.NumVal(network.gain * share)
    return ast.VectorVal([_times(each, gain) for each in _floored_bytes(units)[:classes]])


def _kernel_margins(svm: KernelSvm, classes: int) -> list[Expr]:
    vector, gamma = _scaled(svm.scaler), svm.sharpness.value * math.log(2) / 256
    kernels = []
    for point in svm.points:
        apart = [_plus(value, ast.NumVal(-at)) for value, at in zip(vector, point, strict=True)]
        distance = _total([_times(each, each) for each in apart])
        kernels.append(ast.ExpExpr(_times(distance, ast.NumVal(-gamma)), to_reuse=True))
    return [
        _weighted([kernels[i] for i in members], (weights * 2 ** (14 - TERM_SHIFT)).tolist(), bias)
        for (members, weights), bias in zip(svm.terms(classes), svm.biases, strict=True)
    ]


def _wins(margins: Sequence[Expr], outputs: int, classes: int) -> Expr:
    def vote(winner: int) -> Expr:
        return _vector([each == winner for each in range(classes)])

    votes = [
        _if_at_most(margin, 0, vote(second), vote(first))
        for margin, (first, second) in zip(margins, pairs(outputs), strict=True)
    ]
    return _total(votes, ast.BinVectorExpr)
