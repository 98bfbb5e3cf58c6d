"""Cost-aware forward feature selection, which favours features that help across subjects.

A logistic regression is fitted to the features chosen so far. Each other feature gets a score test:
its squared gradient over its curvature, conditional on the chosen features. The square keeps only
products between different subjects, so a feature that helps only one subject scores nothing.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from jounce.training.learning.shape import Singles
from jounce.training.search.costs import CostModel
from jounce_codegen.classifiers.vectors import Floats
from jounce_codegen.graph.range import Integers

_PENALTY = 10.0
_DEVIATIONS = 8
_ITERATIONS = 15


def choose_features(
    features: Integers,
    targets: Integers,
    groups: Integers,
    cost_model: CostModel,
    room: Floats,
    most: int,
    barred: Sequence[int] = (),
) -> list[int]:
    """Feature indices in the order chosen, until no other feature fits the budget `room`."""
    chosen: list[int] = []
    test = _ScoreTest(features, targets, groups) if most else None
    while test:
        test.refit(chosen)
        # The model changes less with each feature, so it is refitted less often.
        for _ in range(1 + len(chosen) // 3):
            extra = cost_model.extra(chosen)
            fits = ((cost_model.of(chosen) + extra) / room).max(axis=1) <= 1
            fits[[*chosen, *barred]] = False
            if not fits.any():
                return chosen
            worth = test.gains()[:-1] / ((extra / room).max(axis=1) + 1 / most)
            chosen.append(int(np.where(fits, worth, -1).argmax()))
            if len(chosen) == most:
                return chosen
            test.allow_for(chosen[-1:])
    return chosen


class _ScoreTest:
    """Treats the classes as independent, so each needs only one Cholesky factorisation."""

    def __init__(self, features: Integers, targets: Integers, groups: Integers) -> None:
        order = np.argsort(groups, kind="stable")
        values = features[order].astype(np.float32)
        values -= values.mean(axis=0)
        values /= np.sqrt(np.einsum("ij,ij->j", values, values) / len(values)) + 1e-6
        np.clip(values, -_DEVIATIONS, _DEVIATIONS, out=values)
        # A last column of ones stands for the intercept.
        self._values = np.pad(values, ((0, 0), (0, 1)), constant_values=1)
        self._squares = self._values**2
        self._edges = np.flatnonzero(np.diff(groups[order])) + 1
        self._truth = np.eye(targets.max() + 1, dtype=np.float32)[:, targets[order]]
        self._coefficients = np.zeros((len(self._truth), 1))

    def refit(self, chosen: list[int]) -> None:
        columns = [-1, *chosen]
        start = np.pad(self._coefficients, ((0, 0), (0, len(columns) - len(self._coefficients.T))))
        self._coefficients, odds = _logistic(self._values[:, columns].T.copy(), self._truth, start)
        self._weights = odds * (1 - odds)
        errors, values = np.hsplit(self._truth - odds, self._edges), self._values
        by_group = zip(errors, np.split(values, self._edges), strict=True)
        self._gradients = np.array([own @ rows for own, rows in by_group], float)
        self._curvatures = (self._weights @ self._squares).astype(float) + _PENALTY
        self._factors = np.empty((len(odds), 0, values.shape[1]))
        self.allow_for(columns)

    def allow_for(self, columns: list[int]) -> None:
        weighted = self._weights * self._values[:, columns].T[:, None]
        overlaps = weighted.reshape(-1, len(self._values)) @ self._values
        for column, whole in zip(columns, np.split(overlaps, len(columns)), strict=True):
            overlap = whole - (self._factors[:, None, :, column] @ self._factors)[:, 0]
            size = np.sqrt(np.maximum(self._curvatures[:, [column]], _PENALTY))
            factor = overlap / size
            self._factors = np.append(self._factors, factor[:, None], axis=1)
            self._gradients -= self._gradients[:, :, [column]] / size * factor
            self._curvatures -= factor**2

    def gains(self) -> Floats:
        squares = self._gradients.sum(axis=0) ** 2
        # The small floor still ranks the features when there are too few subjects to agree.
        between = np.maximum(squares - (self._gradients**2).sum(axis=0), squares / 100)
        return np.asarray((between / np.maximum(self._curvatures, _PENALTY)).sum(axis=0))


def _logistic(values: Singles, truth: Singles, start: Floats) -> tuple[Floats, Singles]:
    """Multinomial ridge regression from a warm start: the coefficients, and the probabilities.

    The first row of `values` is the intercept's. scikit-learn takes ten times as long for this.
    """
    penalties = _PENALTY * (np.arange(len(values)) > 0)

    def probabilities(coefficients: Floats) -> Singles:
        logits = coefficients.astype(np.float32) @ values
        # The floor keeps the numbers from becoming denormal, which is slow.
        odds = np.exp(np.maximum(logits - logits.max(axis=0), -30))
        return np.asarray(odds / odds.sum(axis=0))

    def loss(flat: Floats) -> tuple[float, Floats]:
        coefficients = flat.reshape(start.shape)
        odds, pull = probabilities(coefficients), penalties * coefficients
        total = np.vdot(pull, coefficients) / 2 - np.log((odds * truth).sum(axis=0)).sum()
        return total, ((odds - truth) @ values.T + pull).ravel()

    found = minimize(
        loss, start.ravel(), method="L-BFGS-B", jac=True, options={"maxiter": _ITERATIONS}
    ).x.reshape(start.shape)
    return found, probabilities(found)
