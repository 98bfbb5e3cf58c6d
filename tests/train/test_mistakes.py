"""Where an evaluation's mistakes are."""

from dataclasses import replace

import numpy as np
import pytest

import jounce
from jounce.data.labels.samples import with_marks
from jounce.data.recording import Dataset, TimedLabel
from support.models import SMALL_RECIPE, synthetic_data

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


@pytest.fixture(scope="module")
def spoilt():
    """Synthetic. The last recording starts late, and 6 s of its running are labelled still."""
    *others, last = synthetic_data(people=4)
    late = replace(last, segments=(replace(last.segments[0], start_s=100.0),))
    spans = [("still", 0, 10), ("walking", 10, 20), ("running", 20, 22), ("still", 22, 28)]
    marks = [TimedLabel(label, 100 + start, 100 + end) for label, start, end in spans]
    return Dataset((*others, with_marks(late, marks, "the test")))


def test_a_wrong_label_is_the_longest_mistake(spoilt):
    first = jounce.evaluate(spoilt, SMALL_RECIPE).to_json()["mistakes"][0]
    assert (first["recording"], first["label"], first["answer"]) == (
        "synthetic 103",
        "still",
        "running",
    )
    assert 122 <= first["start_s"] < 122.7 < 127.3 < first["end_s"] <= 128


@pytest.mark.parametrize(
    ("cv", "options"), [("subject", {"unknown_below": 0.9}), ("shuffled:3", {})]
)
def test_the_mistakes_add_up_to_the_confusion_matrix(spoilt, cv, options):
    evaluation = jounce.evaluate(spoilt, SMALL_RECIPE, cv=cv, **options)
    names, counts = [*evaluation.classes, None], evaluation.pooled().counts
    found = np.zeros_like(counts)
    for each in evaluation.mistakes:
        found[names.index(each.label), names.index(each.answer)] += each.windows
    np.fill_diagonal(counts, 0)
    assert (found.tolist(), found[:, -1].any()) == (counts.tolist(), bool(options))
    assert found.any()
