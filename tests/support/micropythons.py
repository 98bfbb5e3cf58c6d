"""Real MicroPythons, which .ci/micropython installs: the unix port, and three ports in QEMU."""

import ast
import subprocess
from pathlib import Path

import numpy as np

from support.needs import need_data, need_path, need_tool

_HOME = Path("/opt/micropython")
_QEMUS = {
    "rp2040": (
        "armv6m",
        "arm -M microbit -global nrf51-soc.flash-size=1048576 -global nrf51-soc.sram-size=262144",
        0x80000,
    ),
    "nrf52840": ("armv7emsp", "arm -M mps2-an386", 0x20200000),
    "esp32-c3": ("rv32imc", "riscv32 -M virt -bios none", 0x81000000),
}
"""For each board: a firmware with its instruction set, the machine, and some spare memory."""
BOARDS = ("pc", *_QEMUS)

# These ports have no disk, so the files are loaded into spare memory.
_MOUNT = """
import io, os, uctypes, vfs
class File(io.IOBase):
    def __init__(self, at, size): self.rest = memoryview(uctypes.bytearray_at(at, size))
    def ioctl(self, request, argument): return 0 if request == 4 else -22
    def readinto(self, into):
        size = min(len(into), len(self.rest))
        into[:size], self.rest = self.rest[:size], self.rest[size:]
        return size
class Disk:
    def mount(self, *_): pass
    def chdir(self, path): pass
    def stat(self, path):
        if path.strip("/") not in FILES: raise OSError(2)
        return (0x8000,) * 10
    def open(self, path, mode): return File(*FILES[path.strip("/")])
vfs.mount(Disk(), "/disk")
os.chdir("/disk")
"""

_PUSH_ALL = """
import gc, micropython
from array import array
import {name} as module

samples = bytearray({bytes})
open("samples", "rb").readinto(samples)
samples = array("h", samples)
count, width = len(samples) // module.CHANNELS, module.CHANNELS
rows = array("i", bytearray(16 * (count // module.PUSHES_PER_DECISION + 1)))
singly, at_once = module.{push}, module.{push}_buffer
total = getattr(module, "count", int)

def push_singly():
    written = 0
    for i in range(count):
        decision = singly({arguments})
        if decision is not None:
            rows[written], rows[written + 1] = i + 1, decision
            rows[written + 2] = module.confidence()
            rows[written + 3] = total()
            written += 4
    return written

# Whatever the collector has wrongly freed is overwritten here.
gc.collect()
litter = [b"\\xff" * size for size in range(1, 200) for _ in range(min(2, gc.mem_free() // 30000))]
decisions = array("h", bytearray(2 * -(-count // module.PUSHES_PER_DECISION)))
litter = written = found = None
gc.collect()
micropython.heap_lock()
written = push_singly()
module.reset()
found = at_once(samples, decisions)
micropython.heap_unlock()
print(([label.encode() for label in module.labels], list(rows[:written]), list(decisions[:found])))
"""


def on_the_pc():
    return need_path(_HOME / "pc/bin/micropython", "it with .ci/micropython")


def checkouts():
    """The oldest source that is supported, whole, and the headers and linker of the newest."""
    oldest = need_path(_HOME / "source", "it with .ci/micropython")
    return {"oldest": oldest, "newest": need_data("../tools/micropython")}


def run_script(script, folder, board="pc", program=None):
    """Run it among the folder's files, and return its last printed line as a Python literal."""
    if board == "pc":
        command = [program or on_the_pc(), "-c", script]
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=300)
        out, error = done.stdout, done.stderr or done.returncode
    else:
        out, error = _run_in_qemu(script, Path(folder), *_QEMUS[board])
    assert not error, (out[-500:], error)
    return ast.literal_eval(out.decode().splitlines()[-1])


def _run_in_qemu(script, folder, firmware, machine, spare):
    image, places = b"", {}
    for path in filter(Path.is_file, sorted(folder.iterdir())):
        places[path.name] = spare + len(image), path.stat().st_size
        image += path.read_bytes()
    disk = folder / "usermod" / "disk.bin"
    disk.parent.mkdir(exist_ok=True)
    disk.write_bytes(image)
    system, *flags = machine.split()
    command = [need_tool(f"qemu-system-{system}"), *flags, "-semihosting", "-serial", "stdio"]
    command += ["-display", "none", "-monitor", "none"]
    command += ["-kernel", need_path(_HOME / f"{firmware}.elf", "it with .ci/micropython")]
    command += ["-device", f"loader,file={disk},addr={spare},force-raw=on"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, bufsize=0) as qemu:
        try:
            while qemu.stdout.read(1) not in (b">", b""):  # Its UART drops what comes earlier.
                pass
            # The raw REPL ends a program's output, and then its traceback, with a Ctrl-D each.
            typed = f"\x01FILES = {places}{_MOUNT}{script}\x04import machine; machine.reset()\x04"
            printed = qemu.communicate(typed.encode(), timeout=300)[0]
        finally:
            qemu.kill()
    out, *rest = printed.partition(b">OK")[2].split(b"\x04")
    return out, rest[0] if rest else "it crashed"


def check_module(pipeline, samples, folder, board="pc", name="model", raw=None, program=None):
    """With the heap locked, the module in the folder must answer as NumPy does.

    `raw` converts the samples, if they are to be pushed as a sensor's counts.
    """
    (Path(folder) / "samples").write_bytes(samples.astype("<i2").tobytes())
    script = _PUSH_ALL.format(
        name=name,
        bytes=2 * samples.size,
        push="push_raw" if raw else "push",
        arguments=", ".join(f"samples[i * width + {each}]" for each in range(samples.shape[1])),
    )
    labels, rows, at_once = run_script(script, folder, board, program)
    expected = pipeline.run(raw.convert(samples, pipeline.layout) if raw else samples)
    columns = expected.ends, expected.decisions, expected.confidences, expected.counts.cumsum()
    wanted = np.stack(columns, axis=1)
    if pipeline.events:
        wanted = wanted[expected.decisions != len(pipeline.events)]
    assert tuple(each.decode() for each in labels) == pipeline.answers
    np.testing.assert_array_equal(np.reshape(rows, (-1, 4)), wanted)
    assert at_once == wanted[:, 1].tolist()
    return len(wanted)
