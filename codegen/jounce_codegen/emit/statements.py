"""Turning part of a graph into the statements of one C function."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping

from jounce_codegen.emit.code import Code, Value, c_type
from jounce_codegen.graph.node import Node
from jounce_codegen.ops.arithmetic import Constant, Element
from jounce_codegen.ops.filters import Filter
from jounce_codegen.ops.window import Collector

LONGEST_EXPRESSION = 120


class Body:
    """A function's body.

    A value that is named or used twice gets a variable; others are inlined.
    """

    def __init__(self, code: Code, roots: Iterable[Node], given: Mapping[Node, Value]) -> None:
        self._code = code
        self._values = dict(given)
        self._lines: list[str] = []
        self._uses: Counter[Node] = Counter()
        waiting = list(roots)
        while waiting:
            node = waiting.pop()
            self._uses[node] += 1
            if self._uses[node] == 1:
                waiting += self._needs(node)

    def _needs(self, node: Node) -> tuple[Node, ...]:
        return () if node in self._values or isinstance(node, Collector) else node.inputs

    def value(self, root: Node) -> Value:
        """Write whatever the node needs that has not been written yet."""
        stack = [root]
        while stack:
            node = stack[-1]
            needs = self._needs(node)
            missing = next((each for each in needs if each not in self._values), None)
            if missing is not None:
                stack.append(missing)
            elif stack.pop() not in self._values:
                value = node.c(self._code, *(self._values[each] for each in needs))
                self._values[node] = self._place(node, value)
        return self._values[root]

    def _place(self, node: Node, value: Value) -> Value:
        bits = node.bounds.bits
        if isinstance(node, Constant | Collector | Element):
            return value if node.length else value.to(bits)
        name = self._code.name_of(node) if node.length else ""
        if node.letter == "f":
            self.write(f"uint8_t {self._code.array_for(node)}[{node.length}];")
            self.write(f"const uint8_t *const {name} = {value.text};")
            return Value(name, bits)
        if name:
            self.write(f"int{bits}_t {name}[{node.length}];")
            self.write(f"{value.text};")
            return Value(name, bits)
        value = value.to(bits)
        wanted = self._code.canonical(node).name or isinstance(node, Filter)
        if wanted or self._uses[node] > 1 or len(value.text) > LONGEST_EXPRESSION:
            return self.declare(node, value)
        return value

    def declare(self, node: Node, value: Value, name: str = "") -> Value:
        name = name or self._code.name_of(node)
        unit = self._code.canonical(node).unit
        self.write(f"const {c_type(value.bits)} {name} = {value.text};", unit)
        self._values[node] = Value(name, value.bits)
        return self._values[node]

    def write(self, statement: str, remark: str = "") -> None:
        if remark and len(statement) + len(remark) > 89:
            self._lines.append(f"/* {remark} */")
        elif remark:
            statement += f" /* {remark} */"
        self._lines += textwrap.wrap(
            statement, 96, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
        )

    @property
    def text(self) -> str:
        return "".join(f"    {line}\n" for line in self._lines)
