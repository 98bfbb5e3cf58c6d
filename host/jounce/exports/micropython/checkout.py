"""MicroPython's source, from which a native module takes its headers and its linker."""

import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from jounce.errors import JounceError
from jounce.programs import run_program

_LINKER = "tools/mpy_ld.py"
_NEEDED = (_LINKER, "py/dynruntime.h", "py/makeqstrdata.py", "py/mpconfig.h", "py/persistentcode.h")
_OLDEST = (1, 25)
"""The first release whose linker serves RISC-V."""
_LONGEST_LINK_S = 300


@dataclass(frozen=True)
class Checkout:
    folder: Path
    mpy_version: str
    """Of the .mpy format, such as 6.3. A firmware loads only its own."""

    def link(self, arguments: list[str], scratch: Path) -> None:
        """Run MicroPython's linker, which leaves nothing in the checkout."""
        linker = self.folder / _LINKER
        environment = os.environ | {"PYTHONPATH": str(linker.parent), "PYTHONUTF8": "1"}
        command = [sys.executable, "-B", str(linker), *arguments]
        result = run_program(command, environment, scratch, _LONGEST_LINK_S)
        if result.returncode:
            last = (result.stderr.strip() or result.stdout.strip()).rpartition("\n")[2]
            raise self.unusable(f"Its linker failed: {last}")

    def unusable(self, cause: str) -> JounceError:
        return JounceError(
            f"Cannot build a native module with {self.folder}. {cause.rstrip('.')}. Name the "
            "source of another release, or leave out --micropython and build the user C module.",
            "micropython_unsupported",
            "micropython",
        )


def open_checkout(folder: str) -> Checkout:
    path = Path(folder).absolute()
    if lacking := next((each for each in _NEEDED if not (path / each).is_file()), None):
        raise JounceError(
            f"{folder} is not MicroPython's source: it has no {lacking}. Give --micropython the "
            "top folder of a clone of github.com/micropython/micropython.",
            "micropython_not_found",
            "micropython",
        )
    release = _defined(path / "py/mpconfig.h", "MICROPY_VERSION_MAJOR", "MICROPY_VERSION_MINOR")
    mpy_version = _defined(path / "py/persistentcode.h", "MPY_VERSION", "MPY_SUB_VERSION")
    if release < _OLDEST:
        raise JounceError(
            f"{folder} holds MicroPython {_dotted(release) or 'of no known version'}. Give "
            f"--micropython the source of {_dotted(_OLDEST)} or later. It need not be the release "
            "that is on the board.",
            "micropython_unsupported",
            "micropython",
        )
    return Checkout(path, _dotted(mpy_version))


def _defined(header: Path, *macros: str) -> tuple[int, ...]:
    text = header.read_bytes().decode(errors="replace")
    found = (re.search(rf"#define {macro} \(?(\d{{1,4}})", text) for macro in macros)
    return tuple(int(each[1]) for each in found if each)


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
