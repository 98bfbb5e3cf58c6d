"""jounce's compiler: integer pipelines, run exactly in NumPy and written as C.

This package is internal to jounce. Programs should use the names in `jounce.__all__`.
"""

from jounce_codegen.emit.code import Family, Optimize
from jounce_codegen.emit.source import Footprint, generate_c
from jounce_codegen.errors import PipelineError
from jounce_codegen.group import Group
from jounce_codegen.pipeline import Outputs, Pipeline

__all__ = [
    "Family",
    "Footprint",
    "Group",
    "Optimize",
    "Outputs",
    "Pipeline",
    "PipelineError",
    "generate_c",
]
