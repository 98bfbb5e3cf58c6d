"""Frames and messages in Python and in the firmware's own C, on real, released and fuzzed bytes."""

import random
from itertools import pairwise
from pathlib import Path

import pytest

from jounce.deploy.adapter import adapter_sources
from jounce.errors import JounceError
from jounce.link import messages
from jounce.link.calibration_record import CalibrationRecord
from jounce.link.frames import FrameDecoder, Packet, crc16, encode_frame
from jounce.link.messages import Hello, Inject, Mode, SetMode
from jounce.link.node_stream import NodeStream
from jounce.link.reader import MessageReader
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort
from jounce_codegen import generate_c
from support.agreement import SANITIZERS, run, write_sources
from support.images import on_the_air, start
from support.models import small_model
from support.needs import need_tool

# From a TinyOS BaseStation, as posted to the tinyos-help list.
REAL = bytes.fromhex("7E4500000200081300360001001600080480 0A0101AAAA02BBBB03CCCC41DE7E")
ECHO = """#include <stdio.h>
#include "jounce_adapter.h"
#include "model.h"
static model_state state;
JOUNCE_MODEL(linked, model, MODEL, state);
static void put(uint8_t byte) { putchar(byte); }
int main(int count, char **arguments) {
    static jounce_adapter adapter;
    static jounce_frame_reader reader;
    jounce_packet packet;
    (void)arguments;
    jounce_adapter_init(&adapter, &linked, put);
    for (int byte; (byte = getchar()) != EOF;)
        if (count > 1) jounce_adapter_receive(&adapter, (uint8_t)byte);
        else if (jounce_frame_read(&reader, (unsigned)byte, &packet))
            jounce_frame_write(&packet, put);
}"""


@pytest.fixture(scope="module")
def sanitized(tmp_path_factory):
    folder = tmp_path_factory.mktemp("link")
    write_sources(folder, adapter_sources() | generate_c(small_model().pipeline) | {"a.c": ECHO})
    run([need_tool("gcc"), *SANITIZERS, *folder.glob("*.c")], folder)
    return lambda data, *arguments: run(["./a.out", *arguments], folder, data)


def noise(seed, kinds, count=1500):
    """Packets with right checksums and wrong contents, among damaged ones and junk."""
    chance, parts = random.Random(seed), []
    for _ in range(count):
        payload = bytes(
            chance.choice([0, 0, 1, 3, 0x7D, 0x7E, 255, chance.randrange(256)])
            for _ in range(chance.randrange(29))
        )
        frame = bytearray(encode_frame(Packet(chance.choice(kinds), payload, chance.randrange(3))))
        if chance.random() < 0.3:
            at = chance.randrange(len(frame))
            frame[at : at + chance.randrange(3)] = chance.randbytes(chance.choice([0, 1, 70]))
        parts.append(bytes(frame))
    return b"".join(parts)


def test_a_real_tinyos_frame(sanitized):
    (packet,) = FrameDecoder().feed(REAL)
    assert (packet.destination, packet.source, packet.kind, len(packet.payload)) == (2, 8, 0x36, 19)
    assert encode_frame(packet) == sanitized(REAL) == REAL


def test_a_telosb_frame_is_one_that_a_stock_base_station_forwards():
    node = start("telosb", link="radio", public=True, node_id=0x0102)
    port = on_the_air("telosb", [node], public=True)
    port.air.log = []
    forwarded = FrameDecoder().feed(port.read(4))
    frames = [packet.data for packet in port.air.log]
    for frame in frames:
        assert frame[1:3] + frame[4:11] == bytes.fromhex("4188 2200 ffff 0201 3f")
        assert frame[0] - 13 <= 28
    assert all(one[3] != other[3] for one, other in pairwise(frames))
    heard = [bytes([each.kind]) + each.payload for each in forwarded if each.source == 0x0102]
    assert len(heard) > 20
    assert heard == [frame[11 : frame[0] - 1] for frame in frames][: len(heard)]


@pytest.mark.parametrize("seed", range(3))
def test_the_two_frame_decoders_agree_on_fuzz(seed, sanitized):
    data = noise(seed, range(256))
    decoder = FrameDecoder()
    packets = [p for at in range(0, len(data), 37) for p in decoder.feed(data[at : at + 37])]
    assert 900 < len(packets) < 1500
    assert FrameDecoder().feed(sanitized(data)) == packets


def test_endless_junk_is_not_hoarded():
    decoder = FrameDecoder()
    for _ in range(200):
        decoder.feed(b"\x7d\x01" * 5000)
    assert len(decoder._partial) < 1000
    assert len(decoder.feed(REAL)) == 1


@pytest.mark.parametrize("seed", range(3))
def test_fuzzed_messages_never_crash_the_host(seed):
    reader, stream, events = MessageReader(), NodeStream(), 0
    for frame in noise(seed, range(0x80, 0x90), 4000).split(b"\x7e"):
        try:
            events += sum(len(stream.feed(each)) for _, each in reader.feed(frame + b"\x7e"))
        except JounceError as error:
            assert "protocol version" in str(error) or "Two nodes" in str(error)
    assert events > 50


def command(message):
    return encode_frame(Packet(message.KIND, message.pack()))


def test_fuzzed_commands_under_the_sanitizers(sanitized):
    begin = command(SetMode(1, Mode.INJECT)) + command(Inject(0, bytes(24)))
    data = b"".join(begin + noise(seed, range(0x8E, 0x97), 60) for seed in range(40))
    replies = MessageReader().feed(sanitized(data + command(Hello(77)), "adapter"))
    assert replies[-1][1] == messages.Reply(77, messages.Outcome.DONE)


@pytest.mark.exhaustive
@pytest.mark.parametrize("board", ["telosb", "microbit-v1"])
def test_fuzzed_commands_on_a_node(board):
    node = start(board, small_model().pipeline)
    port = VirtualPort(node)
    port.read(2)
    port.write(noise(0, range(0x8E, 0x97), 600))
    port.read(15)
    assert Session(port).hello().model_hash == small_model().pipeline.hash
    assert node.resets == ["power"]


def test_version_1_of_the_link_and_of_the_calibration_record_opens_for_good():
    lines = (Path(__file__).parent / "fixtures" / "link1.txt").read_text().splitlines()
    for frames, meaning in (line.split(" ", 1) for line in lines):
        packets = FrameDecoder().feed(bytes.fromhex(frames))
        kind = getattr(messages, meaning.partition("(")[0])
        if kind in messages.FROM_NODES:
            read = MessageReader().feed(bytes.fromhex(frames))[0][1]
            assert repr(read).replace(", more=b''", "") == meaning
        else:
            assert repr(kind.unpack(packets[0].payload)) == meaning
    record = bytes.fromhex("0108000cffde00383e8040004268")
    record += crc16(record, 0xFFFF).to_bytes(2)
    assert CalibrationRecord.unpack(record) == CalibrationRecord(
        8, (12, -34, 56), (16000, 16384, 17000)
    )


def test_version_2_of_the_calibration_record_opens_for_good():
    record = bytes.fromhex("020a000cffde00383e8040004268001effec0005")
    record += crc16(record, 0xFFFF).to_bytes(2)
    meaning = CalibrationRecord(10, (12, -34, 56), (16000, 16384, 17000), (30, -20, 5))
    assert (CalibrationRecord.unpack(record), meaning.pack()) == (meaning, record)


def test_newer_versions_are_refused_by_name():
    with pytest.raises(JounceError, match="protocol version 3"):
        MessageReader().feed(encode_frame(Packet(0x80, b"\x03 anything")))
    with pytest.raises(JounceError, match="version 3"):
        CalibrationRecord.unpack(b"\x03more" + crc16(b"\x03more", 0xFFFF).to_bytes(2))
