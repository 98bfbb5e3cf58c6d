"""The facts about a node and its models that the build put in its log."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, Field, ValidationError, model_validator

from jounce.data.read.downloaded import with_plain_names
from jounce.hardware.boards import BOARDS
from jounce.hardware.boards.board import USUAL_CLOCK_PPM
from jounce.link.log.chunks import Chunk, Kind
from jounce_codegen.answers import AnswerKind


class LoggedModel(BaseModel):
    name: str = ""
    """Empty for a lone model."""
    model: str | None = None
    answers: Annotated[tuple[str, ...], Field(min_length=2)]
    window_s: float = 0
    hop_s: float = 0
    has_events: bool = False
    counted: tuple[str, ...] = ()

    @property
    def labels(self) -> tuple[str, ...]:
        return self.answers[:-1]

    @property
    def kind(self) -> AnswerKind:
        return AnswerKind(self.labels[:-1] if self.has_events else (), self.counted)


class Description(BaseModel):
    device: str = ""
    node_id: int = 0
    rate_hz: float = 1
    range_g: float = 0
    axes: tuple[int, ...] = ()
    channels: tuple[str, ...] = ()
    models: Annotated[tuple[LoggedModel, ...], AfterValidator(with_plain_names)] = ()

    @model_validator(mode="before")
    @classmethod
    def _with_lone_model(cls, fields: Any) -> Any:
        """Version 1 has its model's fields at the top."""
        is_lone = isinstance(fields, dict) and fields.get("answers")
        return fields | {"models": [fields]} if is_lone else fields

    @property
    def clock_ppm(self) -> int:
        firmware = BOARDS[self.device].firmware if self.device in BOARDS else None
        return firmware.clock_ppm if firmware else USUAL_CLOCK_PPM


def description_in(chunks: Sequence[Chunk]) -> Description | None:
    """None if it is missing or damaged."""
    parts = {
        e.payload[0]: e.payload[1:] for e in chunks if e.kind == Kind.DESCRIPTION and e.payload
    }
    try:
        is_whole = sorted(parts) == list(range(len(parts)))
        text = b"".join(parts[number] for number in sorted(parts))
        return Description.model_validate_json(text) if is_whole else None
    except ValidationError:
        return None
