"""What the server reads and saves, as the page asks for it."""

import shlex
import shutil
import signal
import tomllib
import zipfile
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import signal as scipy_signal

import jounce
from jounce.data.recording import Segment
from jounce.labelling.change_points import nearest_change
from jounce.studio.signals import Signal, clock_pieces
from support.studio import mark, samples, saved, write_recording

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


def add(server, name, *marks):
    return server.post("labels", name=name, edits=[{"add": list(marks)}])


def with_a_gap(seconds):
    whole = jounce.from_array(samples(seconds)[1], 50)
    (first,) = whole.segments
    later = Segment(first.start_s + 2 * seconds, first.samples[::-1].copy(), first.labels)
    return replace(whole, segments=(first, later))


@pytest.mark.parametrize("points", [30, 700, 100_000])
def test_a_trace_has_each_runs_extremes_and_those_of_the_length(points):
    recording = with_a_gap(200)
    content = Signal(recording).trace(13, 555, points)
    count = len(content) // 48
    start, end = np.frombuffer(content, np.float64, 2 * count).reshape(2, -1)
    low, high = np.frombuffer(content, np.float32, offset=16 * count).reshape(2, -1, 4)
    rows = np.concatenate([each.samples for each in recording.segments])
    rows = np.c_[rows, np.linalg.norm(rows, axis=1)]
    times = np.concatenate([each.start_s + np.arange(10_000) / 50 for each in recording.segments])
    for point in range(0, count, max(1, count // 50)):
        own = rows[(times > start[point] - 0.01) & (times < end[point] - 0.01)]
        # A wide point's length may be that of the blocks of 64 in which it lies.
        near = rows[(times > start[point] - 1.3) & (times < end[point] + 1.3), 3]
        columns = slice(3 if points == 30 else 4)
        np.testing.assert_allclose(low[point, columns], own.min(axis=0)[columns], 1e-6)
        np.testing.assert_allclose(high[point, columns], own.max(axis=0)[columns], 1e-6)
        assert near.min() - 1e-6 <= low[point, 3] <= high[point, 3] <= near.max() + 1e-6


def test_the_spectrogram_agrees_with_scipy_and_is_blank_in_a_gap():
    recording = with_a_gap(60)
    levels = np.frombuffer(Signal(recording).spectrogram(0, 180, 90, 0), np.uint8).reshape(90, 64)
    window = recording.segments[0].samples[750 - 64 : 750 + 64]
    hertz, power = scipy_signal.periodogram(window, 50, "hann", axis=0, scaling="spectrum")
    decibels = 10 * np.log10(2 * power.sum(axis=1))[1:]
    assert hertz[1:][levels[7].argmax()] == pytest.approx(2, abs=0.2)
    assert levels[7].max() == pytest.approx(np.interp(decibels.max(), [-70, -5], [1, 255]), abs=2)
    assert (levels[30:60].max(), levels[:30].max(axis=1).min() > 0) == (0, True)


def test_the_clock_follows_a_change_to_summer_time(tmp_path):
    start = datetime(2025, 3, 30, 1, 59, 30, tzinfo=ZoneInfo("Europe/Berlin"))
    path = write_recording(tmp_path / "night.csv", start_s=start.timestamp())
    pieces = clock_pieces(jounce.load_recording(path, timezone="Europe/Berlin"))
    assert [(round(at, 2), round(wall % 86_400, 2)) for at, wall in pieces] == [
        (0, 7170),
        (30, 10_800),
    ]


def test_a_snap_finds_a_change_and_leaves_a_steady_signal_alone():
    recording = jounce.from_array(samples()[1], 50)
    snapped = [nearest_change(recording, time, 1) for time in (9.3, 20.6, 5.0, 15.1, 0, 999)]
    assert snapped == pytest.approx([10, 20, 5.0, 15.1, 0, 999], abs=0.06)


def test_train_reads_what_was_saved_with_no_flag(folder, serve):
    server = serve(folder)
    add(server, "walk", *(mark(["still", "shake"][n % 2], 10 * n, 10 * n + 10) for n in range(6)))
    assert server.study()["rows"]["walk"]["classes"] == {"still": [3, 30], "shake": [3, 30]}
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait() == 0
    assert set(jounce.train(folder, recipe="basic").classes) >= {"still", "shake"}


def test_an_edit_can_be_repeated_and_keeps_what_others_wrote(folder, serve):
    file, server = folder / "walk.labels.csv", serve(folder)
    file.write_text("start;end;label;note\n1,5;2;old;muddy\n")
    (old,) = server.get("labels", name="walk")["marks"]
    file.write_text("start;end;label;note\n1,5;2;old;muddy\n8;9;theirs;\n")
    edit = {"remove": [old], "add": [old | {"end": 3}, mark("=1+1", 4, 4, extra={"video": "a"})]}
    first, second = (server.post("labels", name="walk", edits=[edit]) for _ in range(2))
    assert first["before"] != first["after"] == second["before"] == second["after"]
    rows = [("old", 3, "muddy", ""), ("'=1+1", 4, "", "a"), ("theirs", 9, "", "")]
    assert saved(file, ("label", "end", "note", "video")) == rows
    assert server.get("labels", name="walk")["revision"] == second["after"]


def test_editing_one_recording_keeps_the_labels_that_paths_give(tmp_path, serve):
    for seed, name in enumerate(["walk/p1", "walk/p2", "rest/p1", "rest/p2"]):
        write_recording(tmp_path / f"{name}.csv", seed=seed)
    server = serve(tmp_path)
    server.study()
    add(server, "walk/p1", mark("trip", 5, 5))
    labels = {e.name: [m.label for m in e.marks] for e in jounce.load_data(tmp_path)}
    assert labels == {
        "walk/p1": ["walk", "trip"],
        "walk/p2": ["walk"],
        "rest/p1": ["rest"],
        "rest/p2": ["rest"],
    }


@pytest.mark.parametrize("is_confirmed", [False, True])
def test_a_guess_from_the_paths_becomes_a_label_only_when_confirmed(is_confirmed, tmp_path, serve):
    for seed, name in enumerate(["cow/monday", "ewe/monday"]):
        write_recording(tmp_path / f"{name}.csv", seed=seed)
    study = (server := serve(tmp_path)).study()
    assert (study["guess"], study["rows"]["cow/monday"]["classes"]) == (
        ["folder", "'cow', 'ewe'"],
        {},
    )
    if is_confirmed:
        server.post("guess", place="folder")
    add(server, "cow/monday", mark("kick", 5, 5))
    labels = [[m.label for m in each.marks] for each in jounce.load_data(tmp_path)]
    assert labels == ([["cow", "kick"], ["ewe"]] if is_confirmed else [["kick"], []])


def test_a_rate_is_stored_for_the_one_recording_that_lacks_it(folder, serve):
    write_recording(folder / "cow 7" / "bare.csv", has_times=False, rate_hz=25, seed=1)
    (folder / "jounce.toml").write_text('# Mine.\ntimezone = "UTC"\n')
    rows = (server := serve(folder)).study()["rows"]
    assert (rows["walk"]["state"], rows["cow 7/bare"]["problems"][0]["option"]) == ("ready", "rate")
    refused = server.request("POST", "settings", names=["cow 7/bare"], answers={"rate": "fast"})
    assert "--rate takes a number" in refused.json()["message"]
    server.post("settings", names=["cow 7/bare"], answers={"rate": "25"})
    assert server.study()["rows"]["cow 7/bare"]["seconds"] == 60
    text = (folder / "jounce.toml").read_text()
    assert text.startswith("# Mine.")
    assert tomllib.loads(text) == {"timezone": "UTC", "recordings": {"cow 7/bare": {"rate": 25}}}
    assert [each.rate_hz for each in jounce.load_data(folder)] == [25, 50]
    for source in ("cow 7", "cow 7/bare.csv"):
        assert jounce.load_recording(folder / source).rate_hz == 25


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("recordings = 3", r"under \[recordings"), ('[recordings.walk]\ndrop = "a"', "same for all")],
)
def test_wrong_settings_for_a_recording_are_named(folder, text, complaint):
    (folder / "jounce.toml").write_text(text)
    with pytest.raises(jounce.JounceError, match=complaint):
        jounce.load_data(folder)


def test_one_bad_file_spares_the_others(folder, serve):
    shutil.copy(folder / "walk.csv", folder / "other.csv")
    (folder / "other.labels.csv").write_text("start,end,label\n5,1,backwards\n")
    (folder / "classes.toml").write_text("[classes")
    study = (server := serve(folder)).study()
    assert {name: row["state"] for name, row in study["rows"].items()} == {
        "walk": "ready",
        "other": "failed",
    }
    assert "classes.toml is not valid TOML" in study["notices"][0]["message"]
    assert server.request("POST", "classes", edits=[{"a": {}}]).status_code == 409
    assert (folder / "classes.toml").read_text() == "[classes"


def test_a_zips_labels_go_to_a_folder_that_is_remembered(folder, tmp_path, serve, cli):
    with zipfile.ZipFile(archive := tmp_path / "my data.zip", "w") as packed:
        packed.write(folder / "walk.csv", "day/walk.csv")
        packed.writestr("day/walk.labels.csv", "start,end,label\n0,10,still\n")
    server = serve(archive)
    edits = [{"add": [mark("shake", 10, 20)]}]
    assert server.request("POST", "labels", name="day/walk", edits=edits).status_code == 409
    assert "holds other files" in server.request("POST", "folder", path=str(folder)).text
    server.post("folder", path=str(tmp_path / "labels"))
    server.post("labels", name="day/walk", edits=edits)
    server.post("classes", edits=[{"shake": {"colour": "#112233", "key": "7"}}])
    server.kill()
    study = serve(archive).study()
    assert study["rows"]["day/walk"]["labelled_s"] == 20
    assert study["classes"] == [{"name": "shake", "colour": "#112233", "key": "7"}]
    _, *words = shlex.split(study["project"]["inspect"])
    assert set(cli(*words, "--json").json["classes"]) == {"still", "shake"}


def test_saved_labels_outlast_a_diary_that_is_given_again(folder, tmp_path, serve):
    (diary := tmp_path / "walk.txt").write_text("0\t10\tstill\n")
    server = serve(folder / "walk.csv", "--labels", diary)
    add(server, "walk", mark("shake", 10, 20))
    server.kill()
    marks = serve(folder / "walk.csv", "--labels", diary).get("labels", name="walk")["marks"]
    assert [each["label"] for each in marks] == ["still", "shake"]


def test_zips_in_a_folder_get_label_files_beside_them(folder, serve):
    with zipfile.ZipFile(folder / "day.zip", "w") as archive:
        archive.write(write_recording(folder.parent / "a1.csv", seed=1), "in/a1.csv")
    add(serve(folder), "day/in/a1", mark("a", 1, 2))
    assert saved(folder / "day#in%2Fa1.labels.csv") == [("a", 1, 2)]
    marks = {each.name: each.marks for each in jounce.load_data(folder)}
    assert [each[:3] for each in marks["day/in/a1"]] == [("a", 1, 2)]


def test_edits_go_to_no_other_study_or_recording(folder, serve):
    write_recording(folder / "twin.csv", seed=1)
    write_recording(folder / "twin.txt", seed=2)
    server, edits = serve(folder), [{"add": [mark("a", 1, 2)]}]
    for fields, code in (
        ({"name": "twin"}, "same_name"),
        ({"name": "walk", "project": "another"}, "other_study"),
    ):
        assert server.request("POST", "labels", edits=edits, **fields).json()["code"] == code
    assert list(folder.glob("*.labels.*")) == []
