"""The time of `jounce train` at its defaults, against another version's.

    python bench/search_speed.py CHECKOUT

CHECKOUT is a folder with that version's source. Each version starts with an empty cache of
compiled code. The machine must be otherwise idle.
"""

import os
import sys
import tempfile
from pathlib import Path

from measuring import print_table, run_python

LEAST_SPEED_UP = 3
_TRAIN = "from jounce.cli.main import main; main()"


def timed(source: Path, cache: Path, *arguments: object) -> dict[str, float]:
    os.environ["PYTHONPATH"] = os.pathsep.join(str(source / e) for e in ("host", "codegen"))
    os.environ["JOUNCE_CACHE"] = str(cache)
    return run_python(_TRAIN, "train", *arguments, "-o", cache.with_suffix(".json"), "--force")


if __name__ == "__main__":
    sources, rows, ratios = (Path(sys.argv[1]), Path(__file__).parents[1].resolve()), [], []
    with tempfile.TemporaryDirectory() as folder:
        caches = Path(folder, "old"), Path(folder, "new")
        for data in ("watch", "hapt"):
            old, new = (timed(*each, data) for each in zip(sources, caches, strict=True))
            first = timed(sources[1], caches[1], data, "--trials", 1)
            ratios.append(old["wall_s"] / new["wall_s"])
            rows.append((data, old["wall_s"], new["wall_s"], ratios[-1], first["wall_s"]))
    print_table(("Data", "Seconds before", "Now", "Times as fast", "With --trials 1"), rows)
    sys.exit(None if min(ratios) >= LEAST_SPEED_UP else "The search is too slow.")
