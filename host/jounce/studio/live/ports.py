"""The ports that the page may choose from. The studio opens no other."""

from typing import NamedTuple

from jounce.deploy.flash.listing import serial_ports
from jounce.errors import JounceError
from jounce.hardware.boards import BOARDS
from jounce.link.opening import is_kept
from jounce.studio.project import Project


class Offered(NamedTuple):
    name: str
    description: str
    board: str | None
    is_built_in: bool = False

    @property
    def is_virtual(self) -> bool:
        return self.name.startswith("sim://")

    @property
    def is_blank(self) -> bool:
        """Whether it is known to have no firmware. Only a virtual board can be."""
        if not is_kept(self.name):
            return False
        from jounce.link.kept_board import is_blank  # The simulators load slowly.

        return is_blank(self.name)


def offered_ports(project: Project) -> list[Offered]:
    """This PC's serial ports, those of `--port`, and this study's own virtual boards."""
    found = {each.name: Offered(*each) for each in serial_ports()}
    for name in project.ports:
        board = name.removeprefix("sim://").partition("?")[0]
        named = Offered(name, "", board if board in BOARDS else None)
        found[name] = found.get(name, named)._replace(is_built_in=False)
    virtual = {f"sim://{board}?keep={project.id[:6]}": board for board in reversed(BOARDS)}
    return [
        *found.values(),
        *(Offered(url, "", virtual[url]) for url in virtual if url not in found),
    ]


def offered_port(project: Project, name: str) -> Offered:
    if found := next((each for each in offered_ports(project) if each.name == name), None):
        return found
    raise JounceError(
        f"{name!r:.200} is not among the ports. Plug the board in, and choose it from the list.",
        "no_such_port",
    )
