"""What to label next, and the guesses. The recordings are synthetic, so their truth is known."""

import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.data.labels.samples import with_marks
from jounce.data.recording import Runs, Segment, TimedLabel
from jounce.suggesting import features
from jounce.suggesting.smoothing import smoothed
from support.wearing import HOUR, wearing, write_csv

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
KINDS = {
    "sit": ([0, 0, 1], [0, 0, 0], 0),
    "walk": ([0, 0, 1], [0.1, 0, 0.3], 1.7),
    "run": ([0, 0.3, 0.95], [0.4, 0.2, 0.9], 2.9),
    "roll": ([1, 0, 0], [0, 0.6, 0], 0.6),
}
PLAN = [("sit", 63.4), ("walk", 47.2), ("run", 55.7), ("walk", 38.3), ("sit", 71.1), ("run", 44.3)]
THREE = [("sit", 10, 20), ("walk", 70, 80), ("run", 120, 130)]


def moving(plan, rate_hz=25, seed=0):
    parts = []
    for kind, seconds in plan:
        gravity, swing, hz = KINDS[kind]
        wave = np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz + 1)
        parts.append(gravity + np.outer(wave, swing))
    return (rows := np.vstack(parts)) + np.random.default_rng(seed).normal(0, 0.02, rows.shape)


def labelled(recording, marks):
    return with_marks(recording, [TimedLabel(*each) for each in marks], "a test")


def made(plan=PLAN, marks=(), rate_hz=25, seed=0, subject=""):
    return labelled(jounce.from_array(moving(plan, rate_hz, seed), rate_hz, subject=subject), marks)


def kinds_in(stretch, plan=PLAN):
    edges = itertools.pairwise(np.cumsum([0, *(seconds for _, seconds in plan)]))
    pairs = zip(plan, edges, strict=True)
    return {kind for (kind, _), (a, b) in pairs if min(b, stretch.end) - max(a, stretch.start) > 1}


def guesses(data, tmp_path, **options):
    jounce.suggest(data, tmp_path / "guesses.csv", **options)
    return pd.read_csv(tmp_path / "guesses.csv")


def bouts(table):
    firsts = table[table["label"] != table["label"].shift()]
    return list(firsts["label"]), list(firsts["start"])


def test_with_no_labels_each_typical_movement_comes_once():
    found = jounce.suggest(made(), n=3).stretches
    assert sorted(kind for each in found for kind in kinds_in(each)) == ["run", "sit", "walk"]
    assert {(each.label, each.reason.partition(":")[0]) for each in found} == {(None, "typical")}


@pytest.mark.parametrize("marks", [THREE, THREE[:1]], ids=["three classes", "one class"])
def test_a_new_movement_is_asked_for_and_not_named(marks):
    plan = [*PLAN, ("roll", 30)]
    found = jounce.suggest(made(plan, marks), n=4 - len(marks)).stretches
    (roll,) = (each for each in found if kinds_in(each, plan) == {"roll"})
    assert (roll.label, roll.reason.partition(":")[0]) == (None, "novel")


def test_doubt_is_asked_about_but_transitions_are_not():
    """Two classes look alike. Nearly a third of all stretches hold a transition."""
    plan = [("sit", 33), ("walk", 34)] * 20
    marks = [("sit", 5, 25), ("to work", 40, 60), ("home", 107, 127)]
    found = jounce.suggest(made(plan, marks), n=10).stretches
    assert all(len(kinds_in(each, plan)) == 1 for each in found)
    assert kinds_in(found[0], plan) == {"walk"}
    assert found[0].reason in (f"doubtful: {e}" for e in ("to work or home", "home or to work"))


def test_a_wearer_with_no_labels_comes_first():
    people = [
        made(marks=THREE * (name != "cy"), seed=n, subject=name)
        for n, name in enumerate(["al", "bo", "cy"])
    ]
    (first,) = jounce.suggest(jounce.combine(people), n=1).stretches
    assert first.reason == "new wearer: cy has no labels"
    assert {first.label} == kinds_in(first)


def test_a_rare_class_is_named_as_such():
    plan = [("run", 45), ("sit", 600), ("walk", 600)]
    marks = [("run", 0, 8), ("sit", 50, 350), ("walk", 700, 1000)]
    (first,) = jounce.suggest(made(plan, marks), n=1).stretches
    assert (first.label, first.reason.partition(":")[0]) == ("run", "rare")


@pytest.mark.parametrize(("rate_hz", "slack_s"), [(1, 3), (6.25, 0.5), (25, 0.25), (400, 0.25)])
def test_guesses_fill_the_time_and_change_where_the_signal_does(rate_hz, slack_s, tmp_path):
    table = guesses(recording := made(marks=THREE, rate_hz=rate_hz), tmp_path)
    labels, starts = bouts(table)
    assert labels == [kind for kind, _ in PLAN]
    assert starts[1:] == pytest.approx(np.cumsum([each for _, each in PLAN])[:-1], abs=slack_s)
    assert [*table["start"], recording.end_s] == pytest.approx([0, *table["end"]])
    assert (
        table[table["confidence"] == 1][["label", "start", "end"]].to_records(False).tolist()
        == THREE
    )


def test_a_guess_at_a_new_movement_has_little_confidence(tmp_path):
    table = guesses(made([("sit", 60), ("roll", 90)], THREE[:1]), tmp_path)
    at = table.set_index(pd.IntervalIndex.from_arrays(table["start"], table["end"]))["confidence"]
    assert at[100] < 0.2 < 0.8 < at[40]


@pytest.mark.parametrize("kind", ["sensors", "gyroscope"])
def test_every_sensor_and_quantity_counts(kind, tmp_path):
    still, telling = moving([("sit", 319)], seed=1), moving(PLAN)
    if kind == "sensors":
        recording = jounce.from_array(
            np.c_[still, telling[: len(still)]], 25, sensors=["hip", "leg"]
        )
    else:
        turning = 150 * (telling[: len(still)] - [0, 0, 1])
        recording = jounce.from_array(np.c_[still, turning], 25, gyroscope=True, gyro_unit="deg/s")
    assert bouts(guesses(labelled(recording, THREE), tmp_path))[0] == [kind for kind, _ in PLAN]


def test_spot_checks_teach_nothing_and_stay_as_they_are(tmp_path):
    recording = made(marks=[*THREE, ("secret", 175, 200, "", "spot_check")])
    table = guesses(recording, tmp_path)
    assert table[table["label"] == "secret"][["start", "end"]].to_numpy().tolist() == [[175, 200]]
    for each in jounce.suggest(recording, n=100).stretches:
        assert "secret" not in f"{each.label} {each.reason}"
        assert all(each.end <= m.start_s or each.start >= m.end_s for m in recording.marks)


def test_points_alone_and_very_brief_labels(tmp_path):
    points = [("tap", at, at) for at in range(3, 300, 4)]
    (first,) = jounce.suggest(made(marks=points), n=1).stretches
    assert (first.label, first.start > 298) == (None, True)
    assert set(guesses(made(marks=points), tmp_path)["label"]) == {"tap"}
    brief = [("sit", 10.1, 10.2), ("blink", 10.3, 10.4), ("run", 120.6, 120.7)]
    assert guesses(made(marks=brief), tmp_path)["end"].max() == pytest.approx(320, abs=0.1)


def test_non_wear_and_gaps_get_no_stretch_and_no_guess(tmp_path):
    samples = wearing([("walk", 600), ("off", 2 * HOUR), ("knock", 1200)], 5)
    times = np.arange(len(samples)) / 5 + 50 * (np.arange(len(samples)) >= 5 * 303)
    path = write_csv(tmp_path / "data/a.csv", samples, 5, times=times)
    (tmp_path / "data/a.labels.csv").write_text("start,end,label\n0,10,walk\n")
    found = [(each.start, each.end) for each in jounce.suggest(path, n=200).stretches]
    for start, end in [*found, *guesses(path, tmp_path)[["start", "end"]].to_numpy()]:
        assert any(
            a - 0.01 <= start < end <= b + 0.01 for a, b in [(0, 303), (353, 660), (7840, 9050)]
        )


def test_the_command_follows_the_reading_flags_and_saves_no_label(tmp_path, cli):
    write_csv(tmp_path / "ann/day.csv", moving(PLAN), 25)
    rows = [f"{a},{b},{label},legs" for label, a, b in THREE] + ["0,320,chew,jaw"]
    (tmp_path / "ann/day.labels.csv").write_text("\n".join(["start,end,label,track", *rows]))
    write_csv(tmp_path / "ben/day.csv", moving(PLAN, seed=1), 25)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert "Pick one with --track" in cli("suggest", tmp_path).err
    flags = ["suggest", tmp_path, "--track", "legs", "--rename", "run==1+1"]
    first = cli(*flags, "-o", output := tmp_path / "guesses.csv", "--json").json
    assert set(pd.read_csv(output)["label"]) == {"sit", "walk", "'=1+1"}
    assert set(pd.read_csv(output)["file"]) == {"ann/day.csv", "ben/day.csv"}
    # The guesses now lie in the folder, and must not pass for labels.
    assert cli(*flags, "-o", output, "--json").json == first
    assert "run this again" in cli(*flags).out
    assert cli(*flags, "-o", tmp_path / "ben/day.labels.csv").status == 2
    output.unlink()
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_when_all_is_labelled_it_says_so_and_still_writes(tmp_path):
    found = jounce.suggest(made([("sit", 30)], [("sit", 0, 30)]), output := tmp_path / "all.csv")
    assert (found.stretches, [each.code for each in found.warnings]) == ([], ["all_labelled"])
    assert output.read_text() == "file,start,end,label,confidence\narray,0,30,sit,1\n"


def test_more_like_an_example_gives_one_stretch_of_each_bout():
    plan = [("sit", 40), ("walk", 60), ("run", 30)] * 3
    recording = replace(made(plan, [("seen", 170, 230)]), name="a:b")
    found = jounce.suggest(recording, like="a:b:50-58", n=2).stretches
    assert [kinds_in(each, plan) for each in found] == [{"walk"}] * 2
    assert sorted((each.start // 130, each.end - each.start) for each in found) == [(0, 8), (2, 8)]
    assert all(each.end <= 50 or each.start >= 58 for each in found)
    (long,) = jounce.suggest(recording, like=("a:b", 300, 360), n=1, seconds=5).stretches
    assert (kinds_in(long, plan), long.end - long.start) == ({"walk"}, 5)


def test_more_like_a_brief_movement_minds_its_order():
    plan = [("sit", 20), ("roll", 3), ("run", 3), ("sit", 20), ("run", 3), ("roll", 3)] * 3
    found = jounce.suggest(made(plan), like=("array", 20, 26), n=2).stretches
    assert sorted(each.start for each in found) == [72, 124]


def test_an_example_with_no_like_gives_nothing():
    found = jounce.suggest(made([*PLAN, ("roll", 12)]), like="array:321-332")
    assert (found.stretches, [each.code for each in found.warnings]) == ([], ["few_stretches"])


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["day.csv"], "such as ann/monday:62-70.5"),
        (["day:9-3"], "such as"),
        (["day:1.2.3-9"], "such as"),
        (["night:3-9"], "There is no recording 'night'"),
        (["day.csv:900-910"], "less than 0.5 s of samples"),
        (["day:3-9", "--spot-check"], "Leave out --like"),
    ],
)
def test_a_bad_example_is_refused(flags, says, tmp_path, cli):
    write_csv(tmp_path / "day.csv", moving(PLAN), 25)
    result = cli("suggest", tmp_path, "--like", *flags)
    assert (result.status, says in " ".join(result.err.split())) == (2, True)


def test_features_are_computed_once_until_the_file_changes(tmp_path, monkeypatch):
    calls, windows = [], features._windows
    monkeypatch.setattr(features, "_windows", lambda *given: calls.append(1) or windows(*given))
    for seed, total in ((0, 1), (None, 1), (1, 2)):
        if seed is not None:
            write_csv(tmp_path / "a.csv", moving(PLAN, seed=seed), 25)
        jounce.suggest(tmp_path)
        assert len(calls) == total


def test_smoothing_equals_the_sum_over_every_path():
    random = np.random.default_rng(0)
    evidence, chances, expected = random.random((6, 3)), random.random(6), np.zeros((6, 3))
    for path in map(np.array, itertools.product(range(3), repeat=6)):
        moves = chances[1:] / 3 + (1 - chances[1:]) * (path[1:] == path[:-1])
        expected[range(6), path] += evidence[range(6), path].prod() * moves.prod()
    expected /= expected.sum(axis=1, keepdims=True)
    tiled = smoothed(np.tile(evidence, (99, 1)), np.tile(np.r_[1, chances[1:]], 99))
    assert tiled == pytest.approx(np.tile(expected, (99, 1)))


@pytest.mark.slow
def test_a_rare_movement_is_found_in_a_week_in_bounded_memory():
    usual = moving([("sit", 900), ("walk", 900)] * 2, 10).astype(np.float32)
    odd = np.vstack([moving([("roll", 300)], 10), usual[3000:]]).astype(np.float32)
    hours = [odd if n == 100 else usual for n in range(7 * 24)]
    segments = (Segment(3601.0 * n, e, Runs.of(len(e), -1)) for n, e in enumerate(hours))
    week = replace(jounce.from_array(usual, 10), segments=tuple(segments))
    week = labelled(week, [("sit", 0, 900), ("walk", 900, 1800)])
    jounce.suggest(made())
    tracemalloc.start()
    found, peak = jounce.suggest(week).stretches, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert any(360_100 <= each.start < 360_400 and each.label is None for each in found)
    assert peak < 400e6
