"""Our AVR core and simavr's must end with the same RAM, after the same number of cycles."""

import random
import re
import subprocess

import pytest

from jounce.hardware.cpus import AVR
from jounce.sim.bare import BareProgram
from support.agreement import run, write_sources
from support.needs import need_tool

DATA, LOG, STEPS = 0x140, 0x200, 380
EDGES = [0, 1, 0x0F, 0x10, 0x7F, 0x80, 0xFF]
SAVED = [*range(2, 18), 28, 29]
BRANCHES = [f"brb{state} {bit}, 1f" for state in "sc" for bit in range(7)]
# Timer 1 counts cycles. Its reading takes the same few in `run` and in `nothing`.
MAIN = f"""
#include <avr/interrupt.h>
#include <avr/sleep.h>
void run(void), nothing(void);
static void send(uint8_t byte) {{
    for (int shift = 4; shift >= -4; shift -= 4) {{
        while (!(UCSR0A & 1 << UDRE0)) {{}}
        UDR0 = shift < 0 ? '\\n' : "0123456789abcdef"[byte >> shift & 15];
    }}
}}
__attribute__((noinline)) static uint16_t cycles(void (*work)(void)) {{
    TCNT1 = 0; work(); return TCNT1;
}}
int main(void) {{
    UCSR0B = 1 << TXEN0; TCCR1B = 1 << CS10;
    const uint16_t spent = cycles(run) - cycles(nothing);
    send(spent >> 8); send(spent);
    for (uint8_t *at = (uint8_t *){DATA}; at < (uint8_t *){LOG + 3 * STEPS}; at++) send(*at);
    cli(); sleep_mode();
}}
"""


def random_instruction(rng):
    """Its text, and the register that it changes. Registers from 26 up serve as pointers."""
    d, r, high = rng.randrange(2, 24), rng.randrange(24), rng.randrange(16, 24)
    constant, bit = rng.choice([*EDGES, rng.getrandbits(8)]), rng.randrange(8)
    name, low = rng.choice([("X", 26), ("Y", 28), ("Z", 30)])
    address = rng.randrange(DATA + 1, DATA + 64)
    aim = f"ldi r{low}, lo8({address})\nldi r{low + 1}, hi8({address})\n"
    way = rng.choice([name, f"{name}+", f"-{name}"])
    displaced = f"{name}+{rng.randrange(64)}"
    skip = rng.choice([f"cpse r{d}, r{r}", f"sbrc r{r}, {bit}", f"sbrs r{r}, {bit}"])
    skipped = rng.choice([f"com r{d}", f"lds r{d}, {address}"])

    def any_of(names):
        return rng.choice(names.split())

    return rng.choice(
        [
            *[(f"{any_of('add adc sub sbc and or eor cp cpc mov')} r{d}, r{r}", d)] * 6,
            *[(f"{any_of('subi sbci andi ori cpi ldi ldi ldi')} r{high}, {constant}", high)] * 4,
            *[(f"{any_of('com neg swap inc dec asr lsr ror')} r{d}", d)] * 4,
            (f"movw r24, r{r & ~1}\n{any_of('adiw sbiw')} r24, {rng.randrange(64)}", 24 + bit % 2),
            (f"mul r{d}, r{r}", bit % 2),
            (f"{any_of('muls mulsu fmul fmuls fmulsu')} r{high}, r{16 + bit}", bit % 2),
            (f"bst r{r}, {bit}\nbld r{d}, {rng.randrange(8)}", d),
            (f"{any_of('bset bclr')} {rng.randrange(7)}", d),
            (f"{rng.choice(BRANCHES)}\n{skipped}\n1:", d),
            (
                f"{skip}\n{skipped}",
                d,
            ),
            (f"{aim}ld r{d}, {way}", rng.choice([d, low])),
            (f"{aim}st {way}, r{r}", low),
            (f"{aim}ldd r{d}, {displaced}\nstd {displaced}, r{r}" if name != "X" else "nop", d),
            (f"push r{r}\npop r{d}", d),
            (
                f"ldi r30, lo8(table+{bit})\nldi r31, hi8(table+{bit})\nlpm r{d}, {any_of('Z Z+')}",
                d,
            ),
            (f"{any_of('call rcall')} 1f\n{any_of('jmp rjmp')} 2f\n1: ret\n2:", d),
            ("ldi r30, pm_lo8(nothing)\nldi r31, pm_hi8(nothing)\nicall", d),
            ("ldi r30, pm_lo8(1f)\nldi r31, pm_hi8(1f)\nijmp\nnop\n1:", d),
        ]
    )


def random_program(seed):
    """It logs the flags and two registers after every instruction."""
    rng = random.Random(seed)
    lines = [".global run, nothing", "table: .byte 3, 141, 59, 26, 53, 58, 97, 93", "nothing: ret"]
    lines += ["run:", *(f"push r{n}" for n in SAVED), "out 0x3f, r1"]
    lines += [f"ldi r24, {rng.getrandbits(8)}\nsts {at}, r24" for at in range(DATA, LOG)]
    lines += [f"lds r{n}, {DATA + n}" for n in range(32)]
    for at in range(LOG, LOG + 3 * STEPS, 3):
        text, changed = random_instruction(rng)
        lines += [text, f"sts {at}, r{changed}", f"sts {at + 1}, r{rng.randrange(26)}"]
        lines += ["in r27, 0x3f", f"sts {at + 2}, r27"]
    return "\n".join([*lines, *(f"pop r{n}" for n in SAVED[::-1]), "clr r1", "ret", ""])


@pytest.mark.parametrize("seed", range(6))
def test_random_instructions(seed, tmp_path):
    source = random_program(seed)
    write_sources(tmp_path, {"a.S": source, "main.c": MAIN})
    run([need_tool("avr-gcc"), "-mmcu=atmega328p", "-std=c99", "-Os", "main.c", "a.S"], tmp_path)
    command = [need_tool("simavr"), "-m", "atmega328p", "-f", "16000000", "a.out"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    theirs = bytes.fromhex("".join(re.findall(r"m([0-9a-f]{2})\.", ran.stdout + ran.stderr)))

    program = BareProgram(AVR, {"a.S": source}, ["run", "nothing"])
    cycles = program.call("run").cycles - program.call("nothing").cycles
    assert program.read(0x800000 + DATA, LOG + 3 * STEPS - DATA) == theirs[2:]
    assert cycles == int.from_bytes(theirs[:2])
