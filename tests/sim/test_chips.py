"""Chips with no firmware of ours, as targets of `train`, `profile` and `verify`."""

import re

import pytest

import jounce
from jounce.hardware.boards import CHIPS
from jounce.hardware.cpus import AVR
from jounce_codegen.vocabulary.lowering import FEATURES
from jounce_codegen.vocabulary.signals import SIGNALS
from support import agreement
from support.agreement import run, write_sources
from support.models import SMALL_RECIPE, learned_model, small_model, synthetic_data
from support.needs import need_tool
from support.pipelines import ANSWERS, KINDS, SHAPES, random_case

GCC = {
    "rp2040": ("arm-none-eabi-gcc", "-mcpu=cortex-m0plus", "-mthumb"),
    "nrf52840": ("arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb"),
    "esp32-c3": ("riscv64-unknown-elf-gcc", "-march=rv32imc", "-mabi=ilp32"),
    "atmega328p": ("avr-gcc", "-mmcu=atmega328p", "-std=gnu99"),
}


@pytest.fixture(autouse=True)
def _avr_gcc():
    need_tool("avr-gcc")


@pytest.mark.exhaustive("rp2040", "esp32-c3", "atmega328p")
@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.filterwarnings("ignore:.*as RISC-V code")
def test_each_agrees_with_the_pc(chip, recording):
    result = jounce.verify(learned_model(), recording, port=f"sim://{chip}")
    assert (result.passed, result.windows) == (True, len(learned_model().predict(recording)))


@pytest.mark.exhaustive
@pytest.mark.parametrize("number", range(len(KINDS)))
def test_every_operation_on_the_avr(number):
    """Its core has more memory than the chip, which few of these would fit."""
    ops, names = (list(words)[number :: len(KINDS)] for words in (SIGNALS, FEATURES))
    more = {"filters": number % 2, "answer": ANSWERS[number % 3]}
    case = random_case(number, KINDS[number], ops, names, SHAPES[number % 2 :: 2], **more)
    agreement.check_cpu(case.pipeline, case.samples, AVR, agreement.MODES[number % 3])


@pytest.mark.exhaustive("atmega328p")
@pytest.mark.parametrize("chip", GCC)
def test_with_its_gcc_the_flash_is_what_that_gives_by_hand(chip, recording, tmp_path):
    gcc, *flags = GCC[chip]
    jounce.export(learned_model(), tmp_path)
    write_sources(tmp_path, {"start.c": "void _start(void) {}"})
    bare = ["-Os", "-ffreestanding", "-nostdlib", "-Wl,--no-warn-mismatch"]
    run([need_tool(gcc), *flags, *bare, "model.c", "start.c", "-lgcc"], tmp_path)
    text, data = re.findall(rb"\d+", run(["size", "a.out"], tmp_path))[:2]
    measured = jounce.profile(learned_model(), recording, chip, cc=gcc)
    assert measured.flash_bytes == pytest.approx(int(text) + int(data), rel=0.1)
    assert jounce.verify(learned_model(), port=f"sim://{chip}", cc=gcc, cflags="-O2 -flto").passed


def test_the_users_flags_reach_the_code_and_the_clock_sets_the_share(recording):
    usual = jounce.profile(small_model(), recording, "rp2040")
    slow = jounce.profile(small_model(), recording, "rp2040", clock="12.5MHz")
    assert slow.cpu_share == pytest.approx(10 * usual.cpu_share)
    plain = jounce.profile(small_model(), recording, "rp2040", cflags="-O0")
    assert plain.cycles_per_second > 1.5 * usual.cycles_per_second


@pytest.mark.parametrize("chip", ["esp32-c3", "atmega328p"])
def test_training_holds_a_budget_at_the_given_clock(chip, recording):
    with pytest.raises(jounce.JounceError, match="--cpu"):
        jounce.train(synthetic_data(), SMALL_RECIPE, board=chip, clock="100kHz", cpu="1%")
    model = jounce.train(synthetic_data(), SMALL_RECIPE, board=chip, clock="20MHz", cpu="1%")
    assert jounce.profile(model, recording, chip, clock="20MHz").cpu_share < 0.01


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["verify", "starter", "--port", "sim://esp32-c3", "--cc", "gcc"], "the chip's own GCC"),
        (["verify", "starter", "--port", "sim://rp2040?sensor=lis3dh"], "has no sensor"),
        (["verify", "starter", "--port", "sim://rp2040", "--clock", "fast"], "as in 48MHz"),
        (["capture", "--port", "sim://rp2040", "-o", "a.csv"], "serves `verify` and `test`"),
        (["build", "starter", "--board", "rp2040", "-o", "out"], "export"),
    ],
)
def test_refusals(arguments, cause, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = cli(*arguments)
    assert finished.status == 2
    assert cause in finished.err.splitlines()[-1]


def test_without_avr_gcc_it_says_how_to_get_it(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    assert "apt install gcc-avr" in cli("verify", "starter", "--port", "sim://atmega328p").err
