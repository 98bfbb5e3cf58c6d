"""`train --beside`: one budget for the new model and those that it will run with."""

import re
from dataclasses import replace

import pytest

import jounce
from jounce.data.write import write_recording
from support.models import BRIEF, BRIEFLY, SMALL_RECIPE, synthetic_data, synthetic_recording


@pytest.mark.slow
def test_the_models_fit_the_budget_together():
    budget = {"flash": 5000, "ram": 1200, "cpu": 0.002}
    model = jounce.train(synthetic_data(), beside="starter", **budget, **BRIEF)
    joint = jounce.profile(["starter", model], synthetic_recording(), "microbit-v1", battery=False)
    assert joint.flash_bytes <= budget["flash"]
    assert joint.ram_bytes <= budget["ram"]
    assert joint.cpu_share <= budget["cpu"]
    left = budget["flash"] - joint.models["starter"].flash_bytes
    assert model.training.search["budget"]["flash_bytes"] == left
    assert any("what it adds" in note for note in model.training.notes)


def test_a_recipe_points_to_no_figures_since_it_prints_none():
    model = jounce.train(synthetic_data(), SMALL_RECIPE, beside="starter")
    starter = jounce.load_model("starter")
    assert f"It was trained to run beside {starter.hash}." in model.training.notes


def test_a_recipe_that_fits_only_alone_is_refused():
    model = jounce.train(synthetic_data(), SMALL_RECIPE, flash=3500)
    with pytest.raises(jounce.CheckError, match="over its budget") as refusal:
        jounce.train(synthetic_data(), SMALL_RECIPE, flash=3500, beside=["starter"])
    joint = jounce.profile(["starter", model], synthetic_recording(), "microbit-v1", battery=False)
    assert f"--flash {joint.flash_bytes} " in str(refusal.value)


@pytest.mark.slow
def test_when_nothing_is_left_it_gives_a_budget_that_works(cli, tmp_path):
    write_recording(synthetic_recording(60), tmp_path / "a.csv")
    command = "train", tmp_path / "a.csv", "-o", tmp_path / "m.json", "--beside", "steps", *BRIEFLY
    refused = cli(*command)
    assert (refused.status, (tmp_path / "m.json").exists()) == (1, False)
    flags = re.findall(r"--flash \d+ --ram \d+ --cpu [\d.]+%", refused.err)[-1].split()
    assert cli(*command, *flags).status == 0


def test_the_budget_that_it_gives_is_within_the_board():
    with pytest.raises(jounce.CheckError, match=r"--ram 16384 --cpu 100%\.$"):
        jounce.train(synthetic_data(), SMALL_RECIPE, flash=2000, beside="starter")


@pytest.mark.parametrize("command", [jounce.train, jounce.evaluate])
def test_data_without_gravity_cannot_share_a_sensor_with_a_model_that_needs_it(command):
    data = jounce.Dataset(tuple(replace(each, gravity=False) for each in synthetic_data()))
    with pytest.raises(jounce.JounceError, match="the new model had gravity removed"):
        command(data, recipe=SMALL_RECIPE, beside="starter")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"beside": ["starter"] * 4}, "Up to 4"), ({"beside": "starter", "board": "pc"}, "no budget")],
)
def test_what_is_refused(options, message):
    with pytest.raises(jounce.JounceError, match=message):
        jounce.train(synthetic_data(), **options)
