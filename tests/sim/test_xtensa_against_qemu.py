"""The generated C on Xtensa, and how well RISC-V stands in for it on the ESP32 and ESP32-S3."""

import pytest

import jounce
from jounce.hardware.cpus import XTENSA
from jounce.sim.replay import replay
from jounce.sim.synthetic import synthetic_samples
from jounce_codegen.vocabulary.lowering import FEATURES
from jounce_codegen.vocabulary.signals import SIGNALS
from support.agreement import MODES
from support.models import SMALL_RECIPE, small_model, synthetic_data
from support.pipelines import ANSWERS, KINDS, SHAPES, random_case
from support.xtensa import check_xtensa


@pytest.mark.exhaustive
@pytest.mark.parametrize("number", range(2 * len(KINDS)))
def test_every_operation_and_kind_of_model_agrees_with_the_pc(number):
    kind = number % len(KINDS)
    ops, names = (list(words)[kind :: len(KINDS)] for words in (SIGNALS, FEATURES))
    more = {"filters": number % 2, "answer": ANSWERS[(number + number // len(KINDS)) % 3]}
    case = random_case(number, KINDS[kind], ops, names, SHAPES[number % 2 :: 2], **more)
    assert check_xtensa(case.pipeline, case.samples, MODES[number // 2 % 3]).windows


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["starter", "steps"])
def test_the_stand_in_is_as_near_as_the_manual_says(name):
    pipeline = jounce.load_model(name).pipeline
    samples = synthetic_samples(pipeline)
    real, estimate = check_xtensa(pipeline, samples), replay(pipeline, samples, XTENSA)
    assert real.flash_bytes == pytest.approx(estimate.flash_bytes, rel=0.1)
    assert real.ram_bytes == pytest.approx(estimate.state_bytes + estimate.stack_bytes, abs=128)
    assert 1.1 < estimate.push_cycles.sum() / real.instructions < 1.5


def test_every_output_says_that_its_figures_are_a_stand_ins(recording, tmp_path):
    said = "sizes and cycles are both estimates. They are measured on RISC-V"
    model = jounce.train(synthetic_data(), SMALL_RECIPE, board="esp32-s3")
    assert any(said in note for note in model.to_json()["notes"])
    assert "RISC-V, in place of Xtensa" in jounce.profile(model, recording, "esp32").compiler
    header = jounce.export(model, tmp_path, board="esp32")[0].read_text()
    assert said in " ".join(header.replace("*", " ").split())
    with pytest.warns(jounce.JounceWarning, match="as RISC-V code"):
        verdict = jounce.test(model, recording, port="sim://esp32", board="esp32")
    assert all(said in case.message for case in verdict.cases if case.group == "budget")
    assert sum(case.group == "budget" for case in verdict.cases) == 3


def test_espressifs_compiler_is_refused_with_what_to_do_instead(recording):
    with pytest.raises(jounce.JounceError, match=r"leave out --cc.*board's port"):
        jounce.profile(small_model(), recording, "esp32", cc="xtensa-esp32-elf-gcc")


@pytest.mark.parametrize(("board", "target"), [("esp32", "esp32"), ("ESP32S3", "esp32s3")])
def test_the_esp_idf_example_is_set_up_for_the_chip(board, target, tmp_path):
    jounce.export("starter", tmp_path, format="cmake", board=board)
    settings = (tmp_path / "example/esp-idf/sdkconfig.defaults").read_text()
    assert f'CONFIG_IDF_TARGET="{target}"' in settings.splitlines()
    assert ("USB_SERIAL_JTAG" in settings) == (target != "esp32")  # The first ESP32 has no USB.
