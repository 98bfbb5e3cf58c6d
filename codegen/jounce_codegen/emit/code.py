"""Pieces of C that stay correct where `int` has 16 bits, and the routines that they need."""

import textwrap
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Literal, Protocol

import jinja2

from jounce_codegen.emit.text import RESERVED, comment, comment_lines, string_literal
from jounce_codegen.graph.range import Range

Optimize = Literal["size", "speed", "balanced"]
Family = Literal["any", "cortex-m0", "cortex-m4", "avr", "msp430", "other"]
"""The CPU family whose optimised code is kept. The C gives the same answers on any other chip."""
_LEAST_NAMED = 1000
"""Smaller numbers are mostly counts and shifts, which read well as they are."""


class GraphNode(Protocol):
    """The part of `graph.node.Node` from which its variable in C is named."""

    op: ClassVar[str]
    noun: ClassVar[str]

    @property
    def name(self) -> str: ...
    @property
    def unit(self) -> str: ...
    @property
    def letter(self) -> str: ...
    @property
    def inputs(self) -> Sequence["GraphNode"]: ...


def c_type(bits: int) -> str:
    """The C type to compute in. Plain `int` is every chip's native word, and holds 16 bits."""
    return "int" if bits == 16 else f"int{bits}_t"


@dataclass(frozen=True)
class Value:
    """A C expression, and the width of its type."""

    text: str
    bits: int
    compound: bool = False
    uncast: "Value | None" = None
    """The value before a cast. No cast changes a value, so a cast back can be left out."""

    @staticmethod
    def of(number: int) -> "Value":
        return Value(str(number), Range(number, number).bits, compound=number < 0)

    @staticmethod
    def call(routine: str, bits: int, *arguments: "Value | int | str") -> "Value":
        texts = [each.text if isinstance(each, Value) else str(each) for each in arguments]
        return Value(f"{routine}({', '.join(texts)})", bits)

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.compound else self.text

    def to(self, bits: int) -> "Value":
        plain = self.uncast or self
        if bits == plain.bits:
            return plain
        return Value(f"({c_type(bits)}){plain.operand}", bits, uncast=plain)

    def binary(self, operator: str, other: "Value", result_bits: int) -> "Value":
        given = max(self.bits, other.bits)
        left = self.to(result_bits) if given < result_bits else self
        return Value(f"{left.operand} {operator} {other.operand}", max(given, result_bits), True)

    def shifted(self, bits: int) -> "Value":
        # Shifting by a type's whole width is undefined, and one less gives the same.
        return Value(f"{self.operand} >> {min(bits, self.bits - 1)}", self.bits, True)


@dataclass(frozen=True)
class ConstantTable:
    name: str
    type: str
    length: int
    columns: int
    code: "Code"

    def row(self, index: str) -> str:
        start = f"{'(int32_t)' if self.length > 32767 else ''}{index}"
        return f"&{self.name}[{start}{f' * {self.columns}' if self.columns > 1 else ''}]"

    def read(self, index: str) -> str:
        return self.code.read(self.type, f"{self.name}[{index}]")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("jounce_codegen", ""),
        extensions=["jinja2.ext.do"],
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        comment=comment, comment_lines=comment_lines, string_literal=string_literal
    )
    environment.globals["c_type"] = c_type
    return environment


class Code:
    """The C of a model, or of work that several models share.

    Each routine and table is defined once, before its users. An `outer` code does part of this
    one's work, and the two keep their state in one struct.
    """

    def __init__(
        self,
        name: str,
        optimize: Optimize,
        nodes: Sequence[GraphNode],
        feature_names: Sequence[str] = (),
        classes: int = 0,
        family: Family = "any",
        outer: "Code | None" = None,
    ) -> None:
        self.outer = outer
        self.state_type: str = outer.state_type if outer else f"{name}_state"
        self.renamed_members: dict[str, str] = {}
        """The members of the state that another code has too, and their names in the struct."""
        self.classes = classes
        self.family = family
        self.msp430_multiplier = family == "msp430"
        self.name = name
        self.optimize = optimize
        self.feature_names = feature_names
        self.classified = f"{name.upper()}_FEATURES"
        """The constant that says how many features the classifier reads."""
        self.outputs = f"{name.upper()}_CLASSES"
        """The constant that says how many scores the classifier gives."""
        self.costly_features: set[int] = set()
        self.definitions: list[str] = []
        self.preamble: list[str] = []
        """The definitions that include a header, which come first."""
        self._defined: set[str] = set()
        self.nodes = {node: node for node in nodes}
        self.nodes_of_file: Iterable[GraphNode] = self.nodes
        """In a group, every model's nodes."""
        self._names: dict[GraphNode, str] = {}
        self._arrays: dict[GraphNode, str] = {}
        self._taken: set[str] = outer._taken if outer else set(RESERVED)
        self._taken |= {f"{name}_state", f"{name}_totals", f"{name}_class"}
        self._constants: dict[tuple[str, int], str] = {}
        self._numbered: dict[str, list[Hashable]] = {}

    def serves(self, family: Family) -> bool:
        return self.family in ("any", family)

    def read(self, type: str, place: str) -> str:
        """C that reads a table entry.

        A byte becomes an `int`, to match the arithmetic around it.
        """
        self.define("emit/source", "flash")
        bits = type.removeprefix("u").removeprefix("int").removesuffix("_t")
        value = f"READ{bits}({type}, {place})" if self.serves("avr") else place
        return f"(int){value}" if type == "uint8_t" else value

    def constant(self, stem: str, value: int, about: str) -> str:
        """Add a `#define` for the number, and return its name."""
        if (stem, value) not in self._constants:
            name = self._constants[stem, value] = self.unique(stem.upper())
            line = f"#define {name} {Value.of(value).operand} /* {about} */\n"
            last = self.definitions[-1].splitlines() if self.definitions else [""]
            is_beside_others = all(each.startswith("#define") for each in last)
            self.definitions.append((self.definitions.pop() if is_beside_others else "") + line)
        return self._constants[stem, value]

    def named(self, value: Value, stem: str, about: str) -> Value:
        """The value, as a named constant if it is a large number."""
        is_long = value.text.lstrip("-").isdecimal() and abs(int(value.text)) >= _LEAST_NAMED
        return Value(self.constant(stem, int(value.text), about), value.bits) if is_long else value

    def render(self, template: str, macro: str, /, **values: object) -> str:
        names = {"name": self.name, "NAME": self.name.upper(), "state_t": self.state_type}
        context = {"code": self, **names}
        module = _templates().get_template(f"{template}.c.j2").make_module(context)
        return str(getattr(module, macro)(**values))

    def define(self, template: str, macro: str, /, **values: object) -> str:
        """Add a routine unless it is defined already. Returns "", so that templates can call it."""
        key = repr((template, macro, values))
        if key not in self._defined:
            self._defined.add(key)
            self.add(template, macro, **values)
        return ""

    def add(self, template: str, macro: str, /, **values: object) -> None:
        if text := self.render(template, macro, **values):
            (self.preamble if "\n#include" in f"\n{text}" else self.definitions).append(text)

    def table(
        self, name: str, values: Sequence[int], about: str, type: str = "", row: int = 0
    ) -> ConstantTable:
        """Add a table of constants in the narrowest type. `row` is the values to a line."""
        self.define("emit/source", "flash")
        values = list(values) or [0]
        row = row or len(values)
        table = ConstantTable(
            name, type or Range(min(values), max(values)).storage, len(values), row, self
        )
        texts = [f"0x{each:08X}u" if type == "uint32_t" else str(each) for each in values]
        place = " IN_FLASH" if self.serves("avr") else ""
        rows = [", ".join(texts[i : i + row]) + "," for i in range(0, len(values), row)]
        lines = "".join(f"    {line}\n" for text in rows for line in textwrap.wrap(text, 96))
        self.definitions.append(
            f"/* {about} */\nstatic const {table.type} {name}[{len(values)}]{place} = {{\n"
            f"{lines}}};\n"
        )
        return table

    def rows(
        self, name: str, rows: Sequence[Sequence[int]], about: str, type: str = ""
    ) -> ConstantTable:
        return self.table(name, [value for row in rows for value in row], about, type, len(rows[0]))

    def each(
        self, count: int, caller: Callable[[str], str], first: int = 0, bound: str = ""
    ) -> str:
        """A loop over `i`, for a template's `call` block. One that would run once is left out."""
        if count - first <= 1:
            return caller(str(first)) if count > first else ""
        body = textwrap.indent(caller("i"), "    ")
        return f"    for (int i = {first}; i < {bound or count}; i++) {{\n{body}    }}\n"

    def numbered(self, stem: str, variant: Hashable) -> str:
        """A name for one variant of a routine: `stem`, then `stem2` and so on."""
        variants = self._numbered.setdefault(stem, [])
        if variant not in variants:
            variants.append(variant)
        number = variants.index(variant) + 1
        return stem if number == 1 else f"{stem}{number}"

    def canonical(self, node: GraphNode) -> GraphNode:
        """Of equal nodes, which may have different names, the one that a model file keeps."""
        return self.nodes[node]

    def name_of(self, node: GraphNode) -> str:
        if self.outer and node in self.outer.nodes:
            return self.outer.name_of(node)
        node = self.canonical(node)
        if node not in self._names:
            # Routines and keywords are one word or are reserved, and types end in `_t`.
            usable = "_" in node.name and not node.name.endswith("_t")
            self._names[node] = self.unique(node.name if usable else self._description(node))
        return self._names[node]

    def subject_of(self, node: GraphNode) -> str:
        """The node's name, or else the name of its nearest named ancestor."""
        while not (node := self.canonical(node)).name and node.inputs:
            node = node.inputs[0]
        return node.name.removesuffix("_mg") or node.op

    def _description(self, node: GraphNode) -> str:
        noun = "value" if node.name else node.noun or node.op
        return noun if node.letter == "f" else f"{self.subject_of(node)}_{noun}"

    def unique(self, stem: str) -> str:
        """A name that nothing else in the file has."""
        name, number = stem, 1
        while name in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name)
        return name

    def array_for(self, node: GraphNode) -> str:
        """The array that stores a per-sample vector. The node's own name may be a pointer to it."""
        if node not in self._arrays:
            self._arrays[node] = self.unique(f"{self.name_of(node)}_room")
        return self._arrays[node]

    def member_name(self, key: GraphNode | str) -> str:
        if not isinstance(key, str):
            return self.name_of(key)
        return self.renamed_members.get(key) or (self.outer.member_name(key) if self.outer else key)

    def slot_of(self, node: GraphNode) -> str:
        """The constant that indexes a node's place in an array of the state."""
        return f"AT_{self.name_of(node).upper()}"

    def read_feature(self, index: int, lazy: bool) -> str:
        asks = lazy and index in self.costly_features
        return ("feature(window, {})" if asks else "window->feature[{}]").format(
            self.feature_names[index]
        )

    def multiply(self, left: Value, right: Value, result_bits: int) -> Value:
        if left.bits == right.bits == 16 and result_bits == 32:
            self.define("ops/arithmetic", "multiply")
            return Value.call("multiply", 32, left, right)
        is_shift = right.text.isdecimal() and int(right.text).bit_count() == 1
        if max(left.bits, right.bits, result_bits) == 64 and not is_shift:
            self.define("ops/arithmetic", "wide_product")
            narrow, wide = sorted((right, left), key=lambda value: value.bits)
            return Value.call("wide_product", 64, wide, narrow.to(min(32, narrow.bits)))
        return left.binary("*", right, result_bits)

    @property
    def new_sum(self) -> str:
        """The declaration of `sum`, for `add_product` and `whole_sum`.

        An MSP430 sums in hardware.
        """
        return f"int32_t sum = {'EMPTY_SUM()' if self.msp430_multiplier else 0}"

    def add_product(self, a: str, b: str, bits: int = 32) -> str:
        in_hardware = self.msp430_multiplier and bits == 32
        return f"ADD_PRODUCT(sum, {a}, {b})" if in_hardware else f"sum += multiply({a}, {b})"

    @property
    def whole_sum(self) -> str:
        return "VALUE_OF(sum)" if self.msp430_multiplier else "sum"

    def saturate(self, value: Value, limit: Value) -> Value:
        bits = max(value.bits, limit.bits)
        self.define("ops/arithmetic", "saturate", bits=bits)
        return Value.call(f"saturate{bits}", bits, value, limit)
