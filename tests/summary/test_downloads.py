"""Synthetic downloads."""

import json
from dataclasses import replace
from datetime import datetime

import pytest

import jounce
from jounce.data.write import write_recording
from support.wearing import HOUR, wearing, write_download

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
DAY = 24 * HOUR
EVENING = [(0, 4 * HOUR, "2024-05-01T22:00+02:00", False)]
BOUTS = [
    (0, HOUR, "resting"),
    (HOUR, 2 * HOUR + 600, "grazing"),
    (2 * HOUR + 600, 4 * HOUR, "resting"),
]


def test_a_day_on_the_ground_is_not_rest(tmp_path):
    bouts = [(0, 9 * HOUR, "grazing"), (9 * HOUR, 60 * HOUR, "resting")]
    bouts += [(60 * HOUR, 3 * DAY, "grazing")]
    still = [(10 * HOUR, 10 * HOUR + 1800), (DAY, 30 * HOUR), (30 * HOUR + 300, 2 * DAY)]
    spans = [(0, 3 * DAY, "2024-05-01T00:00+02:00", False)]
    days = jounce.summary(write_download(tmp_path / "daisy", spans, bouts, still)).days
    assert days.recording.tolist() == ["daisy"] * 3
    assert days.date.tolist() == ["2024-05-01", "2024-05-02", "2024-05-03"]
    assert days.worn_s.tolist() == [DAY, 0, DAY]
    assert days.resting_s.tolist() == [15 * HOUR, 0, 12 * HOUR]
    assert days.resting_bouts.tolist() == [1, 0, 1]
    assert days[["enmo_mg", "odba_mg"]].isna().all(axis=None)


def test_cut_rows_are_one_bout_and_their_counts_add_up(tmp_path):
    rows = [(at, at + 600, "walking", 1001) for at in range(6300, 8100, 600)]
    gaits = list(jounce.load_model("steps").counted)
    folder = write_download(tmp_path / "a", EVENING, rows, labels=["other", *gaits], counted=gaits)
    hours = jounce.summary(folder).hours
    assert hours.walking_s.tolist() == [0, 900, 900, 0]
    assert hours.walking_bouts.tolist() == [0, 1, 0, 0]
    assert hours.steps.tolist() == hours.walking_count.tolist() == [0, 1502, 1501, 0]


def test_events_count_when_they_were_announced(tmp_path):
    rows = [(10, 12, "fall"), (11, 13, "fall"), (HOUR - 1, HOUR + 1, "fall"), (9000, 9002, "fall")]
    described = {"labels": ["fall", "background"], "events": ["fall"]}
    folder = write_download(tmp_path / "a", EVENING, rows, [(2 * HOUR, 4 * HOUR)], **described)
    assert jounce.summary(folder, tmp_path / "out").hours.fall_events.tolist() == [2, 1, 1, 0]
    quiet = write_download(tmp_path / "b", EVENING, [], **described)
    assert jounce.summary(quiet).days.fall_events.tolist() == [0, 0]


def test_time_after_a_reset_is_uncertain_and_goes_by_its_own_clock(tmp_path):
    spans = [(0, HOUR, "2024-05-01T22:00+02:00", False)]
    spans += [(HOUR + 1, 2 * HOUR + 1, "2024-05-02T03:00+02:00", True)]
    bouts = [(0, HOUR, "resting"), (HOUR + 1, 2 * HOUR + 1, "unknown")]
    with pytest.warns(jounce.JounceWarning, match="1.0 hours is a guess"):
        found = jounce.summary(write_download(tmp_path / "a", spans, bouts), tmp_path / "out")
    hours = found.hours[found.hours.recorded_s > 0]
    assert hours[["hour", "uncertain_s", "resting_s", "unknown_s"]].to_numpy().tolist() == [
        [22, 0, HOUR, 0],
        [3, HOUR, 0, HOUR],
    ]
    assert "clock time uncertain" in found.files[2].read_text(encoding="utf-8")


@pytest.mark.parametrize("told_by", ["the user", "the download", "its offsets"])
def test_the_clocks_change_during_a_log(told_by, tmp_path):
    spans = [(0, 49 * HOUR, "2024-10-27T00:00+02:00", False)]
    bouts = [(0, 3 * HOUR + 60, "resting"), (3 * HOUR + 60, 49 * HOUR, "grazing")]
    zone = {"timezone": "Europe/Berlin"}
    folder = write_download(
        tmp_path / "a", spans, bouts, **zone if told_by == "the download" else {}
    )
    for path in folder.iterdir():
        text = path.read_text().replace("27T03:01:00+02", "27T02:01:00+01")
        path.write_text(text.replace("29T01:00:00+02", "29T00:00:00+01"))
    found = jounce.summary(folder, **zone if told_by == "the user" else {})
    assert found.days.worn_s.tolist() == [25 * HOUR, DAY]
    assert found.hours.hour[:5].tolist() == [0, 1, 2, 2, 3]


def test_a_raw_log_uses_the_nodes_bouts_unless_models_are_given(tmp_path):
    spans = [(0, 240, "2024-05-01T22:58+02:00", False)]
    folder = write_download(tmp_path / "a", spans, [(0, 240, "grazing")])
    walk = jounce.from_array(wearing([("walk", 150)], 50), 50)
    start = datetime.fromisoformat("2024-05-01T22:59:30+02:00")
    write_recording(replace(walk, start_time=start), folder / "recording.csv")
    own = jounce.summary(folder).hours
    assert own.grazing_s.tolist() == [120, 120]
    assert own.enmo_mg.tolist() == pytest.approx([96, 96], abs=2)
    run = jounce.summary(folder, model="starter").hours
    assert "grazing_s" not in run
    assert run.walking_s.tolist() == pytest.approx([30, 120], abs=2)


def test_a_nodes_events_stay_when_another_model_runs_on_its_samples(tmp_path):
    described = {"labels": ["fall", "background"], "events": ["fall"]}
    folder = write_download(
        tmp_path / "a", EVENING, [(3 * HOUR, 3 * HOUR + 2, "fall")], **described
    )
    walk = jounce.from_array(wearing([("walk", 60)], 50), 50)
    start = datetime.fromisoformat(EVENING[0][2])
    write_recording(replace(walk, start_time=start), folder / "recording.csv")
    hours = jounce.summary(folder, tmp_path / "out", model="steps").hours
    assert hours.fall_events.tolist() == [0, 0, 0, 1]
    assert hours.steps.isna().tolist() == [False, True, True, True]
    assert hours.steps[0] == pytest.approx(1.9 * 60, abs=6)


def test_a_model_cannot_run_on_labels(tmp_path):
    folder = write_download(tmp_path / "a", EVENING, BOUTS)
    with pytest.warns(jounce.JounceWarning, match="no samples for 'steps'"):
        assert jounce.summary(folder / "bouts.csv", model="steps").days.grazing_s.sum() == 4200


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("download.json", None, "without its download.json"),
        ("still.csv", None, "without its still.csv"),
        ("download.json", lambda text: text[:50], "not valid JSON"),
        ("download.json", lambda text: text.replace('"format": 1', '"format": 3'), "newer jounce"),
        ("download.json", lambda text: text.replace("+02:00", ""), "timezone"),
        ("download.json", lambda text: text.replace("02T02", "03T02"), "by its clock times"),
        ("download.json", lambda text: json.dumps(json.loads(text) | {"spans": []}), "nothing"),
        ("bouts.csv", lambda text: text[:-40], "Line 4 .* fewer cells"),
        ("bouts.csv", lambda text: "Daisy\n" + text, "begin with its headings"),
        ("download.json", lambda text: text.replace('s": []', 's": ["fall"]'), "not list 'fall'"),
        ("bouts.csv", lambda text: text.replace("grazing", "Grazing"), "Line 3 .* a label"),
        ("bouts.csv", lambda text: text + text.splitlines()[1], "another row has too"),
        ("bouts.csv", lambda text: text.replace("14400", "94400"), "not logging"),
        ("still.csv", lambda text: text.replace("990", "?"), "no number for z_min"),
    ],
)
def test_a_damaged_download_is_refused_and_nothing_is_written(name, change, cause, tmp_path):
    path = write_download(tmp_path / "a", EVENING, BOUTS, [(0, 600)]) / name
    path.write_text(change(path.read_text())) if change else path.unlink()
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.summary(path.parent, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_spreadsheet_may_have_sorted_and_saved_the_bouts(tmp_path):
    folder = write_download(tmp_path / "a", EVENING, BOUTS)
    before = jounce.summary(folder).hours
    heading, *rows = (folder / "bouts.csv").read_text().splitlines()
    (folder / "bouts.csv").write_bytes(
        "\r\n".join([heading, *rows[::-1], ",,,"]).encode("utf-8-sig")
    )
    still = folder / "still.csv"
    still.write_text(still.read_text().replace(",", ";"))
    assert jounce.summary(folder).hours.equals(before)


def test_bouts_that_stop_early_are_noticed(tmp_path):
    with pytest.warns(jounce.JounceWarning, match="says nothing of 3.0 hours"):
        jounce.summary(write_download(tmp_path / "a", EVENING, BOUTS[:1]))


def test_the_terminal_shows_a_fall_and_says_that_the_log_was_full(tmp_path, cli):
    described = {"labels": ["fall", "background"], "events": ["fall"], "download": {"full": True}}
    rows, still = [(2 * HOUR, 2 * HOUR + 2, "fall")], [(0, 2 * HOUR), (2 * HOUR + 2, 4 * HOUR)]
    folder = write_download(tmp_path / "a", EVENING, rows, still, **described)
    shown = cli("summary", folder, "-o", tmp_path / "out")
    lines = [line.split() for line in shown.out.splitlines()]
    assert ["date", "recorded", "worn", "fall_events"] in lines
    assert ["2024-05-02", "2:00", "2:00", "1"] in lines
    full = "log was full, so it has nothing after 2024-05-02 02:00"
    assert full in shown.err
    assert full in (tmp_path / "out/summary.html").read_text()
