"""Building with a GCC or a clang that the user has installed."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from jounce.deploy.toolchain import Toolchain
from jounce.errors import JounceError
from jounce.files import PathLike, firmware_folder
from jounce.hardware.cpus import Compiler, Cpu
from jounce.hardware.tuning import words_of
from jounce.programs import run_program
from jounce.zig import CompilerError

_LONGEST_RUN_S = 300
_FLAGS = ("-Os", "-ffreestanding", "-ffunction-sections", "-fdata-sections")
_SHAPES_CODE = re.compile(r"-(?:[Ofm]|std=)[\w=+,.-]*")
# Where the Arduino IDE and PlatformIO keep their compilers, under the home folder.
_ARDUINO = ".arduino15", "Library/Arduino15", "AppData/Local/Arduino15"
_KEPT_IN = (
    *(f"{each}/packages/*/tools/*/*/bin" for each in _ARDUINO),
    ".platformio/packages/*/bin",
)


class MissingCompilerError(JounceError):
    """The compiler that is named is not installed."""

    code = "missing_compiler"


def toolchain_for(cpu: Cpu) -> Toolchain:
    if not cpu.compiler.command:
        return Toolchain(cpu)
    command = _find(cpu.compiler)
    return (OwnClang if _is_clang(command) else OwnGcc)(cpu, command)


def compiler_title(cpu: Cpu) -> str:
    """The compiler's name and version, with the flags that affect the code.

    The other flags are left out, since they may hold a user's paths.
    """
    name = "the bundled clang"
    if cpu.compiler.command:
        command = _find(cpu.compiler)
        name = f"{Path(command[-1]).stem} {_run([*command, '-dumpversion']).strip()}"
    title = " ".join([name, *filter(_SHAPES_CODE.fullmatch, cpu.compiler.flags)])
    return f"{title} for RISC-V, in place of {cpu.stands_in_for}" if cpu.stands_in_for else title


class OwnClang(Toolchain):
    """The user's clang. It seldom has a runtime library for the chip, so we link with ours."""

    def __init__(self, cpu: Cpu, command: Sequence[str]) -> None:
        super().__init__(cpu)
        self._command = command
        if not cpu.runtime:
            raise JounceError(
                f"jounce cannot link clang's code for the {cpu.name}. Name a GCC.",
                code="unsupported_compiler",
                option="cc",
            )

    def compile(self, source: PathLike, object: PathLike, flags: Sequence[str] = ()) -> None:
        ours = [*self.cpu.target_flags, *self.cpu.c_flags, *_FLAGS, *flags]
        _run([*self._command, *ours, *self.cpu.compiler.flags, "-c", source, "-o", object])


class OwnGcc(Toolchain):
    """The user's GCC. It links with its own libgcc, as the user's firmware will."""

    def __init__(self, cpu: Cpu, command: Sequence[str]) -> None:
        super().__init__(cpu)
        self._gcc = [*command, *cpu.gcc_flags, *_FLAGS]
        try:
            _run([*self._gcc, "-xc", "-fsyntax-only", "-"])
        except CompilerError as error:
            raise CompilerError(
                f"{cpu.compiler.command} cannot compile for the {cpu.name}. Give --cc the chip's "
                f"own GCC. It said: {str(error).splitlines()[0]}",
                option="cc",
            ) from error

    def compile(self, source: PathLike, object: PathLike, flags: Sequence[str] = ()) -> None:
        # Before GCC 12 there is no -Oz, and after it the chips' code is that of -Os.
        ours = ["-Os" if each == "-Oz" else each for each in flags]
        _run([*self._gcc, *ours, *self.cpu.compiler.flags, "-c", source, "-o", object])

    def link(
        self,
        objects: Sequence[PathLike],
        script: PathLike,
        elf: PathLike,
        flags: Sequence[PathLike] = (),
    ) -> None:
        # In place of the C library's, which some flags make GCC call.
        memory = Path(elf).with_name("memory.o")
        plain = ("-fno-builtin", "-fno-tree-loop-distribute-patterns", "-fno-lto", "-w")
        gcc = [*self._gcc, *self.cpu.compiler.flags]
        source = firmware_folder() / "runtime" / "memory.c"
        _run([*gcc, *plain, "-c", source, "-o", memory])
        for_linker = [part for each in ("--gc-sections", *flags) for part in ("-Xlinker", each)]
        _run([*gcc, "-nostdlib", "-T", script, *for_linker, *objects, memory, "-lgcc", "-o", elf])


def _find(compiler: Compiler) -> tuple[str, ...]:
    """A path may hold spaces, and a command may have more words, as in `ccache gcc`."""
    kept = [str(path) for each in _KEPT_IN for path in sorted(Path.home().glob(each))[::-1]]
    for program, *rest in ([compiler.command], words_of(compiler.command) or [""]):
        if found := shutil.which(program) or shutil.which(program, path=os.pathsep.join(kept)):
            return found, *rest
    remedy = f"{compiler.source}. " if compiler.source else ""
    raise MissingCompilerError(
        f"The compiler {compiler.command} is not installed, or not on the PATH. "
        f"{remedy}Give its whole path with --cc.",
        option="cc",
    )


@cache
def _is_clang(command: tuple[str, ...]) -> bool:
    return "clang" in _run([*command, "--version"])


def _run(command: Sequence[PathLike]) -> str:
    name = Path(command[0]).name
    try:
        environment = os.environ | {"LC_ALL": "C"}  # The linker's complaints are parsed.
        result = run_program(command, environment, timeout_s=_LONGEST_RUN_S)
    except subprocess.TimeoutExpired as error:
        raise CompilerError(f"{name} had not finished after {_LONGEST_RUN_S} s.") from error
    except OSError as error:
        raise CompilerError(f"Cannot run {command[0]}: {error.strerror}.") from error
    if result.returncode != 0:
        raise CompilerError(result.stderr.strip() or f"{name} ended with {result.returncode}.")
    return result.stdout
