"""The Recordings screen, and the state that every screen follows."""

from pathlib import Path
from typing import Literal

from jounce.data.public.demo_data import write_demo_data
from jounce.errors import JounceError
from jounce.studio.classes import read_classes
from jounce.studio.jobs import problem_json
from jounce.studio.live.take import free_path
from jounce.studio.project import command_line
from jounce.studio.screens.screen import Json, Screen


class RecordingsScreen(Screen):
    def get_study(self, id: str = "", since: int = 0, name: str = "") -> Json:
        """The page asks twice a second. `name` is the recording that it has open."""
        project, study = self._studio.project, self._studio.study
        found: Json = {"classes": [], "open": None, "notices": []}
        try:
            styles = read_classes(project)
            found["classes"] = [{"name": key, **styles[key].model_dump()} for key in styles]
        except JounceError as error:
            found["notices"].append(problem_json(error))
        try:
            found["open"] = study.state_of(name)
        except JounceError as error:
            found["notices"].append(problem_json(error))
        found["project"] = {
            "id": project.id,
            "name": Path(project.source).name or project.path.name,
            "folder": str(project.folder),
            "is_read_only": project.is_read_only,
            "suggested_folder": str(project.suggested_folder) if project.needs_folder else None,
            "has_totals": bool(study.totals_files),
            "inspect": project.command("inspect", project.source, **study.picking()),
        }
        return found | study.to_json(since if id == study.id else 0)

    def post_settings(self, names: list[str], answers: dict[str, str]) -> None:
        self._studio.study.answer(names, answers)
        self._studio.rescan()

    def post_wearers(self, wearers: dict[str, str]) -> None:
        """By the name of each recording."""
        self._studio.study.name_wearers(wearers)
        self._studio.rescan()

    def post_folder(self, path: str) -> None:
        self._studio.project.keep_labels_in(path)
        self._studio.rescan()

    def post_guess(self, place: Literal["folder", "name"]) -> None:
        self._studio.project.take_labels_from(place)
        self._studio.rescan()

    def post_demo(self) -> Json:
        """Copy the demo's recordings into a new folder within the project's."""

        def write() -> Json:
            write_demo_data(folder := free_path(self._studio.project, "demo"))
            self._studio.rescan()
            output = self._studio.project.shown(folder)
            return {"command": command_line("demo", "--recordings", "-o", output)}

        return self._studio.jobs.result("demo", "", write)

    def post_rescan(self) -> None:
        self._studio.rescan()
