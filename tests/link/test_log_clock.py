"""From a log's clock to the real one. The node's runs 250 ppm fast, and was set at NOON."""

import pytest

from jounce import JounceWarning
from jounce.link.log.clock import LogClock, Setting
from jounce.link.log.description import Description

NOON, DAY, FAST = 1.8e9, 86_400, 1.00025
SET = Setting(0, 0, NOON)


def test_drift_is_shared_out_between_two_settings():
    clock = LogClock([SET, Setting(0, 30 * DAY * FAST, NOON + 30 * DAY)], {0: (0, 30 * DAY)}, {})
    assert clock.drift_ppm == 250
    assert clock.unix_s(0, 11 * DAY * FAST) == pytest.approx(NOON + 11 * DAY, abs=0.01)
    assert clock.is_certain(0, 5)


def test_a_reset_on_plugging_in_does_not_lose_the_drift():
    end = 30 * DAY * FAST
    clock = LogClock([SET, Setting(1, end + 9, NOON + 30 * DAY + 10)], {0: (0, end)}, {0: 0, 1: 0})
    assert clock.unix_s(0, end) == pytest.approx(NOON + 30 * DAY, abs=1.1)


def test_after_two_losses_of_power_the_last_boot_is_timed_from_its_end():
    extents = {0: (0, DAY), 1: (DAY + 1, 2 * DAY), 2: (2 * DAY + 1, 3 * DAY)}
    with pytest.warns(JounceWarning, match="out by up to 22 s"):
        clock = LogClock([SET, Setting(2, 3 * DAY, NOON + 9 * DAY)], extents, {})
    starts = [float(clock.unix_s(boot, extents[boot][0])) - NOON for boot in extents]
    assert starts == [0, DAY + 1, 8 * DAY + 1]
    assert [clock.is_certain(boot, extents[boot][0]) for boot in extents] == [True, False, False]
    assert clock.drift_ppm is None


def test_the_error_that_is_stated_for_a_v2_is_by_its_500_ppm():
    settings, extents = [SET, Setting(1, DAY + 9, NOON + 2 * DAY)], {0: (0, DAY)}
    with pytest.warns(JounceWarning, match="out by up to 43 s"):
        LogClock(settings, extents, {}, Description(device="microbit-v2").clock_ppm)


def test_time_never_runs_backwards_over_a_short_cut():
    extents = {0: (0, DAY * FAST), 1: (DAY * FAST + 1, DAY * FAST + 61)}
    with pytest.warns(JounceWarning, match="drift"):
        clock = LogClock([SET, Setting(1, extents[1][1], NOON + DAY + 63)], extents, {})
    assert clock.unix_s(0, extents[0][1]) <= clock.unix_s(1, extents[1][0]) == NOON + DAY + 3


def test_a_pc_with_the_wrong_time_is_not_taken_for_drift():
    with pytest.warns(JounceWarning, match="differ by 3,600 s"):
        clock = LogClock([SET, Setting(0, DAY, NOON + DAY + 3600)], {0: (0, DAY)}, {})
    assert (clock.unix_s(0, DAY), clock.is_certain(0, 5)) == (NOON + DAY, False)
