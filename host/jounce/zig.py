"""The C compiler that comes with the package, and libraries built with it for this machine."""

import ctypes
import hashlib
import importlib.metadata
import os
import platform
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from jounce.caching import cached_file, scratch_folder
from jounce.errors import JounceError
from jounce.files import PathLike
from jounce.programs import run_program

_LONGEST_RUN_S = 300
# With no C library, nothing else gives a DLL its entry point.
_DLL_ENTRY = """
#ifdef _WIN32
int DllMainCRTStartup(void *module, unsigned reason, void *reserved) { return 1; }
#endif
"""


class CompilerError(JounceError):
    """The compiler or linker refused. The message is its own."""

    code = "compiler_failed"


def zig_folder() -> Path:
    return Path(str(importlib.metadata.distribution("ziglang").locate_file("ziglang")))


def run_zig(arguments: Sequence[PathLike], cwd: Path | None = None) -> str:
    """Run `zig`, and return what it printed. Its own cache is new each time, and so is sound."""
    try:
        with scratch_folder() as folder:
            caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(folder))
            command = [zig_folder() / "zig", *arguments]
            result = run_program(command, os.environ | caches, cwd, _LONGEST_RUN_S)
    except subprocess.TimeoutExpired as error:
        raise CompilerError(
            f"The compiler had not finished after {_LONGEST_RUN_S} s. Try another --optimize.",
            option="optimize",
        ) from error
    if result.returncode != 0:
        raise CompilerError(result.stderr.strip() or f"zig ended with status {result.returncode}.")
    return result.stdout


def vector_flags() -> tuple[str, ...]:
    """Flags for the widest vectors of this machine's CPU, as NumPy found them."""
    extensions = np.show_config("dicts").get("SIMD Extensions", {})
    found = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    if found & {"X86_V4", "AVX512_SKX"}:
        return "-mcpu=x86_64_v4", "-mprefer-vector-width=512"
    return ("-mcpu=x86_64_v3",) if found & {"X86_V3", "AVX2"} else ()


def host_library(sources: Mapping[str, str], flags: Sequence[str] = ("-O2",)) -> ctypes.CDLL:
    """Compile freestanding C, given as file names and texts, once, and load it."""
    key = repr((sorted(sources.items()), tuple(flags), platform.machine(), zig_folder()))
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    name = hashlib.sha256(key.encode()).hexdigest()[:24] + suffix
    library = cached_file("native", name, lambda path: compile_library(sources, flags, path))
    try:
        return ctypes.CDLL(str(library))
    except OSError as error:
        raise JounceError(
            f"Cannot load compiled code from the cache: {error}. If its disk forbids running "
            "programs, set JOUNCE_CACHE to a folder elsewhere.",
            code="cannot_use_cache",
        ) from error


def compile_library(sources: Mapping[str, str], flags: Sequence[str], library: Path) -> None:
    """The sources are written beside the library."""
    sources = {**sources, "dll_entry.c": _DLL_ENTRY}
    for name, text in sources.items():
        library.with_name(name).write_bytes(text.encode())
    units = [name for name in sources if name.endswith(".c")]
    # A baseline CPU, unless the flags name another, because one cache may serve several machines.
    options = ["-shared", "-fPIC", "-nostdlib", "-ffreestanding", "-g0", "-mcpu=baseline"]
    run_zig(["cc", *options, *flags, *units, "-o", library.name], cwd=library.parent)
