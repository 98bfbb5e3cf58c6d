"""Driving the studio's Model screen in a browser."""

import zipfile

from playwright.sync_api import expect

PATIENCE_MS = 300_000


def start_training(page, task="states", board="microbit-v2"):
    """Fill in the form for a quick search, and send it."""
    page.get_by_role("link", name="Model", exact=True).click()
    page.locator(".shelf").get_by_role("link", name="Train a model").click()
    page.get_by_role("radio", name=task.title()).check()
    page.locator("main").get_by_label("Board").select_option(board)
    page.get_by_role("radio", name="Quick look").check()
    page.get_by_role("button", name="Train", exact=True).click()
    expect(page.locator(".run")).to_be_visible()


def train_in_page(page, task="states", board="microbit-v2"):
    """Train a model, and stop before it is scored. Returns its name."""
    start_training(page, task, board)
    expect(page.locator(".parts")).to_be_visible(timeout=PATIENCE_MS)
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.locator(".run")).to_have_count(0)
    return page.locator("h1").inner_text()


def open_tab(page, title):
    page.locator(".parts").get_by_role("link", name=title).click()


def download(page, name, folder):
    """Press "Download the NAME". Returns the file, or the folder that its zip holds."""
    with page.expect_download(timeout=PATIENCE_MS) as pending:
        page.get_by_text(f"Download the {name}", exact=True).click()
    pending.value.save_as(path := folder / pending.value.suggested_filename)
    if path.suffix != ".zip":
        return path
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    return path.with_suffix("")
