"""The base of every screen's routes."""

from typing import Any

from jounce.studio.workspace import Workspace

Json = dict[str, Any]


class Screen:
    """`get_NAME` answers GET /api/NAME, and `post_NAME` answers POST with a JSON object.

    Each takes the request's fields by name, checked against its annotations.
    """

    def __init__(self, studio: Workspace) -> None:
        self._studio = studio

    def close(self) -> None:
        """The server is ending. Stop whatever this screen started."""
