"""Training for a PC: an ensemble, with no budget."""

import pytest

import jounce
from jounce.data.write import write_recording
from support import agreement
from support.models import synthetic_data, synthetic_recording


def test_an_ensemble_is_an_integer_pipeline_like_any_other(cli, tmp_path):
    for each in synthetic_data(2):
        write_recording(each, tmp_path / "d" / f"{each.subject}.csv")
    flags = "--board", "pc", "--trials", 1, "--effort", 0.15, "--jobs", 1
    said = cli("train", tmp_path / "d", "-o", tmp_path / "m.json", *flags).out
    assert "ensemble of 4" in said
    assert "flash" not in said
    model, new = jounce.load_model(tmp_path / "m.json"), synthetic_recording(seed=9)
    assert model.to_json()["answers_unknown"]
    assert len(set(model.feature_names)) == len(model.feature_names) > 200
    assert jounce.evaluate(new, model=model).macro_f1 > 0.9
    agreement.check_host(model.pipeline, model.inputs(new)[0][1][400:700])


def test_a_written_recipe_and_its_report_take_it(cli, tmp_path):
    for each in synthetic_data(2):
        write_recording(each, tmp_path / "d" / f"{each.subject}.csv")
    flags = "--board", "pc", "--recipe", "basic"
    assert cli("train", tmp_path / "d", "-o", tmp_path / "m.json", *flags).status == 0
    assert cli("evaluate", tmp_path / "d", "--report", tmp_path / "r.html", *flags).status == 0


@pytest.mark.parametrize("option", [{"flash": "8k"}, {"cpu": "1%"}, {"cc": "gcc"}])
def test_it_takes_no_budget(option):
    with pytest.raises(jounce.JounceError, match="is for a chip"):
        jounce.train(synthetic_data(), board="pc", **option)


def test_nothing_is_built_for_it(cli, tmp_path):
    ended = cli("build", "starter", "--board", "pc", "-o", tmp_path / "b")
    assert (ended.status, "only for training" in ended.err) == (2, True)
