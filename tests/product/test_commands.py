"""Bad input gives one clear error, and leaves earlier output as it was."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import jounce
from jounce.data.write import write_recording
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.trees import Forest
from support.models import small_model, synthetic_recording
from support.pipelines import random_tree


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recording(synthetic_recording(), "good.csv")
    write_recording(synthetic_recording(classes=("walking",)), "one.csv")
    write_recording(synthetic_recording(0.5), "short.csv")
    (segment,) = (recording := synthetic_recording()).segments
    bare = replace(segment, samples=segment.samples - segment.samples.mean(axis=0))
    write_recording(replace(recording, segments=(bare,), gravity=False), "bare.csv")
    small_model().save("model.json")
    text = (tmp_path / "model.json").read_text()
    (tmp_path / "cut.json").write_text(text[:900])
    (tmp_path / "edited.json").write_text(text.replace('"hop":32', '"hop":33'))
    (tmp_path / "typo.toml").write_text(
        'rate = 5\nfeatures.raw = ["max"]\nclassifier.kind = "tree"'
    )
    (tmp_path / "out").write_text("earlier")
    return tmp_path


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("train gone.csv -o out", "gone.csv does not exist"),
        ("train good.csv -o out --recipe typo.toml", "unknown key 'rate'"),
        ("train good.csv -o out --recipe nope", "one of: auto, basic"),
        ("train one.csv -o out --recipe basic", "one class only"),
        ("train one.csv -o out", "one class only"),
        ("train short.csv -o out --recipe basic", "shorter than a window"),
        ("train short.csv -o out", "shorter than a window"),
        ("train good.csv -o out --flash lots", "--flash takes bytes"),
        ("train good.csv -o good.csv", "already in use"),
        ("train good.csv -o good.json", "describes a recording"),
        ("capture --port sim://telosb -o model.csv --force", "model.json is in the way"),
        ("evaluate one.csv --recipe basic --report out", "one class only"),
        ("evaluate good.csv --cv sideways", "Unknown --cv"),
        ("predict model.json short.csv -o out", "shorter than a window"),
        ("predict model.json bare.csv -o out", "without gravity"),
        ("predict cut.json good.csv -o out", "damaged"),
        ("predict edited.json good.csv -o out", "do not match its hash"),
        ("export gone.json -o c", "Cannot read the model"),
        ("export model.json -o out", "Cannot write"),
        ("build model.json --board uno -o c", "Unknown board"),
        ("verify model.json short.csv --port sim://telosb", "shorter than one window"),
        ("verify model.json --port sim://telosb?colour=red", "no option 'colour'"),
        ("profile model.json starter --board rp2040", "starter is a model, and a recording"),
        ("test starter model.json", "model.json is a model, and a recording"),
        ("verify model.json --port no-such-port", "Cannot open the port"),
        ("reproduce nobody", "Unknown paper"),
    ],
)
def test_bad_input(command, cause, folder, cli):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    finished = cli(*command.split())
    assert (finished.status, finished.out, finished.err.count("error: ")) == (2, "", 1)
    assert cause in finished.err.splitlines()[-1]
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_written_recipe_over_its_budget_fails_the_check(folder, cli):
    finished = cli("train", "good.csv", "-o", "out", "--recipe", "basic", "--flash", "1k")
    assert (finished.status, (folder / "out").read_text()) == (1, "earlier")
    assert "it needs --flash" in finished.err


@pytest.mark.slow
def test_a_model_too_large_for_the_board_leaves_the_earlier_firmware(folder, cli):
    assert cli("build", "model.json", "--board", "telosb", "-o", "fw").status == 0
    before = (folder / "fw" / "firmware.hex").read_text()
    frontend, random = small_model().pipeline.frontend, np.random.default_rng(0)
    seen = random.integers(2000, size=(99, len(frontend.features)))
    forest = Forest(trees=[random_tree(random, frontend, seen, 3, 300) for _ in range(50)])
    jounce.Model(Pipeline(frontend, forest, tuple("abc"))).save("large.json")
    finished = cli("build", "large.json", "--board", "telosb", "-o", "fw")
    assert finished.status == 2
    assert "too large for the TelosB" in finished.err
    assert (folder / "fw" / "firmware.hex").read_text() == before


def test_help_loads_no_heavy_library():
    code = "import sys, jounce.cli.main as m; m.application(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "jounce.cli.reproduce" in loaded
    assert not {"numpy", "pandas", "scipy", "sklearn", "matplotlib", "pydantic"} & set(loaded)


def test_every_public_name_loads():
    assert [getattr(jounce, name).__name__ for name in jounce.__all__] == jounce.__all__
