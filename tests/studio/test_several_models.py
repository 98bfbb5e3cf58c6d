"""Several models in the studio: choosing, measuring, flashing, watching and training beside."""

import re
import shlex

import pandas as pd
import pytest
from playwright.sync_api import expect

import jounce
from jounce.link.virtual_port import open_virtual_port
from support.cables import PluggedNode
from support.models import jolt_model, small_model
from support.studio import eventually
from support.studio_models import PATIENCE_MS, download

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::jounce.JounceWarning")]


@pytest.fixture
def folder(folder):
    (folder / "walk.labels.csv").write_text("start,end,label\n0,20,still\n20,40,shake\n")
    (folder / "models").mkdir()
    jolt_model().save(folder / "models/my jolts.json")
    small_model(rate_hz=25).save(folder / "models/slow.json")
    small_model().save(folder / "models/spare.json")
    return folder


def test_from_a_choice_of_models_to_a_board_that_runs_them(
    folder, serve, visit, axe, cli, tmp_path
):
    def click(name, role="button"):
        page.get_by_role(role, name=name).last.click()

    page = visit(serve(folder))
    page.get_by_role("link", name="Model", exact=True).click()
    click("Combine models", "link")
    for name in ("starter", "steps", "my jolts", "slow"):
        page.get_by_role("checkbox", name=name).check()
    expect(page.get_by_role("checkbox", name="spare")).to_be_disabled()
    page.get_by_role("checkbox", name="slow").uncheck()
    click("Measure")
    together = page.get_by_role("row", name="Together")
    expect(together).to_be_visible(timeout=PATIENCE_MS)
    command = shlex.split(page.locator(".command code").first.inner_text())[1:]
    expect(together).to_contain_text(f"{cli(*command, '--json').json['flash_bytes']:,} B")
    assert axe(page) == []
    assert "MODEL_MY_JOLTS_INDEX" in (download(page, "C", tmp_path) / "model.h").read_text()

    click("flash it and watch it run", "link")
    click("Virtual micro:bit v2")
    expect(page.locator("dialog :checked[type=checkbox]")).to_have_count(3)
    assert axe(page) == []
    page.locator("dialog").get_by_role("button", name="Flash").click()
    click("Verify it")
    expect(page.get_by_text("The board agrees with the host")).to_be_visible(timeout=PATIENCE_MS)
    expect(page.locator(".answers h2")).to_have_text(["starter", "steps", "my_jolts"])
    click("Start recording")
    expect(page.get_by_role("group", name="steps")).to_contain_text("The board is")
    expect(page.locator(".figures")).to_contain_text(re.compile(r"(\d+) of \1answers agree"))
    assert axe(page) == []
    click("Stop recording")
    expect(page.locator(".outcome")).to_contain_text("steps: ")
    (path,) = folder.glob("*.models/steps.decisions.csv")
    assert set(pd.read_csv(path).label) <= {*jounce.load_model("steps").classes, "unknown"}
    click("Recordings", "link")
    expect(page.locator("tbody a")).to_have_count(2)


def test_a_boards_models_are_recognised_even_at_another_rate(folder, serve, visit):
    url = f"sim://microbit-v2?model=steps,{folder / 'models/slow.json'}"
    with PluggedNode(open_virtual_port(url).board) as node:
        page = visit(serve(folder, "--port", node.port))
        page.get_by_role("link", name="Live").click()
        page.get_by_role("button", name=node.port).click()
        expect(page.get_by_role("button", name="Models: steps, slow")).to_be_visible()
        expect(page.locator(".figures")).to_contain_text(re.compile(r"(\d+) of \1answers agree"))


def test_the_form_trains_beside_the_chosen_models(folder, serve, visit):
    page = visit(serve(folder))
    page.get_by_role("link", name="Model", exact=True).click()
    page.locator(".shelf").get_by_role("link", name="Train a model").click()
    for name in ("my jolts", "starter"):
        page.get_by_role("checkbox", name=name).check()
    expect(page.locator(".command")).to_contain_text(re.compile(r"--beside '.*jolts.json,starter'"))
    page.get_by_role("radio", name="Quick look").check()
    page.get_by_role("button", name="Train", exact=True).click()
    expect(page.locator(".parts")).to_be_visible(timeout=PATIENCE_MS)
    notes = jounce.load_model(folder / "models/model-1.json").training.notes
    assert f"beside {jolt_model().hash}, {jounce.load_model('starter').hash}" in " ".join(notes)


def test_a_downloaded_log_names_each_model(folder, serve):
    def run(route, **fields):
        server.post(route, **fields)
        eventually(lambda: "progress" not in server.get("live")["task"])
        task = server.get("live")["task"]
        assert task["problem"] is None
        return task

    server = serve(folder)
    port = next(e["name"] for e in server.get("ports")["ports"] if "microbit-v2?" in e["name"])
    server.post("connect", port=port, models=[], options={})
    options = {"log": "labels", "link": "serial"}
    run("flash", models=["starter", "steps"], board="microbit-v2", options=options)
    server.post("record", name="a", labelling={"keys": ["walking"], "prompt_seconds": "30"})
    eventually(lambda: server.get("live")["capture"])
    run("hurry", is_on=True)
    task = run("download", name="log", erase=False)
    shown = str([task["lines"], task["figures"]])
    assert ("starter" in shown, "steps" in shown) == (True, True)
    assert {row["state"] for row in server.study()["rows"].values()} == {"ready"}
