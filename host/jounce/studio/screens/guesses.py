"""Suggestions for the Label screen. They come from the `Adviser` that `suggest` asks."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, TypeVar

from pydantic import Field

from jounce.data.recording import Recording
from jounce.data.select import assemble
from jounce.options import checked
from jounce.studio.screens.screen import Json, Screen
from jounce.studio.spot_checks import suggest_command
from jounce.studio.study import Study
from jounce.studio.workspace import Workspace
from jounce.suggesting.options import SuggestOptions
from jounce.suggesting.worn import require_worn, unlabelled_time, worn_time
from jounce.summaries.intervals import Intervals

if TYPE_CHECKING:
    from jounce.suggesting.adviser import Adviser
    from jounce.suggesting.guesses import Bout

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class _Round:
    """What has been learnt from one state of a study's labels."""

    study: Study
    recordings: tuple[Recording, ...]
    worn: list[Intervals]
    adviser: "Adviser"

    def json_of(self, bouts: Iterable["Bout"]) -> list[Json]:
        return [e._asdict() | {"recording": self.recordings[e.recording].name} for e in bouts]


class GuessesScreen(Screen):
    """Each request has a `ticket` of its own, so it never gets an answer from older labels."""

    def __init__(self, studio: Workspace) -> None:
        super().__init__(studio)
        self._last: _Round | None = None

    def get_guesses(
        self, ticket: str, track: str, name: str, start: float, end: float
    ) -> list[Json]:
        """The guesses for a range of one recording, and perhaps for more of it."""

        def ask(latest: _Round) -> list[Json]:
            latest.study.opened(name)
            number = [each.name for each in latest.recordings].index(name)
            return latest.json_of(latest.adviser.bouts_near(number, (start, end)))

        return self._answer(ticket, track, ask)

    def get_all_guesses(self, ticket: str, track: str) -> list[Json]:
        return self._answer(ticket, track, lambda e: e.json_of(e.adviser.bouts()))

    def get_stretches(
        self, ticket: str, track: str, n: Annotated[int, Field(ge=1, le=2000)], like: str = ""
    ) -> Json:
        """`like` is the text of `--like`."""
        example = checked(SuggestOptions, {"like": like or None}).get("like")
        flags = ["-n", n, *(["--like", like] if like else [])]
        found = self._answer(ticket, track, lambda latest: latest.adviser.stretches(n, example))
        command = suggest_command(self._studio.study, track, *flags)
        return {"stretches": list(map(asdict, found)), "command": command}

    def _answer(self, ticket: str, track: str, ask: Callable[[_Round], Answer]) -> Answer:
        study = self._studio.study
        study.require_loaded()
        return self._studio.jobs.result("guesses", ticket, lambda: ask(self._round(study, track)))

    def _round(self, study: Study, track: str) -> _Round:
        """The last one, unless the labels have changed. Only one job runs at a time."""
        from jounce.suggesting.adviser import Adviser  # The studio starts without scikit-learn.

        given = study.on_track(track).recordings
        last = self._last if self._last and self._last.study is study else None
        if last and [e.marks for e in last.recordings] == [e.marks for e in given]:
            return last
        sensors = study.reading.get("sensors")
        recordings = assemble(given, study.project.source, {"sensors": sensors}).recordings
        require_worn(worn := last.worn if last else worn_time(recordings))
        adviser = Adviser(recordings, unlabelled_time(recordings, worn), SuggestOptions())
        self._last = _Round(study, recordings, worn, adviser)
        return self._last
