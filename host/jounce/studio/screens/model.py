"""The Model screen: training, the models that are kept, and taking them away."""

import threading
from pathlib import Path
from typing import Literal

from pydantic import BaseModel
from starlette.responses import FileResponse, Response

from jounce.errors import JounceError
from jounce.files.kinds import REPORT
from jounce.hardware.boards import BOARDS, CHIPS, PC, Board
from jounce.hardware.sensors import SENSORS
from jounce.studio.models.joint_cost import JointCost
from jounce.studio.models.record import Record, digests_of
from jounce.studio.models.run import Plan, Run
from jounce.studio.models.settings import Settings
from jounce.studio.models.takeaway import Downloads, Takeaway, What
from jounce.studio.screens.screen import Json, Screen
from jounce.studio.shelf import Shelved
from jounce.studio.workspace import Workspace


class CostChoices(BaseModel):
    board: str


class ModelScreen(Screen):
    def __init__(self, studio: Workspace) -> None:
        super().__init__(studio)
        self._run: Run | None = None
        self._lock, self._downloads = threading.RLock(), Downloads()

    def close(self) -> None:
        if self._run:
            self._run.close()
        self._studio.jobs.close()  # One may still be writing a download.
        self._downloads.close()

    def get_models(self) -> Json:
        """The models, newest first, and what the training form offers."""
        study, shelf = self._studio.study, self._studio.shelf
        study.require_loaded()
        digests: dict[object, dict[str, str]] = {}
        models = []
        for shelved in shelf.listed():
            settings = (record := Record.of(shelved)).settings
            if (
                key := settings and (settings.track, settings.task, settings.totals)
            ) not in digests:
                digests[key] = digests_of(study, settings)
            models.append(self._described(shelved, record, digests[key]))
        return {
            "models": sorted(models, key=lambda each: -each["saved_s"]),
            "offered": [each.to_json() for each in shelf.offered()],
            "free_name": shelf.free_name("model-1"),
            "boards": [_board_json(each) for each in (*BOARDS.values(), *CHIPS.values(), PC)],
            "sensors": [name for name, each in SENSORS.items() if each.bus in ("i2c", "library")],
            "tracks": study.classes_by_track(),
            "totals": study.totals_files,
        }

    def post_train_plan(self, name: str, settings: Settings) -> dict[str, str]:
        """The commands that the form stands for, or what is wrong with it."""
        return self._plan(name, settings).commands

    def post_train(self, name: str, settings: Settings, project: str = "") -> Json | None:
        self._studio.require_own(project)
        return self._start(self._plan(name, settings))

    def post_model_score(self, name: str) -> Json | None:
        shelved = self._studio.shelf.named(name)
        self._studio.study.require_whole()
        for path in (shelved.record_path, shelved.report_path):
            self._studio.project.require_inside(path)
        record = Record.of(shelved)
        if problem := record.problems.get("record"):  # Scoring would overwrite it.
            raise JounceError(problem, "damaged_file")
        if record.settings and record.changed_in(digests_of(self._studio.study, record.settings)):
            text = "The data has changed, so the score would not be this model's. Train again."
            raise JounceError(text, "labels_changed")
        plan = Plan(self._studio, shelved.path, record.settings, shelved.model, record.is_stopped)
        return self._start(plan, shelved)

    def get_training(self) -> Json | None:
        run = self._run
        return run.to_json() if run else None

    def post_train_stop(self) -> None:
        if run := self._run:
            run.stop()

    def post_train_end(self, keep: bool) -> str | None:
        """Put away a run that has ended. It returns the name of the model that was kept."""
        with self._lock:
            if not self._run or self._run.is_active:
                return None
            name = self._run.keep_best().name if keep else None
            self._run = None
            return name

    def post_model_delete(self, name: str) -> None:
        with self._lock:
            if self._run and self._run.shelved and self._run.name == name:
                self._run.close()
                self._run = None
            self._studio.shelf.remove(name)

    def post_take_command(self, what: What, names: list[str], choices: dict[str, str]) -> str:
        return Takeaway(self._studio, what, names, choices).command

    def post_take(self, what: What, names: list[str], choices: dict[str, str]) -> Json:
        takeaway = Takeaway(self._studio, what, names, choices)
        if takeaway.reads_data:
            self._studio.study.require_whole()
        jobs, key = self._studio.jobs, takeaway.command
        return jobs.result(f"take {what}", key, lambda: self._downloads.make(takeaway))

    def post_take_cancel(self, what: What, names: list[str], choices: dict[str, str]) -> None:
        self._studio.jobs.cancel(
            f"take {what}", Takeaway(self._studio, what, names, choices).command
        )

    def post_cost_command(self, names: list[str], choices: CostChoices) -> str:
        return JointCost(self._studio, names, choices.board).command

    def post_cost(self, names: list[str], choices: CostChoices) -> Json:
        cost = JointCost(self._studio, names, choices.board)
        return self._studio.jobs.result("cost", cost.command, cost.measure)

    def post_cost_cancel(self, names: list[str], choices: CostChoices) -> None:
        self._studio.jobs.cancel("cost", JointCost(self._studio, names, choices.board).command)

    def get_taken(self, id: str) -> Response:
        return _attachment(self._downloads.path_of(id))

    def get_model_file(self, name: str, part: Literal["model", "report"]) -> Response:
        shelved = self._studio.shelf.named(name)
        if part == "report" and not self._has_report(shelved, Record.of(shelved)):
            raise JounceError("This model has no report yet. Score it first.", "no_report")
        return _attachment(shelved.path if part == "model" else shelved.report_path)

    def _plan(self, name: str, settings: Settings) -> Plan:
        self._studio.study.require_whole()
        return Plan(self._studio, self._studio.shelf.place_for(name), settings)

    def _start(self, plan: Plan, shelved: Shelved | None = None) -> Json | None:
        """Scoring gives way to a new run. A model that has not been saved never does."""
        with self._lock:
            if (run := self._run) and not run.shelved and (run.is_active or run.best):
                text = f"{run.name} is not saved yet. Let it finish, or stop it and discard it."
                raise JounceError(text, "busy")
            if run:
                run.close()
            self._run = Run(self._studio, plan, shelved)
        return self.get_training()

    def _has_report(self, shelved: Shelved, record: Record) -> bool:
        path = shelved.report_path
        return (
            bool(record.evaluation)
            and self._studio.project.contains(path)
            and REPORT.recognises(path)
        )

    def _described(self, shelved: Shelved, record: Record, digests: dict[str, str]) -> Json:
        return record.model_dump(exclude={"digests"}) | {
            "name": shelved.name,
            "kind": shelved.kind,
            "file": self._studio.project.shown(shelved.path),
            "saved_s": shelved.path.stat().st_mtime,
            "model": shelved.model.to_json(),
            "data_id": str(hash(frozenset((record.digests or {}).items()))),
            "changed": record.changed_in(digests),
            "has_report": self._has_report(shelved, record),
        }


def _attachment(path: Path) -> Response:
    """A browser saves this, and never shows it as a page that could use the studio's cookie."""
    return FileResponse(path, media_type="application/octet-stream", filename=path.name)


def _board_json(board: Board) -> Json:
    return {
        "name": board.name,
        "title": board.title,
        "has_firmware": board.firmware is not None,
        "caveat": board.caveat,
        "clock_hz": board.clock_hz,
        "flash_bytes": board.usual_flash_bytes,
        "ram_bytes": board.usual_ram_bytes,
    }
