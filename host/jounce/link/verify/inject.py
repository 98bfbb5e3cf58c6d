"""Checks a board by sending it samples, and comparing all that its model computes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jounce.errors import CheckError
from jounce.link.messages import Identity, Inject, Injected, Mode, Result, Trait
from jounce.link.running import RunningModel, require_run_by
from jounce.link.session import NoAnswerError, Session
from jounce.link.verify.recompute import describe_decision
from jounce.link.verify.tally import Tally
from jounce.progress import stage
from jounce.wording import counted
from jounce_codegen import Group, Outputs, Pipeline

_VALUES_PER_PACKET, _TRIES = 12, 3
_POLL_S, _RESEND_S, _GIVE_UP_S = 0.004, 0.5, 15.0


class BoardResetError(CheckError):
    """The board started afresh in the middle of the samples."""

    code = "board_reset"


class BoardSilentError(CheckError):
    """The board stopped answering."""

    code = "no_answer"


class AnswersDamagedError(CheckError):
    """Some of the board's answers never came whole, so they could not be compared."""

    code = "answers_damaged"


def check_by_injection(
    session: Session, pipelines: Pipeline | Group, samples: NDArray[np.int16], tally: Tally
) -> list[Outputs]:
    """One stretch of samples, from a fresh state. Returns the board's answers for each pipeline."""
    board, given = session.identity or session.hello(), Group.of(pipelines)
    running = require_run_by(board, session.members, given)
    # The board's order of models may give its sensors another order too.
    rows = samples[:, given.layout.columns_of(running.group.layout)]
    expected = dict(zip(running, running.group.run(rows), strict=True))
    due = {(e.member.index, end) for e in running for end in _due_ends(e, expected[e])}
    results = _undamaged_results(session, running.as_pushed(rows), due)
    answers = {}
    for name, model in zip(running.group.names, running, strict=True):
        own = {end: each for (index, end), each in results.items() if index == model.member.index}
        in_order = [own[end] for end in sorted(own)]
        answers[name] = _answers(model.pipeline, in_order, model.member.has(Trait.COUNTS))
        _compare(model, own, expected[model], tally)
    return [answers[name] for name in given.names]


def _due_ends(model: RunningModel, expected: Outputs) -> set[int]:
    """A program that is built with plain JOUNCE_MODEL tells of nothing but events and states."""
    is_news = model.pipeline.answer_kind.is_news(expected.decisions)
    return set(expected.ends[is_news | model.member.has(Trait.EVENTS)].tolist())


def _compare(
    model: RunningModel, results: dict[int, Result], expected: Outputs, tally: Tally
) -> None:
    due, totals = _due_ends(model, expected), np.cumsum(expected.counts).tolist()
    if model.name:
        tally.of_model(model.name)
    for row, end in enumerate(expected.ends.tolist()):
        total = totals[row] if model.member.has(Trait.COUNTS) else None
        if result := results.pop(end, None):
            tally.compared(model.name, end, _differ(model.pipeline, result, expected, row, total))
        elif end in due:
            tally.compared(model.name, end, "the board gave no decision")
    for end in results:
        tally.compared(model.name, end, "the board gave a decision and the host none")


def _undamaged_results(
    session: Session, samples: NDArray[np.int16], due: set[tuple[int, int]]
) -> dict[tuple[int, int], Result]:
    """The results, by model and window's end. Results that a noisy cable damaged are retried."""
    results: dict[tuple[int, int], Result] = {}
    for _ in range(_TRIES):
        damaged_before = session.bad_frames
        results = {(each.model, each.end): each for each in inject(session, samples)} | results
        if due <= results.keys() or session.bad_frames == damaged_before:
            return results
    raise AnswersDamagedError(
        f"The cable damaged {counted(len(due - results.keys()), 'answer')} in each of "
        f"{_TRIES} tries. Check the cable."
    )


def _answers(pipeline: Pipeline, results: Sequence[Result], counts: bool) -> Outputs:
    """The board's answers, without features and scores. A class that the model lacks is unknown."""
    rows = [
        (each.end, each.answer, each.confidence, each.scores[-1:].sum() if counts else 0)
        for each in results
    ]
    ends, decisions, confidences, totals = np.array(rows, np.int64).reshape(-1, 4).T
    none, known = np.empty((len(ends), 0), np.int64), decisions.clip(max=len(pipeline.labels))
    return Outputs(ends, none, none, known, confidences, np.diff(totals, prepend=0))


def inject(
    session: Session,
    samples: NDArray[np.int16],
) -> list[Result]:
    """Run the board's model over rows of counts, sending again what does not arrive."""
    board = session.identity or session.hello()
    session.set_mode(Mode.INJECT)
    session.poll(0)  # what came before the mode was set
    values = samples.astype(">i2").ravel()
    window = max(1, board.inject_window) * _VALUES_PER_PACKET
    results = []
    sent = taken = 0
    heard_s = resent_s = session.port.time_s
    with stage("", len(values)) as reached:
        while taken < len(values):
            while sent < min(len(values), taken + window):
                session.send(Inject(sent, values[sent : sent + _VALUES_PER_PACKET].tobytes()))
                sent += _VALUES_PER_PACKET
            for arrival in session.poll(_POLL_S):
                message = arrival.message
                if isinstance(message, Result):
                    results.append(message)
                elif isinstance(message, Injected) and taken < message.position <= len(values):
                    taken, sent = message.position, max(sent, message.position)
                    heard_s = resent_s = arrival.time_s
                    reached(taken)
                elif isinstance(message, Identity) and message.boot != board.boot:
                    raise _reset_error(message, taken // samples.shape[1])
            if session.port.time_s - heard_s > _GIVE_UP_S:
                raise _cause_of_silence(session, taken // samples.shape[1])
            if session.port.time_s - resent_s > _RESEND_S:
                sent, resent_s = taken, session.port.time_s
    return results


def _reset_error(board: Identity, samples: int) -> BoardResetError:
    cause = "Its watchdog" if board.has(Trait.WATCHDOG_RESET) else "Something"
    return BoardResetError(
        f"{cause} reset the board after {counted(samples, 'injected sample')}. "
        "Check its supply and cable."
    )


def _cause_of_silence(session: Session, samples: int) -> CheckError:
    """The exported adapter says nothing of a reset. It only forgets that it was taking samples."""
    try:
        session.hello()
    except NoAnswerError:
        return BoardSilentError(
            f"The board stopped answering after {counted(samples, 'injected sample')}. "
            "Check the cable, and that the model's state and stack fit in its RAM."
        )
    return BoardResetError(
        f"Something reset the board after {counted(samples, 'injected sample')}. "
        "Check its supply, its watchdog, and that the model's state and stack fit in its RAM."
    )


def _differ(
    pipeline: Pipeline, result: Result, expected: Outputs, row: int, total: int | None
) -> str | None:
    """The first difference along the pipeline, which is the nearest to the cause."""
    scores = result.scores if total is None else result.scores[:-1]
    for kind, names, given, wanted in (
        ("feature", pipeline.feature_names, result.features, expected.features[row]),
        ("score for", pipeline.labels, scores, expected.scores[row]),
    ):
        if len(given) != len(wanted):
            return f"the board gave {len(given)} values in place of {len(wanted)}"
        for index in np.flatnonzero(given != wanted)[:1]:
            return (
                f"the {kind} {names[index]!r} is {given[index]} on the board "
                f"and {wanted[index]} on the host"
            )
    answer = int(expected.decisions[row]), int(expected.confidences[row])
    if (result.answer, result.confidence) == answer:
        said = None if total is None else result.scores[-1]
        return None if said == total else f"the board counted {said} and the host {total}"
    return (
        f"the board gave {describe_decision(pipeline, result.answer, result.confidence)} "
        f"and the host {describe_decision(pipeline, *answer)}"
    )
