"""A search that is stopped keeps what it has found."""

from collections.abc import Callable
from functools import cached_property

from jounce.model import Model
from jounce.progress import Cancelled, uncancellable
from jounce.training.fit import Trained


class Interrupted(Cancelled):
    """The search's side of `Stopped`. `finish` trains the best trial so far on all the data."""

    def __init__(self, finish: Callable[[], Trained], trials: int, score: float) -> None:
        self.finish, self.trials, self.score = finish, trials, score


class Stopped(Cancelled):
    """`train` was stopped after `trials` trials, the best of which had this validation `score`."""

    def __init__(self, finish: Callable[[], Model], trials: int, score: float) -> None:
        self._finish, self.trials, self.score = finish, trials, score

    @cached_property
    def model(self) -> Model:
        """The best trial so far, trained on all the data. That takes a few seconds."""
        with uncancellable():
            return self._finish()
