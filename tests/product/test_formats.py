"""What users stored with a release opens in every later one. Never change these fixtures."""

import json
from pathlib import Path

import numpy as np
import pytest

import jounce
from jounce.training.recipe import load_recipe
from jounce_codegen.ops import OPS
from support import agreement
from support.models import SMALL_RECIPE, synthetic_data

FIXTURES = Path(__file__).with_name("fixtures")
ANSWERS = json.loads((FIXTURES / "answers1.json").read_text())
SAMPLES = np.loadtxt(FIXTURES / "samples1.txt", np.int16)
HEAD_ANSWERS = json.loads((FIXTURES / "head_answers2.json").read_text())
HEAD_ANSWERS |= json.loads((FIXTURES / "head_answers3.json").read_text())


def listed(outputs):
    """The outputs of a model that counts nothing."""
    assert not outputs.counts.any()
    return {key: value.tolist() for key, value in vars(outputs).items() if key != "counts"}


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ANSWERS)
def test_a_model_of_format_1_gives_the_answers_that_it_always_gave(name, tmp_path):
    model = jounce.load_model(FIXTURES / name)
    outputs = model.pipeline.run(SAMPLES)
    found = listed(outputs)
    assert found | {"hash": model.hash} == ANSWERS[name]
    agreement.check_host(model.pipeline, SAMPLES)
    model.save(tmp_path / name)
    assert jounce.load_model(tmp_path / name).training == model.training


def test_a_model_of_format_2_gives_the_answers_that_it_always_gave():
    """It has a gyroscope, raises its rate, and ends in Viterbi's recursion."""
    model, samples = jounce.load_model(FIXTURES / "gyro2.json"), np.hstack([SAMPLES, SAMPLES[::-1]])
    found = listed(model.pipeline.run(samples))
    checkpoint = agreement.run_sanitized(model.pipeline, samples, "size")["checkpoint"][203]
    found |= {"hash": model.hash, "checkpoint": checkpoint.tobytes().hex()}
    assert found == json.loads((FIXTURES / "answers2.json").read_text())
    agreement.check_host(model.pipeline, samples)


def test_a_model_with_learned_filters_gives_the_answers_that_it_always_gave():
    """Its filters have 4 bits, its packed network has 8, and its streak is longer than usual."""
    model = jounce.load_model(FIXTURES / "learned2.json")
    found = listed(model.pipeline.run(SAMPLES))
    checkpoint = agreement.run_sanitized(model.pipeline, SAMPLES, "size")["checkpoint"][203]
    found |= {"hash": model.hash, "checkpoint": checkpoint.tobytes().hex()}
    assert found == json.loads((FIXTURES / "learned_answers2.json").read_text())
    agreement.check_host(model.pipeline, SAMPLES)


@pytest.mark.parametrize("name", HEAD_ANSWERS)
def test_models_of_events_and_counts_give_the_answers_that_they_always_gave(name):
    model = jounce.load_model(FIXTURES / name)
    found = {key: value.tolist() for key, value in vars(model.pipeline.run(SAMPLES)).items()}
    checkpoint = agreement.run_sanitized(model.pipeline, SAMPLES, "size")["checkpoint"][203]
    found |= {"hash": model.hash, "checkpoint": checkpoint.tobytes().hex()}
    assert found == HEAD_ANSWERS[name]
    agreement.check_host(model.pipeline, SAMPLES)


def test_the_fixtures_hold_every_operator():
    names = [*ANSWERS, *HEAD_ANSWERS, "learned2.json"]
    graphs = [json.loads((FIXTURES / name).read_text())["graph"] for name in names]
    assert {node["op"] for graph in graphs for node in graph} == set(OPS)


def test_a_recipe_of_format_1_means_what_it_meant():
    model = jounce.train(synthetic_data(), FIXTURES / "recipe1.toml")
    assert load_recipe(FIXTURES / "recipe1.toml").name == "everything"
    assert model.pipeline.run(SAMPLES).features.tolist() == ANSWERS["network1.json"]["features"]


def test_the_same_data_and_seed_give_the_same_bytes(tmp_path):
    def saved(seed):
        jounce.train(synthetic_data(), SMALL_RECIPE, seed=seed).save(tmp_path / "m.json")
        return (tmp_path / "m.json").read_bytes()

    assert saved(1) == saved(1) != saved(2)


def test_a_newer_model_is_refused_by_name(tmp_path):
    (tmp_path / "m.json").write_text('{"format": 4}')
    with pytest.raises(jounce.JounceError, match=r"model format 4.*Upgrade"):
        jounce.load_model(tmp_path / "m.json")
