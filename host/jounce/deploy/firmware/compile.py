"""From a model and options to a linked image. Only two files are compiled anew each time."""

import hashlib
import os
import re
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import cast

from jounce.caching import cached_file
from jounce.deploy import msp430_repair, toolchain
from jounce.deploy.firmware import stack
from jounce.deploy.firmware.log import room_for_log
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.plan import SensingPlan
from jounce.deploy.firmware.settings import plan_build, write_settings
from jounce.deploy.image import read_image
from jounce.deploy.key import key as users_key
from jounce.deploy.toolchain import LINK_TIME, Toolchain, optimization_flag
from jounce.errors import JounceError
from jounce.files import firmware_folder
from jounce.files.writing import write_file, write_files
from jounce.hardware.boards import Board, find_board
from jounce.progress import stage, steps
from jounce.results import Result
from jounce.zig import CompilerError, zig_folder
from jounce_codegen import Group, Optimize, Pipeline, generate_c

_LINK_SOURCES = ("jounce_frame.c", "jounce_message.c", "jounce_inject.c")
_FLAGS = ("-std=c99", "-Wall", "-Wextra", "-Werror")
_LARGEST_RESULT_VALUES = 1500
"""Features and scores that the fragments of one Result can carry."""


@dataclass(frozen=True)
class Firmware(Result):
    elf: Path
    hex: Path
    flash_bytes: int
    ram_bytes: int
    """Variables, and a bound on the stack."""
    sensors: tuple[str, ...] = ()
    """The sensors that the node looks for."""
    rate_hz: float | None = None
    model: Path | None = None
    """Where `build` wrote the model, if it had to convert it to the sensor's rate."""
    models: Mapping[str, Path] = field(default_factory=dict)
    """With several models: where it wrote each one that it had to convert, by name."""
    log_bytes: int = 0
    """The size of the node's log."""
    log_samples_s: float | None = None
    log_labels_s: float | None = None
    """About how long the log lasts, in seconds. Only `build` estimates these."""
    key: str | None = None
    """The fingerprint of the key that the image holds."""


def compile_firmware(
    pipelines: Pipeline | Group | None,
    options: FirmwareOptions,
    folder: Path,
    key: bytes | None = None,
) -> Firmware:
    """Build in a folder of the caller's own, which is left holding the generated C too.

    An image that encrypts holds `key`, or else the user's.
    """
    plan = plan_build(pipelines, options)
    key = (key or bytes.fromhex(users_key().hex)) if options.encrypts else None
    if key:
        folder.mkdir(parents=True, exist_ok=True)
        folder.chmod(0o700)  # The key is in the source, the objects and the image.
    write_files(folder, _generate_sources(plan, options, key))
    try:
        return _link(plan, options, folder, _FLAGS)
    except JounceError:
        # Optimized as one program, the firmware is kilobytes smaller, but no object can be reused.
        return _link(plan, options, folder, (*_FLAGS, "-Oz", LINK_TIME))


def _link(
    plan: SensingPlan | None, options: FirmwareOptions, folder: Path, flags: tuple[str, ...]
) -> Firmware:
    board = find_board(options.board)
    elf, hex_file = folder / "firmware.elf", folder / "firmware.hex"
    try:
        objects = _compile(plan, options, folder, flags)
        boards = firmware_folder() / "boards"
        script = boards / options.firmware.folders[0] / "memory.ld"
        Toolchain(board.cpu).link(objects, script, elf, ["-L", boards, "--error-limit=0"])
    except CompilerError as error:
        raise _explain(error, board) from None

    image = read_image(elf)
    ram_bytes = image.ram_bytes + options.firmware.stack_bytes
    if plan and plan.group:
        ram_bytes += stack.deepest_stack_bytes(folder / "model.o")
    if ram_bytes > board.ram_bytes:
        elf.unlink()
        raise _too_large(board, f"{ram_bytes - board.ram_bytes:,} bytes more RAM, with its stack,")
    log_bytes = room_for_log(options, image.flash_bytes) if options.log else 0
    write_file(hex_file, image.to_hex())
    return Firmware(elf, hex_file, image.flash_bytes, ram_bytes, log_bytes=log_bytes)


def _generate_sources(
    plan: SensingPlan | None, options: FirmwareOptions, key: bytes | None
) -> dict[str, str]:
    sources = {"settings.c": write_settings(plan, options, key)}
    if plan and (group := plan.group):
        values = max(len(each.feature_names) + len(each.labels) for each in group)
        if values > _LARGEST_RESULT_VALUES:
            raise JounceError(
                f"The model has {values} features and classes, and the link can report "
                f"{_LARGEST_RESULT_VALUES}. Train one with fewer features.",
                code="model_too_large",
            )
        family = find_board(options.board).cpu.family
        goal = cast(Optimize, options.optimize)
        sources |= generate_c(group, "model", goal, family=family)
    return sources


def _compile(
    plan: SensingPlan | None, options: FirmwareOptions, folder: Path, c_flags: tuple[str, ...]
) -> list[Path]:
    root = firmware_folder()
    tools = Toolchain(find_board(options.board).cpu)
    own = [root / "boards" / name for name in options.folders]
    parts = [root / "app" / name for name in ("radio", options.role, *options.outlets)]
    whole = [root / "app", *parts, root / "boards", *own]
    sources = [path for each in whole for path in sorted(each.glob("*.[cS]"))]
    sources += [root / "link" / name for name in _LINK_SOURCES]
    of_sensors = sorted({setup.sensor.source for setup in plan.setups}) if plan else []
    drivers = ("sensor.c", *of_sensors, *options.firmware.drivers)
    sources += [root / "drivers" / name for name in drivers]
    shared_folders = ("link", "drivers", "app", "app/node", "app/radio", "app/log", "boards")
    includes = [root / name for name in shared_folders] + own
    flags = [*c_flags, *(f"-I{each}" for each in includes)]
    shared = _digest_of_shared_inputs([*includes, root / "app/beacon"], c_flags)

    def compile_generated(name: str, flags: list[str]) -> Path:
        tools.compile(folder / f"{name}.c", folder / f"{name}.o", flags)
        return folder / f"{name}.o"

    def compile_once(source: Path) -> Path:
        digest = hashlib.sha256(shared + repr(tools.flags).encode() + source.read_bytes())
        name = f"{source.stem}-{digest.hexdigest()[:24]}.o"
        return cached_file("objects", name, lambda path: tools.compile(source, path, flags))

    jobs = [partial(compile_once, source) for source in sources]
    jobs.append(partial(compile_generated, "settings", flags))
    if plan and plan.group:
        model_flags = ["-std=c99", optimization_flag(options.optimize), *stack.FLAGS]
        jobs.append(partial(compile_generated, "model", model_flags))
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        with stage("Compiling"):
            # The model takes longest, so it starts first. The context lets a thread see a cancel.
            futures = [pool.submit(copy_context().run, job) for job in reversed(jobs)]
            return [future.result() for future in steps(futures)][::-1]
    finally:
        pool.shutdown(cancel_futures=True)


def _digest_of_shared_inputs(header_folders: list[Path], flags: tuple[str, ...]) -> bytes:
    """A digest of everything that can change an object file, except its own source."""
    headers = [path for folder in header_folders for path in sorted(folder.glob("*.h"))]
    digest = hashlib.sha256(repr((flags, zig_folder())).encode())
    for path in (*headers, Path(toolchain.__file__), Path(msp430_repair.__file__)):
        digest.update(path.read_bytes())
    return digest.digest()


def _explain(error: CompilerError, board: Board) -> JounceError:
    text = str(error)
    needs = []
    for region, name in (("FLASH", "flash"), ("RAM", "RAM")):
        if excesses := re.findall(rf"region '{region}': overflowed by (\d+) bytes", text):
            needs.append(f"{max(map(int, excesses)):,} bytes more {name}")
    if needs:
        return _too_large(board, " and ".join(needs))
    if re.search(r"is too large|stack frame size .* exceeds", text):
        return _too_large(board, "far more memory")
    return error


def _too_large(board: Board, need: str) -> JounceError:
    return JounceError(
        f"The model is too large for the {board.title}: the firmware needs {need} than the board "
        f"has. Train a smaller one (`jounce train --board {board.name}` keeps to a budget), "
        "try --optimize size, or use a larger board.",
        code="model_too_large",
        option="optimize",
    )
