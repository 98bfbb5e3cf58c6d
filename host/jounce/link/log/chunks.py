"""The chunks in a copy of a log, without those that a power cut left unfinished."""

import re
import struct
from binascii import crc_hqx
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from jounce.errors import JounceError

VERSION = 2
"""A node writes version 1 unless it runs several models."""
TICKS_PER_UNIT = 4096
"""Ticks of the node's clock in a unit of the log's."""
_HEADER, _BLOCK, _WORD = struct.Struct(">BBHI"), struct.Struct(">BxHII"), 4
HEAD_BYTES = _HEADER.size + _BLOCK.size
_LONGEST_PAYLOAD = 240
_WRITTEN = re.compile(rb"[^\xff]")


class Kind(IntEnum):
    BLOCK = 1
    BOOT = 2
    DESCRIPTION = 3
    CLOCK = 4
    DOWNLOADED = 5
    BOUTS = 16
    SAMPLES = 17


BOUT_KINDS = (Kind.BOUTS, 18, 19, 20)
"""The kind of each model's chunks of bouts."""
_KINDS = frozenset([*Kind, *BOUT_KINDS])


@dataclass(frozen=True)
class Chunk:
    kind: int
    time: int
    payload: bytes
    boot: int = 0
    follows_damage: bool = False
    """Whether bytes that make no chunk lie just before it."""


class Head(NamedTuple):
    """What the first chunk of a block says."""

    version: int
    boot: int
    sequence: int
    log_id: int


def blocks_of(data: bytes, block_bytes: int) -> list[bytes]:
    return [data[start : start + block_bytes] for start in range(0, len(data), block_bytes)]


def read_chunks(data: bytes, block_bytes: int) -> Iterator[Chunk]:
    """`data` has the oldest block first. Blocks that are left from another log are passed over."""
    blocks = blocks_of(data, block_bytes)
    heads = [head_of(block) for block in blocks]
    if not (headed := [(number, head) for number, head in enumerate(heads) if head]):
        return
    newest, (version, _, last_sequence, log_id) = headed[-1]
    if version > VERSION:
        raise JounceError(
            f"The log is in format {version}, and this jounce reads up to {VERSION}. "
            "Install a newer jounce.",
            code="newer_format",
        )
    is_damaged = False
    for number, (block, head) in enumerate(zip(blocks, heads, strict=True)):
        if not head or head[2:] != (last_sequence - newest + number, log_id):
            is_damaged = True
            continue
        boot, place = head.boot, 0
        while written := _WRITTEN.search(block, place):
            place = written.start() - written.start() % _WORD
            if (chunk := _chunk_at(block, place)) is None:
                is_damaged, place = True, place + _WORD
                continue
            place += _HEADER.size + len(chunk.payload) + -len(chunk.payload) % _WORD
            if chunk.kind == Kind.BOOT:
                boot = int.from_bytes(chunk.payload[:2], "big")
            if chunk.kind != Kind.BLOCK:
                yield Chunk(chunk.kind, chunk.time, chunk.payload, boot, is_damaged)
                is_damaged = False


def head_of(block: bytes) -> Head | None:
    chunk = _chunk_at(block, 0)
    is_head = chunk and chunk.kind == Kind.BLOCK and len(chunk.payload) >= _BLOCK.size
    return Head(*_BLOCK.unpack_from(chunk.payload)) if chunk and is_head else None


def _chunk_at(block: bytes, place: int) -> Chunk | None:
    if place + _HEADER.size > len(block):
        return None
    length, kind, crc, time = _HEADER.unpack_from(block, place)
    end = place + _HEADER.size + length
    if kind not in _KINDS or length > _LONGEST_PAYLOAD or end > len(block):
        return None
    if crc_hqx(block[place : place + 2] + block[place + _WORD : end], 0xFFFF) != crc:
        return None
    return Chunk(kind, time, block[place + _HEADER.size : end])
