"""Flags that several commands share, declared once as a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Any

Command = Callable[..., None]


def flag_group(parameter: str, group: type[Any]) -> Callable[[Command], Command]:
    """A decorator that shows the dataclass's fields as flags, in place of `parameter`."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        own = [each for each in signature.parameters.values() if each.name != parameter]
        shared = [
            inspect.Parameter(
                each.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=each.default,
                annotation=each.type,
            )
            for each in fields(group)
        ]

        @functools.wraps(command)
        def wrapper(*arguments: Any, **keywords: Any) -> None:
            values = [keywords.pop(each.name, each.default) for each in shared]
            command(*arguments, **keywords, **{parameter: group(*values)})

        wrapper.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in own + shared}
        return wrapper

    return decorate
