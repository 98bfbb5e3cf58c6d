"""The native module against the same features and forest in plain MicroPython, on the unix port.

    python bench/micropython.py

The model is the recipe `basic` on HAPT's six classes, and the samples are a held-out subject's. The
plain version works a window at a time, in ints and with no temporary lists, since allocation is
what MicroPython does slowest. Its trees are nested `if`s.

It needs the `test` extra, and the MicroPython that .ci/micropython installs.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import jounce
import sets
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.tree import Tree
from measuring import print_table

_PLAIN = """
from math import sqrt

xs, ys, zs, lengths = [], [], [], []

def reset():
    for each in (xs, ys, zs, lengths):
        each.clear()

def statistics(values):
    squares = 0
    for v in values:
        squares += v * v
    mean, power = sum(values) / WINDOW, squares / WINDOW
    return mean, sqrt(max(0, power - mean * mean)), min(values), max(values), sqrt(power)

def correlation(a, b, of_a, of_b):
    spread = of_a[1] * of_b[1]
    products = 0
    for i in range(WINDOW):
        products += a[i] * b[i]
    return (products / WINDOW - of_a[0] * of_b[0]) / spread if spread else 0

def classify():
    x, y, z = statistics(xs), statistics(ys), statistics(zs)
    features = [axis[i] for i in range(5) for axis in (x, y, z)]
    features += correlation(xs, ys, x, y), correlation(xs, zs, x, z), correlation(ys, zs, y, z)
    features += statistics(lengths)
    votes = [0] * CLASSES
    for tree in TREES:
        votes[tree(features)] += 1
    return votes.index(max(votes))

def push(x, y, z):
    xs.append(x)
    ys.append(y)
    zs.append(z)
    lengths.append(int(sqrt(x * x + y * y + z * z) + 0.5))
    if len(xs) == WINDOW:
        decision = classify()
        for each in (xs, ys, zs, lengths):
            del each[:HOP]
        return decision

def push_buffer(samples, decisions):
    written = 0
    for i in range(0, len(samples), 3):
        decision = push(samples[i], samples[i + 1], samples[i + 2])
        if decision is not None:
            decisions[written] = decision
            written += 1
    return written
"""

_TIMING = """
import gc, time, model, plain
from array import array

samples = array("h", open("samples", "rb").read())
decisions = array("h", bytes(2 * len(samples) // model.PUSHES_PER_DECISION))

def singly(module):
    push, values = module.push, samples
    for i in range(0, len(values), 3):
        push(values[i], values[i + 1], values[i + 2])

def at_once(module):
    module.push_buffer(samples, decisions)

def microseconds(feed, module):
    module.reset()
    gc.collect()
    began = time.ticks_us()
    feed(module)
    return time.ticks_diff(time.ticks_us(), began)

def answers(module):
    module.reset()
    return list(decisions[: module.push_buffer(samples, decisions)])

pairs = [(feed, module) for feed in (at_once, singly) for module in (plain, model)]
rounds = [[microseconds(*pair) for pair in pairs] for _ in range(15)]
print((rounds, answers(plain), answers(model)))
"""
_SAMPLES = 6400


def branches(tree: Tree, steps: list[float], index: int = 0, depth: int = 1) -> Iterator[str]:
    indent = "    " * depth
    if index < 0:
        yield f"{indent}return {~index}"
        return
    feature, threshold, left, right = tree.splits[index]
    yield f"{indent}if f[{feature}] <= {(threshold + 0.5) * steps[feature]}:"
    yield from branches(tree, steps, left, depth + 1)
    yield from branches(tree, steps, right, depth)


def plain_module(pipeline: Pipeline) -> str:
    sampling, trees = pipeline.frontend.sampling, pipeline.classifier.trees
    steps = [each.step for each in pipeline.frontend.features]
    lines = [f"WINDOW, HOP, CLASSES = {sampling.window}, {sampling.hop}, {len(pipeline.labels)}"]
    for number, tree in enumerate(trees):
        lines += [f"def tree{number}(f):", *branches(tree, steps)]
    lines.append(f"TREES = {', '.join(f'tree{number}' for number in range(len(trees)))}")
    return "\n".join([*lines, _PLAIN])


def main() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from support.micropythons import checkouts, run_script

    model, held_out = sets.trained("hapt6", "basic"), sets.one_split("hapt6")[1]
    limit = model.pipeline.frontend.sampling.range_mg
    in_g = next(iter(held_out)).segments[0].samples[:_SAMPLES]
    samples = np.rint(1000 * in_g).clip(-limit, limit).astype("<i2")
    with tempfile.TemporaryDirectory() as folder:
        source = checkouts()["newest"]
        jounce.export(model, folder, format="micropython", board="pc", micropython=source)
        Path(folder, "plain.py").write_text(plain_module(model.pipeline))
        Path(folder, "samples").write_bytes(samples.tobytes())
        rounds, plain, native = run_script(_TIMING, folder)
    times = np.min(rounds, axis=0).reshape(2, 2) / len(samples)
    print_table(
        ["Fed by", "Plain MicroPython, us a sample", "Native module", "Times as fast"],
        [
            [call, *pair, pair[0] / pair[1]]
            for call, pair in zip(("`push_buffer`", "`push`, in a loop"), times, strict=True)
        ],
    )
    print(f"\nThey agree on {np.equal(plain, native).sum()} of {len(native)} decisions.")


if __name__ == "__main__":
    main()
