"""Flags that several commands share, declared once."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

Command = Callable[..., None]
Flag = tuple[str, Any, Any]
"""A name, an annotation for Typer, and a default."""


def shared_flags(
    parameter: str, flags: Sequence[Flag], make: Callable[..., object]
) -> Callable[[Command], Command]:
    """A decorator that shows the flags in place of `parameter`, which is made from their values."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        parameters = [each for each in signature.parameters.values() if each.name != parameter]
        parameters += [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
            )
            for name, kind, default in flags
        ]

        @functools.wraps(command)
        def wrapper(*arguments: Any, **keywords: Any) -> None:
            values = {name: keywords.pop(name) for name, _, _ in flags}
            command(*arguments, **keywords, **{parameter: make(**values)})

        wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate


def flag_group(parameter: str, group: type[Any]) -> Callable[[Command], Command]:
    """The same, for the fields of a dataclass."""
    return shared_flags(parameter, [(f.name, f.type, f.default) for f in fields(group)], group)
