"""The server's routes: the page's files, and the methods of each screen."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict
from pathlib import Path

from pydantic import ConfigDict, ValidationError, validate_call
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from jounce.errors import JounceError
from jounce.studio.jobs import BusyError, problem_json
from jounce.studio.project import Project
from jounce.studio.screens.guesses import GuessesScreen
from jounce.studio.screens.label import LabelScreen
from jounce.studio.screens.live import LiveScreen
from jounce.studio.screens.model import ModelScreen
from jounce.studio.screens.recordings import RecordingsScreen
from jounce.studio.screens.screen import Screen
from jounce.studio.screens.video import VideoScreen
from jounce.studio.workspace import Workspace
from jounce_codegen.errors import first_problem

SCREENS: list[type[Screen]] = [
    RecordingsScreen,
    LabelScreen,
    GuessesScreen,
    VideoScreen,
    ModelScreen,
    LiveScreen,
]
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_TYPES |= {".svg": "image/svg+xml"}
"""Windows takes these from its registry, where they are often wrong."""


@contextmanager
def application(project: Project) -> Iterator[Starlette]:
    """Only the page's own files have routes, so no request can name a path."""
    files = {f"/{each.relative_to(_PAGE).as_posix()}": each for each in _PAGE.rglob("*")}
    files["/"] = files.pop("/index.html")
    routes = [_file_route(path, file) for path, file in files.items() if file.suffix in _TYPES]
    with ExitStack() as stack:
        studio = stack.enter_context(closing(Workspace(project)))
        for kind in SCREENS:
            screen = stack.enter_context(closing(kind(studio)))
            for name in dir(kind):
                method, _, path = name.partition("_")
                if method in ("get", "post"):
                    routes.append(_api_route(method.upper(), path, getattr(screen, name)))
        yield Starlette(routes=routes)


def _file_route(path: str, file: Path) -> Route:
    async def endpoint(_: Request) -> Response:
        return FileResponse(file, media_type=_TYPES[file.suffix])

    return Route(path, endpoint)


def _api_route(method: str, path: str, function: Callable[..., object]) -> Route:
    checked = validate_call(config=ConfigDict(allow_inf_nan=False))(function)

    def answer(query: dict[str, str], body: bytes) -> Response:
        try:
            fields = json.loads(body) if body else {k: query[k] for k in query if k != "token"}
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            return _json(problem_json("The request is not a JSON object."), 400)
        try:
            result = checked(**fields)
        except BusyError as busy:
            return _json(asdict(busy.progress), 202)
        except ValidationError as error:
            return _json(problem_json(f"The request does not fit: {first_problem(error)}."), 400)
        except (JounceError, OSError) as error:
            return _json(problem_json(error), 409)
        if isinstance(result, bytes):
            return Response(result, media_type="application/octet-stream")
        return result if isinstance(result, Response) else _json(result, 200)

    async def endpoint(request: Request) -> Response:
        return await run_in_threadpool(answer, dict(request.query_params), await request.body())

    return Route(f"/api/{path}", endpoint, methods=[method])


def _json(value: object, status: int) -> Response:
    # Escaped to ASCII, since a file's name need not be valid Unicode.
    return Response(json.dumps(value), status, media_type="application/json")
