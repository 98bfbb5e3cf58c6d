"""What a user can say about how data is to be read."""

import math
from collections.abc import Mapping, Sequence
from typing import TypedDict

from jounce.errors import JounceError
from jounce.files import PathLike


class ReadOptions(TypedDict, total=False):
    """The keyword arguments of the readers. Each matches the command-line flag of its name."""

    classes: Sequence[str] | None
    """Keep these classes, in this order, and unlabel the others. Applied after `rename`."""
    drop: Sequence[str] | None
    """Unlabel these classes."""
    rename: Mapping[str, str] | None
    """New names for classes. Classes given the same name are merged."""
    sensors: Sequence[str] | None
    """Keep these sensors, in this order."""
    rate: float | None
    """Samples a second, where there are no time stamps or they cannot be trusted."""
    unit: str | None
    """`g`, `mg`, `m/s2`, or counts as in `256/g`."""
    columns: str | None
    """Which column is which, as in `time=t,x=2,y=3,z=4`, or every column's role in order."""
    labels: PathLike | None
    """A label file, a manifest, a folder of label files, or the word `folder` or `name`."""
    label_offset: float | None
    """Seconds to add to the times in label files."""
    pattern: str | None
    """Where paths hold the label and the person, as in `{subject}/{label}_*`."""
    keep_frozen: bool | None
    """Take values that do not change for data."""


def check_options(options: ReadOptions) -> None:
    if unknown := set(options) - set(ReadOptions.__annotations__):
        known = ", ".join(ReadOptions.__annotations__)
        raise JounceError(f"There is no reading option {min(unknown)!r}. The options are {known}.")
    for key in ("classes", "drop", "sensors"):
        if isinstance(options.get(key), str):
            raise JounceError(f"`{key}` takes a list of names, not one string.")
    if not math.isfinite(options.get("label_offset") or 0):
        raise JounceError("--label-offset takes a number of seconds.")
