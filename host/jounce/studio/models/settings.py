"""The training form, and the options of `train` that it stands for."""

from typing import Any, Literal

from pydantic import BaseModel

from jounce.data.labels.marks import UNNAMED_TRACK
from jounce.data.options import ReadOptions
from jounce.errors import JounceError
from jounce.studio.shelf import Kind, Shelf
from jounce.studio.study import Study
from jounce.training.options import TrainOptions

_QUICK = {"trials": 1, "effort": 0.3}


class Settings(BaseModel):
    """Texts are as they were typed, and empty for the default."""

    task: Kind = "states"
    track: str | None = None
    """None if the study has only one."""
    drop: list[str] = []
    """For states, the classes to leave out."""
    classes: list[str] = []
    """The classes to announce as events, or to count."""
    board: str
    flash: str = ""
    ram: str = ""
    cpu: str = ""
    beside: list[str] = []
    """The offered models that it will run with, in one budget."""
    search: Literal["quick", "full"] = "full"
    any_orientation: bool = False
    gyroscope: bool = False
    unknown: bool = True
    false_alarms: str = ""
    totals: str = ""
    """One of the study's files of totals."""

    def options(self, study: Study) -> dict[str, Any]:
        """The keywords of `train` and `evaluate`, checked as the commands check them."""
        if self.task != "states" and not self.classes:
            what = "announce" if self.task == "events" else "count"
            raise JounceError(f"Choose at least one class to {what}.", "no_classes", "classes")
        if self.totals and self.totals not in study.totals_files:
            raise JounceError("The folder has no such file of totals.", "no_totals", "totals")
        totals = self.totals and study.project.shown(study.project.folder / self.totals)
        own: dict[Kind, dict[str, Any]] = {
            "states": {"unknown_rate": "" if self.unknown else "0"},
            "events": {"events": self.classes, "false_alarms": self.false_alarms.strip()},
            "counts": {"count": self.classes, "totals": totals},
        }
        budget = {key: getattr(self, key).strip() for key in ("board", "flash", "ram", "cpu")}
        options = own[self.task] | budget | {"any_orientation": self.any_orientation}
        options["beside"] = list(Shelf(study.project).sources(self.beside).values())
        options = {key: value for key, value in options.items() if value}
        TrainOptions.of(options).require_their_kind()
        return options | (_QUICK if self.search == "quick" else {})

    def reading(self, study: Study) -> ReadOptions:
        """The reading options that it adds to the project's."""
        found: ReadOptions = {} if self.track is None else {"track": [self.track or UNNAMED_TRACK]}
        if self.gyroscope:
            found["gyroscope"] = True
        if self.drop and self.task == "states":
            found["drop"] = [*dict.fromkeys([*(study.reading.get("drop") or ()), *self.drop])]
        if study.would_be_guessed:
            found["drop"] = ["*"]
        return found
