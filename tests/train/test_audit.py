"""Finding what would mislead in a data set."""

import numpy as np
import pytest

import jounce
from jounce.data.write import write_recording
from support.needs import need_data
from support.spoiling import spoil

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
SIX = ["walking", "upstairs", "downstairs", "sitting", "standing", "lying"]


def people_with(kind, result):
    return {each["people"][0] for each in result["findings"] if each["kind"] == kind}


@pytest.fixture(scope="module")
def hapt():
    return jounce.load_data(need_data("hapt.zip"), classes=SIX)


@pytest.mark.parametrize(
    ("seed", "shift_s", "turn"), [(0, 10, (-1, -1, 1)), (4, -10, (1, -1, -1)), (8, 35, (-1, 1, -1))]
)
def test_every_spoiling_of_hapt_is_found(seed, shift_s, turn, hapt):
    spoilt = spoil(hapt, seed, shift_s, turn)
    result = jounce.evaluate(spoilt.data, "basic").to_json()
    (shift,) = result["shifts"]
    assert (shift["recording"], shift["shift_s"]) == (
        spoilt.shifted,
        pytest.approx(-shift_s, abs=1),
    )
    assert people_with("calibration", result) == {spoilt.scaled}
    # Three people really wore it on the other side in one session.
    assert people_with("orientation", result) - {"9", "10", "16"} == {spoilt.turned}
    assert sum(map(spoilt.is_swapped, result["suspects"][:10])) >= 4
    lengths = [each["end_s"] - each["start_s"] for each in result["suspects"]]
    assert lengths == sorted(lengths, reverse=True)


@pytest.mark.parametrize("name", ["hapt.zip", "motionsense.zip"])
def test_sound_sets_raise_no_shift_scale_or_copy(name):
    result = jounce.evaluate(jounce.load_data(need_data(name)), "basic").to_json()
    assert result["shifts"] == []
    assert {each["kind"] for each in result["findings"]} <= {"orientation"}


def test_the_advice_mends_a_shift_and_the_report_shows_it(hapt, cli, tmp_path):
    spoilt = spoil(jounce.combine(hapt.recordings[:18]), seed=1)
    for recording in spoilt.data:
        write_recording(recording, tmp_path / f"{recording.name}.csv")
    asked, page = ("evaluate", tmp_path, "--recipe", "basic"), tmp_path / "report.html"
    shown = cli(*asked, "--report", page).out
    assert "Labels to check" in shown
    offset = shown.partition("--label-offset '")[2].partition("'")[0]
    assert offset.startswith(f"{spoilt.shifted}=-")
    assert cli(*asked, "--label-offset", offset, "--json").json["shifts"] == []
    for words in ("s late", ">moved<", "g at rest", "another way round", "sure is wrong"):
        assert words in page.read_text()


def test_a_trimmed_and_rounded_copy_is_found(hapt):
    first, second = hapt.recordings[0], hapt.recordings[2]
    part = first.segments[0].samples[1234:5000].astype(np.float64).round(6)
    copy = jounce.from_array(part * 9.80665, 50, subject="other", name="copy", unit="m/s2")
    (finding,) = jounce.combine([first, second, copy]).findings
    assert (finding.kind, finding.recordings) == ("copy", ("copy", first.name))
