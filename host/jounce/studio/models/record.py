"""What is kept beside a model: how it was trained, on which data, and how it scored.

It names recordings and subjects, which a model file must not, since models get shared.
"""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from jounce.data.recording import SPOT_CHECK, TimedLabel
from jounce.files.guard import claim_output
from jounce.files.kinds import MODEL_RECORD
from jounce.files.writing import write_file
from jounce.studio.models.settings import Settings
from jounce.studio.shelf import Shelved
from jounce.studio.study import Opened, Study


class Record(BaseModel):
    format: Literal[1] = 1
    model: str
    """The model's hash. The record is void once another model takes the file's place."""
    settings: Settings | None = None
    """None for a model that the studio did not train."""
    is_stopped: bool = False
    """Whether the search was cut short."""
    commands: dict[str, str] = {}
    """By step: `train`, `profile` and `evaluate`."""
    problems: dict[str, str] = {}
    """Why a step failed, or why the `record` itself cannot be read."""
    warnings: list[str] = []
    digests: dict[str, str] | None = None
    """Of the data as it was trained or scored on."""
    accepted_share: float = 0
    profile: dict[str, Any] | None = None
    evaluation: dict[str, Any] | None = None

    @staticmethod
    def of(shelved: Shelved) -> "Record":
        blank, path = Record(model=shelved.model.hash), shelved.record_path
        try:
            found = Record.model_validate(json.loads(path.read_bytes()))
        except FileNotFoundError:
            return blank
        except (OSError, ValueError, RecursionError):
            blank.problems["record"] = (
                f"Its settings and scores cannot be read: {path.name} is damaged, or from a newer "
                "jounce. Restore that file, or move it away."
            )
            return blank
        return found if found.model == blank.model else blank

    def save(self, path: Path) -> None:
        claim_output(path, MODEL_RECORD, named=False)
        lines = (f' "{key}": {json.dumps(value)}' for key, value in self.model_dump().items())
        write_file(path, "{\n" + ",\n".join(lines) + "\n}\n")

    def changed_in(self, digests: dict[str, str]) -> list[str]:
        """The recordings and tables that are new, gone or no longer what they were."""
        if self.digests is None:
            return []
        return [e for e in digests | self.digests if digests.get(e) != self.digests.get(e)]


def digests_of(study: Study, settings: Settings | None) -> dict[str, str]:
    """What training reads: each recording with its labels, and any table of true counts."""
    read: dict[str, object] = {}
    for name, opened in study.ready.items():
        marks = _trained_on(opened, settings)
        spans = ((round(e.start_s, 4) + 0.0, round(e.end_s, 4) + 0.0, e.label) for e in marks)
        read[name] = opened.checksum, sorted(spans)
    if settings and settings.task == "counts" and settings.totals in study.totals_files:
        with suppress(OSError):
            read[settings.totals] = (study.project.folder / settings.totals).read_bytes()
    return {name: hashlib.sha256(ascii(read[name]).encode()).hexdigest()[:8] for name in read}


def accepted_share(study: Study, settings: Settings | None) -> float:
    """How much of the labelled time is guesses that were accepted."""
    marks = [mark for each in study.ready.values() for mark in _trained_on(each, settings)]
    accepted_s = sum(e.end_s - e.start_s for e in marks if e.source == "accepted")
    return accepted_s and accepted_s / sum(e.end_s - e.start_s for e in marks)


def _trained_on(opened: Opened, settings: Settings | None) -> list[TimedLabel]:
    """One track, without its spot checks."""
    track, marks = settings.track if settings else None, opened.labels.current()[0]
    return [e for e in marks if e.source != SPOT_CHECK and track in (None, e.track)]
