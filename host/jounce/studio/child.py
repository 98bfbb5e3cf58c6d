"""Work in a child process, which leaves the server free to answer and ends when the server does.

The child is sent a generator function, and sends back what it yields and its progress. A byte on
its standard input asks it to stop. The system closes that pipe however the server ends.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any, cast

from jounce.errors import JounceError
from jounce.progress import Cancelled, watching

_CLEAN_UP_S = 8


class Child:
    def __init__(self, work: Callable[[], Iterator[Any]]) -> None:
        # -P keeps Python files in the user's folder from being imported. In a session of its own,
        # the child gets no Ctrl-C from the terminal, and is ended by the server.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._input = cast(IO[bytes], self._process.stdin)
        self._send(pickle.dumps(work))

    def messages(self) -> Iterator[Any]:
        """Each `Progress`, and all that the work yields. What it raised is raised here."""
        with self._process, suppress(EOFError, pickle.UnpicklingError):
            while (message := pickle.load(cast(IO[bytes], self._process.stdout))) is not None:
                if isinstance(message, BaseException):
                    raise message
                yield message
            return
        text = "The system ended the work, most likely for want of memory."
        raise JounceError(text, "no_memory")

    def stop(self) -> None:
        """The work gets a `Cancelled`, and may still yield after that."""
        self._send(b"x")

    def end(self) -> None:
        with suppress(OSError):
            self._input.close()

    def _send(self, content: bytes) -> None:
        with suppress(OSError, ValueError):  # It has ended already.
            self._input.write(content)
            self._input.flush()


class _Orders:
    """The flag by which the server stops the work."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._is_stopped = self._is_abandoned = False
        threading.Thread(target=self._listen, args=[pipe], daemon=True).start()

    def is_set(self) -> bool:
        if self._is_abandoned and not sys.exception():
            sys.exit()  # Unlike a cancel, this makes no model that nobody would get.
        return self._is_stopped

    def _listen(self, pipe: IO[bytes]) -> None:
        while pipe.read(1):
            self._is_stopped = True
        self._is_abandoned = True
        time.sleep(_CLEAN_UP_S)
        os._exit(1)


def _main() -> None:
    # The pipes move aside, so that nothing that the work prints or starts can use them.
    orders, answers = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: PTH123, SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    work, cancel = pickle.load(orders), _Orders(orders)

    def send(message: object) -> None:
        with suppress(OSError):  # The server has ended.
            answers.write(pickle.dumps(message))
            answers.flush()

    try:
        with watching(send, cancel):
            for message in work():
                send(message)
    except Cancelled:
        send(Cancelled())
    except JounceError as error:
        send(JounceError(str(error), error.code, error.option))
    except Exception as error:
        traceback.print_exc()
        text = f"jounce failed with {type(error).__name__}. The studio's terminal has the details."
        send(JounceError(text, "bug"))
    send(None)


if __name__ == "__main__":
    _main()
