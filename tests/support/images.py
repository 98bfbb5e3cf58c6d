"""Firmware images on virtual boards."""

import hashlib
import shutil
import tempfile
from pathlib import Path

import numpy as np

import jounce
from jounce.deploy.firmware.compile import compile_firmware
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.settings import plan_build
from jounce.hardware.boards import BOARDS, CHIPS
from jounce.link.chip_port import ChipPort
from jounce.link.session import Session
from jounce.link.verify.inject import check_by_injection
from jounce.link.verify.tally import Tally
from jounce.link.virtual_port import VirtualPort
from jounce.sim.air import Air
from jounce.sim.board import open_board
from jounce.sim.chip import VirtualChip
from jounce.sim.motion import exercising
from jounce_codegen import Group
from support.xtensa import check_xtensa

PAIRS = [(name, sensor.name) for name, board in BOARDS.items() for sensor in board.firmware.sensors]
_IMAGES = tempfile.TemporaryDirectory()


def start(board, pipeline=None, *, fitted=None, virtual=None, key=None, **options):
    """`options` are the firmware's, and `virtual` holds those of the virtual board."""
    chosen = FirmwareOptions(board, **options)
    part = "none" if chosen.role == "base" else fitted or options.get("sensor")
    elf = _image(pipeline, chosen, key or bytes.fromhex(jounce.key().hex))
    return open_board(board, elf, sensor=part, **{"motion": exercising(0), **(virtual or {})})


def _image(pipeline, options, key):
    """Many tests start the same one."""
    group = Group.of(pipeline) if pipeline else None
    models = group and (group.hash, group.names, group.unfiltered_rate_millihz)
    name = hashlib.sha256(repr((models, options, key)).encode()).hexdigest()
    if not (elf := Path(_IMAGES.name, name)).exists():
        with tempfile.TemporaryDirectory() as folder:
            shutil.move(compile_firmware(pipeline, options, Path(folder), key).elf, elf)
    return elf


def on_the_air(board, nodes, public=False, **channel):
    base = start(board, role="base", public=public, virtual={"seed": 1000})
    return VirtualPort(base, Air([base, *nodes], **channel))


def check_image(pipeline, samples, board, optimize):
    """Features, scores and decisions of the whole image, by injection. Returns the windows."""
    # Every board takes these two, and they have every range. One that lacks the rate converts.
    sensor = "mpu6050" if len(pipeline.layout.quantities) > 1 else "adxl345"
    node = start(board, pipeline, sensor=sensor, optimize=optimize)
    pipeline = plan_build(pipeline, FirmwareOptions(board, sensor=sensor)).group
    windows = _check_port(VirtualPort(node), pipeline, samples, f"{board}, {optimize}")
    assert node.peak_stack_bytes < BOARDS[board].ram_bytes
    return windows


def check_chip(pipelines, samples, chip, optimize):
    """The same on a bare chip, behind the exported adapter. Xtensa code runs in QEMU."""
    if CHIPS[chip].cpu.stands_in_for:
        return check_xtensa(pipelines, samples, optimize).windows
    port = ChipPort(VirtualChip(pipelines, CHIPS[chip], optimize), chip)
    return _check_port(port, pipelines, samples, f"{chip}, {optimize}")


def _check_port(port, pipeline, samples, where):
    tally = Tally()
    check_by_injection(Session(port), pipeline, np.asarray(samples), tally)
    assert (tally.examples, tally.windows_skipped) == ([], 0), where
    return tally.windows
