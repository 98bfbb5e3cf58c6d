"""Integer operators. Each module's C is in the template of the same name."""

from jounce_codegen.graph.node import Node
from jounce_codegen.ops import (
    arithmetic,
    autoregression,
    balance,
    cycles,
    elementary,
    filters,
    learned,
    sections,
    shape,
    spectrum,
    wavelet,
    window,
)

OPS: dict[str, type[Node]] = {
    kind.op: kind
    for module in (
        arithmetic,
        autoregression,
        balance,
        cycles,
        elementary,
        filters,
        learned,
        sections,
        shape,
        spectrum,
        wavelet,
        window,
    )
    for kind in vars(module).values()
    if isinstance(kind, type) and issubclass(kind, Node) and hasattr(kind, "op")
}
