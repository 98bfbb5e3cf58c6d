"""Serial logs that name each value, as in `X: 0.1 Y: 0.2 Z: 9.8`, rewritten as a table."""

import re
from collections.abc import Callable

from jounce.data.table.axes import triples
from jounce.data.units import unit_in

MONITOR_STAMP = re.compile(r"(?m)^(\d\d:\d\d:\d\d[.:]\d{1,3}) (?:->|>) ?")
_VALUE = r"[ \t]{0,9}([-+]?\d{1,20}(?:\.\d{0,20})?(?:[eE][-+]?\d{1,3})?)"
_PAIR = re.compile(rf"(?<![\w/^])([A-Za-z][\w.]{{0,30}}(?: [XYZxyz])?)\"?[ \t]{{0,3}}[:=]{_VALUE}")
_TIME_KEYS = {"t", "ts", "time", "timestamp", "ms", "millis", "micros", "time_ms", "t_ms"}


def named_values(head: str) -> tuple[str, Callable[[bytes], bytes]] | None:
    """For a log of this kind, a header and a function that turns the log into rows under it."""
    # From the start of a line, so that the first name seen is the first of its sample.
    tail = head[head.rfind("\n", 0, max(0, len(head) - 4000)) + 1 :][-8000:]
    pairs = list(_PAIR.finditer(tail))
    for first in range(len(pairs) - 2):
        x, y, z = pairs[first : first + 3]
        # In `Accel X: 1, Y: 2, Z: 3`, the first name speaks for all three.
        names = [x[1], *(x[1][:-1] + key if len(key) == 1 else key for key in (y[1], z[1]))]
        found = triples(names)
        after = re.match(r"[^\n,;|]{0,12}", tail[z.end() :])
        trailer = after[0] if after else ""
        if not found or not found[0].merit or re.match(r"\s*(?:rad|deg|uT|dps)", trailer):
            continue
        if found[0].columns != (0, 1, 2) and "\n" in tail[x.start() : z.start()]:
            continue
        if sum(pair[1] == x[1] for pair in pairs) < max(2, tail.count("\n") // 12):
            continue
        unit = unit_in("".join(trailer.split()[:1]))
        header = [f"{name} ({unit})" if unit else name for name in names]
        keys = [x[1], y[1], z[1]]
        start = ""
        if first and pairs[first - 1][1].lower() in _TIME_KEYS:
            keys.insert(0, pairs[first - 1][1])
            header.insert(0, keys[0])
        elif len(pairs) > first + 3 and pairs[first + 3][1].lower() in _TIME_KEYS:
            if "\n" in tail[z.end() : pairs[first + 3].start()]:
                continue
            keys.append(pairs[first + 3][1])
            header.append(keys[-1])
        elif MONITOR_STAMP.search(tail):
            start = MONITOR_STAMP.pattern + r"[^\n]{0,80}?"
            header.insert(0, "time")
        return "\t".join(header), _rewriter(start, keys)
    return None


def _rewriter(start: str, keys: list[str]) -> Callable[[bytes], bytes]:
    values = [rf"(?<![\w.]){re.escape(key)}\"?[ \t]{{0,3}}[:=]{_VALUE}" for key in keys]
    # Between values may come units, marks, a line end and the monitor's stamp.
    between = r"(?![\d.])[^:=]{0,24}?(?:\d\d:\d\d:\d\d[.:]\d{1,3} -?> ?)?"
    other_sensor = r"(?![\d.]|[ \t]{0,3}(?:rad|deg|uT|dps))"
    pattern = re.compile((start + between.join(values) + other_sensor).encode())
    return lambda chunk: b"".join(b"\t".join(row) + b"\n" for row in pattern.findall(chunk))
