"""`train`: from recordings to a model, by an explicit recipe or by the search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from jounce.data.options import split_reading
from jounce.data.public.catalog import credits_of
from jounce.data.recording import Dataset, Recording
from jounce.deploy.own_compiler import toolchain_for
from jounce.errors import CheckError, JounceError, collecting_warnings, warn
from jounce.files import PathLike, kinds
from jounce.files.guard import claim_output
from jounce.model import Model, ModelLike, as_group
from jounce.model.group import require_same_gravity
from jounce.model.numbers import (
    classes_in_file,
    classes_replaced_at,
    numbered_classes,
    require_same_numbers,
)
from jounce.model.storage import Seconds, Training
from jounce.model.suitability.reference import Reference
from jounce.progress import stage
from jounce.sim.bare import TooLargeError
from jounce.training import device
from jounce.training.augment import Augment
from jounce.training.budget import board_of, measure_cost, stated_budget, typical_signal
from jounce.training.clips import Corpus, gravity_of, merged
from jounce.training.corpora import (
    backgrounds,
    count_corpus,
    counting_data,
    event_corpus,
    with_background,
)
from jounce.training.counts.counter import Learner, fit_counts
from jounce.training.data_checks import without_copies
from jounce.training.events.detector import busy_signal, fit_events
from jounce.training.fingerprints import fingerprints_of
from jounce.training.fit import Trained, fit_folds, fit_validated, learning_curve
from jounce.training.heads import with_overrides
from jounce.training.inputs import Data, training_data
from jounce.training.numbering import in_order, learnt_classes, require_order, with_first
from jounce.training.options import TrainOptions
from jounce.training.recipe import Recipe, RecipeSource, load_recipe
from jounce.training.references import WIDE_ROTATION_DEGREES, references_of
from jounce.training.search.run import search
from jounce.training.stopping import Interrupted, Stopped
from jounce.training.unlabelled import unlabelled_part
from jounce.training.validation import seconds_by_subject
from jounce.training.verdict import verdict_of
from jounce.version import __version__
from jounce.wording import listed
from jounce_codegen import Pipeline, limits
from jounce_codegen.layout import ChannelLayout

_RULE_RATE_HZ = 50


@dataclass(frozen=True)
class Method:
    """How to train: a recipe or the search, and the options."""

    recipe: Recipe | None
    """The recipe, or None for the search."""
    options: TrainOptions

    @staticmethod
    def of(source: RecipeSource, options: TrainOptions) -> "Method":
        options.require_their_kind()
        if options.board:
            toolchain_for(options.board.cpu)  # A missing compiler is told of before the long work.
        if options.beside:
            options = replace(options, beside=_others(options.beside))
        if source == "auto":
            return Method(None, options)
        recipe = load_recipe(source)
        turned = Augment(copies=max(4, recipe.augment.copies), rotate_degrees=180, speed=0)
        changes = {
            "decision": with_overrides(recipe.decision, options.head_keys),
            "unknown_rate": options.unknown_rate_for(recipe.unknown_rate),
            "augment": turned if options.any_orientation else recipe.augment,
        }
        return Method(recipe.model_copy(update=changes), options)

    @property
    def name(self) -> str:
        return self.recipe.name if self.recipe else "auto"

    @property
    def merges(self) -> dict[str, tuple[str, ...]]:
        return self.recipe.classes if self.recipe else {}

    @property
    def needs_data(self) -> bool:
        return self.recipe is None or self.recipe.classifier.needs_data

    def rates_hz(self, own_hz: float) -> tuple[float, float]:
        """The model's input rate, and the highest rate at which to compute its signals."""
        recipe, options = self.recipe, self.options
        if recipe is None:
            usual_hz = min(device.usual_rate_hz(own_hz), own_hz)
            input_hz = device.input_rate_hz(options, usual_hz)
            return input_hz, min(input_hz, own_hz)
        usual_hz = recipe.input_rate_hz or device.usual_rate_hz(own_hz, recipe.rate_hz or 0)
        input_hz = device.input_rate_hz(options, usual_hz, recipe.rate_hz or 0)
        is_asked = options.input_rate or options.sensor
        return input_hz, recipe.rate_hz or (min(input_hz, own_hz) if is_asked else input_hz)

    def corpus(self, data: Dataset) -> Corpus:
        """The training clips, as integers at the model's input rate."""
        input_hz, signal_hz = self.rates_hz(device.own_rate_hz(data))
        known, options = merged(data, self.merges), self.options
        others = {f"--beside {each.hash}": each.training.gravity for each in options.beside}
        require_same_gravity({"the new model": gravity_of(data), **others}, "beside")

        def cut(part: Dataset, is_all: bool = bool(options.events or options.count)) -> Corpus:
            return Corpus.of(part, data.layout, input_hz, gravity_of(data), signal_hz, is_all)

        if options.events:
            return event_corpus(known, cut, options)
        if options.count:
            known, counted = counting_data(known, options)
            corpus = count_corpus(known, cut, counted, options.totals)
        else:
            corpus = cut(known)
            if not self.recipe:
                with collecting_warnings(silent=True):
                    corpus = replace(corpus, unlabelled=cut(unlabelled_part(known), True).clips)
        return with_background(corpus, lambda part: cut(merged(part, self.merges), True), options)

    def provenance(self, data: Dataset, trained: Trained) -> dict[str, object]:
        """The fields of `Training` that describe the data that was learnt from."""
        known, options = merged(data, self.merges), self.options
        known = counting_data(known, options)[0] if options.count else known
        used: list[Recording] = [*known, *(each for more in options.background for each in more)]
        guessed_s = (trained.search or {}).get("self_training", {}).get("guessed_s")
        fingerprints = fingerprints_of(used, is_whole=bool(options.events or guessed_s))
        return {"gravity": gravity_of(data), "credits": credits_of(used), **fingerprints}

    def references(self, data: Dataset, trained: Trained) -> tuple[Reference, ...]:
        """What all the data was like, labelled or not, since recordings in use are not labelled."""
        degrees = (trained.search or {}).get("rotate_degrees") or 0
        if (recipe := self.recipe) and (recipe.augment.copies or recipe.draws_windows):
            degrees = recipe.augment.rotate_degrees
        is_any = self.options.any_orientation or degrees >= WIDE_ROTATION_DEGREES
        return references_of(data, trained.pipeline.frontend, is_any)

    def rate_notes(self, data: Dataset, corpus: Corpus) -> list[str]:
        asked = self.options.input_rate
        return [] if asked else device.rate_note(device.own_rate_hz(data), corpus.rate_hz)

    def require_labels(self, data: Dataset, corpus: Corpus) -> None:
        if corpus.clips and corpus.classes:
            return
        if self.merges and data.classes:
            raise JounceError(
                f"None of the data's classes ({listed(data.classes)}) is one of the recipe's "
                f"({listed(self.merges)}). Match them with --rename.",
                code="no_class_in_common",
                option="rename",
            )
        raise JounceError(
            "The data has no labels. Add a label column, or give them with --labels.",
            code="no_labels",
            option="labels",
        )

    def fit(self, corpus: Corpus, learn: Learner | None = None) -> Trained:
        """`learn` gives the classifier of states, in place of the recipe or the search."""
        options, learn = self.options, learn or self._fit_states
        with stage(f"Training {self.name}"):
            if options.events:
                return fit_events(self.recipe, corpus, options)
            if options.count:
                return fit_counts(learn, self.recipe is None, corpus, options)
            return learn(corpus, options)

    def validation(self, trained: Trained, corpus: Corpus) -> dict[str, object]:
        """The fields of `Training` that say how the model does on subjects who are left out."""
        pipeline, folds, curve = trained.pipeline, trained.folds, trained.curve
        if pipeline.events or not self.needs_data:
            return {"verdict": trained.verdict}
        seconds: tuple[Seconds, ...] = ()
        if corpus.subjects[1:] and set(pipeline.labels) <= set(corpus.classes):
            if recipe := self.recipe:
                window_s = pipeline.frontend.sampling.window_s
                folds = folds or fit_folds(recipe, corpus, self.options, window_s)
                curve = learning_curve(recipe, corpus, self.options, folds)
            seconds = seconds_by_subject(folds, pipeline.labels)
        if corpus.subjects[1:] and not seconds:
            return {}
        return {"validation": seconds, "verdict": verdict_of(seconds, pipeline.labels, curve)}

    def _fit_states(self, corpus: Corpus, options: TrainOptions) -> Trained:
        return (
            fit_validated(self.recipe, corpus, options) if self.recipe else search(corpus, options)
        )


def _others(given: Sequence[ModelLike]) -> tuple[Model, ...]:
    if len(given) >= limits.MODELS:
        text = f"Up to {limits.MODELS} models run together. Name fewer with --beside."
        raise JounceError(text, "too_many_models", "beside")
    return as_group(given).given


def train(
    data: Data | None,
    recipe: RecipeSource = "auto",
    *,
    output: PathLike | None = None,
    order_of: ModelLike | None = None,
    force: bool = False,
    **options: Any,
) -> Model:
    """Train a model on all the data. A recipe that is a fixed rule needs no data.

    `recipe` is a name, a TOML file, or a dictionary with the same keys. The options are the
    command's flags, as in `board="telosb"` and `input_rate=52`, and for a path `rename=`.

    `output` is where to save the model. Classes keep the numbers that they have in `order_of`, or
    else in the model that `output` replaces. `force` allows those of `output` to change.

    A search that is stopped raises `Stopped`, whose `model` is the best so far.
    """
    reading, options = split_reading(options)
    method = Method.of(recipe, TrainOptions.of(options))
    if output is not None:
        claim_output(output, kinds.MODEL, force=force)
    if order_of is None:
        order = () if output is None else classes_replaced_at(output)
    elif isinstance(order_of, Model):
        order = numbered_classes(order_of.pipeline)
    else:
        order = classes_in_file(order_of)

    def require_numbers(classes: Sequence[str]) -> None:
        if order_of is not None:
            require_order(classes, order)
        elif output is not None and not force:
            require_same_numbers(output, classes, "Train with all of its classes")

    dataset, notes = None if data is None else training_data(data, reading), list[str]()
    if dataset is not None:
        loaded = backgrounds(method.options, dataset.layout)
        method = replace(method, options=replace(method.options, background=loaded))
        # The search validates on held-out subjects, and duplicate recordings would leak.
        distinct, copies = (dataset, []) if method.recipe else without_copies(dataset)
        for text in copies:
            warn(text)  # It names recordings, so the model must not keep it as a note.
        corpus = method.corpus(distinct)
        notes += method.rate_notes(dataset, corpus)
        notes += [board.caveat] if (board := method.options.board) and board.caveat else []
        if others := method.options.beside:
            note = f"It was trained to run beside {', '.join(each.hash for each in others)}."
            if not method.recipe:  # Only a search prints its costs.
                note += (
                    " The figures above are what it adds to them, and what they leave of the"
                    " budget."
                )
            notes.append(note)
        if method.needs_data:
            method.require_labels(dataset, corpus)
        if method.needs_data and order:
            classes = in_order(learnt_classes(corpus, bool(method.options.events)), order)
            require_numbers(classes)
            corpus = with_first(corpus, classes)
    elif method.recipe and not (method.needs_data or method.options.events or method.options.count):
        written_hz = method.recipe.input_rate_hz or method.recipe.rate_hz or _RULE_RATE_HZ
        input_hz = device.input_rate_hz(method.options, written_hz, method.recipe.rate_hz or 0)
        corpus = Corpus((), (), ChannelLayout(), input_hz)
    else:
        raise JounceError(
            f"The recipe {method.name} learns from data. Name a file, folder or set.",
            code="no_data",
        )

    def model_of(trained: Trained) -> Model:
        model = _described(trained, method, corpus, dataset, notes)
        require_numbers(numbered_classes(model.pipeline))
        return model

    try:
        model = model_of(method.fit(corpus))
    except Interrupted as stop:
        states = stop.finish
        best = partial(method.fit, corpus, lambda *_: states())
        raise Stopped(lambda: model_of(best()), stop.trials, stop.score) from None
    if output is not None:
        model.save(output, force=True)  # The file and the numbers were checked above.
    return model


def _described(
    trained: Trained, method: Method, corpus: Corpus, dataset: Dataset | None, notes: Sequence[str]
) -> Model:
    """The model with its provenance, once it has passed its checks."""
    pipeline, used = trained.pipeline, corpus.with_layout(trained.pipeline.layout)
    if method.needs_data:
        _require_every_class(pipeline, corpus)
        _require_background_used(pipeline, corpus)
    if method.recipe and method.options.has_limits:
        _check_budget(pipeline, used, method.options)
    training = Training(
        jounce_version=__version__,
        recipe=method.name,
        seed=method.options.seed,
        merges=method.merges,
        clipped_share=round(used.share_beyond(pipeline.frontend.sampling.ranges), 6),
        notes=(*trained.notes, *notes),
        search=trained.search,
    )
    training = training.model_copy(update=method.validation(trained, corpus))
    if dataset and method.needs_data:
        references = {"references": method.references(dataset, trained)}
        training = training.model_copy(update=method.provenance(dataset, trained) | references)
    return Model(pipeline, training)


def _require_every_class(pipeline: Pipeline, corpus: Corpus) -> None:
    labelled = learnt_classes(corpus, bool(pipeline.events))
    if lacking := [each for each in labelled if each not in pipeline.labels]:
        raise JounceError(
            f"The model would never answer {listed(lacking)}: too little of it is labelled to fill "
            f"a window of {pipeline.frontend.sampling.window_s:.3g} s. Record it for longer, "
            "shorten the window, or leave it out with --drop.",
            code="class_too_brief",
            option="drop",
        )


def _require_background_used(pipeline: Pipeline, corpus: Corpus) -> None:
    lengths_s = corpus.holding(corpus.background).bout_lengths_s().get(0)
    if lengths_s and max(lengths_s) < (window_s := pipeline.frontend.sampling.window_s):
        raise JounceError(
            f"No stretch of --background fills a window of {window_s:.3g} s, so it would teach "
            "nothing. Give longer recordings.",
            code="no_background",
            option="background",
        )


def _check_budget(pipeline: Pipeline, corpus: Corpus, options: TrainOptions) -> None:
    board = board_of(options, corpus)
    signal = typical_signal(corpus) if corpus.clips else np.zeros((1, pipeline.channels), np.int16)
    signal = busy_signal(corpus, pipeline) if pipeline.events else signal
    remedy = "Raise the budget, shrink the recipe, or use --recipe auto."
    try:
        with stage(f"Measuring on the virtual {board.title}"):
            cost = measure_cost(pipeline, signal, board)
    except TooLargeError as error:
        raise CheckError(
            f"The model is too large for the {board.title}. {error} {remedy}",
            code="model_too_large",
        ) from error
    if cost.load(stated_budget(options, board)) > 1:
        raise CheckError(
            f"The model is over its budget: on the {board.title} it needs {cost.as_flags(board)}. "
            + remedy,
            code="over_budget",
        )
