"""What a build decides about its log."""

import json
import math
import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from jounce.data.axes import parse_axes
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.plan import SensingPlan
from jounce.deploy.image import Image
from jounce.errors import JounceError
from jounce.hardware.boards import Board, find_board
from jounce.hardware.boards.board import Storage
from jounce.version import __version__
from jounce_codegen import Group, Pipeline
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import ACCELERATION

_LONGEST_DESCRIPTION = 8000
_LEAST_LOG_BYTES = 1 << 16
_DAY_S, _WRITE_S, _STILL_S = 86_400, 570, 1200
_BLOCK_BYTES, _CHUNK_BYTES, _STILL_BYTES, _FULL_CHUNK_BYTES = 20, 9.5, 22, 218
"""In bytes: a block's overhead, a chunk's overhead, a record of stillness, and a full chunk."""
_USUAL_CHANGES_PER_DAY, _RARE_EVENTS_PER_DAY, _BYTES_PER_VALUE = 2000, 20, 1.0
"""The assumptions behind an estimated capacity. The last was measured on everyday movement."""
_BLOCKS_PER_LABEL_BLOCK = 8
"""As in firmware/app/log/ring.c."""
_FIFO_PERIODS, _REGISTER_PERIODS = 31, 1.75
"""Sample periods that may pass between reads of a sensor, with a FIFO and without."""


@dataclass(frozen=True)
class LogPlan:
    description: str
    """JSON that the node writes into its log, so that it can be read without the model."""
    id: int


@dataclass(frozen=True)
class LogCapacity:
    """About how many seconds a log has room for. Labels go on when samples have stopped."""

    log_samples_s: float | None = None
    log_labels_s: float | None = None


def plan_log(plan: SensingPlan, options: FirmwareOptions) -> LogPlan:
    storage = storage_of(options)
    if options.wrap:
        _require_patient_sensors(plan, options, storage)
    fields: dict[str, object] = {
        "device": options.board,
        **({} if options.node_id is None else {"node_id": options.node_id}),
        "rate_hz": plan.rate_millihz / 1000,
        "range_g": plan.ranges[ACCELERATION] / 1000,
        "axes": parse_axes(options.axes),
    }
    if options.wrap:
        fields["wraps"] = True
    if options.log == "raw":
        fields["channels"] = ChannelLayout(quantities=tuple(plan.ranges)).names
    models = [{"name": name, **_described(each)} for name, each in plan.classifiers.items()]
    if len(models) > 1:
        fields["models"] = models
    elif models:
        fields |= {key: value for key, value in models[0].items() if key != "name"}
    description = json.dumps(fields, separators=(",", ":"))
    if len(description) > _LONGEST_DESCRIPTION:
        raise JounceError(
            f"The names of the classes take over {_LONGEST_DESCRIPTION:,} bytes of the log. "
            "Train the model with shorter ones.",
            code="class_names_too_long",
        )
    # Another image may place its blocks elsewhere, even if it holds the same model.
    build = repr((description, options.to_text(), __version__))
    return LogPlan(description, zlib.crc32(build.encode()))


def _described(pipeline: Pipeline) -> dict[str, Any]:
    sampling = pipeline.frontend.sampling
    return {
        "model": f"{pipeline.hash:08x}",
        "answers": pipeline.answers,
        "window_s": sampling.window_s,
        "hop_s": sampling.hop_s,
        "has_events": bool(pipeline.events),
        "counted": pipeline.counted,
    }


def storage_of(options: FirmwareOptions) -> Storage:
    return find_board(options.board).require_part(options.firmware.storage, "log")


def room_for_log(options: FirmwareOptions, image_bytes: int) -> int:
    """The bytes that the log has, beside an image of this size."""
    board, storage = find_board(options.board), storage_of(options)
    room = _blocks(board, storage, image_bytes) * storage.block_bytes
    if room < _LEAST_LOG_BYTES:
        raise JounceError(
            f"The model leaves the log only {room:,} bytes of the {board.title}'s flash, and it "
            f"needs {_LEAST_LOG_BYTES:,}. Train a smaller one, or use a larger board.",
            code="model_too_large",
        )
    return room


def log_capacity(image: Image, board: Board) -> LogCapacity:
    """The capacity of an image's log, from the description that the image holds."""
    flash = b"".join(data for _, data in image.segments)
    found = re.search(rb'\{"device":"[^\0]*\}(?=\0)', flash)
    if not (found and board.firmware and (storage := board.firmware.storage)):
        return LogCapacity()
    fields, blocks = json.loads(found[0]), _blocks(board, storage, image.flash_bytes)
    samples_s, models = 0.0, fields.get("models", [fields] if "answers" in fields else [])
    if "channels" in fields:
        kept = (
            math.ceil(blocks / _BLOCKS_PER_LABEL_BLOCK) if models and "wraps" not in fields else 0
        )
        per_second = _BYTES_PER_VALUE * len(fields["channels"]) * fields["rate_hz"]
        samples_s, blocks = (blocks - kept) * storage.block_bytes / per_second, kept
    if not models:
        return LogCapacity(round(samples_s))
    # Beside states, events are taken to be rare.
    has_states = not all(each["has_events"] for each in models)
    changes = [
        _RARE_EVENTS_PER_DAY if has_states and each["has_events"] else _USUAL_CHANGES_PER_DAY
        for each in models
    ]
    days = blocks * _days_per_block(storage, models, changes)
    return LogCapacity(round(samples_s) or None, round(samples_s + days * _DAY_S))


def days_of_labels(
    group: Group, options: FirmwareOptions, log_bytes: int, changes_per_day: Sequence[float]
) -> float:
    """Days until a log of labels is full, if the sensor lies still for a third of each day."""
    storage, models = storage_of(options), [_described(each) for each in group]
    return log_bytes / storage.block_bytes * _days_per_block(storage, models, changes_per_day)


def _blocks(board: Board, storage: Storage, image_bytes: int) -> int:
    return (storage.own_bytes or board.flash_bytes - image_bytes) // storage.block_bytes


def _days_per_block(
    storage: Storage, models: Sequence[Mapping[str, Any]], changes_per_day: Sequence[float]
) -> float:
    """`models` are as the log describes them, and each has its own changes."""
    pairs = list(zip(models, changes_per_day, strict=True))
    # Each event is written by itself, and each write cuts every bout that is going on.
    writes = _DAY_S / _WRITE_S + sum(changes for model, changes in pairs if model["has_events"])
    records = chunks = 0.0
    for model, changes in pairs:
        units = 8 * _DAY_S / (changes + writes)
        # A record is a length of time with a symbol, seven bits to a byte; a confidence; any count.
        first_bytes = math.ceil(math.log2(units * (len(model["answers"]) + 1) + 2) / 7)
        own = (changes + writes) * (first_bytes + 1 + bool(model["counted"]))
        records, chunks = records + own, chunks + max(writes, own / _FULL_CHUNK_BYTES)
    per_day = records + chunks * _CHUNK_BYTES + _DAY_S / 3 / _STILL_S * _STILL_BYTES
    return (storage.block_bytes - _BLOCK_BYTES - per_day / chunks / 2) / per_day


def _require_patient_sensors(plan: SensingPlan, options: FirmwareOptions, storage: Storage) -> None:
    for setup in plan.setups:
        periods = _FIFO_PERIODS if setup.burst > 1 else _REGISTER_PERIODS
        if periods * 1000 / setup.rate_millihz < storage.stall_s:
            raise JounceError(
                f"With --wrap the {find_board(options.board).title} stands still for "
                f"{1000 * storage.stall_s:.0f} ms to erase, and the {setup.sensor.title} would "
                f"lose samples at {setup.rate_millihz / 1000:g} Hz. Leave out --wrap, or use a "
                "lower rate or a --sensor with a FIFO.",
                code="would_lose_samples",
                option="wrap",
            )
