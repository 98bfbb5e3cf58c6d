"""The generated C on Xtensa: built by Debian's GCC for the LX106, and run in QEMU on an LX6.

The LX106 lacks the ESP32's division, high products, loop instructions and register windows, so
its code is longer and slower than Espressif's GCC would make.
"""

import re
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from jounce.acceptance.on_pc import outputs_in
from jounce.deploy.toolchain import optimization_flag
from jounce.files import firmware_folder
from jounce.hardware.cpus import XTENSA
from jounce_codegen import Group, Outputs, generate_c
from support.agreement import STRICT, assert_same, run, write_sources
from support.needs import need_tool

_NOPS = 1000
# It writes a row for each decision, and then its measurements. QEMU's `simcall` 4 is write(), and
# 1 is exit(). Its cycle counter follows the count of instructions, and the NOPs give the ratio.
_MAIN = r"""
#include "model.h"
extern const int16_t samples[], samples_end[];
static model_state state;
enum { STACK_WORDS = 16384, PAINT = 0x5A5A5A5A };
uint32_t stack[STACK_WORDS] __attribute__((aligned(16)));
__asm__(".section .rodata\n .align 4\n samples: .incbin \"samples\"\n samples_end:\n"
        ".text\n .literal top, stack + 65536\n .align 4\n .global start\n"
        "start: l32r a1, top\n call0 run");

static void simcall(int call, int first, const void *bytes, int count) {
    register int a2 __asm__("a2") = call, a3 __asm__("a3") = first, a5 __asm__("a5") = count;
    register const void *a4 __asm__("a4") = bytes;
    __asm__ volatile("simcall" : "+r"(a2), "+r"(a3) : "r"(a4), "r"(a5) : "memory");
}

static inline __attribute__((always_inline)) int32_t now(void) {
    int32_t count;
    __asm__ volatile("rsr.ccount %0" : "=r"(count) : : "memory");
    return count;
}

#define REPORT(index, name, NAME, background, count) \
    if (ended >> index & 1u) { \
        row[0] = index; \
        row[2] = decisions[index] < 0 ? background : decisions[index]; \
        row[3] = name##_confidence(&state); \
        row[4] = (int32_t)count; \
        name##_features(&state, row + 5); \
        name##_scores(&state, row + 5 + NAME##_FEATURES); \
        simcall(4, 1, row, sizeof row); \
    }

void run(void) {
    static int32_t row[1 + WIDEST];
    static int decisions[4];
    static uint64_t measured[3];
    volatile uint32_t *sp, *lowest = stack;
    __asm__("mov %0, a1" : "=r"(sp));
    for (volatile uint32_t *word = stack; word < sp; word++) *word = PAINT;
    int32_t before = now();
    __asm__ volatile(".rept NOPS - 1\n nop.n\n .endr");
    measured[0] = (uint32_t)(now() - before);
    model_init(&state);
    for (const int16_t *sample = samples; sample < samples_end; sample += MODEL_CHANNELS) {
#ifdef MODEL_BACKGROUND
        const int windows = model_windows(&state);
#endif
        before = now();
#ifdef MODEL_MODELS
        const unsigned ended = model_push(&state, sample, decisions);
        measured[1] += (uint32_t)(now() - before);
#else
        const int decision = model_push(&state, sample);
        measured[1] += (uint32_t)(now() - before);
        unsigned ended = (decisions[0] = decision) >= 0;
#endif
#ifdef MODEL_BACKGROUND
        ended |= model_windows(&state) != windows;
#endif
        row[1]++;
        REPORTS
    }
    while (*lowest == PAINT) lowest++;
    measured[2] = 4 * (sp - lowest) + sizeof state;
    simcall(4, 1, measured, sizeof measured);
    simcall(1, 0, 0, 0);
}
""".replace("NOPS", str(_NOPS))
# Debian's libgcc leaves out what the ESP8266 has in its ROM. The bytes are the LX6's instructions
# to divide, which the LX106's assembler lacks.
_ARITHMETIC = r"""
#include "wide_divide.c"
#define DIVISION(name, opcode) \
    unsigned name(unsigned left, unsigned right) { \
        register unsigned a2 __asm__("a2") = left, a3 __asm__("a3") = right; \
        __asm__(".byte 0x30, 0x22, " #opcode : "+r"(a2) : "r"(a3)); \
        return a2; \
    }
DIVISION(__udivsi3, 0xC2) DIVISION(__divsi3, 0xD2) DIVISION(__umodsi3, 0xE2)
uint64_t __udivdi3(uint64_t a, uint64_t b) { uint64_t rest; return __udivmoddi4(a, b, &rest); }
uint64_t __umoddi3(uint64_t a, uint64_t b) { uint64_t r; __udivmoddi4(a, b, &r); return r; }
int64_t __divdi3(int64_t a, int64_t b) { int64_t rest; return __divmoddi4(a, b, &rest); }
uint64_t __umulsidi3(uint32_t a, uint32_t b) {
    const uint32_t a0 = a & 0xFFFF, a1 = a >> 16, b0 = b & 0xFFFF, b1 = b >> 16;
    const uint32_t first = a1 * b0 + (a0 * b0 >> 16), second = a0 * b1 + (first & 0xFFFF);
    return (uint64_t)(a1 * b1 + (first >> 16) + (second >> 16)) << 32 | a * b;
}
uint64_t __muldi3(uint64_t a, uint64_t b) {
    const uint32_t high = (uint32_t)(a >> 32) * (uint32_t)b + (uint32_t)a * (uint32_t)(b >> 32);
    return __umulsidi3(a, b) + ((uint64_t)high << 32);
}
"""
_SCRIPT = """ENTRY(start) SECTIONS {
    .text 0x60000000 : { *(.literal* .text* .rodata*) }
    .data : { *(.data* .bss* COMMON) }
    /DISCARD/ : { *(.eh_frame*) }
}"""


class XtensaRun(NamedTuple):
    outputs: list[Outputs]
    """Each model's."""
    flash_bytes: int
    ram_bytes: int
    instructions: int
    """Those of all the pushes."""

    @property
    def windows(self):
        return sum(len(each.ends) for each in self.outputs)


def run_on_xtensa(group, samples, optimize="balanced"):
    gcc = [need_tool("xtensa-lx106-elf-gcc"), "-ffreestanding", "-ffunction-sections"]
    gcc += ["-fdata-sections", "-nostdlib", "-Wl,--gc-sections,--no-warn-rwx-segments"]
    sources = generate_c(group, "model", optimize, family=XTENSA.family)
    runtime = f'#include "memory.c"{_ARITHMETIC}'
    widths = [4 + len(each.feature_names) + len(each.labels) for each in group]
    reports = " ".join(map(_report, range(len(group)), group.prefixes("model"), group))
    main = _MAIN.replace("WIDEST", str(max(widths))).replace("REPORTS", reports)
    with TemporaryDirectory() as folder:
        write_sources(folder, {**sources, "main.c": main, "runtime.c": runtime, "a.ld": _SCRIPT})
        samples.astype("<i2").tofile(Path(folder, "samples"))
        level = optimization_flag(optimize).replace("-Oz", "-Os")
        run([*gcc, level, "-std=c99", *STRICT, "-c", "model.c"], folder)
        plain = "-w", "-fno-tree-loop-distribute-patterns", f"-I{firmware_folder() / 'runtime'}"
        run([*gcc, "-Os", *plain, "-c", "runtime.c", "main.c"], folder)
        link = [*gcc, "-Ta.ld", "model.o", "runtime.o"]
        run([*link, "main.o", "-lgcc"], folder)
        machine = ["-M", "sim", "-cpu", "de212", "-semihosting", "-icount", "shift=10"]
        qemu = [need_tool("qemu-system-xtensa"), *machine, "-display", "none"]
        qemu += ["-device", "loader,file=a.out,cpu-num=0"]
        # After an exception, such as for an unaligned access, it never exits.
        written = subprocess.run(qemu, cwd=folder, capture_output=True, check=True, timeout=120)
        public = re.findall(r"\bmodel_\w+(?=[(\[])", sources["model.h"])
        run([*link, "-emodel_push", *(f"-u{name}" for name in public), "-lgcc"], folder)
        flash_bytes = sum(map(int, re.findall(rb"\d+", run(["size", "a.out"], folder))[:2]))
    of_nops, of_pushes, ram_bytes = np.frombuffer(written.stdout[-24:], "<u8").tolist()
    rows = np.frombuffer(written.stdout[:-24], "<i4").reshape(-1, 1 + max(widths))
    outputs = [
        outputs_in(rows[rows[:, 0] == index, 1 : 1 + width], each)
        for index, (each, width) in enumerate(zip(group, widths, strict=True))
    ]
    return XtensaRun(outputs, flash_bytes, ram_bytes, round(of_pushes * _NOPS / of_nops))


def _report(index, prefix, pipeline):
    count = f"{prefix}_count(&state)" if pipeline.counter else 0
    return f"REPORT({index}, {prefix}, {prefix.upper()}, {len(pipeline.events)}, {count})"


def check_xtensa(pipelines, samples, optimize="balanced"):
    group = Group.of(pipelines)
    found = run_on_xtensa(group, samples, optimize)
    for name, own, expected in zip(group.names, found.outputs, group.run(samples), strict=True):
        assert_same(own, expected, f"{name}, Xtensa, {optimize}")
    return found
