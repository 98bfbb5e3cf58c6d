"""`test`: from models and labelled recordings to a verdict."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from jounce.acceptance.baseline import baselines_of
from jounce.acceptance.budget import budget_cases
from jounce.acceptance.cases import Case, Verdict
from jounce.acceptance.coverage import lost_recordings
from jounce.acceptance.floors import limits_of
from jounce.acceptance.judging import Judging
from jounce.acceptance.junit import junit_xml, recording_errors
from jounce.acceptance.labels import awaits_track, labels_by_model, labels_in, without_question
from jounce.acceptance.options import AcceptanceOptions
from jounce.acceptance.replay import Replayer
from jounce.acceptance.target import UnfitError, opened_target
from jounce.data.load import finish, in_memory, read_data
from jounce.data.options import ReadOptions, split_reading
from jounce.data.recording import Dataset, Recording
from jounce.errors import JounceError
from jounce.files import PathLike, kinds
from jounce.files.guard import claim_output
from jounce.files.writing import write_file
from jounce.link.chip_port import TUNING
from jounce.link.opening import with_build_options
from jounce.link.virtual_port import SCHEME, split_url
from jounce.model import Model, ModelGroup, ModelsLike, as_group
from jounce.options import checked
from jounce.progress import stage
from jounce.training.clips import Corpus
from jounce.training.data_checks import require_resolved
from jounce.training.inputs import Data, as_dataset
from jounce.wording import listed


def test(
    model: ModelsLike,
    data: Data,
    *,
    port: str | None = None,
    baseline: ModelsLike | None = None,
    junit: PathLike | None = None,
    force: bool = False,
    **options: Any,
) -> Verdict:
    """Replay labelled recordings through a board, or on the PC, and judge its own answers.

    `model` may be a list, or a mapping from names, of models that run together. So may `baseline`.
    The options are the command's flags, as in `at_least={"macro_f1": 0.9}` and `flash="8k"`.
    A check that fails raises nothing: see the verdict's `passed`, or call its `require_passed`.
    """
    if junit:
        claim_output(junit, kinds.JUNIT, force=force)
    reading, options = split_reading(options)
    asked = AcceptanceOptions(**checked(AcceptanceOptions, options))
    asked.tuning.require(asked.board or (port or "").startswith(SCHEME))
    models = as_group(model)
    limits = limits_of(models.named, asked)
    _require_one_counter(models, asked)
    baselines = baselines_of(models.named, baseline)
    whole, parts = _read(data, reading, models, baselines)
    judgings = [
        Judging(
            name if len(models) > 1 else "",
            each,
            baselines.get(name),
            limits[name],
            asked if each.counted else replace(asked, totals=None),
            parts[name],
            [label for label in labels_in(whole) if label not in labels_in(parts[name])],
        )
        for name, each in models.named.items()
    ]
    verdict = _judge(models, judgings, whole, port, asked)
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


def _require_one_counter(models: ModelGroup, asked: AcceptanceOptions) -> None:
    counters = [name for name, each in models.named.items() if each.counted]
    if asked.totals is None or len(counters) == 1:
        return
    lone = "The model counts nothing" if len(models) == 1 else "None of the models counts"
    raise JounceError(
        f"--totals holds one count, and {listed(counters)} each count. Test one at a time."
        if counters
        else f"{lone}, so --totals would go unchecked.",
        code="conflicting_options",
        option="totals",
    )


def _read(
    data: Data, reading: ReadOptions, models: ModelGroup, baselines: Mapping[str, Model]
) -> tuple[Dataset, dict[str, Dataset]]:
    """All the data, and the same with each model's own labels.

    A file that cannot be read does not stop the test. It becomes a failed case.
    """
    if isinstance(data, Dataset | Recording):
        found = as_dataset(data, **reading)
    else:
        for each in (*baselines.values(), *models):
            reading = each.reading(reading)
        found = read_data(data, reading)
    found = _with_distinct_names(found)
    in_tracks = {each.name for each in found if len(models) > 1 and awaits_track(each)}
    if in_tracks:
        found = replace(found, recordings=tuple(map(without_question, found)))
    if not isinstance(data, Dataset | Recording):
        found = in_memory(finish(found))
    require_resolved(found)
    if len(models) == 1:
        return found, dict.fromkeys(models.names, found)
    judged = {name: [each, baselines.get(name, each)] for name, each in models.named.items()}
    return found, labels_by_model(found, judged, in_tracks)


def _judge(
    models: ModelGroup,
    judgings: Sequence[Judging],
    data: Dataset,
    port: str | None,
    asked: AcceptanceOptions,
) -> Verdict:
    hashes = {each.name: each.model.hash for each in judgings if each.name}
    verdict = Verdict(models.hash, port or "PC", (), models=hashes)
    before = [each.score_baseline() for each in judgings]
    try:
        with (
            opened_target(models, port, asked) as target,
            stage("Replaying", _samples_in(data, models)),
        ):
            as_run = target.models
            replayer = Replayer(as_run.pipelines, target.check, [each.name for each in data])
            if len(models) > 1:
                # Each recording is then sent once, with the channels of all the models.
                _replay_the_rest(as_run, data, replayer)
            pairs = enumerate(zip(judgings, as_run, strict=True))
            now = [each.score(model, replayer.device(index)) for index, (each, model) in pairs]
            if len(models) == 1:
                _replay_the_rest(as_run, data, replayer)
    except UnfitError as error:
        name = "runs this model" if len(models) == 1 else "runs these models"
        unfit = Case.judged("board", name, False, str(error))
        return replace(verdict, cases=(unfit, *lost_recordings(data)))
    replayer.require_a_window()
    verdict = verdict.extended("", [*replayer.cases(), *lost_recordings(data)])
    for each, own, earlier in zip(judgings, now, before, strict=True):
        verdict = each.added_to(verdict, own, earlier, replayer.is_whole)
    evaluations, built = [each for each in now if each], _as_built_for(port, asked)
    return verdict.extended("", budget_cases(as_run.pipelines, evaluations, target.board, built))


def _samples_in(data: Dataset, models: ModelGroup) -> float:
    """The number of samples in the data, at the models' rate."""
    return sum(each.sample_count * models.rate_hz / each.rate_hz for each in data)


def _as_built_for(port: str | None, asked: AcceptanceOptions) -> AcceptanceOptions:
    """A virtual port's URL may say how to build too, and the budget is that build's."""
    if not (port and port.startswith(SCHEME)):
        return asked
    _, texts = split_url(with_build_options(port, asked.tuning, asked.optimize))
    named = {name: texts[name] for name in (*TUNING, "optimize") if name in texts}
    return replace(asked, **checked(AcceptanceOptions, named))


def _replay_the_rest(models: ModelGroup, data: Dataset, replayer: Replayer) -> None:
    """Replay the unlabelled data too. It is not scored, but the board must agree with the PC."""
    rest = tuple(each for each in data if each.name not in replayer.streamed)
    if rest:
        group, part = models.pipelines, replace(data, recordings=rest)
        rates_hz = models.rate_hz, group.signal_rate_millihz / 1000
        corpus = Corpus.of(part, group.layout, rates_hz[0], models.gravity, rates_hz[1], True)
        for clip in corpus.clips:
            replayer.send(clip, clip.samples)


def _with_distinct_names(data: Dataset) -> Dataset:
    """Give each recording a distinct name. Recordings that were made in Python may have none."""
    counts = Counter(each.name for each in data)
    named = (
        each if each.name and counts[each.name] == 1 else replace(each, name=f"{each.name}#{n}")
        for n, each in enumerate(data, 1)
    )
    return replace(data, recordings=tuple(named))
