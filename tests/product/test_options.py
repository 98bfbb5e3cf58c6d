"""Each option is declared once, and means the same as a flag and as a keyword."""

from dataclasses import replace

import pytest

import jounce
from jounce.data.options import ReadOptions
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.hardware.boards import BOARDS
from jounce.link.capture.options import CaptureOptions
from jounce.options import options_of
from jounce.train.options import TrainOptions
from support import surface
from support.models import SMALL_RECIPE, small_model, synthetic_data, synthetic_recording

GROUPS = {
    TrainOptions: ("train", "evaluate"),
    ReadOptions: ("inspect", "train", "evaluate"),
    FirmwareOptions: ("build", "flash"),
    CaptureOptions: ("capture",),
}


def test_every_option_is_a_flag_of_its_commands():
    flags = surface.flags()
    for group, commands in GROUPS.items():
        for option in options_of(group).values():
            assert all(f"jounce {each} {option.flag.split('/')[0]}" in flags for each in commands)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"flsh": "8k"}, "no option 'flsh'"),
        ({"smoothing": 999}, "--smoothing takes a whole number from 1 to 32"),
        ({"head": "hmm"}, "unknown head 'hmm'"),
        ({"smoothing": 3, "penalty": 1}, "different heads"),
        ({"head": "viterbi", "smoothing": 3}, "smoothing"),
    ],
)
def test_a_wrong_keyword(options, cause):
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.train(synthetic_data(), SMALL_RECIPE, **options)
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.evaluate(synthetic_recording(subject="new"), model=small_model(), **options)


def test_a_trained_model_is_scored_with_the_head_that_is_asked_for():
    new = synthetic_recording(subject="new")
    assert jounce.evaluate(new, model=small_model(), penalty=2).pipelines[0].head.penalty == 510
    with pytest.warns(jounce.JounceWarning, match="--flash is for training"):
        jounce.evaluate(new, model=small_model(), flash="2k")


def test_a_recipe_names_its_head():
    recipe = SMALL_RECIPE | {"decision": {"kind": "viterbi", "penalty": 0.5, "unknown_below": 0.2}}
    head = jounce.train(synthetic_data(), recipe).pipeline.head
    assert (head.kind, head.penalty, head.unknown_below) == ("viterbi", 128, 51)
    head = jounce.train(synthetic_data(), recipe, smoothing=3).pipeline.head
    assert (head.kind, head.smoothing, head.unknown_below) == ("average", 3, 51)


def test_a_keyword_may_be_spelt_as_its_flag():
    assert FirmwareOptions.of("telosb", {"rate": 25}) == FirmwareOptions("telosb", rate_hz=25)


@pytest.mark.usefixtures("brief_search")
def test_a_board_needs_no_firmware_flasher_or_simulator(monkeypatch, tmp_path):
    parts = dict.fromkeys(("firmware", "flasher", "simulator"))
    bare = replace(BOARDS["microbit-v1"], name="chip", title="Chip", flash=range(3072), **parts)
    monkeypatch.setitem(BOARDS, "chip", bare)
    with pytest.raises(jounce.CheckError, match="Chip"):
        jounce.train(synthetic_data(), SMALL_RECIPE | {"classifier": {"kind": "svm"}}, board="chip")
    monkeypatch.setitem(BOARDS, "chip", replace(bare, flash=range(32768)))
    model = jounce.train(synthetic_data(), board="chip", trials=1, jobs=1)
    assert jounce.profile(model, synthetic_recording(), "chip").flash_bytes <= 8192
    assert jounce.export(model, tmp_path, board="chip")
    assert jounce.verify(model, port="sim://chip").passed
    for attempt in (
        lambda: jounce.build(model, tmp_path, board="chip"),
        lambda: jounce.flash(model, board="chip"),
    ):
        with pytest.raises(jounce.JounceError, match=r"jounce has no \w+ for the Chip"):
            attempt()
