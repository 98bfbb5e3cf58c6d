"""The flags that say how to read data, shared by every command that reads it."""

import csv
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from jounce.cli.flag_group import flag_group
from jounce.cli.output import flag
from jounce.data.options import ReadOptions
from jounce.errors import JounceError
from jounce.files import PathLike

if TYPE_CHECKING:
    from jounce.data.recording import Dataset, Recording


@dataclass(frozen=True)
class DataOptions:
    classes: Annotated[
        list[str] | None, flag("--classes", "A,B", "Keep these classes; unlabel the others.")
    ] = None
    drop: Annotated[list[str] | None, flag("--drop", "A,B", "Unlabel these classes.")] = None
    rename: Annotated[
        list[str] | None,
        flag("--rename", "OLD=NEW,...", "Rename classes. The same new name merges them."),
    ] = None
    sensors: Annotated[list[str] | None, flag("--sensors", "A,B", "Keep these sensors.")] = None
    rate: Annotated[
        float | None, flag("--rate", "HZ", "The data's rate, if its time stamps do not give it.")
    ] = None
    unit: Annotated[
        str | None, flag("--unit", "UNIT", "The data's unit: g, mg, m/s2, or counts as 256/g.")
    ] = None
    columns: Annotated[
        str | None,
        flag("--columns", "ROLES", "Which column is which: time=t,x=2,y=3,z=4 or time,_,x,y,z."),
    ] = None
    labels: Annotated[
        str | None,
        flag("--labels", "SOURCE", "A label file, manifest or folder of them; `folder`; `name`."),
    ] = None
    label_offset: Annotated[
        float | None, flag("--label-offset", "SECONDS", "Add this to the times in label files.")
    ] = None
    pattern: Annotated[
        str | None,
        flag("--pattern", "PATTERN", "Where paths hold label and person: {subject}/{label}_*."),
    ] = None
    keep_frozen: Annotated[
        bool, typer.Option("--keep-frozen", help="Take values that do not change for data.")
    ] = False

    def keywords(self) -> ReadOptions:
        """The same options, as the Python readers take them."""
        rename = {}
        for pair in items(self.rename):
            # Searching from the second character lets a class's name start with `=`.
            at = pair.find("=", 1)
            if at < 0:
                raise JounceError(f"--rename takes OLD=NEW, not {pair!r}.")
            rename[pair[:at].strip()] = pair[at + 1 :].strip()
        return ReadOptions(
            classes=items(self.classes),
            drop=items(self.drop),
            rename=rename,
            sensors=items(self.sensors),
            rate=self.rate,
            unit=self.unit,
            columns=self.columns,
            labels=self.labels,
            label_offset=self.label_offset,
            pattern=self.pattern,
            keep_frozen=self.keep_frozen,
        )

    def load(self, source: PathLike) -> "Dataset":
        from jounce.data.load import load_data

        return load_data(source, **self.keywords())

    def load_recording(self, source: PathLike) -> "Recording":
        from jounce.data.load import load_recording

        return load_recording(source, **self.keywords())


with_data_options = flag_group("data_options", DataOptions)


def items(values: list[str] | None) -> list[str]:
    """A flag may be repeated, or hold a list, in which a name with a comma is quoted."""
    rows = csv.reader(line for value in values or () for line in value.splitlines())
    return [item.strip() for row in rows for item in row if item.strip()]
