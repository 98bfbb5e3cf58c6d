"""A model's cost on each chip, and the speed of `test`: python bench/chips.py

It needs each chip's GCC, and for Xtensa gcc-xtensa-lx106, QEMU and the `test` extra. Name model
files to add them to the comparison with Xtensa. With PICO_SDK_PATH set, it also builds the example
for the Pico SDK.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import jounce
from jounce.hardware.cpus import XTENSA
from jounce.sim.replay import replay
from jounce.sim.synthetic import synthetic_samples
from measuring import print_table

_ARM = ("arm-none-eabi-gcc", "-mthumb")
GCC = {
    "rp2040": (*_ARM, "-mcpu=cortex-m0plus"),
    "nrf52840": (*_ARM, "-mcpu=cortex-m4"),
    "stm32l4": (*_ARM, "-mcpu=cortex-m4"),
    "esp32-c3": ("riscv64-unknown-elf-gcc", "-march=rv32imc", "-mabi=ilp32"),
    "atmega328p": ("avr-gcc", "-mmcu=atmega328p", "-std=gnu99"),
}


def run(folder: str, *command: object) -> str:
    words = list(map(str, command))
    return subprocess.run(words, cwd=folder, check=True, capture_output=True, text=True).stdout


def flash_by_hand(model: jounce.Model, chip: str) -> int:
    """The export, linked with the compiler's own script and libgcc, as `size` counts it."""
    with tempfile.TemporaryDirectory() as folder:
        jounce.export(model, folder)
        bare = ("-Os", "-ffreestanding", "-nostdlib", "-e", "model_push")
        run(folder, *GCC[chip], *bare, "model.c", "-lgcc")
        return sum(map(int, re.findall(r"\d+", run(folder, "size", "a.out"))[:2]))


def costs(models: dict[str, jounce.Model], recording: jounce.Recording) -> None:
    rows, apart = [], []
    for chip in GCC:
        for name, model in models.items():
            ours, theirs = (
                jounce.profile(model, recording, chip, cc=cc) for cc in (None, GCC[chip][0])
            )
            by_hand = flash_by_hand(model, chip)
            apart.append(theirs.flash_bytes / by_hand - 1)
            measured = ours.flash_bytes, ours.ram_bytes, ours.cycles_per_second
            rows.append(
                (chip, name, *measured, theirs.flash_bytes, by_hand, theirs.cycles_per_second)
            )
    headings = "Flash", "RAM", "Cycles a second", "Flash with --cc", "By hand", "Cycles with --cc"
    print_table(("Chip", "Model", *headings), rows)
    print(f"\nWith --cc, flash is {min(apart):+.1%} to {max(apart):+.1%} of that by hand.")
    assert max(map(abs, apart)) < 0.1


def stand_in(models: dict[str, jounce.Model]) -> None:
    """Our figures for the ESP32, which come from RISC-V, beside those of Xtensa code in QEMU."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from support.xtensa import check_xtensa

    rows = []
    for name, model in models.items():
        samples = synthetic_samples(model.pipeline)
        ours, real = replay(model.pipeline, samples, XTENSA), check_xtensa(model.pipeline, samples)
        ram_bytes, each = ours.state_bytes + ours.stack_bytes, ours.push_cycles.sum()
        flash = ours.flash_bytes, real.flash_bytes
        rows.append((name, *flash, ram_bytes, real.ram_bytes, f"{each / real.instructions:.2f}"))
    headings = "Flash", "On Xtensa", "RAM", "On Xtensa", "Cycles for each Xtensa instruction"
    print_table(("Model", *headings), rows)


def speed_of_test(model: jounce.Model, data: jounce.Dataset) -> None:
    hours = sum(len(s.samples) / each.rate_hz for each in data for s in each.segments) / 3600
    began_s = time.perf_counter()
    jounce.test(model, data, port="sim://rp2040").require_passed()
    print(f"`test` on sim://rp2040: {(time.perf_counter() - began_s) / hours:.0f} s an hour.")


def pico_example(model: jounce.Model) -> None:
    with tempfile.TemporaryDirectory() as folder:
        jounce.export(model, folder, format="cmake", board="rp2040", sensor="lis3dh")
        # The SDK would download picotool, which only makes the UF2 file.
        run(folder, "cmake", "-S", "example/pico", "-B", "build", "-DPICO_NO_PICOTOOL=1")
        run(folder, "cmake", "--build", "build")
        print(run(folder, "size", "build/model_pico.elf"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    watch = jounce.load_data("watch")
    known = {name: jounce.load_model(name) for name in ("starter", "steps")}
    known["basic"] = jounce.train(watch, "basic")
    costs(known, watch.recordings[0])
    stand_in(known | {Path(each).stem: jounce.load_model(each) for each in sys.argv[1:]})
    speed_of_test(known["basic"], watch)
    if "PICO_SDK_PATH" in os.environ:
        pico_example(known["starter"])
