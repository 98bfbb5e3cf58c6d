"""The verdict that training ends with."""

import numpy as np
import pytest
from sklearn.metrics import f1_score

import jounce
from jounce.data.write import write_recording
from jounce.training.verdict import prediction_interval, verdict_of
from support.models import (
    BRIEF,
    EVENT_RECIPES,
    GESTURES,
    SMALL_RECIPE,
    gesturing,
    synthetic_data,
    synthetic_recording,
)


def matrix_of(truth, answers):
    counts = np.zeros((3, 4), int)
    np.add.at(counts, (truth, answers), 1)
    return counts


def test_the_score_is_scikit_learns_and_the_weakest_class_is_named_with_its_mistake():
    random, truth = np.random.default_rng(0), np.arange(300) % 3
    answers = [np.where((truth == 1) & (random.random(300) < e), 2, truth) for e in (0.3, 0.4) * 3]
    verdict = verdict_of([matrix_of(truth, e) for e in answers], "abc", {"people": 0.05})
    wanted = np.mean([f1_score(truth, each, average="macro") for each in answers])
    assert verdict.score == pytest.approx(wanted, abs=1e-3)
    assert verdict.low < wanted < verdict.high
    assert "The weakest class is 'b'" in verdict.text[1]
    assert "taken for 'c'" in verdict.text[1]


@pytest.mark.parametrize("subjects", [3, 6, 20])
def test_nine_new_wearers_in_ten_fall_in_the_interval(subjects):
    scores = np.random.default_rng(subjects).beta(8, 2, (600, subjects + 1))
    ends = np.array([prediction_interval(each[1:]) for each in scores])
    assert 0.87 < np.mean((ends[:, 0] <= scores[:, 0]) & (scores[:, 0] <= ends[:, 1])) < 0.95


@pytest.mark.parametrize(
    ("people", "minutes", "helps"),
    [(0.05, 0.01, "people"), (0, 0.03, "minutes"), (0, -1, "neither")],
)
def test_the_advice_follows_the_learning_curve(people, minutes, helps):
    curve = {"people": people, "minutes": minutes}
    assert verdict_of([np.eye(2, 3) * 9] * 5, "ab", curve).helps == helps


def test_subjects_who_score_far_apart_are_too_little_to_tell():
    verdict = verdict_of([[[9, 0, 0], [n, 9 - n, 0]] for n in (0, 5, 9)], "ab", {})
    assert (verdict.score, verdict.low, verdict.high) == (None, None, None)
    assert "too little to tell" in verdict.text[0]


@pytest.mark.parametrize(("people", "cause"), [(1, "one wearer"), (2, "only 2 wearers")])
def test_too_few_subjects_are_too_little_to_tell(people, cause):
    verdict = jounce.train(synthetic_data(people), SMALL_RECIPE).to_json()["verdict"]
    assert (verdict["score"], verdict["helps"]) == (None, "people")
    assert "too little to tell" in verdict["text"][0]
    assert cause in verdict["text"][0]


def postures(subject, tilts):
    """Synthetic rest. Each class is held at each of its tilts in turn."""
    angles = np.radians(np.repeat(np.ravel(tilts), 400))
    samples = np.stack([np.sin(angles), 0 * angles, np.cos(angles)], axis=1)
    samples += np.random.default_rng(subject).normal(0, 0.02, samples.shape)
    labels = np.repeat(["a", "b"], len(angles) // 2)
    return jounce.from_array(samples, 50, labels=labels, subject=subject)


@pytest.mark.parametrize("helps", ["people", "minutes"])
def test_the_curve_finds_whether_wearers_or_moments_differ(helps):
    kinds = [(60 * n, 60 * n + 30) for n in range(6)]
    if helps == "people":
        data = [postures(n, kinds[n // 2]) for n in range(12)]
    else:
        data = [postures(n, np.transpose(kinds[:2])) for n in range(6)]
    recipe = SMALL_RECIPE | {"features": {"raw": ["mean"]}}
    verdict = jounce.train(jounce.combine(data), recipe).to_json()["verdict"]
    assert verdict["helps"] == helps


def test_the_command_ends_with_it_and_the_file_keeps_it(cli, tmp_path):
    for each in synthetic_data(4):
        write_recording(each, tmp_path / "d" / f"{each.subject}.csv")
    flags = (f"--{key}={value}" for key, value in BRIEF.items())
    said = cli("train", tmp_path / "d", "-o", tmp_path / "m.json", *flags).out
    model = jounce.load_model(tmp_path / "m.json")
    verdict = model.to_json()["verdict"]
    assert said.splitlines()[-1 - len(verdict["text"]) : -1] == verdict["text"]
    new = jounce.evaluate(synthetic_recording(seed=7), model=model).timeline_macro_f1
    assert verdict["low"] <= new <= verdict["high"]
    assert set(verdict["lost_with_half"]) == {"people", "minutes"}


def test_a_detector_gets_one_too():
    data = [gesturing(GESTURES * 4, seed, str(seed))[0] for seed in range(4)]
    model = jounce.train(jounce.combine(data), EVENT_RECIPES["forest"], events="*", jobs=1)
    verdict = model.to_json()["verdict"]
    assert (verdict["of_events"], verdict["weakest"] in GESTURES) == (True, True)
    new = jounce.evaluate(gesturing(GESTURES * 4, 9)[0], model=model).events.f1
    assert verdict["low"] <= new <= verdict["high"]
