from xml.etree import ElementTree

import numpy as np
import pytest


@pytest.fixture
def folder(table, tmp_path):
    table(
        "set/a.csv", label=np.repeat(["[bold]$x^$", "_\x07<b>", ""], [100, 50, 50]), subject="ann"
    )
    table("set/b.csv", times=np.r_[0:100, 200:300] / 50, label="[bold]$x^$", subject="bo")
    return tmp_path / "set"


def test_the_summary(folder, cli):
    found = cli("inspect", folder, "--json").json
    rows = np.concatenate(
        [
            np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))
            for path in folder.iterdir()
        ]
    )
    assert (found["samples"], found["rate_hz"], found["unit"]) == (400, 50, "g")
    assert found["mean_g"] == pytest.approx(rows.mean(axis=0), abs=1e-5)
    assert found["classes"]["[bold]$x^$"] == {"seconds": 6, "people": 2, "recordings": 2}
    assert found["people"]["ann"] == {"seconds": 4, "classes": 2, "recordings": 1}
    assert found["unlabelled_seconds"] == 1
    assert found["warnings"] == ["b: The recording is split at 1 gap, 2.02 s in all."]


def test_labels_stay_text_on_the_screen_and_in_the_plot(folder, cli, tmp_path):
    shown = cli("inspect", folder, "--plot", tmp_path / "plot.svg")
    assert shown.status == 0
    assert "[bold]$x^$" in shown.out
    assert "\x07" not in shown.out
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")
    assert "[bold]$x^$" in (tmp_path / "plot.svg").read_text()
    assert cli("inspect", folder, "--plot", tmp_path / "plot.doc").status == 2
