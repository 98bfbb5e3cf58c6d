"""Heads smooth the windows' scores into answers. Each module's C is in the template beside it."""

from typing import Annotated, get_args

from pydantic import BeforeValidator, Field

from jounce_codegen.heads.average import Average
from jounce_codegen.heads.base import Head
from jounce_codegen.heads.candidates import Candidates
from jounce_codegen.heads.counter import Counter
from jounce_codegen.heads.detector import Detector
from jounce_codegen.heads.events import Events
from jounce_codegen.heads.novelty import Novelty
from jounce_codegen.heads.viterbi import Viterbi

__all__ = [
    "HEADS",
    "AnyHead",
    "Average",
    "Candidates",
    "Counter",
    "Detector",
    "Events",
    "Head",
    "Novelty",
    "Viterbi",
]

_Heads = Average | Viterbi
HEADS: dict[str, type[Head]] = {
    each.model_fields["kind"].default: each for each in get_args(_Heads)
}
"""The heads that classify states, as opposed to events."""


def _with_kind(keys: object) -> object:
    """Format 1 has one head, and does not name it."""
    return {"kind": "average", **keys} if isinstance(keys, dict) else keys


AnyHead = Annotated[
    _Heads | Candidates | Events, Field(discriminator="kind"), BeforeValidator(_with_kind)
]
