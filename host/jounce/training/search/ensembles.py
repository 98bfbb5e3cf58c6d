"""Fits an ensemble: each member as a trial of its own, and then all of them as one pipeline."""

from dataclasses import replace

from jounce.training.budget import NO_COST
from jounce.training.clips import Corpus
from jounce.training.learning.spec import Start
from jounce.training.novelty import Thresholds, pipeline_of, with_thresholds
from jounce.training.search.bank import FoldWindows, bank_of
from jounce.training.search.fitting import Fit, FittedTrial, Fitter
from jounce.training.search.study import Study
from jounce.training.search.trial import Trial
from jounce_codegen.classifiers.ensemble import Ensemble, Voter
from jounce_codegen.classifiers.packed import PackedNetwork
from jounce_codegen.frontend import Feature, Frontend
from jounce_codegen.graph.node import Node
from jounce_codegen.heads import Head
from jounce_codegen.ops.learned import Pooled

_SEEDS_APART = 1000


class EnsembleFitter:
    """Like a `Fitter`, for a PC. So nothing is measured."""

    def __init__(
        self, study: Study, trial: Trial, head: Head, part: Corpus | None, seed: int
    ) -> None:
        self._study, self._trial, self._head, self._part, self._seed = (
            study,
            trial,
            head,
            part,
            seed,
        )

    def fit(self) -> Fit:
        study, part, members = self._study, self._part, []
        features: dict[Node, Feature] = {}
        for number, trial in enumerate(self._trial.members, 1):
            seed = self._seed + _SEEDS_APART * number
            own = Fitter(study, trial, self._head, part, seed).fit().pipeline
            for each in own.frontend.features:
                is_learned = isinstance(each.node, Pooled)
                name = f"member{number}.{each.name}" if is_learned else each.name
                features.setdefault(each.node, replace(each, name=name))
            place = {node: index for index, node in enumerate(features)}
            read = tuple(place[each.node] for each in own.frontend.features)
            assert isinstance(own.classifier, PackedNetwork)
            members.append(Voter(features=read, network=own.classifier))
        frontend = Frontend(own.frontend.sampling, tuple(features.values()))
        bank = bank_of(study, trial.design)
        windows = FoldWindows(bank, part or study.corpus, frontend.sampling)
        parts = frontend, Ensemble(members=tuple(members)), own.labels, self._head
        novel = windows if study.unknown_rate else None
        return Fit(pipeline_of(*parts, novel, self._seed, study.compared(frontend.sampling)))

    def within_budget(self, thresholds: Thresholds, _start: Start | None = None) -> FittedTrial:
        return FittedTrial(self._trial, with_thresholds(self.fit().pipeline, thresholds), NO_COST)


def fitter_of(
    study: Study, trial: Trial, head: Head, part: Corpus | None, seed: int
) -> Fitter | EnsembleFitter:
    return (EnsembleFitter if trial.members else Fitter)(study, trial, head, part, seed)
