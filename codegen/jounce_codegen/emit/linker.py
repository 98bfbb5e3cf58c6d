"""Joins the C of several `Code`s in one file, as a linker joins objects.

Each `Code` names things as if it were alone. A definition that means the same in several of them
is kept once, which shares every kernel. Different definitions of one name get a prefix each.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from jounce_codegen.emit.code import Code

_TEXT = r'/\*.*?\*/|"(?:\\.|[^"\\])*"'
_TOKEN = re.compile(
    rf"{_TEXT}|(?<=state->)(?P<member>\w+)|\b(?P<name>[A-Z]\w*|\w+_t\b|[a-z]\w*(?=\())", re.DOTALL
)
"""Constants, types and calls. A variable may have a routine's name, and is left alone."""
_DECLARATION = re.compile(
    r"^#define (\w+)"
    r"|^static const \w+ ([A-Z]\w*)"
    r"|^(?:static|OUT_OF_LINE) [^(=;]*?(\w+)\("
    r"|^(?:typedef .*|\}) (\w+);",
    re.MULTILINE,
)
_ATTRIBUTE = r"__attribute__\(\((?:[^()]|\(\w*\))*\)\) ?"
_ROUTINE = re.compile(r"^static (?!inline |const \w+ [A-Z])", re.MULTILINE)
_ENUM = re.compile(r"^(?:typedef )?enum \{(.*?)\}", re.MULTILINE | re.DOTALL)


def declared_in(text: str) -> list[str]:
    """The names that a piece of generated C defines for the rest of its file."""
    plain = re.sub(f"{_TEXT}|{_ATTRIBUTE}", "", text, flags=re.DOTALL)
    names = ["".join(groups) for groups in _DECLARATION.findall(plain)]
    return names + re.findall(r"(?:^|,)\s*([A-Z]\w*)", ",".join(_ENUM.findall(plain)))


@dataclass(eq=False)
class _Definition:
    text: str
    owner: Code
    meanings: dict[str, "_Definition"] = field(default_factory=dict)
    """The definition behind each name in the text, its own names included."""
    names: dict[str, str] = field(default_factory=dict)
    """What each of its own names is called in the file."""
    is_shared: bool = False


class Linker:
    def __init__(self) -> None:
        self._scopes: dict[Code, dict[str, _Definition]] = {}
        self._known: dict[tuple[str, frozenset[tuple[str, _Definition]]], _Definition] = {}
        self._preamble: list[_Definition] = []
        self._body: list[_Definition] = []

    def take(self, code: Code) -> None:
        """Move into the file what has been defined in `code` since the last call."""
        for texts, kept in ((code.preamble, self._preamble), (code.definitions, self._body)):
            kept += filter(None, (self._unless_known(code, text) for text in texts))
            texts.clear()

    def _unless_known(self, code: Code, text: str) -> _Definition | None:
        text = _replaced(text, "member", code.member_name)
        own = dict.fromkeys(declared_in(text))
        names = {token["name"] for token in _TOKEN.finditer(text)} - own.keys()
        used = {name: found for name in names if (found := self._find(code, name))}
        new = _Definition(text, code, names={name: name for name in own})
        new.meanings = used | dict.fromkeys(own, new)
        known = self._known.setdefault((text, frozenset(used.items())), new)
        self._scopes.setdefault(code, {}).update(dict.fromkeys(own, known))
        known.is_shared = known is not new
        return None if known.is_shared else new

    def _find(self, code: Code | None, name: str) -> _Definition | None:
        if code is None:
            return None
        return self._scopes.get(code, {}).get(name) or self._find(code.outer, name)

    def link(self, header: str) -> tuple[list[str], list[str]]:
        """The definitions that include a header, and then the rest."""
        definitions = self._preamble + self._body
        uses = Counter(name for each in definitions for name in each.names)
        taken = {*uses, *re.findall(r"\w+", header + "".join(each.text for each in definitions))}
        for each in definitions:
            for name in filter(lambda name: uses[name] > 1, each.names):
                prefixed = f"{each.owner.name}_{name}"
                prefixed = prefixed.upper() if name.isupper() else prefixed
                while prefixed in taken:
                    prefixed += "_"
                each.names[name] = prefixed
                taken.add(prefixed)
        callers = Counter(used for each in definitions for used in set(each.meanings.values()))
        for each in definitions:
            # Compilers would copy such a routine into each model again. It counts as its own user.
            if each.is_shared and callers[each] > 2:
                each.text = _ROUTINE.sub("OUT_OF_LINE ", each.text)
        return list(map(_renamed, self._preamble)), list(map(_renamed, self._body))


def _renamed(definition: _Definition) -> str:
    names = {name: source.names[name] for name, source in definition.meanings.items()}
    return _replaced(definition.text, "name", lambda name: names.get(name, name))


def _replaced(text: str, kind: str, replace: Callable[[str], str]) -> str:
    return _TOKEN.sub(lambda token: replace(token[0]) if token[kind] else token[0], text)
