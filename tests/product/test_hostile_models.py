"""Damaged, hostile and oversized models and recipes: a result or one clear error."""

import copy
import json
import random
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import jounce
from jounce.model.storage import write_model
from jounce_codegen import Pipeline, PipelineError, generate_c
from support import agreement
from support.models import synthetic_data

FIXTURES = Path(__file__).with_name("fixtures")
MODELS = sorted(json.loads((FIXTURES / "answers1.json").read_text()))
SAMPLES = np.loadtxt(FIXTURES / "samples1.txt", np.int16)[150:400]
ATTACK = 'x"); */ attack(); /* \\\n#include <attack>\n??/'
VALUES = [0, 1, -1, 2, 3, 7, 31, 255, 32767, -32768, 2**31, 2**63, 10**40, 0.5, 1e308, True, None]
VALUES += ["", ATTACK, "attack", "raw", "sum", "int", [], [0], [[]], {}, {"name": "ar"}]


def places(tree, path=()):
    children = tree.items() if isinstance(tree, dict) else enumerate(tree)
    for key, child in list(children)[: None if isinstance(tree, dict) or not path[1:] else 4]:
        yield (*path, key)
        if isinstance(child, dict | list):
            yield from places(child, (*path, key))


def mutants(document, seed, count):
    chance, paths = random.Random(seed), list(places(document))
    for _ in range(count):
        mutant = parent = copy.deepcopy(document)
        *path, key = chance.choice(paths)
        for step in path:
            parent = parent[step]
        if chance.random() < 0.1:
            del parent[key]
        else:
            near = [parent[key] + 1, parent[key] * 2] * 6 if type(parent[key]) is int else []
            parent[key] = chance.choice(VALUES + near)
        yield mutant


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", [*MODELS, "learned2.json", "candidates3.json"])
def test_a_strangers_model_is_refused_or_is_as_sound_as_any(name):
    """A stranger can make the hash right, so this goes past that check."""
    document, accepted = jounce.load_model(FIXTURES / name).pipeline.to_json(), []
    for mutant in mutants(document, name, 250):
        try:
            pipeline = Pipeline.from_json(mutant)
        except PipelineError:
            continue
        pipeline.run(np.tile(SAMPLES, len(pipeline.sensors)))
        write_model(pipeline, jounce.Model(pipeline).training)
        accepted.append(pipeline)
    assert 10 < len(accepted) < 200
    for pipeline in accepted[::20]:
        agreement.check_host(pipeline, np.tile(SAMPLES, len(pipeline.sensors)))


def test_no_text_in_a_model_becomes_code():
    document = jounce.load_model(FIXTURES / "network1.json").pipeline.to_json()
    texts, tried = {}, 0
    for *path, key in places(document):
        parent = document
        for step in path:
            parent = parent[step]
        if isinstance(parent[key], str):
            texts[path[0], key] = parent, key
    for parent, key in texts.values():
        before, parent[key] = parent[key], ATTACK
        try:
            source = "".join(generate_c(Pipeline.from_json(document)).values())
        except PipelineError:
            continue
        finally:
            parent[key] = before
        tried += 1
        assert "attack" not in re.sub(r'"(?:\\.|[^"\\\n])*"|/\*.*?\*/', "", source, flags=re.DOTALL)
    assert tried >= 5


def test_fuzzed_bytes_of_a_model_or_a_recipe(tmp_path):
    chance, data = random.Random(0), synthetic_data(1, seconds=12)
    for name, read in (("hard1.json", jounce.load_model), ("recipe1.toml", jounce.Features)):
        for _ in range(150):
            content = bytearray((FIXTURES / name).read_bytes())
            at = chance.randrange(len(content))
            content[at : at + chance.choice([0, 1, 9, 9999])] = chance.randbytes(
                chance.randrange(3)
            )
            (tmp_path / name).write_bytes(content)
            try:
                found = read(tmp_path / name)
                if name.endswith("toml"):
                    assert len(found.fit(data).get_feature_names_out()) > 5
                else:
                    assert found.hash == jounce.load_model(FIXTURES / name).hash
            except jounce.JounceError as error:
                assert "\n" not in str(error)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
def test_fuzzed_recipes():
    document = tomllib.loads((FIXTURES / "recipe1.toml").read_text())
    document["classifier"]["updates"] = 2
    data, outcomes = synthetic_data(1, seconds=12), set()
    for mutant in mutants(document, 0, 250):
        try:
            outcomes.add(type(jounce.train(data, mutant)))
        except jounce.JounceError:
            outcomes.add(None)
    assert outcomes == {jounce.Model, None}


CAPPED = """
import resource, sys, jounce
data = jounce.from_array([[n % 9 / 9, 0, 1] for n in range(999)], 50, labels="a")
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (900 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        print(jounce.train(data, path) if path.endswith("toml") else jounce.load_model(path))
    except jounce.JounceError as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_beyond_the_limits_refusal_is_clear_under_a_cap_on_memory_and_time(tmp_path):
    model = json.loads((FIXTURES / "hard1.json").read_text())
    tree = '\n[classifier]\nkind = "tree"\n'
    lags = ", ".join(f'{{ name = "lagged_correlation", lag = {lag} }}' for lag in range(1, 200))
    cases = {
        "large.json": (" " * (33 << 20), "over 32 MB"),
        "deep.json": ("[" * 10**6, "not valid JSON"),
        "nodes.json": (json.dumps(model | {"graph": [{}] * 20_001}), "over 20000 nodes"),
        "filters.json": (json.dumps(model | {"graph": [{"op": "sections"}] * 257}), "limit of 256"),
        "classes.json": (json.dumps(model | {"labels": [*map(str, range(1025))]}), "1024 classes"),
        "large.toml": ("#" * (2 << 20), "over 1 MB"),
        "deep.toml": ("a = " + "[" * 10**5, "nested too deeply"),
        "window.toml": ('window.seconds = 3000\nfeatures.raw = ["max"]' + tree, "2 to 4096"),
        "overlap.toml": (
            'window = { samples = 400, hop = 1 }\nfeatures.raw = ["max"]' + tree,
            "128",
        ),
        "features.toml": (
            f'window.samples = 256\nsignals.j.op = "jerk"\nfeatures.raw = [{lags}]\n'
            f"features.j = [{lags}]" + tree,
            "over 2048",
        ),
    }
    for name, (text, _) in cases.items():
        (tmp_path / name).write_text(text)
    command = [sys.executable, "-c", CAPPED, *cases]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    for answer, (_, expected) in zip(finished.stdout.splitlines(), cases.values(), strict=True):
        assert expected in answer
