"""The studio answers only its own user's page, and touches nothing outside its folder."""

import http.client
import json
import stat
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import psutil
import pytest

from jounce.studio import run
from jounce.studio.routes import SCREENS
from support.studio import Server, eventually, mark, saved, write_recording
from support.videos import video_of_kind

ROUTES = [e.split("_", 1) for kind in SCREENS for e in dir(kind) if e.startswith(("get_", "post_"))]


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    top = tmp_path_factory.mktemp("safety")
    for name in ("study/walk", "study/linked", "private/secret"):
        write_recording(top / f"{name}.csv", seed=len(name))
    study, secret = top / "study", video_of_kind(top / "private", "plain.mp4")
    video_of_kind(study, "plain.mp4")
    (study / "page.html").write_text("<script>alert(1)</script>")
    (study / "page.mp4").write_text("<script>alert(1)</script>")
    (study / "list.mp4").write_text(f"ffconcat version 1.0\nfile '{secret}'\n")
    (study / "escape.mp4").symlink_to(secret)
    (study / "escape.csv").symlink_to(top / "private/secret.csv")
    (top / "private/theirs.csv").write_text("start,end,label\n")
    (study / "linked.labels.csv").symlink_to(top / "private/theirs.csv")
    (study / "walk.labels.csv").write_text("start,end,label\n")
    (study / "walk.labels.json").write_text(json.dumps({"videos": [{"path": str(secret)}]}))
    return top


@pytest.fixture(scope="module")
def server(place):
    yield (server := Server(place / "study"))
    server.kill()


def ask(server, path, method="GET", body=None, **headers):
    """With the path exactly as it is written, and no cookie but the one that is given."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request(method, path, body, headers)
    answer = connection.getresponse()
    answer.read()
    connection.close()
    return answer


def cookie(server):
    return f"jounce-{server.port}={server.token}"


def test_no_two_screens_claim_one_route():
    assert len({tuple(each) for each in ROUTES}) == len(ROUTES)


def test_it_listens_on_loopback_only(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_without_the_token_every_route_is_refused(server):
    paths = [("GET", "/"), ("GET", "/main.js"), ("GET", "/nothing"), ("OPTIONS", "/api/labels")]
    for method, path in [*paths, *((m.upper(), f"/api/{name}") for m, name in ROUTES)]:
        assert ask(server, path, method).status == 401
        assert ask(server, f"{path}?token=%C3%A9{server.token}", method).status == 401
        assert ask(server, path, method, Cookie=f"jounce-1={server.token}").status == 401


def test_the_token_gives_a_private_cookie_and_strict_headers(server):
    answer = ask(server, f"/?token={server.token}")
    assert answer.headers["Set-Cookie"] == f"{cookie(server)}; Path=/; HttpOnly; SameSite=Strict"
    assert answer.headers["X-Content-Type-Options"] == "nosniff"
    assert "default-src 'self';" in answer.headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in answer.headers["Content-Security-Policy"]
    assert not [name for name in answer.headers if name.lower().startswith("access-control")]
    assert "Set-Cookie" not in ask(server, "/").headers


def test_a_foreign_host_or_origin_is_refused_even_with_the_cookie(server):
    def status(**headers):
        return ask(server, "/api/cancel", "POST", body, Cookie=cookie(server), **headers).status

    body = json.dumps({"name": "walk", "video": ""})
    assert status(Origin=server.root) == 200
    assert status(Host=f"elsewhere.example:{server.port}") == 403
    for origin in ("http://elsewhere.example", f"http://127.0.0.1:{server.port + 1}", "null"):
        assert status(Origin=origin) == 403


def test_no_request_can_name_a_file(server, place):
    for path in ("/../routes.py", "/%2e%2e/routes.py", "/page.html", f"/{place}/study/walk.csv"):
        assert ask(server, path, Cookie=cookie(server)).status == 404
    for name in ("plain.mp4", "../private/plain.mp4", str(place / "private/plain.mp4")):
        assert server.request("GET", "media", video=name).json()["code"] == "no_such_video"
    assert server.request("GET", "labels", name="../private/secret").status_code == 409
    assert server.request("POST", "folder", path=str(place / "new")).status_code == 409
    answers = {"labels": str(place / "private")}
    assert server.request("POST", "settings", names=["walk"], answers=answers).status_code == 409
    assert not [*place.glob("new"), *place.glob("study/*.toml")]


def test_only_videos_within_the_folder_are_served(server):
    ids = {each["name"]: each["id"] for each in server.get("videos")}
    assert "escape.mp4" not in ids
    served = {name for name in ids if server.request("GET", "media", video=ids[name]).ok}
    assert served == {"plain.mp4"}
    (linked,) = server.get("labels", name="walk")["videos"]
    for method, route in (("GET", "media"), ("GET", "frames"), ("POST", "proxy")):
        assert server.request(method, route, video=linked).json()["code"] == "outside_folder"
    assert server.get("video", video=linked)["problem"]["code"] == "outside_folder"


def test_links_that_lead_outside_are_neither_read_nor_written(server, place):
    study = server.study()
    assert "escape" not in study["rows"]
    assert "escape.csv" in [each["file"] for each in study["passed_over"]]
    answer = server.request("POST", "labels", name="linked", edits=[{"add": [mark("a", 0, 1)]}])
    assert answer.json()["code"] == "outside_folder"
    assert saved(place / "private/theirs.csv") == []


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"[]",
        b'{"name": "walk"}',
        b'{"name": "walk", "edits": [{"add": [{"label": "a", "start": NaN, "end": 1}]}]}',
        b'{"name": "walk", "edits": [{"add": [{"label": "a", "start": 2, "end": 1}]}]}',
        b'{"name": "walk", "edits": [{"add": [{"label": "\\ud800", "start": 0, "end": 1}]}]}',
        b'{"name": "walk", "edits": [{"add": [{"label": "a", "start": 0, "end": 1}]},'
        b' {"videos": {"none": null}}]}',
        b'{"name": "walk", "edits": [{"add": [{"label": "a", "start": 0, "end": 1,'
        b' "extra": {"start": "7"}}]}]}',
    ],
)
def test_a_bad_edit_is_refused_whole(server, place, body):
    server.study()
    assert ask(server, "/api/labels", "POST", body, Cookie=cookie(server)).status in (400, 409)
    assert (
        saved(place / "study/walk.labels.csv") == server.get("labels", name="walk")["marks"] == []
    )


def test_the_browser_gets_the_token_through_a_private_file(folder, monkeypatch):
    opened, addresses = [], []

    def look(url):
        page = Path(url2pathname(urlparse(url).path))
        opened.append((url, page.read_text(), stat.S_IMODE(page.parent.stat().st_mode), page))

    monkeypatch.setattr("webbrowser.open", look)
    monkeypatch.setattr("uvicorn.Server.run", lambda *_: eventually(lambda: opened))
    run.serve(str(folder), {}, None, True, addresses.append)
    ((url, text, mode, page),) = opened
    assert ("token" in url, addresses[0] in text, mode, page.exists()) == (
        False,
        True,
        0o700,
        False,
    )


def test_a_port_in_use_is_named(server, place, cli):
    result = cli("studio", place / "study", "--listen", server.port, "--no-browser")
    assert (result.status, f"Cannot listen on port {server.port}" in result.err) == (2, True)
