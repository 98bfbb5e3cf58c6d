"""The flags that `train` and `evaluate` share."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from jounce.cli.flag_group import flag_group

if TYPE_CHECKING:
    from jounce.train.settings import Progress, TrainOptions


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class TrainFlags:
    seed: Annotated[int, _flag("N", "The same data and seed give the same model.")] = 0
    board: Annotated[str | None, _flag("NAME", "The board that the model must fit.")] = None
    flash: Annotated[str | None, _flag("BYTES", "The model's flash budget, as in 8k.")] = None
    ram: Annotated[str | None, _flag("BYTES", "Its RAM budget, stack included, as in 2k.")] = None
    cpu: Annotated[str | None, _flag("SHARE", "Its share of the clock, as in 1%.")] = None
    smoothing: Annotated[int | None, _flag("N", "Average over N decisions; 1 is none.")] = None
    unknown_below: Annotated[
        float | None, _flag("0..1", "Answer 'unknown' below this confidence.")
    ] = None
    any_orientation: Annotated[
        bool, typer.Option("--any-orientation", help="The sensor may be worn any way round.")
    ] = False
    time: Annotated[float | None, _flag("SECONDS", "auto: start no trial after this.")] = None
    trials: Annotated[int | None, _flag("N", "auto: run the first N trials.")] = None
    jobs: Annotated[int | None, _flag("N", "auto: workers; one a core by default.")] = None
    scheduler: Annotated[str | None, _flag("ADDRESS", "auto: run on this Dask cluster.")] = None

    def keywords(self, progress: "Progress") -> "TrainOptions":
        return cast("TrainOptions", {**asdict(self), "progress": progress})


with_train_flags = flag_group("flags", TrainFlags)
