"""The warnings of the command that is running."""

import sys

from jounce.errors import JounceWarning


class WarningLog:
    """Prints each distinct warning once, without Python's file and line, and keeps its cases."""

    def __init__(self) -> None:
        self._printed: set[str] = set()
        self.cases: dict[str, None] = {}

    def __call__(self, message: Warning | str, *_where: object, **_more: object) -> None:
        cases = message.cases if isinstance(message, JounceWarning) else [str(message)]
        self.cases |= dict.fromkeys(cases)
        if str(message) not in self._printed:
            self._printed.add(str(message))
            print(f"warning: {message}", file=sys.stderr)
