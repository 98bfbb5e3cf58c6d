"""Random groups of models on every chip that has no firmware of ours."""

import pytest

from jounce.hardware.boards import CHIPS
from jounce.sim.bare import TooLargeError
from support.agreement import MODES
from support.groups import random_group
from support.images import check_chip


@pytest.mark.slow
@pytest.mark.parametrize("chip", CHIPS)
def test_each_model_agrees_with_the_pc(chip):
    first, waiting = 100 * list(CHIPS).index(chip), list(MODES)
    for seed in range(first, first + 40):
        case = random_group(seed)
        try:
            assert check_chip(case.group, case.samples, chip, waiting[-1]) >= len(case.group)
        except TooLargeError:
            continue
        waiting.pop()
        if not waiting:
            return
    pytest.fail("too few groups fit")
