"""Synthetic downloads of nodes with several models."""

import pandas as pd
import pytest

import jounce
from support.wearing import HOUR, write_download, write_group_download

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
MORNING = [(0, 4 * HOUR, "2024-05-01T08:00+02:00", False)]
GAITS = ["walking", "strolling", "running"]
LEGS = {
    "labels": ["still", "walking"],
    "bouts": [(0, HOUR, "walking"), (HOUR, 4 * HOUR, "still")],
}
HEAD = {
    "labels": ["walking", "still"],
    "bouts": [(0, 3 * HOUR, "walking"), (3 * HOUR, 4 * HOUR, "still")],
}
STEPS = {
    "labels": [*GAITS, "other"],
    "counted": GAITS,
    "bouts": [(0, HOUR / 2, "walking", 3000), (HOUR / 2, 4 * HOUR, "other", 0)],
}
FALLS = {"labels": ["fall", "background"], "events": ["fall"], "bouts": [(9000, 9002, "fall")]}
ALL = {"steps": STEPS, "legs": LEGS, "head": HEAD, "falls": FALLS}


def test_classes_of_one_name_stay_apart_in_every_output(tmp_path, cli):
    folder = write_group_download(tmp_path / "ann", MORNING, ALL)
    found = jounce.summary(folder)
    (day,) = found.days.to_dict("records")
    walking = [day[f"{each}walking_s"] / HOUR for each in ("", "head_", "steps_")]
    assert (walking, day["steps"], day["fall_events"]) == ([1, 3, 0.5], 3000, 1)
    columns = {each["name"]: each["columns"].get("walking") for each in found.models}
    assert columns == {
        "legs": "walking",
        "head": "head_walking",
        "steps": "steps_walking",
        "falls": None,
    }
    shown = cli("summary", folder, "-o", tmp_path / "out").out
    assert ["2024-05-01", "4:00", "4:00", "3,000", "1"] in map(str.split, shown.splitlines())
    budget = pd.read_csv(tmp_path / "out/budget.csv").query("subject == 'ann' & label == 'walking'")
    assert dict(zip(budget.model_name, budget.share, strict=True)) == {"legs": 0.25, "head": 0.75}
    page = (tmp_path / "out/summary.html").read_text(encoding="utf-8")
    for name in ("legs", "head"):
        assert f"time budget of {name}" in shown
        assert f"Model: {name}" in page
    assert all(f"<b>{name}</b>" in page for name in ALL)
    assert cli("summary", folder, "-o", tmp_path / "out").status == 0


def test_a_model_has_the_same_columns_on_every_node_of_a_cohort(tmp_path):
    write_group_download(tmp_path / "ann", MORNING, ALL)
    converted = {"head": HEAD | {"model": "at 25 Hz"}, "steps": STEPS}
    write_group_download(tmp_path / "bob", MORNING, converted, node_id=8)
    alone = {key: STEPS[key] for key in ("labels", "counted")}
    write_download(tmp_path / "cat", MORNING, STEPS["bouts"], node_id=9, **alone)
    days = jounce.summary(tmp_path, tmp_path / "out", jobs=1).days.fillna(-1)
    assert days.walking_s.tolist() == [HOUR, -1, -1]
    assert days.head_walking_s.tolist() == [3 * HOUR, 3 * HOUR, -1]
    assert days.steps_walking_s.tolist() == [HOUR / 2] * 3
    assert (days.steps.tolist(), days.fall_events.tolist()) == ([3000] * 3, [1, -1, -1])


def test_two_counters_of_steps_are_not_added_up(tmp_path):
    folder = write_group_download(tmp_path / "a", MORNING, {"steps": STEPS, "tuned": STEPS})
    (total,) = jounce.summary(folder).recordings
    assert total["steps"] == total["walking_count"] == total["tuned_walking_count"] == 3000


def test_time_that_one_models_log_lacks_is_blank_and_not_zero(tmp_path):
    cut = {"covered": [[0, HOUR]], "bouts": LEGS["bouts"][:1]}
    models = {
        "legs": LEGS | cut,
        "falls": FALLS | {"covered": [[2 * HOUR, 4 * HOUR]]},
        "head": HEAD,
    }
    found = jounce.summary(write_group_download(tmp_path / "a", MORNING, models))
    assert found.hours.walking_s.fillna(-1).tolist() == [HOUR, -1, -1, -1]
    assert found.hours.fall_events.fillna(-1).tolist() == [-1, -1, 1, 0]
    assert found.budget.query("model_name == 'legs' & label == 'walking'").share.tolist() == [1, 1]


def test_a_given_model_is_found_in_a_group_at_the_groups_rate(tmp_path):
    starter = jounce.load_model("starter")
    own = LEGS | {"labels": starter.classes, "model": starter.with_input_rate(60).hash}
    folder = write_group_download(tmp_path / "a", MORNING, {"steps": STEPS, "a": own}, rate_hz=60)
    found = jounce.summary(folder, model="starter")
    assert found.budget.low.notna().all()
    assert found.days.walking_s.tolist() == [HOUR]
    assert "log_has_no_samples" not in [each.code for each in found.warnings]


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("bouts.csv", "head,0", "tail,0", "Line 6 .* a model that is none of"),
        ("bouts.csv", "model,", "who,", "'model' once among them"),
        ("bouts.csv", "9002,fall", "9002,walking", "Line 8 .* a label"),
        ("bouts.csv", "head,0", "legs,0", "another row has too"),
        ("bouts.csv", "3000", "", "no number for count"),
        ("download.json", '"name": "head"', '"name": "legs"', "plain name of its own"),
        ("download.json", '"name": "head"', '"name": "../head"', "plain name of its own"),
        ("download.json", '"models"', '"gone"', "models"),
    ],
)
def test_a_damaged_download_is_refused(name, old, new, cause, tmp_path):
    path = write_group_download(tmp_path / "a", MORNING, ALL) / name
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.summary(path.parent)
