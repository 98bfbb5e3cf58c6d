"""Bluetooth advertisements, against the specification's vectors and Home Assistant's decoder."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest
from bthome_ble import BTHomeBluetoothDeviceData

import jounce
from jounce.link.calibration_record import CalibrationRecord
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort
from jounce.model import as_group
from jounce.sim.air import Air
from jounce.sim.board import open_board
from jounce.sim.motion import exercising
from support.images import start
from support.models import jolt_model

CHANNELS = {2402: 37, 2426: 38, 2480: 39}
ACCESS_ADDRESS = bytes.fromhex("d6be898e")


def whitened(data, channel):
    """As the Core specification draws it: seven places, with a tap after the fourth."""
    places, out = [1, *map(int, f"{channel:06b}")], []
    for bit in np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little"):
        out.append(bit ^ (last := places.pop()))
        places.insert(0, last)
        places[4] ^= last
    return np.packbits(out, bitorder="little").tobytes()


def crc(data):
    state = 0xAAAAAA
    for bit in np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little").tolist():
        state = state >> 1 ^ 0xDA6000 * (state & 1 ^ bit)
    return state.to_bytes(3, "little")


def test_the_receiver_of_these_tests_agrees_with_the_specification():
    """Core specification 5.4, volume 6, part C, 4.2.1."""
    packet = bytes.fromhex("42 09 a6 a5 a4 a3 a2 c1 01 02 03")
    assert crc(packet) == bytes.fromhex("ad b4 eb")
    on_air = bytes.fromhex("94 cc e2 85 fd 7d 43 4e 1a a7 ac ef cf a5")
    assert whitened(packet + crc(packet), 38) == on_air


def receiver():
    return BTHomeBluetoothDeviceData(bindkey=bytes.fromhex(jounce.key().hex))


def scanned(node, seconds, device=None, new_device=receiver):
    """What Home Assistant makes of each packet that it does not pass over as a repeat."""
    air, updates = Air([node]), []
    devices = defaultdict((lambda: device) if device else new_device)
    air.log = []
    air.run(seconds)
    assert [CHANNELS[each.frequency_mhz] for each in air.log[:6]] == [37, 38, 39] * 2
    assert air.log[2].end_s - air.log[0].start_s < 0.01
    assert np.diff([each.start_s for each in air.log[::3]]).max() < 1.3
    for each in air.log:
        assert each.on_air[:4] == ACCESS_ADDRESS
        packet = whitened(each.on_air[4:], CHANNELS[each.frequency_mhz])
        assert (packet[0], packet[1], packet[7] >> 6) == (0x42, len(packet) - 5, 3)
        assert packet[-3:] == crc(packet[:-3])
        data, elements = packet[8:-3], {}
        assert len(data) <= 31
        while data:
            elements[data[1]], data = data[2 : 1 + data[0]], data[1 + data[0] :]
        assert (elements[0x01], elements[0x16][:2]) == (b"\x06", b"\xd2\xfc")
        heard = SimpleNamespace(
            name=elements.get(0x08, b"").decode(),
            address=packet[7:1:-1].hex(":").upper(),
            rssi=-60,
            time=each.start_s,
            service_data={"0000fcd2-0000-1000-8000-00805f9b34fb": elements[0x16][2:]},
        )
        update = devices[heard.address].update(heard)
        values = update.entity_values | update.binary_entity_values
        found = {key.key: value.native_value for key, value in values.items()}
        sent = {"address": heard.address, "data": elements[0x16][2:]}
        updates.append(found | sent | {"name": heard.name, "presses": len(update.events)})
    assert node.hazards == []
    return updates


@pytest.mark.parametrize("board", ["microbit-v1", "microbit-v2"])
def test_the_label_and_the_count(board):
    updates = scanned(start(board, jounce.load_model("steps").pipeline, link="ble"), 34)
    labels = [label for label, _ in groupby(each["text"] for each in updates if "text" in each)]
    assert labels[:3] == ["other", "walking", "running"]
    assert updates[-1]["count"] == pytest.approx(18 + 28, abs=7)
    assert not updates[-1]["problem"]


def test_each_event_is_one_press():
    def motion(seconds):
        return 0, seconds % 1 / 50, 1.9 if seconds % 20 // 0.1 in (50, 60, 140) else 1

    node = start("microbit-v2", jolt_model().pipeline, link="ble", virtual={"motion": motion})
    updates = scanned(node, 19)
    assert sum(each["presses"] for each in updates) == updates[-1]["count"] == 3
    assert updates[-1]["text"] == "jolt"


@pytest.mark.parametrize(("public", "letters"), [(False, 6), (True, 10)])
def test_a_long_label_is_cut_between_characters_and_a_lost_sensor_is_a_problem(public, letters):
    pipeline = replace(jounce.load_model("starter").pipeline, labels=("ü" * 30, "b", "c"))
    node = start("microbit-v2", pipeline, link="ble", node_id=7, public=public)
    device = BTHomeBluetoothDeviceData() if public else receiver()
    updates = scanned(node, 18, device)
    assert {each.get("text") for each in updates} == {None, "ü" * letters, "b"}
    assert updates[-1]["name"] == ("jounce7" if public else "")
    node.sensor.absent = True
    assert scanned(node, 5, device)[-1]["problem"]


def by_address(updates):
    addresses = sorted({each["address"] for each in updates})
    return [[each for each in updates if each["address"] == address] for address in addresses]


def told(updates):
    """The labels in turn, the last count, and the presses."""
    labels = [label for label, _ in groupby(each["text"] for each in updates if "text" in each)]
    return labels, updates[-1].get("count"), sum(each["presses"] for each in updates)


@pytest.mark.parametrize("public", [False, True])
def test_each_of_several_models_is_a_device_that_says_what_it_would_alone(public):
    usual, jolts = exercising(0), jolt_model()
    knocks = replace(jolts, pipeline=replace(jolts.pipeline, labels=("knock on a door", "none")))
    group = as_group({"a": "starter", "b": jolts, "c": "steps", "d": knocks})

    def motion(seconds):
        if 9 < seconds < 19:
            return usual(seconds)
        return 0, seconds % 1 / 50, 1.9 if seconds // 0.1 in (40, 50, 230) else 1

    def heard(pipelines):
        options = {"link": "ble", "public": public, "full_rate": True}
        node = start("microbit-v2", pipelines, virtual={"motion": motion}, **options)
        return scanned(node, 29, new_device=BTHomeBluetoothDeviceData if public else receiver)

    devices = by_address(heard(group.pipelines))
    found = [told(each) for each in devices]
    assert found[1] == (["jolt"], 3, 3)
    assert found[3] == (["knock on a door"[: 21 if public else 13]], 3, 3)
    for number, at_rest in ((0, "still"), (2, "other")):
        pipeline = group.models[number].pipeline
        assert found[number][1:] == told(heard(pipeline))[1:]
        # A brief label may fall between two packets.
        assert {at_rest, "walking"} <= set(found[number][0]) <= set(pipeline.answers)
    assert found[2][1] > 10
    keys = {key for own in devices for each in own for key in each}
    assert not [key for key in keys if key.endswith(("_1", "_2"))]
    assert public or len({len(each["data"]) for own in devices for each in own}) == 1


def test_other_models_on_the_same_chip_are_other_devices():
    builds = (["starter", "steps"], ["steps", "starter"], "starter")
    nodes = (start("microbit-v2", as_group(e).pipelines, link="ble", public=True) for e in builds)
    assert len({address for node in nodes for address, _ in counts(node, 2)}) == 5


def test_labels_that_would_look_alike_are_refused():
    labels = ("walking upstairs", "walking upstairs fast", "still")
    with pytest.raises(jounce.JounceError, match="would look the same"):
        start(
            "microbit-v2", replace(jounce.load_model("starter").pipeline, labels=labels), link="ble"
        )


@pytest.mark.parametrize("key", [None, bytes(16)])
def test_without_the_key_nothing_is_read_and_no_packet_stands_out(key):
    node = start("microbit-v2", jounce.load_model("starter").pipeline, link="ble")
    updates = scanned(node, 25, BTHomeBluetoothDeviceData(bindkey=key))[::3]
    assert not [each for each in updates if {"text", "problem"} & set(each)]
    assert len({len(each["data"]) for each in updates}) == 1
    assert len({each["data"][1:-8] for each in updates}) == len(updates)


def counts(node, seconds):
    """The address and the count of each advertisement, which together are its nonce."""
    air = Air([node])
    air.log = []
    air.run(seconds)
    packets = [whitened(each.on_air[4:], 37) for each in air.log if each.frequency_mhz == 2402]
    return [(each[2:8], int.from_bytes(each[-11:-7], "little")) for each in packets]


@pytest.mark.parametrize("board", ["microbit-v1", "microbit-v2"])
def test_the_count_only_rises_over_resets_calibrations_and_power_cuts(board):
    node = start(board, jounce.load_model("starter").pipeline, link="ble")
    sent = counts(node, 3)
    for turn in range(12):
        session = Session(VirtualPort(node))
        record = CalibrationRecord(session.hello().sensor_id, (turn, 0, 0), (16384,) * 3)
        session.write_calibration(record)
        if turn % 3:
            sent += counts(node, 1.3)
        node.cut_power_during_flash(1 + turn // 2)
        (node.reset if turn % 2 else node.power_cycle)()
        sent += counts(node, 3)
        node.cut_power_during_flash(10**9)
        assert Session(VirtualPort(node)).read_calibration() == record
    assert len({address for address, _ in sent}) == 1
    assert (np.diff([count for _, count in sent]) > 0).all()
    assert len({count >> 16 for _, count in sent}) >= 13
    assert "text" in scanned(node, 8)[-1]


def test_flashing_again_starts_the_count_under_another_address(tmp_path):
    built = jounce.build("starter", tmp_path, board="microbit-v2", link="ble")
    node = open_board("microbit-v2", built.elf)
    before = counts(node, 3)
    node.load(built.elf)
    after = counts(node, 3)
    assert before[0][1] == after[0][1]
    assert before[0][0] != after[0][0]
