"""The C that goes from a window's features to a model's answer."""

from jounce_codegen.emit.code import Code, c_type
from jounce_codegen.graph.range import Range
from jounce_codegen.heads import Candidates
from jounce_codegen.heads.shares import define_shares, define_winners_share
from jounce_codegen.pipeline import Pipeline


def may_be_lazy(code: Code, pipeline: Pipeline) -> bool:
    """Whether the classifier can leave a costly feature unmeasured."""
    return code.optimize != "size" and pipeline.classifier.used_features is not None


def define_deciding(
    code: Code, pipeline: Pipeline, lazy: bool, routine: str = "decide", is_shared: bool = False
) -> None:
    """Add the classifier, the head, the labels, and the `routine` that decides on a window."""
    frontend, classifier, head = pipeline.frontend, pipeline.classifier, pipeline.head
    full = pipeline.full_score
    code.definitions.append(f"typedef {c_type(Range(0, full + 1).bits if full else 32)} score_t;\n")
    if pipeline.classified < len(frontend.features):
        code.classified = "CLASSIFIED"
        about = "/* the features that the classifier reads */"
        code.definitions.append(f"#define CLASSIFIED {pipeline.classified} {about}\n")
    if pipeline.novelty:
        code.outputs = "OUTPUTS"
        about = "/* the classifier's scores: the classes', then one for outliers */"
        code.definitions.append(f"#define OUTPUTS {pipeline.outputs} {about}\n")
    classifier.define(code, pipeline.outputs, lazy)
    if head.reads_every_share:
        define_shares(code, full, for_events=bool(pipeline.events))
    else:
        define_winners_share(code, full)
    head.define(code)
    if pipeline.novelty:
        pipeline.novelty.define(code, full, lazy)
    if pipeline.counter:
        nodes = [each.node for each in frontend.features]
        pipeline.counter.define(code, nodes, refuses=bool(pipeline.novelty))
    balance = frontend.features[-1].node.c(code).text if isinstance(head, Candidates) else ""
    parts = {"pipeline": pipeline, "shared": is_shared}
    code.add("emit/source", "evaluate", **parts)
    code.add("emit/source", "decide", balance=balance, routine=routine, **parts)
    code.add("emit/source", "labels", pipeline=pipeline)
