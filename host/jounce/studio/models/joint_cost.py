"""What several models cost together, measured on one of the study's recordings."""

from collections.abc import Sequence
from typing import Any

import jounce
from jounce.errors import collecting_warnings
from jounce.model.group import as_group
from jounce.studio.jobs import summed_up
from jounce.studio.models.work import PROFILED_S, part_to_profile
from jounce.studio.workspace import Workspace
from jounce_codegen.quantities import ROTATION


class JointCost:
    """The command, and the call of the API that does the same."""

    def __init__(self, studio: Workspace, names: Sequence[str], board: str) -> None:
        study = studio.study
        study.require_loaded()
        self._models, self._board = list(studio.shelf.sources(names).values()), board
        name = study.labelled_near(PROFILED_S)
        turns = ROTATION in as_group(self._models).pipelines.layout.quantities
        self._recording = ((turns and study.gyroscope(name)) or study.opened(name)).recording
        words = "profile", *self._models, study.source_of(name), "--board", board
        self.command = studio.project.command(*words)

    def measure(self) -> dict[str, Any]:
        with collecting_warnings(silent=True) as notes:
            found = jounce.profile(self._models, part_to_profile(self._recording), self._board)
        return found.to_json() | {"warnings": summed_up(notes)}
