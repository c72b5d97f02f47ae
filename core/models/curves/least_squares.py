"""Many small bounded least-squares problems at once, by Levenberg–Marquardt.

A bootstrap is hundreds of fits of a curve that costs microseconds. SciPy's optimiser would spend its time between
the curves, so here every problem takes its step together and the curves are computed in one call to a kernel.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats

_NUDGE = 1e-6
_DAMPINGS = np.array([0.03, 3.0])
"""Several steps are tried from each Jacobian, so that none is computed for a step that fails."""
_STUCK = 1e9
_EXACT = 1e-13
"""A squared error this small is within the integrators' own."""


@dataclass(frozen=True, eq=False)
class Solutions:
    """The solutions of many problems, one a row."""

    points: Floats
    squared_errors: Floats
    converged: Bools

    def or_better(self, other: "Solutions") -> "Solutions":
        better = other.squared_errors < self.squared_errors
        return Solutions(
            np.where(better[:, None], other.points, self.points),
            np.minimum(other.squared_errors, self.squared_errors),
            np.where(better, other.converged, self.converged),
        )

    @property
    def best(self) -> int:
        return int(np.argmin(self.squared_errors))


@dataclass(frozen=True, eq=False)
class Problem:
    predict: Callable[[Floats], Floats]
    """A function from rows of parameters, each of order one, to rows of predictions."""
    lower: Floats
    upper: Floats

    def solve(self, targets: Floats, starts: Floats, iterations: int = 200, tolerance: float = 1e-7) -> Solutions:
        """Fit each row of `targets` from its row of `starts`. Either may be a single row that serves for all."""
        count = max(len(targets), len(starts))
        targets = np.broadcast_to(targets, (count, targets.shape[1]))
        points = np.clip(np.broadcast_to(starts, (count, len(self.lower))), self.lower, self.upper)
        predicted = self.predict(points)
        errors = _squared_error(predicted, targets)
        damping, converged = np.full(count, 1e-6), np.zeros(count, dtype=bool)
        for _ in range(iterations):
            rows = np.flatnonzero(~converged & np.isfinite(errors))
            if not len(rows):
                break
            dampings = damping[rows, None] * _DAMPINGS
            trials, outcomes = self._steps(points[rows], predicted[rows], targets[rows], dampings)
            trial_errors = _squared_error(outcomes, targets[rows, None])
            pick = np.arange(len(rows)), trial_errors.argmin(axis=1)
            gain = errors[rows] - trial_errors[pick]
            better = gain > 0
            # A small gain from a timid step proves nothing: the boldest step must find nothing more either.
            level = np.abs(errors[rows] - trial_errors[:, 0]) <= tolerance * errors[rows]
            converged[rows] = (level & (gain <= tolerance * errors[rows])) | (damping[rows] > _STUCK)
            damping[rows] = np.where(better, np.maximum(np.tile(dampings, 2)[pick], 1e-11), damping[rows] * 1e3)
            moved = rows[better]
            points[moved], predicted[moved] = trials[pick][better], outcomes[pick][better]
            errors[moved] = trial_errors[pick][better]
            converged |= errors < _EXACT
        return Solutions(points, errors, converged)

    def on_bound(self, point: Floats) -> Bools:
        margin = 1e-4 * (self.upper - self.lower)
        return (point <= self.lower + margin) | (point >= self.upper - margin)

    def _predict_each(self, points: Floats) -> Floats:
        return self.predict(points.reshape(-1, points.shape[2])).reshape(*points.shape[:2], -1)

    def _steps(self, points: Floats, predicted: Floats, targets: Floats, dampings: Floats) -> tuple[Floats, Floats]:
        """Points to try, one for each damping and then each of those corrected, with their predictions."""
        identity = np.eye(points.shape[1])
        slopes = (self._predict_each(points[:, None] + _NUDGE * identity) - predicted[:, None]) / _NUDGE
        slopes[~np.isfinite(slopes)] = 0.0
        downhill = (slopes @ (targets - predicted)[..., None])[..., 0]
        # A parameter that presses against its bound is held, or clipping would spoil the others' step.
        free = ~(((points <= self.lower) & (downhill < 0)) | ((points >= self.upper) & (downhill > 0)))
        slopes *= free[..., None]
        curvature = slopes @ slopes.transpose(0, 2, 1)
        scale = curvature.max(axis=(1, 2))[:, None] + 1e-30
        systems = curvature[:, None] + (dampings * scale)[..., None, None] * identity
        steps = np.linalg.solve(systems, (downhill * free)[:, None, :, None])[..., 0]
        straight = np.clip(points[:, None] + steps, self.lower, self.upper)
        outcomes = self._predict_each(straight)
        # These fits lie along curved valleys: a second step takes back what the first did that a line would not.
        surprise = outcomes - predicted[:, None] - (straight - points[:, None]) @ slopes
        back = np.linalg.solve(systems, (surprise @ slopes.transpose(0, 2, 1))[..., None])[..., 0]
        bent = np.clip(straight - np.where(np.isfinite(back), back, 0.0), self.lower, self.upper)
        return np.concatenate([straight, bent], axis=1), np.concatenate([outcomes, self._predict_each(bent)], axis=1)


def _squared_error(predicted: Floats, targets: Floats) -> Floats:
    difference = predicted - targets
    errors = np.einsum("...i,...i->...", difference, difference)
    return np.where(np.isnan(errors), np.inf, errors)
