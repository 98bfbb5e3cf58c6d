"""Builds firmware with PlatformIO, in a project and a core directory that last for one build."""

import json
import os
import shutil
import sys
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from jounce.caching import cache_root, scratch_folder
from jounce.deploy.firmware.compile import Firmware
from jounce.deploy.firmware.log import log_capacity, room_for_log
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.recognition import FIRMWARE
from jounce.deploy.firmware.settings import plan_build
from jounce.deploy.image import parse_image
from jounce.deploy.key import key
from jounce.errors import JounceError, Note, warn
from jounce.files import PathLike, firmware_folder
from jounce.files.guard import claim_output
from jounce.files.writing import write_files
from jounce.hardware.boards import find_board
from jounce.model import Model, ModelGroup, ModelsLike, as_group
from jounce.model.group import outdated_in
from jounce.model.storage import CONVERTED_MODEL, write_model
from jounce.programs import run_program
from jounce.progress import stage
from jounce.state import state_root
from jounce.wording import listed

_PROJECT = """\
[platformio]
extra_configs = firmware/platform/offline.ini

[env:{board}]
board = {board}
custom_model = {model}
"""


_OUTPUTS = ("firmware.elf", "firmware.hex")


def build(
    model: ModelsLike | None, folder: PathLike, *, board: str, force: bool = False, **options: Any
) -> Firmware:
    """Write firmware.elf and firmware.hex, both or neither. With no model, build a recorder.

    `model` may be a list of up to four. The options are those of the command, as in `link="radio"`
    and `node_id=2`.
    """
    loaded = None if model is None else as_group(model)
    return build_firmware(loaded, FirmwareOptions.of(board, options), folder, force)


def claim_firmware(folder: PathLike, force: bool) -> None:
    for name in _OUTPUTS:
        claim_output(Path(folder) / name, FIRMWARE, named=False, force=force)


def build_firmware(
    group: ModelGroup | None, options: FirmwareOptions, folder: PathLike, force: bool = False
) -> Firmware:
    plan = plan_build(group.pipelines if group else None, options)
    claim_firmware(folder, force)
    fingerprint = key().fingerprint if options.encrypts else None
    converted = _model_files(for_its_sensor(group, options), Path(folder)) if group else {}
    for name in converted:
        claim_output(Path(folder) / name, CONVERTED_MODEL, named=False, force=force)
    with scratch_folder() as project:
        _lay_out(project, group, options)
        built = project / ".pio" / "build" / options.board
        with stage(f"Building for the {find_board(options.board).title}"):
            log = _run_platformio(project)
        if not (built / "outcome.json").exists():
            raise JounceError(
                f"PlatformIO failed. Reinstall jounce if this stays:\n{log.strip()}",
                code="compiler_failed",
            )
        outcome = json.loads((built / "outcome.json").read_text(encoding="utf-8"))
        if "error" in outcome:
            raise JounceError(outcome["error"], code="build_failed")
        images = {name: (built / name).read_bytes() for name in _OUTPUTS}
        elf, hex_file, *model_files = write_files(
            folder, {**images, **converted}, private=_OUTPUTS if options.encrypts else ()
        )
    is_lone = not group or len(group) == 1
    return Firmware(
        elf,
        hex_file,
        outcome["flash_bytes"],
        outcome["ram_bytes"],
        sensors=tuple(setup.sensor.name for setup in plan.setups) if plan else (),
        rate_hz=plan.rate_millihz / 1000 if plan else None,
        model=model_files[0] if model_files and is_lone else None,
        models={} if is_lone else {path.stem: path for path in model_files},
        key=fingerprint,
        log_bytes=room_for_log(options, outcome["flash_bytes"]) if options.log else 0,
        **asdict(log_capacity(parse_image(images[elf.name], elf), find_board(options.board))),
    )


def require_gravity(model: Model) -> None:
    if model.training.gravity is False:
        raise JounceError(
            "The model's data had gravity removed, and a sensor's readings include it, so its "
            "answers would be wrong. Train on recordings with gravity.",
            code="gravity_removed",
        )


def require_fit_for_node(group: ModelGroup) -> None:
    """Refuse models that would answer wrongly on a node's own samples, or silence each other."""
    for model in group:
        require_gravity(model)
    sensors, named = group.pipelines.sensors, group.pipelines.named
    silenced = [name for name, each in named.items() if len(each.sensors) == 1]
    if len(sensors) > 1 and silenced:
        raise JounceError(
            f"Together these models take the sensors {listed(sensors)}, and a node has one, so it "
            f"would never run {listed(silenced)}. Build an image for each sensor's models.",
            code="several_sensors",
            option="model",
        )


def for_its_sensor(group: ModelGroup, options: FirmwareOptions) -> ModelGroup:
    """The models as a node will run them. The user is told if the sensor forces a conversion."""
    require_fit_for_node(group)
    plan = plan_build(group.pipelines, options)
    if plan is None or plan.rate_millihz == group.pipelines.input_rate_millihz:
        return group
    converted = group.with_input_rate(plan.rate_millihz / 1000)
    if not plan.is_slowed:
        makes = f" That makes it the model {converted.hash}." if len(group) == 1 else ""
        text = (
            f"The {plan.expected.title} has no multiple of {group.rate_hz:g} Hz, so the node takes "
            f"{converted.rate_hz:g} Hz and converts it.{makes}"
        )
        warn(Note(text, "rate_converted"))
    return converted


def _lay_out(project: Path, group: ModelGroup | None, options: FirmwareOptions) -> None:
    # A copy, so that the project file names it by a plain relative path wherever jounce lives.
    shutil.copytree(
        firmware_folder() / "platform",
        project / "firmware" / "platform",
        copy_function=shutil.copyfile,
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    models = _files_of(dict(zip(group.names, group.given, strict=True)) if group else {})
    text = _PROJECT.format(board=options.board, model=", ".join(models) or "none")
    text += "".join(f"custom_{name} = {value}\n" for name, value in options.to_text().items())
    (project / "platformio.ini").write_text(text, encoding="utf-8")
    write_files(project, models)


def _model_files(group: ModelGroup, folder: Path) -> dict[str, str]:
    """The converted models, and those that an earlier build left an outdated file of."""
    replaces = any((folder / name).exists() for name in _OUTPUTS)
    return _files_of((outdated_in(folder, group.named) if replaces else {}) | group.converted)


def _files_of(models: Mapping[str, Model]) -> dict[str, str]:
    return {f"{name}.json": write_model(e.pipeline, e.training) for name, e in models.items()}


def _run_platformio(project: Path) -> str:
    """Run PlatformIO without the user's own settings, and without the network."""
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("PLATFORMIO_")
    }
    environment |= {
        "PLATFORMIO_CORE_DIR": str(project / ".pio" / "core"),
        "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
        "PYTHONIOENCODING": "utf-8",
        "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
        "JOUNCE_CACHE": str(cache_root()),
        "JOUNCE_STATE": str(state_root()),
    }
    command = [sys.executable, "-m", "platformio", "run", "--silent"]
    result = run_program(command, environment, project)
    return result.stdout + result.stderr
