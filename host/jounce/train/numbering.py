"""Keeping the numbers of an earlier model's classes, which firmware and stored logs rely on."""

from collections.abc import Sequence
from dataclasses import replace

from jounce.data.recording import Dataset
from jounce.data.select import listed, with_classes
from jounce.errors import JounceError
from jounce.files import PathLike
from jounce.model import Model, load_model


def numbered_classes(model: Model | PathLike) -> tuple[str, ...]:
    """Those that firmware can be given. The background of events never is."""
    loaded = model if isinstance(model, Model) else load_model(model)
    return loaded.events or loaded.classes


def in_order(labels: Sequence[str], order: Sequence[str]) -> tuple[str, ...]:
    """The earlier model's first, and then the new ones."""
    return tuple(dict.fromkeys([*(each for each in order if each in labels), *labels]))


def with_order(data: Dataset, classes: tuple[str, ...]) -> Dataset:
    same = {label: label for label in classes}
    ordered = (replace(with_classes(each, same, classes), marks=each.marks) for each in data)
    return replace(data, recordings=tuple(ordered))


def require_order(classes: Sequence[str], order: Sequence[str]) -> None:
    """Classes may be added at the end, or dropped from it."""
    for number, (new, old) in enumerate(zip(classes, order, strict=False)):
        if new != old:
            cause = "This recipe fixes its own order" if old in classes else f"It has no {old!r}"
            raise JounceError(
                f"The new model cannot keep the order {listed(order)}: class {number} would be "
                f"{new!r}. {cause}. Match the classes with --rename, or leave out --order-of."
            )
