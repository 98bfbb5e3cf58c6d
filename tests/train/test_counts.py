"""Counts, on synthetic bouts whose cycles are known exactly, and on real walks."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.data.recording import TimedLabel
from jounce.data.write import write_recording
from jounce.training.clips import Clip, Corpus
from jounce.training.counts.arm import RATE_HZ, at_the_wrist
from jounce.training.counts.decoys import with_decoys
from jounce.training.totals import totals_of
from jounce_codegen.frontend import Frontend
from jounce_codegen.heads import Counter
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import ACCELERATION, ROTATION
from jounce_codegen.state import initial_memory
from jounce_codegen.stream import FeatureStream
from jounce_codegen.vocabulary.cycles import CycleBand
from support.models import BRIEFLY, SMALL_RECIPE
from support.needs import need_data
from support.pipelines import sampling_of, undriven

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
RECIPE = SMALL_RECIPE | {"rate_hz": 12.5, "decision": {"smoothing": 3}}
PACES = {"curls": (0.8, [0.5, 0, 0]), "hops": (2.2, [0, 0, 0.6]), "sawing": (1.5, [0, 0.7, 0])}


def exercising(bouts, seed=0, subject="1"):
    """So many cycles of each movement, with rest between, and a mark at each of curls or hops."""
    random, parts, labels, marks = np.random.default_rng(seed), [], [], []
    for name, cycles in [*bouts, ("curls", 0)]:
        hertz, reach = PACES[name][0] * random.uniform(0.9, 1.1), PACES[name][1]
        time = np.arange(round(50 * cycles / hertz)) / 50
        parts += [np.zeros((300, 3)), np.sin(2 * np.pi * hertz * time)[:, None] * reach]
        labels += ["rest"] * 300
        times_s = len(labels) / 50 + (np.arange(cycles * (name != "sawing")) + 0.5) / hertz
        marks += [TimedLabel(name, each, each) for each in times_s]
        labels += [name] * len(time)
    rows = random.normal(np.vstack(parts) + np.array([0.1, -0.2, 0.97]), 0.005)
    recording = jounce.from_array(rows, 50, labels=labels, subject=subject, unit="g")
    return replace(recording, name=f"set{seed}", marks=tuple(marks))


def sets():
    plans = [[("curls", 12 + n), ("sawing", 20), ("hops", 40 - 5 * n)] for n in range(4)]
    return [exercising(plan, n, str(n)) for n, plan in enumerate(plans)]


@cache
def trained(given_as):
    recordings, totals = sets(), None
    if given_as == "totals":
        totals = {each.name: len(each.marks) for each in recordings}
        recordings = [replace(each, marks=()) for each in recordings]
    return jounce.train(jounce.combine(recordings), RECIPE, count=["curls", "hops"], totals=totals)


@pytest.mark.exhaustive("*-totals")
@pytest.mark.parametrize("given_as", ["totals", "marks"])
@pytest.mark.parametrize(
    "bouts", [{"curls": 4}, {"hops": 9}, {"curls": 31, "sawing": 30, "hops": 70}]
)
def test_a_bout_is_counted_from_its_first_cycle_and_other_movement_is_not(given_as, bouts):
    model = trained(given_as)
    counts = model.counts(model.predict(exercising(bouts.items(), seed=9)))
    assert counts == pytest.approx({name: bouts.get(name, 0) for name in model.counted}, abs=1)


def test_a_bout_shorter_than_the_least_is_not_counted():
    model = jounce.train(jounce.combine(sets()), RECIPE, count="hops", min_bout=8)
    short, long = (model.predict(exercising([("hops", n)], 9))["count"].sum() for n in (9, 30))
    assert (short, long) == (0, pytest.approx(30, abs=1))


@pytest.mark.parametrize("of", ["raw", "length"])
@pytest.mark.parametrize("cycles", [3, 8])
def test_a_filter_that_rings_on_after_a_bout_adds_no_cycle(of, cycles):
    band = CycleBand(of=of, centre_hz=2, sharpness=2, stages=2, hysteresis=2, floor_mg=6)
    sampling = sampling_of(10, 10)
    wave = np.pad(400 * np.sin(2 * np.pi * np.arange(25 * cycles) / 25), 300)
    rows = np.outer(1000 + wave, [0.6, 0, 0.8]).astype(np.int16)
    driven = band.swings(sampling)
    stream = FeatureStream(Frontend(sampling, (driven, undriven(driven))))
    swings, with_ringing = stream.push(rows)[1][-1]
    assert swings == pytest.approx(2 * cycles, abs=2)
    assert with_ringing >= 2 * cycles + 4


@pytest.mark.parametrize(("lapse", "hops"), [(5, 27), (8, 22)])
def test_a_long_bout_is_counted_through_a_lapse_that_is_within_its_patience(lapse, hops):
    counter = Counter(gains=(0, 256), sources=(0, 0), confirm=2, lead=1, patience=8)
    answers = np.repeat([1, 0, 1], [12, lapse, 10])
    swings = np.arange(1, len(answers) + 1)[:, None]
    counts = counter.count(swings, answers, answers, initial_memory(counter.members))
    assert counts.sum() == pytest.approx(hops, abs=1)


def test_a_simulated_arm_that_whirls_feels_its_centripetal_acceleration():
    poses = np.zeros((100, 8))
    poses[:, 0] = 3 * np.arange(100) / RATE_HZ  # A straight arm of 0.56 m, at 3 rad/s.
    felt, turning = at_the_wrist(poses)
    along_the_arm = np.cos(poses[:, 0]) + 0.56 * 3**2 / 9.81
    assert felt[1:-1, 2] == pytest.approx(along_the_arm[1:-1], abs=0.002)
    assert turning == pytest.approx(np.tile([np.degrees(3), 0, 0], (100, 1)), abs=0.2)


def test_decoys_are_in_the_postures_of_each_sensor():
    layout = ChannelLayout(("left", "right"), (ACCELERATION, ROTATION))
    rows = np.tile(np.int16([1000, 0, 0, 0, 0, 0, 0, -1000, 0, 0, 0, 0]), (50, 1))
    corpus = Corpus((Clip(rows, np.zeros(50, np.int16), "1", 0),), ("rest",), layout, 25)
    samples = np.vstack([each.samples for each in with_decoys(corpus, 0).background])
    assert samples.mean(axis=0) == pytest.approx(rows[0], abs=250)
    assert samples.std(axis=0).min() > 200


def test_marks_alone_say_when_it_goes_on():
    def bare(recording):
        segments = (replace(e, labels=np.full_like(e.labels, -1)) for e in recording.segments)
        return replace(recording, segments=tuple(segments), classes=())

    model = jounce.train(jounce.combine(list(map(bare, sets()))), RECIPE, count="hops")
    assert model.classes == ("hops", "other")
    recording = exercising([("sawing", 20), ("hops", 25)], 9)
    assert model.predict(recording)["count"].sum() == pytest.approx(25, abs=1)


@pytest.mark.slow
def test_from_the_command_line_within_a_budget(cli, tmp_path):
    data, model, out = tmp_path / "data", tmp_path / "m.json", tmp_path / "out.csv"
    for each in sets():
        write_recording(each, data / f"{each.name}.csv")
    rows = "".join(f"{each.name}.csv,{len(each.marks)}\n" for each in sets())
    (data / "counts.csv").write_text("file,count\n" + rows)
    totals = "--totals", data / "counts.csv"
    flags = "--count", "curls,hops", *totals, "--flash", "4k", *BRIEFLY, "--json"
    summary = cli("train", data, "-o", model, *flags).json
    assert not any("counts.csv" in each for each in summary["warnings"])
    assert (
        summary["search"]["measured"]["flash_bytes"]
        <= summary["search"]["budget"]["flash_bytes"]
        == 4096
    )
    for _ in range(2):  # It knows its own output again.
        said = cli("predict", model, data / "set0.csv", "-o", out, "--json").json
    assert said["counts"] == pytest.approx({"curls": 12, "hops": 40}, abs=2)
    assert pd.read_csv(out)["count"].sum() == sum(said["counts"].values())
    report = "--report", tmp_path / "report.html"
    counts = cli("evaluate", data, "--model", model, *totals, *report, "--json").json["counts"]
    errors = [abs(each["counted"] / each["true"] - 1) for each in counts["per_recording"]]
    assert counts["mean_error"] == pytest.approx(np.mean(errors))
    assert "Counts by subject" in report[1].read_text()


def test_what_is_counted_where_nothing_should_be_is_false():
    recording = exercising([("hops", 50)], 9)
    data = jounce.combine([replace(recording, marks=())])
    scores = jounce.evaluate(data, model=trained("marks"), totals={"set9": 0}).to_json()["counts"]
    assert scores["mean_error"] is None
    assert scores["false_per_hour"] == pytest.approx(50 * 3600 / recording.end_s, rel=0.05)


def test_cross_validation_scores_the_count_too():
    result = jounce.evaluate(jounce.combine(sets()), RECIPE, count="hops", cv="subject:2")
    assert result.to_json()["counts"]["recordings"] == 4
    assert result.counts.mean_error < 0.05 < result.macro_f1


def test_the_built_in_model_counts_steps_on_a_wrist_that_it_has_not_seen():
    path, model = need_data("bangle_steps.zip"), jounce.load_model("steps")
    walk, drive = (f"{path}:recordings/{each}" for each in ("walk_01", "drive_06"))
    assert model.predict(jounce.load_recording(walk))["count"].sum() == pytest.approx(
        2350, rel=0.04
    )
    assert model.predict(jounce.load_recording(drive))["count"].sum() <= 30 * 32.3 / 60
    assert len(model.training.credits) == 4


def test_the_built_in_model_does_not_count_gestures():
    clips = jounce.load_data(need_data("utd_gestures.zip")).recordings[::3]
    rows = np.vstack([part.samples for each in clips for part in each.segments])
    recording = jounce.from_array(rows, 50, unit="g")
    counted = jounce.load_model("steps").predict(recording)["count"].sum()
    assert counted <= 200 * recording.end_s / 3600


@pytest.mark.parametrize("rest", [0, 250])
def test_the_built_in_model_counts_a_walk_of_four_seconds(rest):
    walk = jounce.load_recording(f"{need_data('oxford_steps.zip')}:recordings/s1_hand_00")
    rows = walk.segments[0].samples[3000:3200]
    still = np.random.default_rng(0).normal(rows.mean(axis=0), 0.005, (rest, 3))
    recording = jounce.from_array(np.vstack([still, rows, still]), 50, unit="g")
    counted = jounce.load_model("steps").predict(recording)["count"].sum()
    assert counted == pytest.approx(sum(60 <= mark.start_s < 64 for mark in walk.marks), abs=2)


def test_the_built_in_model_says_when_a_recording_does_not_suit_it():
    halved = exercising([("hops", 200)]).segments[0].samples / 2
    with pytest.warns(jounce.JounceWarning, match="another scale"):
        jounce.load_model("steps").predict(jounce.from_array(halved, 50, unit="g"))


@pytest.mark.parametrize(
    "text",
    ["file,count\na.csv,3\nb,4\n", '\ufeffCount;File\r\n3;"x\\A.CSV"\r\n;\r\n4,0;b.csv\r\n'],
)
def test_totals_are_read_as_people_write_them(text, tmp_path):
    (tmp_path / "totals.csv").write_text(text, encoding="utf-8")
    assert totals_of(tmp_path / "totals.csv", ["x/a", "ab", "y/b"]) == [3, None, 4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,steps\na,3\n", "headings file,count"),
        ("file,count\nx/a,1,234\n", "does not fit the headings"),
        ("file,count\nx/a,1.234\n", "Give a number"),
        ("file,count\nx/a,-1\n", "Give a number"),
        ("file,count\nx/a,1\nx/a.csv,2\n", "twice"),
        ("file,count\na,1\n", "could be any of"),
        ("file,count\nc,1\n", "names none"),
    ],
)
def test_doubtful_totals_are_refused(text, cause, tmp_path):
    (tmp_path / "totals.csv").write_text(text)
    with pytest.raises(jounce.JounceError, match=cause):
        totals_of(tmp_path / "totals.csv", ["x/a", "y/a"])


def test_with_no_totals_and_no_marks_it_says_what_it_needs():
    data = jounce.combine([replace(each, marks=()) for each in sets()])
    with pytest.raises(jounce.JounceError, match="Give --totals"):
        jounce.train(data, RECIPE, count="hops")
