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
