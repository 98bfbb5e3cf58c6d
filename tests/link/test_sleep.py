"""Nodes that sleep: what they draw, when they sample, and how they are reached."""

from itertools import groupby

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.plan import plan_sensing
from jounce.hardware.boards import BOARDS
from jounce.hardware.sensors import SENSORS
from jounce.link.capture.run import Capture
from jounce.link.messages import Decision, SensorState, Status
from jounce.link.node_stream import Block
from jounce.link.opening import open_port
from jounce.link.session import Session
from jounce.link.verify.run import verify_port
from jounce.link.virtual_port import VirtualPort
from jounce.sim.battery import mean_currents
from support.images import PAIRS, on_the_air, start
from support.logs import WORN_SENSORS, Numbering
from support.models import synthetic_recording
from support.nodes import events

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
WITH_FIFO = [("telosb", "mma8451"), ("telosb", "adxl345-spi"), ("microbit-v2", "lsm303agr")]


def starter():
    return jounce.load_model("starter")


def own_ua(node, seconds):
    before = node.power_states()
    node.run(seconds)
    currents = mean_currents(node, before)
    return 1000 * sum(each.ma for state, each in currents.items() if state != "board")


@pytest.mark.exhaustive("*v2-*-ble-*", "telosb-*")
@pytest.mark.parametrize(
    ("board", "sensor", "link", "most_ua"),
    [
        ("microbit-v2", "lsm303agr", "none", 50),
        ("microbit-v2", "lsm303agr", "ble", 90),
        ("microbit-v1", "mma8653", "none", 60),
        ("microbit-v1", "lsm303agr", "none", 60),
        ("telosb", "mma8451", "none", 100),
    ],
)
def test_the_cable_finds_a_sleeping_node_which_then_sleeps_again(board, sensor, link, most_ua):
    named = {"fitted" if board == "microbit-v1" else "sensor": sensor}
    node = start(board, starter().pipeline, log="labels", link=link, **named)
    node.run(5)
    node.unplug()
    assert own_ua(node, 16) < most_ua
    assert not node.uart_read()
    assert Session(VirtualPort(node)).hello().sensor_id == SENSORS[sensor].id
    assert own_ua(node, 2) > 140
    node.unplug()
    node.run(11)
    assert own_ua(node, 16) < most_ua
    assert (node.hazards, node.resets) == ([], ["power"])


@pytest.mark.exhaustive("telosb-mma8451", "*v2-lsm303agr")
@pytest.mark.parametrize(("board", "sensor"), PAIRS)
def test_a_node_that_logs_passes_verify_with_any_sensor(board, sensor):
    port = f"sim://{board}?log=labels&sensor={sensor}"
    with open_port(port, starter().pipeline) as opened:
        result = verify_port(starter(), synthetic_recording(5), opened)
        assert (result.passed, result.reported.samples_lost) == (True, 0)
        assert opened.board.hazards == []
        assert opened.board.peak_stack_bytes < BOARDS[board].firmware.stack_bytes + 400


@pytest.mark.exhaustive
@pytest.mark.parametrize(("board", "sensor"), WITH_FIFO)
@pytest.mark.parametrize(
    ("wired", "error", "most_s"), [(True, 0.08, 0.0005), (False, -0.03, 0.004)]
)
def test_samples_from_a_fifo_have_their_own_times(board, sensor, wired, error, most_s):
    virtual = {"motion": (motion := Numbering()), "sensor_clock_error": error}
    node = start(board, log="raw", sensor=sensor, virtual=virtual)
    if not wired:
        idle = node.sensor.pin_level() if sensor != "mma8451" else 1
        node.sensor.pin_level = lambda: idle
    node.run(3)
    blocks = events(node, 6, Block)
    true_s = [motion.times_s[motion.numbers(each.rows)[-1]] for each in blocks]
    assert np.ptp(np.array([each.tick for each in blocks]) / 32768 - true_s) < most_s
    assert len(blocks) > 60
    assert not any(each.lost_before for each in blocks)


def test_an_overflowing_fifo_is_counted_as_a_loss():
    node = start("microbit-v2", log="raw", virtual={"motion": (motion := Numbering())})
    node.run(3)
    node.chip.alarm(lambda: node.chip.stall(1.5)).after(3)
    blocks = events(node, 6, Block)
    assert 30 < sum(each.lost_before for each in blocks) < 70
    assert np.ptp([motion.numbers(each.rows)[0] - each.first for each in blocks]) <= 1


@pytest.mark.parametrize("board", BOARDS)
def test_a_sleeping_node_recovers_from_faults_of_its_sensor(board):
    node = start(board, starter().pipeline, log="labels", sensor=WORN_SENSORS[board])
    faults = [node.hang_i2c, *([node.lock_up_twi] if board != "telosb" else [])]
    for fault in faults:
        node.run(3)
        fault()
    node.run(3)
    node.sensor.stalled = True
    assert events(node, 5, Status)[-1].sensor_state == SensorState.SILENT
    node.sensor.stalled = False
    status = events(node, 5, Status)[-1]
    assert (status.sensor_state, status.bus_recoveries) == (SensorState.WORKING, len(faults))
    assert node.resets == ["power"]


@pytest.mark.exhaustive
@pytest.mark.parametrize("board", ["microbit-v1", "microbit-v2"])
def test_the_rtc_is_calibrated_and_passes_its_wrap(board):
    node = start(board, log="raw", sensor="adxl345", rate=6.25, virtual={"clock_error": 250e-6})
    node.run(505)
    session = Session(VirtualPort(node))
    session.hello()
    heard = [each for _ in range(700) for each in session.poll(0.02)]
    last = [each for each in heard if isinstance(each.message, Status)][-1]
    assert last.message.now > 1 << 24
    assert last.message.now / 32768 == pytest.approx(last.time_s * 1.00025, abs=0.03)
    assert last.message.samples_dropped == 0


@pytest.mark.parametrize(
    ("options", "rate_hz", "conversions_hz"),
    [
        ({"log": "labels"}, 12.5, [25, 12.5]),
        ({"link": "radio", "send": "changes", "sensor": "lsm6ds3tr-c"}, 26, [26]),
        ({"log": "labels", "full_rate": True}, 50, [50, 50]),
        ({"log": "raw"}, 50, [50, 50]),
        ({"link": "radio", "send": "labels"}, 50, [50, 50]),
    ],
)
def test_the_sensor_runs_no_faster_than_is_needed(options, rate_hz, conversions_hz):
    plan = plan_sensing(starter().pipeline, FirmwareOptions("microbit-v1", **options))
    assert plan.rate_millihz == plan.group.input_rate_millihz == 1000 * rate_hz
    assert [each.rate_millihz / 1000 for each in plan.setups] == conversions_hz


def test_pairs_are_averaged_so_that_quick_movement_does_not_look_slow():
    def humming(seconds):
        return 0.5 * np.sin(2 * np.pi * 11.5 * seconds), 0, 1

    node = start("microbit-v2", starter().pipeline, log="labels", virtual={"motion": humming})
    assert np.vstack([each.rows for each in events(node, 5, Block)])[4:, 0].std() < 60


@pytest.mark.exhaustive("microbit-v2")
@pytest.mark.parametrize("board", ["telosb", "microbit-v2"])
def test_changes_arrive_through_loss_with_a_heartbeat(board, tmp_path):
    options = {"link": "radio", "send": "changes", "sensor": WORN_SENSORS[board]}
    port = on_the_air(board, [node := start(board, starter().pipeline, **options)], loss=0.3)
    Capture(port, tmp_path / "a.csv", seconds=58).run()
    labels = pd.read_csv(tmp_path / "a.decisions.csv").label
    assert [label for label, _ in groupby(labels)][:6] == ["still", "walking", "running"] * 2
    assert len(labels) < 16
    node.sensor.motion, port.air.loss = lambda seconds: (0, seconds % 1 / 100, 1), 0
    port.read(10)
    decisions = [each for each in Session(port).poll(60) if isinstance(each.message, Decision)]
    assert len(decisions) == 4
