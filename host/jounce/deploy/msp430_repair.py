"""Undoes a bug in LLVM's MSP430 back end.

It turns `*p++ - m` into `sub @p+, m`, which computes `m - *p++`. It emits that form of `sub` for
nothing else, so every one in its output is wrong. `~m + 1 + *p++` gives the right result and the
right carry.
"""

import re

_SWAPPED_SUBTRACTION = re.compile(r"\s*sub(?P<size>\.b)?\s+(?P<memory>@r\d+\+),\s*(?P<value>r\d+)")
_REPAIRED = r"\tinv\g<size>\t\g<value>\n\tsetc\n\taddc\g<size>\t\g<memory>, \g<value>"


def repair_subtractions(assembly: str) -> str:
    """Rewrite the compiler's own instructions. Inline assembly means what it says."""
    lines = []
    inline = False
    for line in assembly.split("\n"):
        if line.strip() in (";APP", ";NO_APP"):
            inline = line.strip() == ";APP"
        swapped = None if inline else _SWAPPED_SUBTRACTION.match(line)
        lines.append(swapped.expand(_REPAIRED) if swapped else line)
    return "\n".join(lines)


def lengthen_jumps(assembly: str, complaint: str) -> str:
    """Give full reach to each jump that the assembler complains of.

    The compiler picks short jumps before the repair adds to the code, and guesses the size of
    inline assembly.
    """
    lines = assembly.split("\n")
    for number in map(int, re.findall(r":(\d+):\d+: error: fixup value out of range", complaint)):
        jump, target = lines[number - 1].split()[:2]
        lines[number - 1] = (
            f"\tbr\t#{target}"
            if jump == "jmp"
            else f"\t{jump}\t1f\n\tjmp\t2f\n1:\tbr\t#{target}\n2:"
        )
    return "\n".join(lines)
