"""A MicroPython module: a user C module, and also a native .mpy if its source is named."""

from dataclasses import replace

from jounce.errors import JounceError, Note, warn
from jounce.exports.format import Contents, within
from jounce.exports.micropython.checkout import open_checkout
from jounce.exports.micropython.example import example_script
from jounce.exports.micropython.glue import glue_source
from jounce.exports.micropython.names import require_module_name
from jounce.exports.micropython.native import ON_CHIPS, Architecture, build_native, on_this_pc
from jounce.exports.names import require_free_name
from jounce.exports.request import Request
from jounce.exports.scaffold import render
from jounce.exports.sensing import with_sensor
from jounce.hardware.boards import PC, Board

_TOO_SMALL = ("avr", "msp430")
_BUILD_FILES = ("micropython.mk", "micropython.cmake")


class MicroPython:
    model_folder = "usermod/"
    """Not the model's name, since `import` would take such a folder for the module."""

    def require_free_name(self, name: str) -> None:
        require_module_name(name)
        require_free_name(name)

    def contents(self, request: Request) -> Contents:
        name, source = request.name, request.options.micropython
        is_for_pc = request.board == PC.name
        _require_options(request)
        if is_for_pc:
            request = replace(request, board=None)
        elif request.family in _TOO_SMALL:
            text = f"MicroPython does not run on --board {request.board}. Choose another --format."
            raise JounceError(text, "board_unsupported", "board")
        checkout = None if source is None else open_checkout(source)
        architecture = on_this_pc() if is_for_pc and checkout else _architecture_of(request.chip)
        # A sensor's own samples hold gravity, so a model that was trained without it gets none.
        request, setup = with_sensor(request, or_usual=request.has_gravity)
        glue = glue_source(request.group, name, bool(request.raw_counts))
        usermod = {**request.sources, f"{name}.module.c": glue}
        usermod |= {file: render(f"micropython/{file}", {}) for file in _BUILD_FILES}
        files: dict[str, str | bytes] = {**within(self.model_folder, usermod)}
        needs = "a firmware that was built with the user C module in usermod/"
        if checkout and architecture:
            native = build_native(request.sources, glue, architecture, checkout, request.optimize)
            files = {f"{name}.mpy": native, **files}
            needs = (
                f"{name}.mpy, and a MicroPython for {architecture.name} that has .mpy version "
                f"{checkout.mpy_version}"
            )
        elif checkout:
            text = f"Only a user C module is written: jounce builds no .mpy for {request.board}."
            warn(Note(text, "no_native_module", "micropython"))
        elif architecture or is_for_pc:
            text = f"Only a user C module is written. For {name}.mpy too, give --micropython DIR."
            warn(Note(text, "no_native_module", "micropython"))
        examples = {f"{name}_example.py": example_script(request, setup, needs)}
        outdated = {} if f"{name}.mpy" in files else {f"{name}.mpy": "--board and --micropython"}
        return Contents(request, files, examples, "extras/", outdated)


def _require_options(request: Request) -> None:
    asked = request.options
    if request.adapter:
        text = "A MicroPython module has no adapter. Leave out --adapter."
        raise JounceError(text, "conflicting_options", "adapter")
    if request.board == PC.name and asked.tuning:
        text = "--clock, --cc and --cflags are for a chip. Leave them out with --board pc."
        raise JounceError(text, "conflicting_options", "board")
    if asked.micropython is None:
        return
    if request.board is None:
        text = "--micropython needs --board, to say which chip it is for. The unix port is `pc`."
        raise JounceError(text, "board_needed", "board")
    if asked.cc or asked.cflags:
        text = "A native module is built by the bundled compiler. Leave out --cc and --cflags."
        raise JounceError(text, "conflicting_options", "cc" if asked.cc else "cflags")


def _architecture_of(chip: Board | None) -> Architecture | None:
    """A micro:bit's MicroPython loads no .mpy files, and the bundled compiler lacks Xtensa."""
    if not chip or chip.name.startswith("microbit") or chip.cpu.stands_in_for:
        return None
    return ON_CHIPS.get(chip.cpu.architecture)
