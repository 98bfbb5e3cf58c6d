"""`test`: from a model and labelled recordings to a verdict."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from jounce.acceptance.baseline import compare, require_same_kind
from jounce.acceptance.budget import budget_cases
from jounce.acceptance.cases import Case, Verdict
from jounce.acceptance.coverage import lost_recordings, training_data, unscored_data
from jounce.acceptance.floors import Limit, limits_of, scores_of
from jounce.acceptance.junit import junit_xml, recording_errors
from jounce.acceptance.options import AcceptanceOptions
from jounce.acceptance.replay import Check, Replayer, on_a_board, on_the_pc
from jounce.data.load import load_readable
from jounce.data.options import ReadOptions, split_reading
from jounce.data.recording import Dataset, Recording
from jounce.errors import CheckError, JounceError
from jounce.files import PathLike, kinds
from jounce.files.guard import claim_output
from jounce.files.writing import write_file
from jounce.hardware.boards import Board, board_with_id, find_board
from jounce.link.chip_port import TUNING, ChipPort
from jounce.link.messages import Label, Trait
from jounce.link.opening import open_port, with_build_options
from jounce.link.running import require_run_by
from jounce.link.session import NoAnswerError, Session
from jounce.link.virtual_port import SCHEME, VirtualPort, split_url
from jounce.model import Model, ModelLike, as_model
from jounce.options import checked
from jounce.progress import stage
from jounce.sim.bare import TooLargeError
from jounce.sim.errors import FirmwareError
from jounce.training.clips import Corpus
from jounce.training.data_checks import require_resolved
from jounce.training.evaluate import score_model
from jounce.training.footprint import signal_to_measure
from jounce.training.inputs import Data, as_dataset
from jounce.training.options import TrainOptions

_LONGEST_LABEL = 1024
_BROKE_OFF = "The board did not answer every recording, so there are no scores."


@dataclass(frozen=True)
class _Target:
    model: Model
    """The model as the target runs it, perhaps converted to a sensor's rate."""
    check: Check
    board: Board | None = None


class _UnfitError(CheckError):
    """The board cannot be tested with this model at all."""

    code = "cannot_test_board"


def test(
    model: ModelLike,
    data: Data,
    *,
    port: str | None = None,
    baseline: ModelLike | None = None,
    junit: PathLike | None = None,
    force: bool = False,
    **options: Any,
) -> Verdict:
    """Replay labelled recordings through a board, or on the PC, and judge its own answers.

    The options are the command's flags, as in `at_least={"macro_f1": 0.9}` and `flash="8k"`.
    A check that fails raises nothing: see the verdict's `passed`, or call its `require_passed`.
    """
    if junit:
        claim_output(junit, kinds.JUNIT, force=force)
    reading, options = split_reading(options)
    asked = AcceptanceOptions(**checked(AcceptanceOptions, options))
    asked.tuning.require(asked.board or (port or "").startswith(SCHEME))
    model, earlier = as_model(model), None if baseline is None else as_model(baseline)
    limits = limits_of(model, asked)
    if asked.totals is not None and not model.counted:
        raise JounceError(
            "The model counts nothing, so --totals would go unchecked.",
            code="conflicting_options",
            option="totals",
        )
    if earlier:
        require_same_kind(model, earlier)
    dataset = _read(data, reading, model, earlier or model)
    verdict = _judge(model, earlier, dataset, limits, port, asked)
    if junit:
        write_file(junit, junit_xml(verdict))
    return verdict


def _recording_errors(keywords: dict[str, Any]) -> AbstractContextManager[None]:
    junit = keywords.get("junit")
    is_path = isinstance(junit, str | os.PathLike) and "\0" not in os.fspath(junit)
    return recording_errors(junit if is_path else None)


test.enclosure = _recording_errors  # type: ignore[attr-defined]
# Or pytest would run it wherever it is imported.
test.__test__ = False  # type: ignore[attr-defined]


def _read(data: Data, reading: ReadOptions, model: Model, earlier: Model) -> Dataset:
    """A file that cannot be read does not stop the test. It becomes a failed case."""
    if isinstance(data, Dataset | Recording):
        return _with_distinct_names(require_resolved(as_dataset(data, **reading)))
    found = load_readable(data, model.reading(earlier.reading(reading)))
    return _with_distinct_names(require_resolved(found))


def _judge(
    model: Model,
    earlier: Model | None,
    data: Dataset,
    limits: Sequence[Limit],
    port: str | None,
    asked: AcceptanceOptions,
) -> Verdict:
    scoring, verdict = TrainOptions(totals=asked.totals), Verdict(model.hash, port or "PC", ())
    before = score_model(earlier, data, scoring, role="baseline") if earlier else None
    try:
        with _opened(model, port, asked) as target, stage("Replaying", _samples_in(data, model)):
            names = [each.name for each in data]
            replayer = Replayer(target.model.pipeline, target.check, names)
            evaluation = score_model(target.model, data, scoring, replayer)
            _replay_the_rest(target.model, data, replayer)
    except _UnfitError as error:
        unfit = Case.judged("board", "runs this model", False, str(error))
        return replace(verdict, cases=(unfit, *lost_recordings(data)))
    replayer.require_a_window()
    cases = [*replayer.cases(), *lost_recordings(data)]
    if limits or before:
        cases += unscored_data(model, data, evaluation, limits, bool(before), asked.totals)
        cases += () if asked.allow_training_data else training_data(model, data)
    if replayer.is_whole:
        verdict = replace(verdict, scores=scores_of(evaluation))
        cases += [limit.judge(verdict.scores, evaluation) for limit in limits]
    else:
        cases += [Case("floor", limit.name, "skipped", _BROKE_OFF) for limit in limits]
    if before and replayer.is_whole:
        compared, worse = compare(evaluation, before, asked.tolerance)
        cases, verdict = cases + compared, replace(verdict, worse=worse)
    elif before:
        cases.append(Case("baseline", "no worse", "skipped", _BROKE_OFF))
    signal, built = signal_to_measure(evaluation), _as_built_for(port, asked)
    cases += budget_cases(target.model.pipeline, signal, target.board, built)
    return replace(verdict, cases=tuple(cases))


def _samples_in(data: Dataset, model: Model) -> float:
    """The number of samples in the data, at the model's rate."""
    return sum(each.sample_count * model.rate_hz / each.rate_hz for each in data)


def _as_built_for(port: str | None, asked: AcceptanceOptions) -> AcceptanceOptions:
    """A virtual port's URL may say how to build too, and the budget is that build's."""
    if not (port and port.startswith(SCHEME)):
        return asked
    _, texts = split_url(with_build_options(port, asked.tuning, asked.optimize))
    named = {name: texts[name] for name in (*TUNING, "optimize") if name in texts}
    return replace(asked, **checked(AcceptanceOptions, named))


@contextmanager
def _opened(model: Model, port: str | None, asked: AcceptanceOptions) -> Iterator[_Target]:
    if port is None:
        yield _Target(model, on_the_pc(model.pipeline))
        return
    try:
        opened = open_port(with_build_options(port, asked.tuning, asked.optimize), model.pipeline)
    except (TooLargeError, FirmwareError) as error:
        raise _UnfitError(str(error)) from error
    if isinstance(opened, VirtualPort):
        opened = VirtualPort(opened.nodes[0], opened.air, opened.name)  # The node's own cable.
    with opened, Session(opened) as session:
        try:
            target = _greeted(session, model)
        except (CheckError, NoAnswerError) as error:
            raise _UnfitError(str(error)) from error
        yield replace(target, board=opened.chip.kind) if isinstance(opened, ChipPort) else target


def _greeted(session: Session, model: Model) -> _Target:
    identity = session.hello()
    if identity.has(Trait.BASE):
        raise JounceError(
            "The radio takes no samples. Connect the node by its own cable.",
            code="needs_cable",
            option="port",
        )
    (pipeline,) = require_run_by(identity, session.members, model.pipeline).group
    if pipeline.counter and not identity.has(Trait.COUNTS):
        raise CheckError(
            "The board does not tell its count. Use JOUNCE_COUNTING_MODEL.", code="wrong_firmware"
        )
    for said in (each.message for each in session.poll(0)):
        if isinstance(said, Label) and said.decision < len(pipeline.answers):
            label = pipeline.answers[said.decision]
            if said.text != label.encode()[:_LONGEST_LABEL]:
                text = said.text.decode(errors="replace")
                raise CheckError(
                    f"The board calls {label!r} {text!r}. Build and flash it again.",
                    code="wrong_firmware",
                )
    name = board_with_id(identity.board_id)
    running = replace(model, pipeline=pipeline)
    return _Target(running, on_a_board(session, pipeline), find_board(name) if name else None)


def _replay_the_rest(model: Model, data: Dataset, replayer: Replayer) -> None:
    """Replay the unlabelled data. It is not scored, but the board must agree with the PC on it."""
    rest = tuple(each for each in data if each.name not in replayer.streamed)
    if rest:
        layout, gravity = model.pipeline.layout, model.training.gravity
        signal_hz = model.pipeline.frontend.sampling.rate_hz
        part = replace(data, recordings=rest)
        for clip in Corpus.of(part, layout, model.rate_hz, gravity, signal_hz, True).clips:
            replayer(clip)


def _with_distinct_names(data: Dataset) -> Dataset:
    """Give each recording a distinct name. Recordings that were made in Python may have none."""
    counts = Counter(each.name for each in data)
    named = (
        each if each.name and counts[each.name] == 1 else replace(each, name=f"{each.name}#{n}")
        for n, each in enumerate(data, 1)
    )
    return replace(data, recordings=tuple(named))
