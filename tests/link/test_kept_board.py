"""A virtual board that keeps its flash between commands, and so takes each of them."""

import pytest

import jounce
from jounce.link.opening import open_port
from jounce.link.session import Session
from jounce.state import state_folder
from support.models import small_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


def refusal(function, *arguments, **options):
    with pytest.raises(jounce.JounceError) as refused:
        function(*arguments, **options)
    return refused.value.code


@pytest.mark.exhaustive
@pytest.mark.parametrize("board", ["microbit-v2", "telosb"])
def test_it_keeps_its_firmware_its_calibration_and_its_log(board, tmp_path):
    port, model = f"sim://{board}?keep=keeps", small_model()
    assert refusal(jounce.capture, port, tmp_path / "a.csv") == "nothing_recorded"
    jounce.flash(board=board, port=port)
    assert refusal(jounce.verify, model, port=port) == "wrong_model"
    jounce.calibrate(port, quick=True)
    flashed = jounce.flash(model, board=board, port=port, log="labels", link="serial")
    with open_port(port) as opened:
        assert (flashed.calibration, bool(Session(opened).read_calibration())) == ("restored", True)
    assert jounce.capture(port, tmp_path / "a.csv", model=model, seconds=20).windows > 5
    assert refusal(jounce.flash, board=board, port=port) == "flash_would_lose_data"
    assert sum(jounce.download(port, tmp_path / "log").seconds.values()) > 15
    assert jounce.flash(board=board, port=port).calibration == "restored"


def test_it_is_one_board_that_one_program_holds():
    port = "sim://microbit-v2?keep=held"
    jounce.flash(board="microbit-v2", port=port)
    assert refusal(jounce.flash, board="telosb", port=port) == "wrong_board"
    with open_port(port):
        assert refusal(jounce.calibrate, port) == "cannot_open_port"
        assert refusal(jounce.flash, board="microbit-v2", port=port) == "flash_would_lose_data"
    file = state_folder("virtual-boards") / "microbit-v2-held.npz"
    file.write_bytes(file.read_bytes()[:500])
    assert refusal(jounce.calibrate, port) == "damaged_file"


@pytest.mark.parametrize("query", ["keep=../x", "keep=a&link=radio", "keep", "keep=" + "a" * 300])
def test_a_bad_name_is_refused(query):
    assert refusal(jounce.calibrate, f"sim://telosb?{query}") == "bad_value"
