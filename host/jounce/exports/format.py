"""What an export format provides."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from jounce.exports.request import Request


@dataclass(frozen=True)
class Contents:
    """The files of one export, by their paths in its folder."""

    request: Request
    """What was exported. A sensor that lacks the model's rate makes it differ from the request."""
    generated: Mapping[str, str | bytes]
    """Files that the next export replaces."""
    examples: Mapping[str, str] = field(default_factory=dict)
    """Files that the user may edit, and that the next export then refuses to replace."""
    extras_folder: str = ""
    """Where C goes that must not be compiled into the firmware."""
    outdated: Mapping[str, str] = field(default_factory=dict)
    """An earlier export's files that would pass for this one's, and the flags that renew them."""


class Format(Protocol):
    @property
    def model_folder(self) -> str:
        """Where the model's header and source go."""

    def require_free_name(self, name: str) -> None:
        """Refuse a name that would clash with something in the user's program."""

    def contents(self, request: Request) -> Contents: ...


def within(folder: str, files: Mapping[str, str]) -> dict[str, str]:
    return {folder + file: text for file, text in files.items()}
