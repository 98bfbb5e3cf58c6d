"""Chips that jounce has no firmware for. If one comes in several sizes, a comment names ours."""

from dataclasses import replace

from jounce.hardware.boards.board import Board
from jounce.hardware.cpus import AVR, CORTEX_M0_PLUS, CORTEX_M4, RV32IMC, XTENSA, Cpu

_K = 1024


def _chip(title: str, cpu: Cpu, mhz: int, flash_k: int, ram_k: int) -> Board:
    return Board(
        name=title.lower(),
        title=title,
        cpu=cpu,
        clock_hz=mhz * 1_000_000,
        flash=range(flash_k * _K),
        ram=range(ram_k * _K),
        sensor_range_g=16,
        usual_cycles_per_second=43_000,
    )


_ALL = (
    _chip("RP2040", CORTEX_M0_PLUS, mhz=125, flash_k=2048, ram_k=264),  # With a Pico's flash.
    _chip("nRF52840", CORTEX_M4, mhz=64, flash_k=1024, ram_k=256),
    _chip("STM32L4", CORTEX_M4, mhz=80, flash_k=256, ram_k=64),  # The STM32L432KC.
    # Each with the flash of its commonest module, and the RAM that can hold data.
    _chip("ESP32", XTENSA, mhz=240, flash_k=4096, ram_k=320),
    _chip("ESP32-S3", XTENSA, mhz=240, flash_k=8192, ram_k=320),
    _chip("ESP32-C3", RV32IMC, mhz=160, flash_k=4096, ram_k=384),  # Less its 16 KB of cache.
    # As on an Uno, with its bootloader. The usual budget leaves room for Serial, Wire and the link.
    replace(
        _chip("ATmega328P", AVR, mhz=16, flash_k=32, ram_k=2),
        usual_cycles_per_second=320_000,
        usual_flash_bytes=14 * _K,
        usual_ram_bytes=800,
        reserved_flash_bytes=512,
    ),
)
CHIPS = {chip.name: chip for chip in _ALL}
