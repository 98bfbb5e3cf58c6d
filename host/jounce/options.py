"""Options that are declared once, and serve as flags, as keywords and as text in a URL.

A group is a dataclass or a TypedDict, whose members are annotated with an `Option`.
"""

import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_type_hints

from jounce.errors import JounceError

Parser = Callable[[Any], Any]
"""Takes a value or its text. It raises a ValueError that says what the option takes."""

_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Option:
    metavar: str
    help: str
    parse: Parser = lambda value: value
    flag: str = ""
    """The flag's spelling, where that is not the keyword's."""
    is_list: bool = False
    """Whether its flag takes items between commas, and may be repeated."""
    default: object = None
    """What the command line shows for a TypedDict's member."""

    @property
    def is_switch(self) -> bool:
        return not self.metavar


def switch(help: str, flag: str = "", default: bool | None = False) -> Option:
    return Option("", help, _switched, flag, default=default)


@cache
def options_of(group: type) -> dict[str, Option]:
    found = {}
    for name, hint in get_type_hints(group, include_extras=True).items():
        for option in getattr(hint, "__metadata__", ()):
            found[name] = replace(option, flag=option.flag or "--" + name.replace("_", "-"))
    return found


def checked(group: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are given, parsed. A keyword may also be spelt as its flag is."""
    options, values = options_of(group), {}
    names = {each.flag[2:].replace("-", "_"): name for name, each in options.items()}
    for key, value in given.items():
        name = key if key in group.__annotations__ else names.get(key)
        if name is None:
            known = ", ".join(group.__annotations__)
            raise JounceError(f"There is no option {key!r}. The options are {known}.")
        if name in values and value is not None:
            raise JounceError(f"The option {name} is given twice. Give it once.")
        if value is not None:
            values[name] = parsed(options[name], value) if name in options else value
    return values


def parsed(option: Option, value: Any) -> Any:
    try:
        return option.parse(value)
    except ValueError as error:
        flag = option.flag.partition("/")[0]
        raise JounceError(f"{flag} takes {error}, and not {value!r:.80}.") from None


def number(low: float = -math.inf, high: float = math.inf, unit: str = "") -> Parser:
    def parse(value: Any) -> float:
        try:
            if math.isfinite(found := float(value)) and low <= found <= high:
                return found
        except (TypeError, ValueError, OverflowError):
            pass
        within = f" from {low:,.10g} to {high:,.10g}" if math.isfinite(low) else ""
        raise ValueError(f"a number{unit and f' of {unit}'}{within}")

    return parse


def whole(low: int, high: int) -> Parser:
    def parse(value: Any) -> int:
        text = str(value).lower().removesuffix(".0")
        try:
            if low <= (found := int(text, 16 if text.startswith("0x") else 10)) <= high:
                return found
        except ValueError:
            pass
        raise ValueError(f"a whole number from {low} to {high}")

    return parse


def one_of(choices: Collection[str]) -> Parser:
    def parse(value: Any) -> str:
        if str(value) not in choices:
            raise ValueError(f"one of {', '.join(choices)}")
        return str(value)

    return parse


def names(value: Any) -> list[str]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise ValueError("a list of names")
    return [str(name) for name in value]


def text(value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise ValueError("text")
    return str(os.fspath(value))


def pairs(form: str) -> Parser:
    """A parser of a mapping, or of items such as `old=new`."""

    def parse(value: Any) -> dict[Any, str]:
        if isinstance(value, Mapping):
            return dict(value)
        if not isinstance(value, Iterable):
            raise ValueError(form)
        # Searching from the second character lets a name start with `=`.
        items = [(item, item.find("=", 1)) for item in map(str, value)]
        if any(at < 0 for _, at in items):
            raise ValueError(form)
        return {item[:at].strip(): item[at + 1 :].strip() for item, at in items}

    return parse


def _switched(value: Any) -> bool:
    if str(value).lower() not in _SWITCHES:
        raise ValueError("true or false")
    return _SWITCHES[str(value).lower()]


INPUT_RATE = Option(
    "HZ", "How often the device is pushed a sample: 1 to 400.", number(1, 400, "Hz"), "--input-rate"
)
"""Training and export share it."""
