"""What a node must not lose: labels in a download or a full log, and events in a power cut."""

import json
import re

import pandas as pd
import pytest

import jounce
from jounce.link.download import download_port
from jounce.link.log.transfer import NodeLog
from jounce.link.messages import LogState
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort
from jounce.progress import watching
from support.images import start
from support.logs import SECTOR, contents_of, log_state, shrink_log, skip_to, starter, worn
from support.models import jolt_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
slow = pytest.mark.slow
EDGES = "start_time", "end_time"


def dawdling(node, seconds):
    """A slow PC, which lets the node run on as each stage of a download begins."""
    begun = set()

    def dawdle(progress):
        if progress.stage not in begun:
            begun.add(progress.stage)
            node.run(seconds)

    return watching(dawdle)


def labelled(*folders):
    """The start and the end of each bout, in seconds since 1970."""
    bouts = pd.concat([pd.read_csv(each / "bouts.csv") for each in folders])
    return [bouts[edge].map(pd.Timestamp).map(pd.Timestamp.timestamp).to_numpy() for edge in EDGES]


@pytest.mark.parametrize(
    ("board", "sensor", "log"),
    [
        ("telosb", "mma8451", "labels"),
        ("microbit-v2", "mpu6050", "labels"),
        pytest.param("telosb", "mma7260q", "raw", marks=slow),
        pytest.param("microbit-v1", "mma8653", "raw", marks=slow),
        pytest.param("microbit-v2", "lsm303agr", "raw", marks=slow),
    ],
)
def test_labels_have_no_gap_over_a_download_and_an_erase(board, sensor, log, tmp_path):
    port = worn(board, starter(), 8, log=log, sensor=sensor)
    node = port.board

    with dawdling(node, 2):
        download_port(port, tmp_path / "a")
    if board == "telosb":
        node.storage.memory[SECTOR : 4 * SECTOR] = 0  # so that the erase takes some seconds
    node.run(4)
    with dawdling(node, 2):
        first = download_port(port, tmp_path / "a", erase=True)
    node.run(4)
    second = download_port(port, tmp_path / "b")
    starts, ends = labelled(tmp_path / "a", tmp_path / "b")
    assert starts[1:] == pytest.approx(ends[:-1], abs=0.2)
    assert ends[-1] - starts[0] > node.time_s - 6
    assert (first.gaps, second.gaps, first.uncertain_s, second.uncertain_s) == (0, 0, 0, 0)


@slow
def test_labels_wait_while_a_log_that_wraps_is_read(tmp_path):
    node = start("microbit-v1", starter(), log="raw", wrap=True)
    shrink_log(node, 4)
    (port := VirtualPort(node)).send_away(40)
    with dawdling(node, 3):
        download_port(port, tmp_path)
    node.run(3)
    download_port(port, tmp_path)
    starts, ends = labelled(tmp_path)
    assert starts[1:] == pytest.approx(ends[:-1], abs=0.2)
    assert ends[-1] == pytest.approx(port.unix_s, abs=4)


@pytest.mark.parametrize("board", ["microbit-v2", pytest.param("telosb", marks=slow)])
def test_an_event_is_in_flash_within_three_seconds(board):
    def motion(seconds):
        return 0, seconds % 1 / 50, 1.9 if 9 < seconds < 23 and seconds % 5 < 0.1 else 1

    port = worn(board, jolt_model().pipeline, log="labels", virtual={"motion": motion})
    port.board.run_until(23)
    port.board.power_cycle()
    assert [each.label for each in contents_of(port).answers[0].bouts] == ["jolt"] * 3


def test_labels_go_on_when_the_samples_have_filled_their_room(tmp_path):
    node = start("microbit-v2", starter(), log="raw")
    shrink_log(node, 2)
    (port := VirtualPort(node)).send_away(45)
    assert log_state(port) == LogState.SAMPLES_FULL
    with pytest.warns(jounce.JounceWarning, match="logs only labels"):
        result = download_port(port, tmp_path)
    assert (result.full, result.gaps, result.samples < 50 * 35) == (True, 0, True)
    assert sum(result.seconds.values()) > 43
    stopped = json.loads((tmp_path / "download.json").read_text())["download"]["stopped"]
    assert list(stopped) == ["samples"]
    with pytest.warns(jounce.JounceWarning, match="full of samples at .* only labels after that"):
        assert jounce.summary(tmp_path).days.worn_s.sum() > 43


@slow
def test_a_telosb_keeps_two_sectors_for_labels():
    port = worn("telosb", starter(), 2, log="raw")
    skip_to(port.board, block=12, used=SECTOR - 1500)
    assert log_state(port) == LogState.RUNNING
    port.board.run(12)
    assert log_state(port) == LogState.SAMPLES_FULL


def test_build_says_how_long_a_log_lasts(cli, tmp_path):
    """A v2 leaves its log about 119 pages, of which 15 are for labels. 50 Hz takes 150 B/s."""
    built = cli("build", "starter", "--board", "microbit-v2", "--log", "raw", "-o", tmp_path).out
    assert re.search(r"about 4[678] minutes of samples, and 7 days of labels", built)


def test_a_block_that_is_begun_during_a_download_is_not_taken_for_a_hidden_one():
    (session := Session(port := worn("microbit-v1", log="raw"))).hello()
    log = NodeLog.open(session)
    port.board.run(9)
    assert not log.has_unseen_blocks()
    assert log.status.sequence > 0


@slow
def test_a_node_that_is_busy_with_its_fifo_can_still_be_downloaded():
    """It reads 16 samples every 40 ms, and loses what comes by the cable meanwhile."""
    for seconds in (1, 1.01, 1.02, 1.03):
        port = worn("microbit-v2", seconds=seconds, log="raw", sensor="adxl345", rate=400)
        assert contents_of(port).samples
