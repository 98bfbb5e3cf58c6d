"""What the screens of one running studio share."""

from jounce.errors import JounceError
from jounce.studio.jobs import Jobs
from jounce.studio.project import Project
from jounce.studio.shelf import Shelf
from jounce.studio.study import Study
from jounce.studio.videos import Videos


class Workspace:
    def __init__(self, project: Project) -> None:
        self.project, self.jobs = project, Jobs()
        self.videos, self.shelf = Videos(project), Shelf(project)
        self.study = Study(project)
        """A rescan replaces it, so look it up for each request."""

    def close(self) -> None:
        self.jobs.close()
        self.study.close()

    def rescan(self) -> None:
        self.study, old = Study(self.project), self.study
        self.jobs.start("close", old.id, old.close)

    def require_own(self, project_id: str) -> None:
        """A tab may have been open since another study was served on this port."""
        if project_id not in ("", self.project.id):
            text = "These edits are for another study. Run `jounce studio` on that one again."
            raise JounceError(text, "other_study")
