"""The signal on which an evaluated model's costs are measured."""

from jounce.sim.synthetic import synthetic_samples
from jounce.training.budget import typical_signal
from jounce.training.clips import Corpus
from jounce.training.evaluation import Evaluation
from jounce.training.events.detector import busy_signal
from jounce_codegen.layout import Counts


def signal_to_measure(evaluation: Evaluation) -> Counts:
    """The same signal as in training: a sample of each class, or a detector's events."""
    pipeline = evaluation.pipelines[0]
    clips = tuple(e.clip for e in evaluation.scored if e.sampling.layout == pipeline.layout)
    clips += tuple(each.clip for each in evaluation.events.runs) if evaluation.events else ()
    corpus = Corpus(clips, evaluation.classes, pipeline.layout, pipeline.input_rate_millihz / 1000)
    if any(clip.events for clip in clips):
        return busy_signal(corpus, pipeline)
    return typical_signal(corpus) if clips else synthetic_samples(pipeline)
