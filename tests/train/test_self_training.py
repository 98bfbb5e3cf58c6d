"""Learning from unlabelled recordings."""

from dataclasses import replace

import numpy as np
import pytest

import jounce
from jounce.data.recording import UNLABELLED
from jounce.data.write import write_recording
from jounce.training.folds import split
from jounce.training.options import TrainOptions
from jounce.training.search import self_training
from jounce.training.train import Method
from support.models import BRIEF, CLASSES, synthetic_data, synthetic_recording


def unlabelled(subject, seed=0, seconds=90):
    samples = synthetic_recording(seconds, seed=seed).segments[0].samples
    return jounce.from_array(samples, 50, subject=subject)


def with_others(*others):
    return jounce.combine([*synthetic_data(3), *others])


def corpus_of(data):
    return Method.of("auto", TrainOptions()).corpus(data)


@pytest.fixture
def guesses(monkeypatch):
    """The clips that each teacher has guessed."""
    found, guessed = [], self_training._guessed
    monkeypatch.setattr(
        self_training, "_guessed", lambda *e: (found.append([*guessed(*e)]), found[-1])[1]
    )
    return found


def test_it_learns_from_guesses_that_are_right_and_leaves_other_behaviour_out(guesses):
    noise = np.random.default_rng(0).normal([1, 0, 0], 0.8, (3000, 3))
    other = jounce.from_array(noise, 50, subject="other", unit="g")
    model = jounce.train(with_others(unlabelled("8", 8), unlabelled("9", 9), other), **BRIEF)
    assert model.training.search["self_training"]["guessed_s"] > 60
    assert "surest guesses" in model.training.notes[0]
    assert {clip.subject for clip in guesses[-1]} == {"8", "9"}
    truth = synthetic_recording(90).segments[0].labels
    for clip in guesses[-1]:
        own = truth[round(clip.start_s * 50) :][: len(clip.labels)]
        is_guessed = clip.labels != UNLABELLED
        names = np.array(model.classes)[clip.labels[is_guessed]]
        assert np.mean(names == np.array(CLASSES)[own[is_guessed]]) > 0.9
    later = synthetic_recording(90, seed=8)
    with pytest.warns(jounce.JounceWarning, match="optimistic"):
        jounce.evaluate(later, model=model)


def test_guesses_that_do_worse_are_not_used(monkeypatch):
    surest = self_training._surest
    monkeypatch.setattr(self_training, "_surest", lambda odds: surest(np.roll(odds, 1, axis=1)))
    model = jounce.train(with_others(unlabelled("8", 8), unlabelled("9", 9)), **BRIEF)
    facts = model.training.search["self_training"]
    assert (facts["guessed_s"], facts["f1_with"] < facts["f1_without"]) == (0, True)
    assert model.hash == jounce.train(synthetic_data(3), **BRIEF).hash


def test_those_who_are_scored_lend_nothing_and_nor_does_a_recording_of_nobody():
    others = [unlabelled(subject, seed) for seed, subject in enumerate(("1", "2", "3", "9", ""))]
    for learnt, scored in split(corpus_of(with_others(*others)), 3, 2.56).pairs:
        lenders = {clip.subject for clip in learnt.unlabelled}
        assert lenders == {"1", "2", "3", "9"} - set(scored.subjects)


def test_time_whose_label_was_dropped_is_not_guessed(tmp_path):
    write_recording(synthetic_recording(90), tmp_path / "a.csv")
    assert not corpus_of(jounce.load_data(tmp_path, drop=["running"])).unlabelled
    whole = synthetic_recording(90)
    labels = np.where(
        whole.segments[0].labels == 2, "", np.array(CLASSES)[whole.segments[0].labels]
    )
    part = jounce.from_array(whole.segments[0].samples, 50, labels=labels)
    assert [len(each.samples) for each in corpus_of(jounce.combine([part])).unlabelled] == [1500]


def test_a_long_recording_lends_an_even_sample():
    day = jounce.from_array(np.random.default_rng(0).normal([0, 0, 1], 0.1, (864_000, 3)), 10)
    data = jounce.combine([synthetic_recording(rate_hz=10), replace(day, subject="9")])
    clips = corpus_of(data).unlabelled
    assert 2.5 < sum(len(each.samples) for each in clips) / 36_000 <= 3
    assert clips[-1].start_s > 23 * 3600
