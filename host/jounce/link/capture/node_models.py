"""The models that one node runs: their names, their answers, and the check of each."""

from collections.abc import Sequence
from dataclasses import replace

from jounce.link.capture.feed import ModelState
from jounce.link.capture.given import GivenModel
from jounce.link.messages import Decision, Identity, Member, Trait
from jounce.link.node_stream import Event, Reboot
from jounce.link.running import as_run_by
from jounce.link.verify.recompute import DecisionChecker
from jounce.link.verify.tally import Tally
from jounce_codegen.answers import AnswerKind


class NodeModels:
    """Each given model that the node runs is checked, and counted in the tally."""

    def __init__(self, given: Sequence[GivenModel], tally: Tally) -> None:
        self.states: list[ModelState] = []
        # One node cannot run models that take several sensors.
        self._given, self._tally = [e for e in given if len(e.all_sensors) == 1], tally
        self._members: Sequence[Member] = ()
        self._checkers: list[DecisionChecker] = []
        self._totals: dict[int, int] = {}
        self._is_heard_from_boot = False

    def describe(self, identity: Identity, members: Sequence[Member]) -> list[GivenModel]:
        """Returns the given models that a node with models does not run."""
        if members != self._members:
            self._members, self._checkers = members, []
            self.states = [ModelState(e.name, e.model_hash, _kind_of(e)) for e in members]
            for given in self._given:
                self._find(given, identity)
        found = [each.given for each in self.states]
        return [each for each in self._given if members and each not in found]

    def check(self, event: Event) -> None:
        if isinstance(event, Reboot):
            self._totals, self._is_heard_from_boot = {}, True
        for checker in self._checkers:
            checker.feed(event)

    def counted(self, decision: Decision) -> int | None:
        """New cycles, from the running total, so that a lost packet's count is in the next one."""
        if not decision.counts:
            return None
        total, added = decision.counts
        before = self._totals.get(decision.model, 0 if self._is_heard_from_boot else total - added)
        self._totals[decision.model] = total
        return total - before

    def _find(self, given: GivenModel, identity: Identity) -> None:
        for model in as_run_by(identity, self._members, given.model.pipeline) or ():
            state = self.states[model.member.index]
            state.name, state.given = state.name or given.name, given
            state.kind = model.pipeline.answer_kind
            named = replace(model, member=replace(model.member, text=state.name.encode()))
            self._checkers.append(DecisionChecker(named, self._tally))


def _kind_of(member: Member) -> AnswerKind:
    """A node says what kind of model it runs before it names the classes, so they are numbered."""
    classes = tuple(f"class {number}" for number in range(member.classes))
    return AnswerKind(
        events=classes if member.has(Trait.EVENTS) else (),
        counted=classes if member.has(Trait.COUNTS) else (),
    )
