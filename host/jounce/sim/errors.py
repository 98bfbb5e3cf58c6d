"""What the virtual boards raise."""

from jounce.errors import CheckError


class FirmwareError(CheckError):
    """The code did something that would go wrong on the real chip."""
