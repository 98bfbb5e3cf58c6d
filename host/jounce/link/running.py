"""Finding given models among those that a board runs, perhaps converted to its sensor's rate."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from jounce.errors import CheckError
from jounce.link.messages import Identity, Member
from jounce.wording import listed
from jounce_codegen import Group, Pipeline, PipelineError
from jounce_codegen.layout import Counts

_SANE_MILLIHZ = range(100, 3_200_001)


def members_of(identity: Identity, heard: Mapping[int, Member]) -> list[Member] | None:
    """A board's models, given its latest Member of each index. None until all have been heard.

    A lone model is described by the Identity, and has no name.
    """
    if identity.version < 2:
        own = identity.model_hash, identity.traits, identity.classes
        return [Member(identity.model_hash, 0, 0, *own, 0, b"")] if identity.model_hash else []
    found = [heard[index] for index in range(identity.classes) if index in heard]
    is_whole = [each.group_hash for each in found] == [identity.model_hash] * identity.classes
    return found if is_whole else None


@dataclass(frozen=True, eq=False)
class RunningModel:
    pipeline: Pipeline
    """At the board's rate."""
    member: Member
    columns: list[int]
    """Where its channels lie in the board's samples."""
    checkpoint: slice
    """Where its own checkpoint lies in the board's."""

    @property
    def name(self) -> str:
        """Its name on the board, which is empty if it runs alone."""
        return self.member.name


@dataclass(frozen=True)
class Running:
    """The given models, in the board's order. The board may run others beside them."""

    group: Group
    models: tuple[RunningModel, ...]
    channels: int
    """The channels of the board's samples, which begin with the group's."""

    def __iter__(self) -> Iterator[RunningModel]:
        return iter(self.models)

    def as_pushed(self, samples: Counts) -> Counts:
        """The group's samples, with zeros for a gyroscope that only other models take."""
        return np.pad(samples, ((0, 0), (0, self.channels - samples.shape[1])))


def as_run_by(
    identity: Identity, members: Sequence[Member], pipelines: Pipeline | Group
) -> Running | None:
    """None unless the board runs every one of the pipelines."""
    with suppress(CheckError):
        return require_run_by(identity, members, pipelines)
    return None


def require_run_by(
    identity: Identity,
    members: Sequence[Member],
    pipelines: Pipeline | Group,
    who: str = "The board",
) -> Running:
    given, by_hash = Group.of(pipelines), {each.model_hash: each for each in members}
    found: dict[int, tuple[str, Pipeline]] = {}
    for name, pipeline in given.named.items():
        converted = pipeline if pipeline.hash in by_hash else _at_rate(pipeline, identity)
        if converted.hash not in by_hash:
            raise _wrong_model(who, members, name if len(given) > 1 else "this one", pipeline)
        found[by_hash[converted.hash].index] = name, converted
    names, converted_ones = zip(*(found[index] for index in sorted(found)), strict=True)
    group = Group(converted_ones, names)
    channels = members[0].channels or group.channels
    is_known = len(group.sensors) == 1 and channels in (group.channels, identity.layout.channels)
    if len(group) < len(members) and not is_known:
        raise CheckError(
            f"{who} runs {listed([each.name for each in members])}, which do not all take the "
            "same channels. Name every one of them.",
            code="wrong_model",
        )
    ends = np.cumsum([0, *(each.checkpoint_bytes for each in members)]).tolist()
    models = (
        RunningModel(each, members[i], group.columns_of(each), slice(ends[i], ends[i + 1] or None))
        for i, each in zip(sorted(found), group, strict=True)
    )
    return Running(group, tuple(models), channels)


def _at_rate(pipeline: Pipeline, identity: Identity) -> Pipeline:
    with suppress(PipelineError):
        if identity.rate_millihz in _SANE_MILLIHZ:
            return pipeline.with_input_rate(identity.rate_millihz)
    return pipeline


def _wrong_model(who: str, members: Sequence[Member], name: str, pipeline: Pipeline) -> CheckError:
    held = [f"{each.name or 'another model'} ({each.model_hash:08x})" for each in members]
    return CheckError(
        f"{who} runs {', '.join(held) or 'no model'}, and {name} is {pipeline.hash:08x}. "
        "Flash it with this model, or verify the one that it holds.",
        code="wrong_model",
    )
