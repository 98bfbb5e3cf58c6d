"""A learned network in integers, and its twin that is trained and run in floating point."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jounce.training.clips import measure
from jounce.training.fit import network_spec_of
from jounce.training.learning.sampler import SampledWindows, WindowSampler
from jounce.training.options import TrainOptions
from jounce.training.scores import Confusion
from jounce_codegen.frontend import Frontend
from jounce_codegen.state import initial_memory
from jounce_codegen.stream import FeatureStream, run_batch


def windows_of(spec, frontend, samples):
    """The windows that a device cuts from the samples, in the form in which training draws them."""
    sampling, limit = spec.sampling, spec.sampling.channel_ranges
    held = np.clip(samples.astype(np.int64), -limit, limit)
    converted = sampling.conversion.convert(held, initial_memory(frontend.state))[0]
    length = spec.filters.samples_seen(sampling.window)
    signals = [
        np.pad(each[:, 0], (length - sampling.window, 0), "edge")
        for each in run_batch(converted.T[:, :, None], spec.channels, None)[0]
    ]
    cut = [sliding_window_view(each, length)[:: sampling.hop].T for each in signals]
    nothing = np.zeros(cut[0].shape[1], int)
    features = np.empty((len(nothing), 0), int)
    if spec.features:
        features = FeatureStream(Frontend(sampling, tuple(spec.features))).push(samples)[1]
    return SampledWindows(cut, features, nothing, nothing)


def twin_scores(recipe, taught, scored, seed=0):
    """Unsmoothed timeline macro F1, of the integer model and of the twin."""
    spec = network_spec_of(recipe, taught, TrainOptions())[0]
    sampler = WindowSampler(taught, spec.sampling, recipe.augment, False, recipe.classifier.balance)
    frontend, network = spec.learn(sampler, recipe.classifier, seed)
    twin = spec.trainer(sampler, recipe.classifier, seed).fit(rounded=False).exact
    windows = measure(scored, frontend)
    clips = [scored.clips[index] for index in np.unique(windows.clip)]
    batches = [twin.batch(windows_of(spec, frontend, c.samples), rounded=False) for c in clips]
    logits = np.hstack([twin.outputs(each)[-1] for each in batches]).T
    return [
        Confusion.of_timeline(windows.timeline, sampler.classes[each.argmax(axis=1)]).macro_f1
        for each in (network.scores(windows.features, len(sampler.classes)), logits)
    ]
