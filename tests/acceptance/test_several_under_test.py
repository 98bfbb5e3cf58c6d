"""`jounce test` with several models: each is scored as it is alone, and named in its cases."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import jounce
from jounce.acceptance import on_pc, target
from jounce.data.labels.samples import marks_of_runs, with_marks
from jounce.data.recording import Segment, TimedLabel
from jounce.data.write import write_recording
from jounce.link.virtual_port import VirtualPort
from jounce.model import as_group
from support.acceptance import failed, others
from support.images import start
from support.models import jolt_model, learned_model, small_model, synthetic_recording

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
JOLTS_S = 2, 4.5


def two():
    return {"gait": small_model(), "jolts": jolt_model()}


def eventful(seed=0, **options):
    """Still, walking and running for 6 s each. Two jolts are labelled in the stillness."""
    plain = synthetic_recording(18, seed=seed, subject=f"p{seed}", **options)
    (segment,) = plain.segments
    samples = segment.samples.copy()
    samples[:, 2] = samples[:, 2].clip(max=1.4)
    for at_s in JOLTS_S:
        samples[round(50 * at_s) :][:2, 2] = 1.9
    marks = [*marks_of_runs(plain), *(TimedLabel("jolt", at_s, at_s) for at_s in JOLTS_S)]
    plain = replace(plain, segments=(Segment(0.0, samples, segment.labels),))
    return with_marks(plain, marks, "the test")


def in_tracks(folder, rows):
    """A recording in a folder, with these rows of start, end, label and track beside it."""
    write_recording(with_marks(eventful(), (), ""), folder / "a.csv")
    lines = ["start,end,label,track", *(",".join(map(str, row)) for row in rows)]
    (folder / "a.labels.csv").write_text("\n".join(lines) + "\n")
    return folder


GAIT = [(0, 6, "still", "what"), (6, 12, "walking", "what"), (12, 18, "running", "what")]
JOLTS = [(at_s - 0.5, at_s + 0.5, "jolt", "mishaps") for at_s in JOLTS_S]


def scores_of(verdict, name):
    own = (key for key in verdict.scores if key.startswith(f"{name}."))
    return {key.removeprefix(f"{name}."): verdict.scores[key] for key in own}


@pytest.mark.exhaustive("None", "sim://rp2040")
@pytest.mark.parametrize("port", [None, "sim://rp2040", "sim://microbit-v2"])
def test_each_model_has_the_scores_that_it_has_alone(port):
    models = two() | {"turns": small_model(gyroscope=True, penalty=1)}
    data = jounce.Dataset((eventful(0, gyroscope=True), eventful(1, gyroscope=True)))
    limits = {"at_least": {"gait.macro_f1": 0.5, "jolt.recall": 1}, "at_most": {"false": 0}}
    verdict = jounce.test(models, data, port=port, **limits)
    assert failed(verdict) == []
    assert [(each.model, each.name) for each in verdict.cases if each.group == "floor"] == [
        ("gait", "macro_f1 at least 0.5"),
        ("jolts", "jolt.recall at least 1"),
        ("jolts", "false at most 0"),
    ]
    for name, model in models.items():
        assert scores_of(verdict, name) == jounce.test(model, data).scores


def test_a_recording_is_sent_once_for_all_the_models(monkeypatch):
    sent, run = [], on_pc.PcProgram.run
    monkeypatch.setattr(on_pc.PcProgram, "run", lambda *given: sent.append(1) or run(*given))
    models = two() | {"turns": small_model(gyroscope=True, penalty=1)}
    assert jounce.test(models, others(2, gyroscope=True)).passed
    assert len(sent) == 2


def test_the_command_names_the_model_in_its_lines_json_and_junit(folder, cli):
    jolt_model().save(folder / "jolts.json")
    given = "test", folder / "good.json", folder / "jolts.json", folder / "data"
    flags = "--at-least", "good.macro_f1=0.9,jolt.recall=0.5", "--junit", folder / "report.xml"
    finished = cli(*given, *flags, "--baseline", folder / "good.json")
    assert finished.status == 1
    assert "Floor of good, macro_f1 at least 0.9" in finished.out
    assert "Scores of good on PC: accuracy" in finished.out
    assert "'jolt.recall at least 0.5' of jolts failed" in finished.err
    cases = ElementTree.parse(folder / "report.xml").iter("testcase")
    assert [each.get("classname") for each in cases] == [
        *["jounce.recording"] * 3,
        *("jounce.good.floor", "jounce.good.baseline", "jounce.jolts.floor"),
    ]
    told = cli(*given, "--json").json
    assert told["models"] == {"good": small_model().hash, "jolts": jolt_model().hash}


def test_a_model_that_the_labels_say_nothing_of_is_still_compared():
    data = with_marks(eventful(), [TimedLabel("jolt", s - 0.5, s + 0.5) for s in JOLTS_S], "test")
    verdict = jounce.test(two(), data, at_least={"jolt.recall": 1})
    assert verdict.passed
    assert [(e.model, e.name) for e in verdict.cases if e.status == "skipped"] == [
        ("gait", "labels")
    ]
    assert " 0 of gait" not in verdict.cases[0].message
    with pytest.raises(jounce.JounceError, match=r"^gait: None of the data's classes"):
        jounce.test(two(), data, at_least={"gait.macro_f1": 0.5})


def test_a_label_that_no_model_knows_fails_and_another_models_does_not():
    def with_label(label):
        return with_marks(eventful(), [*eventful().marks, TimedLabel(label, 1.5, 2.5)], "test")

    floor = {"gait.macro_f1": 0.1}
    verdict = jounce.test(two(), with_label("jolt"), at_least=floor)
    assert verdict.passed
    assert "not scored on 'jolt'" in next(e for e in verdict.cases if e.status == "skipped").message
    verdict = jounce.test(two(), with_label("cycling"), at_least=floor)
    assert failed(verdict) == [("data", "labels", "")]


def test_each_model_takes_its_own_tracks(tmp_path, recwarn):
    footfalls = [(at_s, at_s, "step", "feet") for at_s in np.arange(6, 18, 0.5)]
    data = in_tracks(tmp_path, [*GAIT, *JOLTS, *footfalls])
    limits = {"at_least": {"gait.macro_f1": 0.5, "jolt.recall": 1}}
    verdict = jounce.test(two() | {"steps": "steps"}, data, **limits)
    assert verdict.passed
    assert not [each for each in recwarn if "track" in str(each.message)]
    assert scores_of(verdict, "gait") == jounce.test(small_model(), data, track="what").scores
    assert scores_of(verdict, "jolts") == jounce.test(jolt_model(), data, track="mishaps").scores
    alone = jounce.test("steps", data, track=["what", "feet"]).scores
    assert scores_of(verdict, "steps") == alone
    assert alone["mean_error"] is not None


def test_of_two_tracks_with_its_labels_a_model_takes_the_one_of_its_name(tmp_path):
    wrong = [(0, 18, "running", "guess")]
    with pytest.raises(
        jounce.JounceError, match="'guess', 'what' all hold labels of the model gait"
    ):
        jounce.test(two(), in_tracks(tmp_path, GAIT + wrong))
    named = in_tracks(tmp_path, [(*row[:3], "Gait") for row in GAIT] + wrong)
    assert jounce.test(two(), named, at_least={"gait.macro_f1": 0.5}).passed


def test_an_event_is_not_taken_for_a_counters_cycle():
    verdict = jounce.test({"steps": "steps", "jolts": jolt_model()}, eventful())
    assert verdict.scores.get("steps.mean_error") is None
    assert verdict.scores["jolts.recall"] == 1


def test_a_budget_is_for_all_the_models_together():
    data = others(1)
    joint = jounce.profile(two(), data.recordings[0], "rp2040", battery=False).flash_bytes
    assert jounce.test(two(), data, board="rp2040", flash=joint).passed
    verdict = jounce.test(two(), data, board="rp2040", flash=joint - 1)
    assert failed(verdict) == [("budget", "flash", "")]


def test_a_baseline_finds_its_model_by_name_or_by_kind(tmp_path):
    def compared(models, baseline):
        cases = jounce.test(models, eventful(), baseline=baseline).cases
        return [each.model for each in cases if each.group == "baseline"]

    assert compared(two(), [jolt_model(), learned_model()]) == ["gait", "jolts"]
    alike = {"gait": small_model(), "other": learned_model()}
    small_model().save(tmp_path / "other.json")
    assert compared(alike, tmp_path / "other.json") == ["other"]
    assert compared(alike, {"gait": learned_model()}) == ["gait"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"at_least": {"macro_f1": 0.5}}, "Say whose it is, as in --at-least gait.macro_f1"),
        ({"at_least": {"walking.recall": 0.5}}, "'gait', 'steps' each have"),
        ({"at_least": {"flying.recall": 0.5}}, "knows no score 'flying.recall'"),
        ({"at_least": {"gait.jolt.recall": 0.5}}, "knows no score 'jolt.recall'"),
        ({"at_least": {"missed": 0.5}}, "a score for --at-most"),
        ({"baseline": {"jolts": "steps"}}, "The model jolts announces events"),
        ({"baseline": {"stops": "steps"}}, "no model 'stops'"),
        ({"baseline": ["steps", "steps"]}, "Two baselines are for steps"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.test(two() | {"steps": "steps"}, others(1), **options)


def test_what_could_be_for_either_of_two_models_is_refused():
    with pytest.raises(jounce.JounceError, match="could be for any of 'a', 'b'"):
        jounce.test({"a": small_model(), "b": learned_model()}, others(1), baseline="starter")
    counters = {"a": "steps", "b": jounce.load_model("steps")}
    pipeline = replace(counters["b"].pipeline, labels=(*counters["b"].classes[:-1], "rest"))
    counters["b"] = replace(counters["b"], pipeline=pipeline)
    with pytest.raises(jounce.JounceError, match="'a', 'b' each count"):
        jounce.test(counters, others(1), totals={"synthetic 0": 3})


def test_one_model_or_some_in_any_order_on_a_board_that_runs_more(monkeypatch):
    models = {"jolts": jolt_model(), "other": learned_model(), "gait": small_model()}
    group = as_group(models).pipelines
    monkeypatch.setattr(target, "open_port", lambda *_: VirtualPort(start("microbit-v2", group)))
    for given in (small_model(), two()):
        verdict = jounce.test(given, eventful(), port="board")
        assert verdict.passed
        assert verdict.scores == jounce.test(given, eventful()).scores
    verdict = jounce.test({"gait": small_model(), "steps": "steps"}, eventful(), port="board")
    assert failed(verdict) == [("board", "runs these models", "")]


def test_a_mismatch_on_the_pc_names_its_model(monkeypatch):
    def spoilt(program, samples, run=on_pc.PcProgram.run):
        first, second = run(program, samples)
        return [first, replace(second, scores=second.scores + 1)]

    monkeypatch.setattr(on_pc.PcProgram, "run", spoilt)
    (failure,) = jounce.test(two(), eventful()).failures
    assert (failure.cause, "differ for jolts" in failure.message) == ("mismatch", True)
