"""A search that is stopped offers the best model so far."""

import threading

import pytest

import jounce
from jounce.data.write import write_recording
from jounce.training.search import race
from support.models import synthetic_data, synthetic_recording

QUICK = {"effort": 0.25, "jobs": 1}


@pytest.fixture
def second_trial(monkeypatch):
    """Do something in place of the search's second trial."""

    def arrange(action):
        start, calls = race.start_trial, []

        def counting(*job):
            calls.append(job)
            return action() if len(calls) == 2 else start(*job)

        monkeypatch.setattr(race, "start_trial", counting)

    return arrange


def interrupt():
    raise KeyboardInterrupt


def test_python_gets_the_model_of_the_trials_so_far_and_no_file(second_trial, tmp_path):
    wanted = jounce.train(synthetic_data(), trials=1, **QUICK)
    second_trial(interrupt)
    with pytest.raises(jounce.Stopped) as stop:
        jounce.train(synthetic_data(), output=tmp_path / "m.json", **QUICK)
    assert (stop.value.trials, list(tmp_path.iterdir())) == (1, [])
    assert stop.value.model.hash == wanted.hash
    assert stop.value.model.training == wanted.training


def test_cancelling_offers_it_too_but_not_before_the_first_score(second_trial):
    second_trial((cancel := threading.Event()).set)
    with pytest.raises(jounce.Stopped) as stop:
        jounce.train(synthetic_data(), cancel=cancel, **QUICK)
    assert jounce.evaluate(synthetic_recording(seed=9), model=stop.value.model).macro_f1 > 0.9
    with pytest.raises(jounce.Cancelled) as early:
        jounce.train(synthetic_data(), cancel=cancel, **QUICK)
    assert not isinstance(early.value, jounce.Stopped)


@pytest.mark.parametrize(
    ("typed", "kept"), [(None, "m-stopped.json"), (True, "m.json"), (False, "")]
)
def test_the_command_replaces_a_model_only_if_a_person_says_so(
    cli, second_trial, tmp_path, monkeypatch, typed, kept
):
    write_recording(synthetic_recording(), tmp_path / "a.csv")
    old = jounce.train(tmp_path / "a.csv", "basic", output=tmp_path / "m.json")
    second_trial(interrupt)
    monkeypatch.setattr("sys.stdin.isatty", lambda: typed is not None)
    monkeypatch.setattr("typer.confirm", lambda *_, **__: typed)
    ended = cli("train", tmp_path / "a.csv", "-o", tmp_path / "m.json", "--effort=.25", "--jobs=1")
    assert (ended.status, "Stopped after 1 trial" in ended.err) == (130, True)
    new = [e.name for e in tmp_path.glob("m*.json") if jounce.load_model(e).hash != old.hash]
    assert new == [kept] * bool(kept)
