"""Real MicroPythons, which .ci/micropython installs: the unix port, and three ports in QEMU."""

import ast
import subprocess
from pathlib import Path

import numpy as np

from jounce_codegen import Group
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
singly, at_once = module.{push}, module.{push}_buffer
total = getattr(module, "count", lambda model=0: 0)
is_group = hasattr(module, "models")
labels = module.labels if is_group else [module.labels]
most = -(-count // module.PUSHES_PER_DECISION) * len(labels)
rows = [array("i", bytearray(4 * most)) for _ in range(5)]

def keep(row, end, model, decision, confidence, cycles):
    rows[0][row] = end
    rows[1][row] = model
    rows[2][row] = decision
    rows[3][row] = confidence
    rows[4][row] = cycles or 0
    return row + 1

def push_singly():
    row = 0
    for i in range(count):
        answer = singly({arguments})
        if is_group:
            for m in range(len(labels)):
                assert (module.decision(m) is not None) == bool(answer & 1 << m)
                if answer & 1 << m:
                    row = keep(row, i + 1, m, module.decision(m), module.confidence(m), total(m))
        elif answer is not None:
            row = keep(row, i + 1, 0, answer, module.confidence(), total())
    return row

# Whatever the collector has wrongly freed is overwritten here.
gc.collect()
litter = [b"\\xff" * size for size in range(1, 200) for _ in range(min(2, gc.mem_free() // 30000))]
decisions = array("h", bytearray(2 * most * (1 + is_group)))
litter = written = found = None
gc.collect()
micropython.heap_lock()
written = push_singly()
module.reset()
found = at_once(samples, decisions)
micropython.heap_unlock()
labels = [[label.encode() for label in each] for each in labels]
rows = [list(each[:written]) for each in rows]
print((labels, rows, list(decisions[: found * (1 + is_group)])))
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


def check_module(models, samples, folder, board="pc", name="model", raw=None, program=None):
    """With the heap locked, the module in the folder must answer as NumPy does.

    `models` is a pipeline or a group. `raw` converts the samples, if they are a sensor's counts.
    """
    (Path(folder) / "samples").write_bytes(samples.astype("<i2").tobytes())
    script = _PUSH_ALL.format(
        name=name,
        bytes=2 * samples.size,
        push="push_raw" if raw else "push",
        arguments=", ".join(f"samples[i * width + {each}]" for each in range(samples.shape[1])),
    )
    labels, rows, at_once = run_script(script, folder, board, program)
    group, wanted = Group.of(models), []
    outputs = group.run(raw.convert(samples, group.layout) if raw else samples)
    for index, (pipeline, each) in enumerate(zip(group, outputs, strict=True)):
        columns = each.ends, 0 * each.ends + index, each.decisions, each.confidences
        table = np.stack([*columns, each.counts.cumsum()], axis=1)
        wanted += table[pipeline.answer_kind.is_news(each.decisions)].tolist()
    wanted = np.reshape(sorted(wanted), (-1, 5))
    assert [tuple(map(bytes.decode, each)) for each in labels] == [each.answers for each in group]
    np.testing.assert_array_equal(np.transpose(rows), wanted)
    assert at_once == wanted[:, [1, 2] if len(group) > 1 else 2].ravel().tolist()
    return len(wanted)
