"""One run of training and scoring. It belongs to the server, so it outlives any page."""

import secrets
import threading
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal

from jounce.errors import JounceError
from jounce.files.guard import claim_output
from jounce.files.kinds import REPORT
from jounce.files.writing import write_file
from jounce.hardware.boards import PC
from jounce.model.model import Model
from jounce.progress import Cancelled, Progress
from jounce.studio.child import Child
from jounce.studio.jobs import problem_json
from jounce.studio.models.record import Record, accepted_share, digests_of
from jounce.studio.models.settings import Settings
from jounce.studio.models.work import PROFILED_S, Outcome, Step, Work
from jounce.studio.project import flags_of
from jounce.studio.shelf import Shelved
from jounce.studio.workspace import Workspace
from jounce.training.options import TrainOptions

State = Literal["running", "stopping", "stopped", "failed", "done"]
_USUAL_BOARD = "microbit-v2"


class Plan:
    """What a run will do, and the commands that do the same."""

    def __init__(
        self,
        studio: Workspace,
        path: Path,
        settings: Settings | None,
        model: Model | None = None,
        is_stopped: bool = False,
    ) -> None:
        """A `model` is only measured and scored. `settings` say how it was trained, if known."""
        project, study = studio.project, studio.study
        self.path, self.settings = path, settings
        options = settings.options(study) if settings else None
        more = settings.reading(study) if settings else {}
        search = (model and model.training.search) or {}
        if options and is_stopped:  # The folds must not search for longer than the model did.
            options["trials"] = search.get("trials")
        board = settings.board if settings else search.get("board", _USUAL_BOARD)
        profiled = study.labelled_near(PROFILED_S)
        steps: list[Step] = ["train", "profile", "evaluate", "report"]
        if model:
            steps.remove("train")
        if board == PC.name:
            steps.remove("profile")
        reading = project.options | more
        self.work = Work(tuple(steps), project.source, reading, options, board, profiled, model)
        file, flags = project.shown(path), flags_of(TrainOptions, options or {})
        scored = [*(flags if settings else ["--model", file]), "--report", "report.html"]
        recording = study.source_of(profiled)
        commands = {
            "train": project.command("train", project.source, *flags, "-o", file, **more),
            "profile": project.command("profile", file, recording, "--board", board),
            "evaluate": project.command("evaluate", project.source, *scored, **more),
        }
        self.commands = {step: text for step, text in commands.items() if step in set[str](steps)}


class Run:
    def __init__(self, studio: Workspace, plan: Plan, shelved: Shelved | None = None) -> None:
        self.id, self.name = secrets.token_hex(4), plan.path.stem
        self.state: State = "running"
        self.shelved = shelved
        """The model, once it has been saved."""
        self.best: Model | None = None
        """A model that has not been saved: the search was stopped, or the disk refused it."""
        self._shelf, self._plan, self._done = studio.shelf, plan, 0
        record = Record.of(shelved) if shelved else Record(model="", settings=plan.settings)
        self._record = record.model_copy(update={"problems": {}})
        self._record.commands = record.commands | plan.commands
        self._record.digests = digests_of(studio.study, record.settings)
        self._record.accepted_share = accepted_share(studio.study, record.settings)
        self._progress, self._began_s = Progress("Starting"), time.monotonic()
        self._problem: Exception | None = None
        self._child = Child(plan.work)
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    @property
    def is_active(self) -> bool:
        return self.state in ("running", "stopping")

    def stop(self) -> None:
        if self.state == "running":
            self.state = "stopping"
            self._child.stop()

    def close(self) -> None:
        self._child.end()
        self._thread.join()

    def keep_best(self) -> Shelved:
        if not self.best:
            raise JounceError("There is no model to keep.", "no_such_model")
        return self._save(self.best)

    def to_json(self) -> dict[str, Any]:
        best = self.best and self.best.to_json()
        return {
            "id": self.id,
            "name": self.name,
            "state": self.state,
            "steps": self._plan.work.steps,
            "done": self._done,
            "has_model": self.shelved is not None,
            "progress": asdict(self._progress),
            "seconds": time.monotonic() - self._began_s,
            "settings": self._plan.settings and self._plan.settings.model_dump(),
            "commands": self._plan.commands,
            "problem": self._problem and problem_json(self._problem),
            "best": best,
        }

    def _follow(self) -> None:
        state: State = "failed"
        try:
            for message in self._child.messages():
                if isinstance(message, Progress):
                    self._progress = replace(message, stage=message.stage or "Working")
                else:
                    self._take(message)
                    self._done += message.step != "best"
                    self._progress = Progress("Starting")
            state = "done"
        except Cancelled:
            state = "stopped"
        except (JounceError, OSError) as error:
            self._problem = error
        finally:
            self._child.end()
            self.state = state

    def _take(self, outcome: Outcome) -> None:
        (step, result, warnings), record = outcome, self._record
        record.warnings = warnings
        if step in ("train", "best"):
            self.best, record.is_stopped = result, step == "best"
            if step == "train":
                self._save(result)
            return
        assert self.shelved
        if isinstance(result, JounceError):
            record.problems[step] = str(result)
        elif step == "profile":
            record.profile = result
        elif step == "evaluate":
            record.evaluation = result
        else:
            claim_output(self.shelved.report_path, REPORT, named=False)
            write_file(self.shelved.report_path, result)
        record.save(self.shelved.record_path)

    def _save(self, model: Model) -> Shelved:
        self.shelved = shelved = self._shelf.add(self.name, model)
        self.name, self.best, self._record.model = shelved.name, None, model.hash
        self._record.save(shelved.record_path)
        return shelved
