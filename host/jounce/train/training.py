"""`train`: from recordings to a model, by a written recipe or by the search."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jounce.data.audit.review import without_copies
from jounce.data.load import load_data
from jounce.data.public.catalog import credits_of
from jounce.data.recording import Dataset, Recording
from jounce.data.select import listed
from jounce.deploy.own_compiler import toolchain_for
from jounce.errors import CheckError, JounceError
from jounce.files import PathLike
from jounce.model import Model
from jounce.model.storage import Training
from jounce.sim.bare import TooLargeError
from jounce.train import device
from jounce.train.answers import count_corpus, counting_data, event_corpus, point_labels
from jounce.train.augment import Augment
from jounce.train.budget import DEFAULT_BOARD, measure_cost, stated_budget, typical_signal
from jounce.train.clips import Corpus, fingerprint, gravity_of, merged
from jounce.train.counts.counter import fit_counts
from jounce.train.events.detector import busy_signal, fit_events
from jounce.train.fit import Trained, fit
from jounce.train.heads import overruled
from jounce.train.numbering import in_order, numbered_classes, require_order, with_order
from jounce.train.options import TrainOptions
from jounce.train.recipe import Recipe, RecipeSource, load_recipe
from jounce.train.search.run import search
from jounce.version import __version__
from jounce_codegen import Pipeline
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import ROTATION

Data = Dataset | Recording | PathLike
_RULE_RATE_HZ = 50


def as_dataset(data: Data, **reading: Any) -> Dataset:
    if isinstance(data, Recording):
        return Dataset((data,), data.name)
    return data if isinstance(data, Dataset) else load_data(data, **reading)


@dataclass(frozen=True)
class Method:
    """A way to get from training data to a pipeline."""

    recipe: Recipe | None
    """The written recipe, or None for the search."""
    options: TrainOptions

    @staticmethod
    def of(source: RecipeSource, options: TrainOptions) -> "Method":
        options.require_their_kind()
        if options.board:
            toolchain_for(options.board.cpu)  # A missing compiler is told of before the long work.
        if source == "auto":
            return Method(None, options)
        recipe = load_recipe(source)
        turned = Augment(copies=max(4, recipe.augment.copies), rotate_degrees=180, speed=0)
        changes = {
            "decision": overruled(recipe.decision, options.head_keys),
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

    def in_order(self, order: tuple[str, ...], data: Dataset) -> tuple["Method", Dataset]:
        """The same method and data, with these classes first."""
        if not order:
            return self, data
        if self.recipe and self.merges:
            classes = {label: self.merges[label] for label in in_order(list(self.merges), order)}
            return replace(self, recipe=self.recipe.model_copy(update={"classes": classes})), data
        points = point_labels(data) if self.options.events else []
        return self, with_order(data, in_order([*data.classes, *points], order))

    def rates_hz(self, own_hz: float) -> tuple[float, float]:
        """How often the device is pushed a sample, and the fastest rate at which to work."""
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
        """The labelled clips, as the device will be pushed them."""
        input_hz, signal_hz = self.rates_hz(device.own_rate_hz(data))
        known, options = merged(data, self.merges), self.options

        def cut(part: Dataset) -> Corpus:
            is_all = bool(options.events or options.count)
            return Corpus.of(part, data.layout, input_hz, gravity_of(data), signal_hz, is_all)

        if options.events:
            return event_corpus(known, cut, options)
        if options.count:
            known, counted = counting_data(known, options)
            return count_corpus(known, cut, counted, options.totals)
        return cut(known)

    def rate_notes(self, data: Dataset, corpus: Corpus) -> list[str]:
        asked = self.options.input_rate
        return [] if asked else device.rate_note(device.own_rate_hz(data), corpus.rate_hz)

    def require_labels(self, data: Dataset, corpus: Corpus) -> None:
        if corpus.clips and corpus.classes:
            return
        if self.merges and data.classes:
            raise JounceError(
                f"None of the data's classes ({listed(data.classes)}) is one of the recipe's "
                f"({listed(self.merges)}). Match them with --rename."
            )
        raise JounceError("The data has no labels. Add a label column, or give them with --labels.")

    def fit(self, corpus: Corpus, step: str = "") -> Trained:
        options = replace(self.options, progress=lambda text: self.options.progress(step + text))
        if options.events:
            return fit_events(self.recipe, corpus, options)
        if options.count:
            return fit_counts(self._fit_states, self.recipe is None, corpus, options)
        return self._fit_states(corpus, options)

    def _fit_states(self, corpus: Corpus, options: TrainOptions) -> Trained:
        if self.recipe:
            options.progress(f"Training {self.name}")
            return fit(self.recipe, corpus, options)
        return search(corpus, options)


def train(
    data: Data | None,
    recipe: RecipeSource = "auto",
    *,
    gyroscope: bool = False,
    order_of: Model | PathLike | None = None,
    **options: Any,
) -> Model:
    """Train on all the data. A recipe that is a rule needs none.

    `recipe` is a name, a TOML file, or a dictionary with the same keys. The options are the
    command's flags, as in `board="telosb"` and `input_rate=52`. `gyroscope` is for a path.
    `order_of` is an earlier model, whose classes keep their numbers.
    """
    method = Method.of(recipe, TrainOptions.of(options))
    dataset = None if data is None else with_gyroscope(data, gyroscope)
    order, notes = () if order_of is None else numbered_classes(order_of), list[str]()
    if dataset is not None:
        method, dataset = method.in_order(order, dataset)
        # The search scores its trials on people left out, so copies would mislead it.
        distinct, notes = (dataset, []) if method.recipe else without_copies(dataset)
        corpus = method.corpus(distinct)
        notes += method.rate_notes(dataset, corpus)
        if method.needs_data:
            method.require_labels(dataset, corpus)
        if method.needs_data and not method.options.count:
            require_order(corpus.classes[: -1 if method.options.events else None], order)
    elif method.recipe and not (method.needs_data or method.options.events or method.options.count):
        written_hz = method.recipe.input_rate_hz or method.recipe.rate_hz or _RULE_RATE_HZ
        input_hz = device.input_rate_hz(method.options, written_hz, method.recipe.rate_hz or 0)
        corpus = Corpus((), (), ChannelLayout(), input_hz)
    else:
        raise JounceError(f"The recipe {method.name} learns from data. Name a file, folder or set.")
    trained = method.fit(corpus)
    pipeline, used = trained.pipeline, corpus.with_layout(trained.pipeline.layout)
    require_order(pipeline.events or pipeline.labels, order)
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
    if dataset and method.needs_data:
        learnt_from = {
            "subjects": tuple(name for name in corpus.subjects if name),
            "recordings": tuple(map(fingerprint, dataset)),
            "gravity": gravity_of(dataset),
            "credits": credits_of(dataset),
        }
        training = training.model_copy(update=learnt_from)
    return Model(pipeline, training)


def with_gyroscope(data: Data, is_asked: bool) -> Dataset:
    """The data, which must have a gyroscope if one is asked for."""
    dataset = as_dataset(data, gyroscope=is_asked)
    if is_asked and ROTATION not in dataset.layout.quantities:
        raise JounceError("The data was read without a gyroscope. Load it with gyroscope=True.")
    return dataset


def _check_budget(pipeline: Pipeline, corpus: Corpus, options: TrainOptions) -> None:
    board = options.board or DEFAULT_BOARD
    options.progress(f"Measuring on the virtual {board.title}")
    signal = typical_signal(corpus) if corpus.clips else np.zeros((1, pipeline.channels), np.int16)
    signal = busy_signal(corpus) if pipeline.events else signal
    remedy = "Raise the budget, shrink the recipe, or use --recipe auto."
    try:
        cost = measure_cost(pipeline, signal, board)
    except TooLargeError as error:
        raise CheckError(
            f"The model is too large for the {board.title}. {error} {remedy}"
        ) from error
    if cost.load(stated_budget(options, board)) > 1:
        raise CheckError(
            f"The model is over its budget: on the {board.title} it needs {cost.as_flags(board)}. "
            + remedy
        )
