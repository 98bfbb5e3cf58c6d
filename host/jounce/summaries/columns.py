"""The names of the classes' columns. No two of a recording's classes ever share one."""

from collections.abc import Iterable, Sequence

from jounce.built_in import built_in_model
from jounce.errors import Note
from jounce.model import load_model
from jounce.summaries.answers import BOUTS, CYCLES, EVENTS, SECONDS, Classifier
from jounce.summaries.totals import NamedModels, Totals, model_behind

STEPS = "steps"
_MEASURES = (SECONDS, BOUTS, EVENTS, CYCLES)


class Columns:
    """A class keeps its own name unless a fixed column, or an earlier model's, has it.

    Its model's name is then put in front, as in `steps_walking_s`. A node's only model shares
    columns with any other model that has a class of the same name, since they never see the same
    time. Models that ran together share none, and each has the same columns on every node.
    """

    def __init__(self, models: NamedModels, wearers: Sequence[Totals]) -> None:
        self.notes: list[Note] = []
        self._stems: dict[tuple[object, str], str] = {}
        self._gaits = set(load_model(built_in_model(STEPS)).counted)
        given = [Classifier.of(model, name) for name, model in models]
        seen = list(dict.fromkeys(each for totals in wearers for each, _ in totals.tallies))
        grouped = [each for each in seen if each.is_in_group]
        self._owners = {each: _owner(each, models, grouped) for each in [*given, *seen]}
        fixed = {name for totals in wearers for name in totals.seconds.columns}
        taken = set(fixed)
        # A counting model is given for its count, so the other models choose names first.
        for each in sorted([*given, *grouped], key=lambda each: bool(each.kind.counted)):
            self._name(each, taken)
        for each in seen:
            self._name(each, set(fixed))

    def stem(self, classifier: Classifier, label: str) -> str:
        """The prefix of a class's columns."""
        return self._stems[self._owners[classifier], label]

    def counts_steps(self, classifier: Classifier) -> bool:
        """Whether it is the built-in `steps`, whose hash changes with a node's rate."""
        return set(classifier.kind.counted) == self._gaits

    def _name(self, classifier: Classifier, taken: set[str]) -> None:
        owner = self._owners[classifier]
        labels = [each for each in classifier.reported if (owner, each) not in self._stems]
        free = [label for label in labels if taken.isdisjoint(_names(label))]
        taken.update(name for label in free for name in _names(label))
        for label in labels:
            stem = label
            while label not in free and not taken.isdisjoint(_names(stem)):
                stem = f"{classifier.name}_{stem}"
            taken.update(_names(stem))
            self._stems[owner, label] = stem
            if stem != label and label != classifier.unknown:
                text = (
                    f"The class {label!r} of {classifier.name!r} is called {stem!r} in the "
                    "columns, since its own name is taken."
                )
                self.notes.append(Note(text, "column_renamed"))


def _owner(classifier: Classifier, models: NamedModels, grouped: Sequence[Classifier]) -> object:
    """Classifiers with one owner share their columns. A hash changes with a node's rate."""
    if classifier.is_in_group:
        _, model = model_behind(classifier, models)
        return model.hash if model else ("group", classifier.name)
    # A model may have run alone on one node, and in a group on another.
    facts = classifier.labels, classifier.kind
    alike = [e for e in grouped if classifier.is_on_node and (e.labels, e.kind) == facts]
    same = max(alike, key=lambda each: each.hash == classifier.hash, default=None)
    return _owner(same, models, grouped) if same else classifier.hash


def _names(stem: str) -> Iterable[str]:
    return (f"{stem}_{measure}" for measure in _MEASURES)
