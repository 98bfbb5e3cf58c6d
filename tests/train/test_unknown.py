"""Training a model to answer "unknown". bench/unknown.py has the figures."""

import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import jounce
from jounce.built_in import recipe_names, recipe_path
from jounce.data.recording import Recording, Segment
from jounce.data.write import write_recording
from jounce.errors import JounceError
from support import agreement
from support.models import (
    BRIEF,
    BRIEFLY,
    LEARNED_RECIPE,
    SMALL_RECIPE,
    synthetic_data,
    synthetic_recording,
)
from support.needs import need_data

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
TIMES = np.arange(1500)[:, None] / 50
GRAVITY = np.array([0.1, -0.2, 0.97])
NEWCOMER = synthetic_recording(seed=100, seconds=33, subject="new")


def recording_of(samples):
    segment = Segment(0.0, samples.astype(np.float32), np.full(len(samples), -1, np.int16))
    return Recording((segment,), 50, gravity=True)


def swinging(hz, size):
    noise = np.random.default_rng(0).normal(0, 0.02, (len(TIMES), 3))
    return recording_of(GRAVITY + size * np.sin(2 * np.pi * hz * TIMES + [0, 2, 4]) + noise)


FOREIGN = {
    "noise": recording_of(np.random.default_rng(0).normal(GRAVITY, 1.5, (1500, 3))),
    "upside down": recording_of(NEWCOMER.segments[0].samples * [1, -1, -1]),
    "in other units": recording_of(NEWCOMER.segments[0].samples * 2.5),
}


def unknown_share(model, recording):
    return (model.predict(recording)["label"] == "unknown").mean()


@cache
def searched():
    return jounce.train(synthetic_data(people=6), **BRIEF | {"effort": 1})


@pytest.mark.parametrize("name", FOREIGN)
def test_auto_refuses_what_it_never_saw(name):
    assert unknown_share(searched(), FOREIGN[name]) > 0.8


def test_auto_answers_what_it_knows_within_its_budget_and_as_its_c_does():
    model = searched()
    assert unknown_share(model, NEWCOMER) < 0.05
    search = model.training.search
    assert all(search["measured"][key] <= most for key, most in search["budget"].items())
    samples = np.vstack([model.inputs(each)[0][1] for each in (NEWCOMER, *FOREIGN.values())])
    agreement.check_host(model.pipeline, samples)


def test_a_rate_of_zero_turns_it_off(cli, tmp_path):
    data, path = tmp_path / "data.csv", tmp_path / "model.json"
    write_recording(NEWCOMER, data)
    said = cli("train", data, "-o", path, "--unknown-rate", "0", "--json", *BRIEFLY).json
    assert not said["answers_unknown"]
    assert unknown_share(jounce.load_model(path), FOREIGN["noise"]) == 0
    assert 'It answers "unknown"' in cli("train", data, "-o", path, *BRIEFLY).out


@pytest.mark.exhaustive("forest")
@pytest.mark.parametrize("kind", ["forest", "tree", "boosted", "network", "packed", "svm", "knn"])
def test_a_recipe_can_ask_for_it_with_any_classifier(kind, tmp_path):
    keys = {"updates": 400} if kind in ("network", "packed") else {}
    recipe = SMALL_RECIPE | {"classifier": {"kind": kind, **keys}, "unknown_rate": "2%"}
    jounce.train(synthetic_data(people=6), recipe, output=tmp_path / "model.json")
    model = jounce.load_model(tmp_path / "model.json")
    assert unknown_share(model, NEWCOMER) < 0.1
    assert np.mean([unknown_share(model, each) for each in FOREIGN.values()]) > 0.7


@pytest.mark.slow
def test_with_learned_filters_a_gyroscope_and_two_sensors():
    options = {"sensors": 2, "gyroscope": True}
    filters = LEARNED_RECIPE["filters"] | {"of": ["raw"]}
    recipe = LEARNED_RECIPE | {"filters": filters, "classifier": SMALL_RECIPE["classifier"]}
    model = jounce.train(synthetic_data(**options), recipe, unknown_rate=0.02)
    known = synthetic_recording(seed=100, **options)
    assert unknown_share(model, known) < 0.1
    samples = -model.inputs(known)[0][1]
    assert np.mean(model.pipeline.run(samples).decisions == 3) > 0.7


def test_a_background_teaches_what_synthetic_movement_cannot():
    data, recipe = synthetic_data(people=6), LEARNED_RECIPE | {"unknown_rate": 0.02}
    recipe["classifier"] = {"kind": "packed", "units": 16, "updates": 600}
    plain = jounce.train(data, recipe)
    taught = jounce.train(data, recipe, background=swinging(2.8, 0.2))
    assert (
        unknown_share(taught, swinging(2.85, 0.19))
        > 0.8
        > unknown_share(plain, swinging(2.85, 0.19))
    )
    assert unknown_share(taught, NEWCOMER) < 0.1


def test_the_models_own_classes_are_no_background():
    with pytest.raises(JounceError, match="labelled as the model's own classes"):
        jounce.train(synthetic_data(), SMALL_RECIPE, background=NEWCOMER)


def test_unknown_time_is_not_counted():
    recipe = SMALL_RECIPE | {"unknown_rate": 0.02}
    data = synthetic_data()
    model = jounce.train(data, recipe, count="running", totals={each.name: 28 for each in data})
    known, turned = (model.predict(each) for each in (NEWCOMER, FOREIGN["upside down"]))
    assert turned["count"][turned["label"] == "unknown"].sum() == 0
    assert turned["count"].sum() < known["count"].sum() / 4


@pytest.mark.slow
def test_the_rate_is_that_of_subjects_left_out():
    data = jounce.load_data(need_data("motionsense.zip"))
    low, high = (
        jounce.evaluate(data, "basic", cv="subject:3", unknown_rate=rate).unknown_share
        for rate in (0.02, 0.1)
    )
    assert 0.005 < low < 0.04 < high < 0.14


@pytest.mark.parametrize("name", sorted(set(recipe_names()) - {"auto"}))
def test_the_written_recipes_stay_as_published(name):
    assert "unknown_rate" not in tomllib.loads(Path(recipe_path(name)).read_text())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"unknown_rate": 2}, "as in 2% or 0.02"),
        ({"unknown_rate": 1}, "as in 2% or 0.02"),
        ({"unknown_rate": "-1%"}, "as in 2% or 0.02"),
        ({"unknown_rate": 0, "background": NEWCOMER}, "turns that off"),
        ({"unknown_rate": 0.02, "events": "*"}, "are for states"),
        ({"unknown_rate": 0.02, "recipe": "sharma"}, "fixed rule"),
    ],
)
def test_what_cannot_be_done_is_refused(options, cause):
    with pytest.raises(JounceError, match=cause):
        jounce.train(synthetic_data(), **options)


@pytest.mark.parametrize("gain", [0.92, 1, 1.08])
@pytest.mark.parametrize("noise_g", [0, 0.002, 0.02])
def test_the_starter_knows_a_cheap_sensor_on_a_table(gain, noise_g):
    lying = recording_of(np.random.default_rng(0).normal(gain * GRAVITY, noise_g, (1500, 3)))
    assert set(jounce.load_model("starter").predict(lying)["label"]) == {"still"}


def test_the_starter_refuses_noise():
    assert unknown_share(jounce.load_model("starter"), FOREIGN["noise"]) > 0.8


def test_a_background_too_brief_for_a_window_is_refused():
    brief = jounce.from_array(np.random.default_rng(0).normal([1, 0, 0], 0.2, (40, 3)), 50)
    with pytest.raises(jounce.JounceError, match="No stretch of --background"):
        jounce.train(synthetic_data(1), "basic", background=brief)


def test_the_smallest_model_is_no_answer_to_a_wish_for_unknown():
    with pytest.raises(jounce.CheckError, match='No model that answers "unknown"'):
        jounce.train(synthetic_data(1), flash=700, unknown_rate=0.02, trials=1, jobs=1)
