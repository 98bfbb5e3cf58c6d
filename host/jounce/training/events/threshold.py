"""Chooses the detection threshold from held-out scores, and notes its uncertainty."""

from jounce.training.events.scores import EventScores, false_per_hour_interval
from jounce.wording import counted, duration

_NEARLY_BEST = 0.01
_STRAY_WEIGHT = 2
"""Daily life has far more background for each event than training data has."""
_LEAST_BACKGROUND_S = 30
_SURE_ALARMS = 3
"""The rule of three: no alarm in the time that allows 3 bounds the rate with 95% confidence."""


def chosen(scores: EventScores, most_per_hour: float | None) -> EventScores:
    """Pick a threshold near the best F1, leaning toward fewer false alarms.

    With `most_per_hour`, pick the lowest threshold that meets that rate.
    """
    curve = scores.curve
    merits = [_merit(each) for each in curve]
    near = [
        e for e, merit in zip(curve, merits, strict=True) if merit >= max(merits) - _NEARLY_BEST
    ]
    low, high = (each.threshold or 0 for each in (near[0], near[-1]))
    if most_per_hour is None:
        return min(near, key=lambda each: abs((each.threshold or 0) - (low + 2 * high) / 3))
    allowed = most_per_hour * scores.hours
    loud = [each.threshold or 0 for each in curve if len(each.false_alarms) > allowed]
    # With little background, an absence of alarms does not justify a lower threshold.
    least = max([*(each + 1 for each in loud), low if allowed < _SURE_ALARMS else 0])
    return next(each for each in curve if (each.threshold or 0) >= least)


def _merit(scores: EventScores) -> float:
    """F1, in which a false alarm counts for more if it overlaps no event of any class."""
    strays = sum(
        not any(e.first < each.end and each.first < e.stop for e in each.clip.events)
        for each in scores.false_alarms
    )
    return 2 * scores.found / (scores.total + len(scores.detections) + (_STRAY_WEIGHT - 1) * strays)


def notes_on(scores: EventScores, most_per_hour: float | None, background_s: float) -> list[str]:
    false, hours = len(scores.false_alarms), scores.hours
    notes = [
        f"On data left out of its training, this threshold found {scores.found} of {scores.total} "
        f"events, with {counted(false, 'false alarm')} in {duration(hours)}. The threshold was "
        "chosen on that data, so these scores are optimistic."
    ]
    if background_s < _LEAST_BACKGROUND_S:
        notes.append(
            "The data holds next to no background, as with clips trimmed to the event, so only "
            "synthetic movement has taught it what to ignore. Some ordinary movement will be "
            "announced: add ordinary wear with --background."
        )
    if most_per_hour is not None and most_per_hour * hours < _SURE_ALARMS:
        notes.append(
            f"There is too little background to know that its false alarms stay within "
            f"{24 * most_per_hour:.3g} a day: it may raise "
            f"{24 * false_per_hour_interval(false, hours)[1]:,.0f}. That takes "
            f"{duration(_SURE_ALARMS / most_per_hour)}, and the data has {duration(hours)}. "
            "Add more with --background."
        )
    return notes
