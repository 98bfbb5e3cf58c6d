"""A virtual board that keeps its flash between commands, as in `sim://microbit-v2?keep=mine`.

It has power only while its port is open.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import NDArray

from jounce.caching import scratch_folder
from jounce.deploy.firmware.recognition import keeps_log
from jounce.deploy.flash import PluggedBoard
from jounce.deploy.image import Image
from jounce.errors import JounceError
from jounce.files.writing import write_file
from jounce.hardware.boards import find_board
from jounce.link.log.transfer import NodeLog
from jounce.link.port import Port
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort, split_url
from jounce.progress import uncancellable
from jounce.sim.board import VirtualBoard, open_board
from jounce.sim.motion import exercising
from jounce.state import state_folder

Memories = Mapping[str, NDArray[np.uint8]]
_IMAGE = "image"
"""The HEX file that was flashed, which is stored beside the board's memories."""


def is_blank(url: str) -> bool:
    return not _file_of(url).exists()


def open_kept(url: str) -> Port:
    with ExitStack() as stack:
        stack.callback(_locked(url).release)
        if not (memories := _read(url)):
            return _BlankPort(url)
        board = _powered(url, memories[_IMAGE].tobytes(), memories)
        return _KeptPort(board, url, stack.pop_all())


def find_kept(board: str, url: str) -> PluggedBoard:
    """What `flash` writes to."""
    if (name := split_url(url)[0]) != board:
        raise JounceError(
            f"{url} is not a {find_board(board).title}. Use `--board {name}`.",
            code="wrong_board",
            option="board",
        )
    return PluggedBoard(url, url, _file_of(url).stem, partial(_flash, url))


class _KeptPort(VirtualPort):
    def __init__(self, board: VirtualBoard, url: str, held: ExitStack) -> None:
        super().__init__(board, name=url, has_wearer=True)
        self._held = held

    def close(self) -> None:
        with self._held, uncancellable():
            with suppress(JounceError):  # Opening a log writes out the minutes that wait in RAM.
                if keeps_log(self.board.image) and (log := NodeLog.open(Session(self))):
                    log.close()
            _write(self.name, self.board)


class _BlankPort(Port):
    """A board with no firmware says nothing."""

    def __init__(self, url: str) -> None:
        self.name, self._time_s = url, 0.0

    @property
    def time_s(self) -> float:
        return self._time_s

    def read(self, seconds: float) -> bytes:
        self._time_s += seconds
        return b""

    def write(self, data: bytes) -> None:
        pass


def _flash(url: str, image: Image) -> bool:
    lock = _locked(url)
    try:
        # A separate memory chip is not erased with the processor's own flash.
        kept = {name: cells for name, cells in _read(url).items() if name == "storage"}
        _write(url, _powered(url, image.to_hex().encode(), kept))
    finally:
        lock.release()
    return True


def _powered(url: str, image: bytes, memories: Memories) -> VirtualBoard:
    motion = exercising(0, skipped_s=9)  # A long rest at the start would look like a fault.
    with scratch_folder() as folder:
        (folder / "firmware.hex").write_bytes(image)
        board = open_board(split_url(url)[0], folder / "firmware.hex", motion=motion)
    for name, cells in board.memories.items():
        cells[:] = memories.get(name, cells)
    board.power_cycle()
    return board


def _read(url: str) -> Memories:
    if is_blank(url):
        return {}
    try:
        with np.load(_file_of(url)) as stored:
            return dict(stored)
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise JounceError(
            f"{_file_of(url)} is damaged. Delete it, and flash the virtual board again.",
            code="damaged_file",
        ) from error


def _write(url: str, board: VirtualBoard) -> None:
    image, packed = np.frombuffer(board.image.to_hex().encode(), np.uint8), io.BytesIO()
    np.savez_compressed(packed, allow_pickle=False, **{_IMAGE: image, **board.memories})
    write_file(_file_of(url), packed.getvalue())


def _locked(url: str) -> FileLock:
    lock = FileLock(_file_of(url).with_suffix(".lock"), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise JounceError(
            f"Cannot open the port {url}: another program holds it. Stop that one first.",
            code="cannot_open_port",
            option="port",
        ) from None
    return lock


def _file_of(url: str) -> Path:
    name, texts = split_url(url)
    board = find_board(name)
    board.require_part(board.simulator, "virtual board")
    if texts.keys() != {"keep"} or not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", texts["keep"]):
        raise JounceError(
            f"keep takes a name of letters and digits, and no other option beside it, as in "
            f"sim://{name}?keep=mine. `jounce flash` gives that board its firmware.",
            code="bad_value",
            option="port",
        )
    return state_folder("virtual-boards") / f"{name}-{texts['keep']}.npz"
