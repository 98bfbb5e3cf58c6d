"""Starting the studio's server, and the browser."""

import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn

from jounce.data.options import ReadOptions
from jounce.errors import JounceError
from jounce.files.paths import reason
from jounce.studio.project import Project
from jounce.studio.routes import application
from jounce.studio.security import Guard

_LOOPBACK = "127.0.0.1"
_USUAL_PORTS = range(20_000, 30_000)


def serve(
    data: str,
    reading: ReadOptions,
    port: int | None,
    browse: bool,
    ready: Callable[[str], None],
    board_ports: Sequence[str] = (),
) -> None:
    """Run until Ctrl-C. `ready` is given the address, with its token."""
    project, token = Project(data, reading, board_ports), secrets.token_urlsafe(24)
    with (
        _stopping_cleanly(),
        _listener(port, project) as listener,
        application(project) as app,
        tempfile.TemporaryDirectory(prefix="jounce-") as private,
    ):
        # Or the body of each answer waits 40 ms for the browser to acknowledge its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        ready(address := f"http://{_LOOPBACK}:{port}/?token={token}")
        if browse:
            # On the browser's command line, other users of the machine could read the token.
            page = Path(private, "studio.html")
            page.write_text(f'<meta http-equiv="refresh" content="0;url={address}">')
            threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
        config = uvicorn.Config(
            Guard(app, port, token),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([listener])


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Closing the terminal, or `kill`, acts as Ctrl-C does, so that a recording is finished."""
    known = [getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
    fatal = [each for each in known if each and signal.getsignal(each) is signal.SIG_DFL]
    for each in fatal:
        signal.signal(each, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        yield
    finally:
        for each in fatal:
            signal.signal(each, signal.SIG_DFL)


def _listener(port: int | None, project: Project) -> socket.socket:
    if port is None:
        # A browser keeps unsaved edits by port, so a study gets the same one each time.
        with suppress(OSError):
            usual = _USUAL_PORTS[int(project.id, 16) % len(_USUAL_PORTS)]
            return socket.create_server((_LOOPBACK, usual))
    try:
        return socket.create_server((_LOOPBACK, port or 0))
    except OSError as error:
        raise JounceError(
            f"Cannot listen on port {port}: {reason(error).partition(' (while')[0]}. "
            "Name another with --listen, or leave it out.",
            "port_in_use",
            "listen",
        ) from error
