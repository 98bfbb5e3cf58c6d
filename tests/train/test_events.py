"""Events, from each way of labelling them to their scores. The gestures here are synthetic."""

import fnmatch
from dataclasses import replace
from functools import cache
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest, poisson

import jounce
from jounce.data.labels.samples import with_marks
from jounce.data.recording import TimedLabel
from jounce.data.write import write_recording
from jounce.hardware.boards import BOARDS
from jounce.sim.replay import replay
from jounce.training.budget import measure_cost
from jounce.training.clips import Clip, TrueEvent
from jounce.training.events import threshold
from jounce.training.events.scores import DetectorRun, EventScores
from jounce_codegen.heads import Candidates, Events
from support.models import BRIEF, BRIEFLY, EVENT_RECIPES, GESTURES, gesture, gesturing, jolt_model
from support.needs import need_data

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
FOREST = EVENT_RECIPES["forest"]


def people(given_as, count=3, names=GESTURES * 4):
    if given_as == "files":
        pairs = [(name, str(person)) for person in range(count) for name in names]
        return jounce.combine(
            [gesturing([name], n, person, "files")[0] for n, (name, person) in enumerate(pairs)]
        )
    if given_as == "clips":
        random = np.random.default_rng(0)
        return jounce.combine(
            [
                jounce.from_array(
                    rows, 50, labels=[name] * len(rows), subject=str(person), unit="g"
                )
                for person in range(count)
                for name in names
                for rows in [gesture(name, random) + random.normal([0.1, -0.2, 0.97], 0.01)]
            ]
        )
    return jounce.combine([gesturing(names, n, str(n), given_as)[0] for n in range(count)])


@cache
def trained(given_as, recipe="forest"):
    return jounce.train(people(given_as), EVENT_RECIPES[recipe], events="*", jobs=1)


def jolts(times_s, marks=(), seconds=60):
    rows = np.random.default_rng(0).normal([0, 0, 1], 0.005, (50 * seconds, 3))
    rows[np.rint(50 * np.array(times_s)).astype(int), 2] = 1.9
    return with_marks(jounce.from_array(rows, 50, unit="g"), marks, "the test")


@pytest.mark.parametrize(
    ("given_as", "recipe"),
    [*((each, "forest") for each in ("intervals", "points", "files")), ("clips", "filters")],
)
def test_each_event_is_announced_once_however_it_was_labelled(given_as, recipe):
    model, names = trained(given_as, recipe), GESTURES[::-1] * 3
    recording, middles = gesturing(names, seed=99, pause_s=7)
    said = model.predict(recording)
    assert model.events == GESTURES
    assert tuple(said.label) == names
    assert ((said.start < middles) & (said.end - middles).between(0, 3)).all()
    assert any("only synthetic movement" in each for each in model.training.notes) == (
        given_as == "clips"
    )


def test_background_teaches_it_what_to_ignore():
    def false_alarms(model):
        return len(model.predict(gesturing(["stretch"] * 10, seed=7)[0]))

    wear = [gesturing(["stretch"] * 8, 50 + n, str(n), "nothing")[0] for n in range(3)]
    taught = jounce.train(people("intervals"), FOREST, events="*", background=wear, jobs=1)
    assert false_alarms(trained("intervals")) >= 5
    assert false_alarms(taught) == 0
    assert len(taught.predict(gesturing(["shake"] * 5, seed=8)[0])) == 5


def flicks(gaps_s, seed=0):
    """A synthetic flick of 0.6 s after each gap from the start of the one before."""
    random, starts_s = np.random.default_rng(seed), np.cumsum(gaps_s)
    rows = random.normal([0, 0, 1], 0.01, (round(25 * starts_s[-1]) + 125, 3))
    for start in np.rint(25 * starts_s).astype(int):
        rows[start : start + 15, 0] += random.uniform(0.7, 1.5) * np.sin(np.arange(15) * 0.84)
    marks = [TimedLabel("flick", each, each + 0.6) for each in starts_s]
    return with_marks(jounce.from_array(rows, 25, unit="g", subject=str(seed)), marks, "the test")


@pytest.mark.parametrize("recipe", ["basic", "auto", "filters"])
def test_events_a_second_and_a_half_apart_are_separate(recipe):
    data = jounce.combine([flicks([6] * 8, seed) for seed in range(2)])
    brief = {"trials": 1, "effort": 0.3} if recipe == "auto" else {}
    model = jounce.train(data, EVENT_RECIPES.get(recipe, recipe), events="flick", jobs=1, **brief)
    scores = jounce.evaluate(flicks([5, *[1.5] * 12, 3, 3], 9), model=model).events
    assert (scores.found, len(scores.false_alarms)) == (15, 0)
    assert any("hop was shortened" in each for each in model.training.notes) == (recipe == "basic")


def test_a_model_from_tight_clips_ignores_life_at_home():
    """Without synthetic outliers, about 30% of the candidates would be announced."""
    home = jounce.load_data(need_data("sphere.zip"), include=["*s01_*"])
    model = jounce.train(people("clips"), events="*", trials=1, jobs=1)
    scores = jounce.evaluate(home, model=model).events
    pipeline, clips = model.pipeline, [each.clip for each in scores.runs]
    picked = [pipeline.head.picked(pipeline.run(c.samples).features[:, -1]).sum() for c in clips]
    assert len(scores.false_alarms) < 0.03 * sum(picked)
    assert tuple(model.predict(gesturing(GESTURES * 3, seed=5)[0]).label) == GESTURES * 3


def test_only_candidates_pay_for_the_classifier():
    pipeline, recording = trained("clips", "filters").pipeline, gesturing(GESTURES, seed=5)[0]
    samples = pipeline.layout.quantised(recording.segments[0].samples)
    run = replay(pipeline, samples, BOARDS["microbit-v1"].cpu, "balanced")
    cycles, is_event = np.array(run.push_cycles)[run.outputs.ends - 1], run.outputs.decisions < 3
    assert is_event.sum() == 3
    assert cycles[is_event].min() > 1.5 * cycles[~is_event].max()


def test_no_signal_costs_more_than_training_measured():
    model = jounce.train(people("clips"), events="*", trials=1, effort=0.1, jobs=1)
    pipeline, search, random = model.pipeline, model.training.search, np.random.default_rng(0)
    period = round(pipeline.head.spacing * pipeline.hop * pipeline.frontend.sampling.step)
    signals = [np.tile(random.normal(0, 900, (n, 3)), (2000 // n, 1)) for n in (period, 37, 2000)]
    costs = [measure_cost(pipeline, e.astype(np.int16), BOARDS["microbit-v1"]) for e in signals]
    most = max(each.cycles_per_second for each in costs)
    assert 0.95 < most / search["measured"]["cycles_per_second"] <= 1
    assert search["measured"]["cycles_per_second"] <= search["budget"]["cycles_per_second"]


def test_it_says_when_there_is_too_little_background_to_know():
    def says_so(rate):
        model = jounce.train(people("intervals"), FOREST, events="*", false_alarms=rate, jobs=1)
        return any("too little background" in each for each in model.training.notes)

    assert says_so("1/day")
    assert not says_so("100/hour")


def test_a_false_alarm_in_the_background_outweighs_a_miss():
    """Below a level of 100 there are five more events, and six false alarms."""
    levels = np.array([200] * 5 + [100] * 11)
    ends = 100 * np.arange(1, len(levels) + 1)
    events = tuple(TrueEvent(0, end - 20, end, end, end, 1, "", 0) for end in ends[:10])
    clip = Clip(np.zeros((1700, 3), np.int16), np.zeros(1700, np.int16), "1", 0, events=events)
    run = DetectorRun(clip, Candidates(spacing=2), 50, ends, 0 * levels, levels)
    scores = EventScores(("jolt",), [run])
    assert replace(scores, threshold=100).f1 > replace(scores, threshold=200).f1
    assert 100 < threshold.chosen(scores, None).threshold <= 200


def test_the_head_announces_at_the_peak_and_then_rests():
    shares = [0, 100, 200, 255, 200, 255, 255, 0, 0, 0, 130, 130, 0, 90, 90, 0]
    scores = np.column_stack([shares, 255 - np.array(shares)])
    answers, confidences = Events(threshold=250, rest=2).decide(scores, 255)
    assert np.flatnonzero(answers == 0).tolist() == [4, 12]
    assert confidences[[4, 12]].tolist() == [227, 130]


def test_each_true_event_is_matched_once_and_all_else_is_false():
    marks = [("jolt", 9, 13), ("jolt", 20.8, 20.8), ("jolt", 32, 32), ("other", 39, 41)]
    recording = jolts([9.5, 12, 20, 30, 40], [TimedLabel(*each) for each in marks])
    scores = jounce.evaluate(recording, model=jolt_model()).to_json()["events"]
    assert [scores[key] for key in ("found", "missed", "false")] == [2, 1, 3]
    assert scores["f1"] == 0.5
    assert scores["false_per_hour"] == pytest.approx(180)
    assert [round(each["time_s"]) for each in scores["false_alarms"]] == [12, 30, 40]
    assert 0 < scores["delay_range_s"][1] < 0.3
    assert scores["found_share_interval"] == pytest.approx(binomtest(2, 3).proportion_ci())
    low, high = np.array(scores["false_per_hour_interval"]) / 60
    assert [poisson.sf(2, low), poisson.cdf(3, high)] == pytest.approx([0.025, 0.025])


def test_quiet_time_costs_next_to_nothing():
    model = trained("clips", "filters")
    quiet = gesturing([], pause_s=120, given_as="nothing")[0]
    busy = gesturing(GESTURES * 4, pause_s=1)[0]
    asleep, awake = (
        jounce.profile(model, e, "microbit-v1", battery=False).cycles_per_second
        for e in (quiet, busy)
    )
    assert asleep < 10_000 < awake
    assert model.predict(quiet).empty


def test_one_person_is_scored_by_dealing_out_the_events(tmp_path):
    hostile = {"shake": "<script>x</script>"}
    recording = gesturing(sorted(GESTURES * 9), given_as="points")[0]
    marks = (each._replace(label=hostile.get(each.label, each.label)) for each in recording.marks)
    # The last one marks nothing, and so must be missed.
    marks = (*marks, TimedLabel(hostile["shake"], 1, 1))
    result = jounce.evaluate(
        replace(recording, marks=marks), FOREST, events="*", cv="subject:3", jobs=1
    )
    assert result.optimistic
    assert result.events.total == 28
    assert 25 <= result.events.found < 28
    jounce.write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.count("<figure>") == len(result.events.misses) + len(result.events.false_alarms)
    assert "Found against false alarms" in page
    assert "Staged events give optimistic scores" in page
    assert "fall" not in page
    assert "<script>" not in page


def test_auto_keeps_to_its_budget_from_the_command_line(cli, tmp_path):
    for recording in people("intervals", names=GESTURES * 2):
        write_recording(recording, tmp_path / "data" / f"{recording.subject}.csv")
    model, flags = tmp_path / "m.json", ("--flash", "3k", *BRIEFLY, "--json")
    summary = cli("train", tmp_path / "data", "--events", "shake,knock", "-o", model, *flags).json
    assert summary["events"] == ["knock", "shake"]
    assert summary["search"]["measured"]["flash_bytes"] <= 3072
    write_recording(gesturing(GESTURES * 2, seed=9)[0], tmp_path / "new.csv")
    said = cli("predict", model, tmp_path / "new.csv", "-o", tmp_path / "out.csv", "--json").json
    assert said["events"] == {"knock": 2, "shake": 2}
    assert pd.read_csv(tmp_path / "out.csv").label.tolist() == ["knock", "shake"] * 2
    assert "found 4 of 4" in cli("evaluate", tmp_path / "new.csv", "--model", model).out


@pytest.mark.slow
def test_real_falls_are_found_in_people_left_out(tmp_path):
    with ZipFile(need_data("weda_falls.zip")) as archive:
        archive.extractall(tmp_path, fnmatch.filter(archive.namelist(), "*/s0[1-6]_*"))
    data = jounce.load_data(tmp_path)
    taught, scored = (
        jounce.combine([e for e in data if e.subject in who]) for who in ("2356", "14")
    )
    recipe = {
        **EVENT_RECIPES["filters"],
        "window": {"samples": 48, "hop": 6},
        "signals": {"length": {"op": "length"}},
        "filters": EVENT_RECIPES["filters"]["filters"] | {"of": ["length"]},
        "classifier": EVENT_RECIPES["filters"]["classifier"] | {"updates": 600},
    }
    model = jounce.train(taught, recipe, events="fall", jobs=1)
    assert jounce.evaluate(scored, model=model).events.f1 > 0.8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"events": "fall"}, "names 'fall', and the data's labels are"),
        ({"events": "*", "count": "*"}, "not both"),
        ({"events": "*", "smoothing": 3}, "are for states"),
        ({"false_alarms": "1/day"}, "needs --events"),
        ({"events": "*", "false_alarms": "1"}, "as in 1/day"),
        ({"events": "*", "flash": 300, **BRIEF}, "The smallest needs --flash"),
    ],
)
def test_what_cannot_be_done_is_refused(options, cause):
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.train(people("intervals", 2, GESTURES), **options)


def test_a_minute_without_a_false_alarm_is_not_called_a_rate_of_zero(cli, tmp_path):
    jolt_model().save(tmp_path / "m.json")
    write_recording(jolts([10], [TimedLabel("jolt", 9, 11)]), tmp_path / "a.csv")
    report = tmp_path / "r.html"
    shown = cli("evaluate", tmp_path / "a.csv", "--model", tmp_path / "m.json", "--report", report)
    # With none in a minute, a Poisson rate is below -ln(0.025) a minute.
    for text in (shown.out, report.read_text()):
        assert "0 false in 1.0 minutes, so up to 221 an hour" in text
    assert "False alarms in 1.0 minutes<b>0</b>" in report.read_text()
