"""Asking the wearer for each activity or gesture in turn, so that a recording labels itself."""

from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

from jounce.errors import JounceError

_READY_S, _REST_S, _GESTURE_S, _BACKGROUND_S = 5.0, 2.0, 2.5, 60.0


class Prompt(NamedTuple):
    kind: Literal["ready", "activity", "gesture", "background"]
    label: str
    """The class to perform, or to get ready for."""
    seconds: float
    place: str = ""
    """Such as "3 of 10"."""

    @property
    def true_label(self) -> str:
        return "" if self.kind == "ready" else self.label

    @property
    def text(self) -> str:
        if self.kind == "background":
            return "Carry it about, put it down and pick it up, but make none of the gestures"
        return f"{'Get ready' if self.kind == 'ready' else 'Now'}: {self.label}"


class Script:
    """Each activity once, then rounds of the gestures, and then movement that is no gesture."""

    def __init__(
        self,
        activities: Sequence[str],
        seconds: float | None,
        gestures: Sequence[str],
        repeats: int | None,
    ) -> None:
        if seconds and not activities:
            raise JounceError("Name the activities to prompt, with --keys.", "no_classes", "keys")
        if repeats and not gestures:
            raise JounceError("Name the gestures to prompt, with --events.", "no_classes", "events")
        self.prompts: list[Prompt] = []
        for number, label in enumerate(activities if seconds else (), 1):
            place = f"{number} of {len(activities)}"
            self._add(Prompt("activity", label, seconds or 0, place), _READY_S)
        for number in range(1, (repeats or 0) + 1):
            for label in gestures:
                pause_s = _REST_S if self.prompts else _READY_S
                self._add(Prompt("gesture", label, _GESTURE_S, f"{number} of {repeats}"), pause_s)
        if repeats:
            self.prompts.append(Prompt("background", "", _BACKGROUND_S))
        self._ends_s = list(accumulate(each.seconds for each in self.prompts))

    @property
    def seconds(self) -> float | None:
        """None if there are no prompts."""
        return self._ends_s[-1] if self.prompts else None

    def at(self, elapsed_s: float) -> Prompt | None:
        index = bisect(self._ends_s, elapsed_s)
        return self.prompts[index] if index < len(self.prompts) else None

    def left_s(self, elapsed_s: float) -> float:
        """The time until the next prompt."""
        index = bisect(self._ends_s, elapsed_s)
        return self._ends_s[index] - elapsed_s if index < len(self.prompts) else 0

    def _add(self, prompt: Prompt, pause_s: float) -> None:
        self.prompts += [prompt._replace(kind="ready", seconds=pause_s), prompt]
