"""What is kept beside a model: how it was trained, on which labels, and how it scored.

It names recordings and subjects, which a model file must not, since models get shared.
"""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from jounce.data.recording import SPOT_CHECK
from jounce.files.guard import claim_output
from jounce.files.kinds import MODEL_RECORD
from jounce.files.writing import write_file
from jounce.studio.models.settings import Settings
from jounce.studio.shelf import Shelved
from jounce.studio.study import Study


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
    """Why a step failed."""
    warnings: list[str] = []
    labels: dict[str, str] | None = None
    """A digest of each labelled recording's labels, as they were trained or scored on."""
    profile: dict[str, Any] | None = None
    evaluation: dict[str, Any] | None = None

    @staticmethod
    def of(shelved: Shelved) -> "Record":
        with suppress(OSError, ValueError, RecursionError):
            found = Record.model_validate(json.loads(shelved.record_path.read_bytes()))
            if found.model == shelved.model.hash:
                return found
        return Record(model=shelved.model.hash)

    @property
    def track(self) -> str | None:
        return self.settings.track if self.settings else None

    def save(self, path: Path) -> None:
        claim_output(path, MODEL_RECORD, named=False)
        lines = (f' "{key}": {json.dumps(value)}' for key, value in self.model_dump().items())
        write_file(path, "{\n" + ",\n".join(lines) + "\n}\n")

    def changed_in(self, digests: dict[str, str]) -> list[str]:
        """The recordings whose labels are no longer what they were."""
        if self.labels is None:
            return []
        return [e for e in digests | self.labels if digests.get(e) != self.labels.get(e)]


def label_digests(study: Study, track: str | None) -> dict[str, str]:
    """Only what training reads counts: one track, without its spot checks."""
    digests = {}
    for name, marks in study.marks().items():
        own = (e for e in marks if e.source != SPOT_CHECK and track in (None, e.track))
        if spans := sorted(
            (round(e.start_s, 4) + 0.0, round(e.end_s, 4) + 0.0, e.label) for e in own
        ):
            digests[name] = hashlib.sha256(ascii(spans).encode()).hexdigest()[:8]
    return digests
