"""Random pipelines in NumPy, in host C under ASan and UBSan, and in every board's image.

    python bench/random_pipelines.py [COUNT] [--seed N] [--groups] [--every-mode | --chips]

The host runs each in all three --optimize modes. The three boards take one mode each, in turn;
with --every-mode they take all, in twice the time. With --chips, the chips that have no firmware of
ours take the place of the host and the boards. With --groups, the pipelines run two to four at a
time, related in each way that lets them share work. It needs gcc, avr-gcc, gcc-xtensa-lx106, QEMU
and the `test` extra.
"""

import argparse
import sys
import traceback
import warnings
from collections import Counter
from itertools import count, takewhile
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import HypothesisDeprecationWarning
from joblib import Parallel, delayed

from jounce.errors import JounceError
from jounce.hardware.boards import BOARDS, CHIPS
from jounce_codegen import Group, Pipeline
from jounce_codegen.heads import HEADS
from jounce_codegen.ops import OPS

BATCH, GROUPS = 20, 6
PARTS = (*OPS, *HEADS, "candidates", "events", "counter", "wake", "novelty", "ensemble")


def parts_of(pipeline: Pipeline) -> list[str]:
    extras = {"counter": pipeline.counter, "wake": pipeline.frontend.sampling.wake}
    extras |= {"novelty": pipeline.novelty, "ensemble": pipeline.classifier.kind == "ensemble"}
    ops = (node.op for node in pipeline.frontend.nodes)
    return [pipeline.head.kind, *ops, *filter(extras.get, extras)]


def batch(
    number: int, every_mode: bool, chips: bool, in_groups: bool
) -> tuple[set[int], Counter[str], set[str]]:
    """The hashes of the pipelines, counts of what happened, and the parts that have run."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from support import agreement, groups
    from support.images import check_chip, check_image
    from support.pipelines import cases

    warnings.simplefilter("ignore", HypothesisDeprecationWarning)  # A library draws from `random`.
    hashes: set[int] = set()
    counts: Counter[str] = Counter()
    parts: set[str] = set()
    targets, check_target = (CHIPS, check_chip) if chips else (BOARDS, check_image)

    def check(pipelines: Pipeline | Group, samples: object, optimize: str) -> None:
        modes = agreement.MODES
        if not chips:
            (groups if in_groups else agreement).check_host(pipelines, samples, optimize)
        turn = (modes.index(optimize) + counts["checked"]) % len(modes)
        for target in targets if every_mode else list(targets)[turn :: len(modes)]:
            try:
                counts["windows"] += check_target(pipelines, samples, target, optimize)
            except JounceError as error:
                if "too large" not in str(error):
                    raise
                counts[f"too large for {target}"] += 1
            else:
                counts[target] += 1
                for each in Group.of(pipelines):
                    parts.update(f"{name} on {target}" for name in parts_of(each))

    def check_each_way(case: object, pipelines: Pipeline | Group) -> None:
        hashes.update(each.hash for each in Group.of(pipelines))
        counts["checked"] += 1
        try:
            for optimize in agreement.MODES:
                check(pipelines, case.samples, optimize)
        except (AssertionError, JounceError):
            counts["failures"] += 1
            print(f"Batch {number}: {case}\n{traceback.format_exc(1)[:2000]}", flush=True)

    @seed(number)
    @settings(
        max_examples=BATCH + 1,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases())
    def run(case: object) -> None:
        counts["drawn"] += 1
        # Hypothesis begins every batch with the same simplest case.
        if counts["drawn"] > 1 and case.pipeline.hash not in hashes:
            check_each_way(case, case.pipeline)

    if in_groups:
        for index in range(GROUPS):
            drawn = groups.random_group(number * GROUPS + index)
            check_each_way(drawn, drawn.group)
    else:
        run()
        del counts["drawn"]
    return hashes, counts, parts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int, nargs="?", default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every-mode", action="store_true")
    parser.add_argument("--chips", action="store_true")
    parser.add_argument("--groups", action="store_true")
    chosen = parser.parse_args()
    hashes: set[int] = set()
    totals, targets = Counter(failures=0), CHIPS if chosen.chips else BOARDS
    unseen = {f"{name} on {target}" for name in PARTS for target in targets}
    numbers = takewhile(lambda _: len(hashes) < chosen.count, count(chosen.seed << 16))
    workers = Parallel(-1, return_as="generator", pre_dispatch="n_jobs", batch_size=1)
    ways = chosen.every_mode, chosen.chips, chosen.groups
    batches = (delayed(batch)(number, *ways) for number in numbers)
    for found, counts, parts in workers(batches):
        hashes |= found
        unseen -= parts
        totals.update(counts)
        print(f"{len(hashes)} different pipelines: {dict(totals)}", flush=True)
    print(f"Operations and heads that did not run: {', '.join(sorted(unseen)) or 'none'}")
    sys.exit(bool(totals["failures"]))


if __name__ == "__main__":
    main()
