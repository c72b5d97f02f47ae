"""Maximum likelihood for the parametric processes.

Standard errors come from the observed information, and take the model and the drawn event times as true.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from core.arrays import Bools, Floats
from core.models.base import Estimate, Parameter
from core.models.events.likelihood import exponential_likelihood, pareto_likelihood, recursive_likelihood
from core.models.events.times import Events
from core.series import Note

Z_90 = 1.6448536269514722
_LARGEST_PRODUCTIVITY = 20.0
_MOST_EVALUATIONS = 200
_FEW_EVENTS = 5_000
"""With fewer events than this the likelihood often has a second summit, and a second start costs little."""

_NO_BACKGROUND = 0.1
"""μ is on its bound if it expects fewer cases than this in the window. On a log scale it only creeps towards it."""
_FLAT = 1e-9
"""The likelihood is flat if the information has an eigenvalue under this."""
_CONVERGED_GAIN = 0.1
"""A search has converged if a Newton step would gain less log likelihood than this."""

_Likelihood = Callable[..., tuple[float, Floats]]
_Coordinates = Callable[[Floats], tuple[Floats, Floats]]
"""A map from the search's coordinates, in which the bounds are a box, to the parameters and their Jacobian."""


@dataclass(frozen=True, eq=False)
class Maximum:
    """A likelihood's maximum. The parameters are in the order of the likelihood's arguments, μ first."""

    values: Floats
    covariance: Floats
    """The covariance is NaN for a parameter on a bound, and throughout if the likelihood is flat."""
    on_bound: Bools
    converged: bool
    log_likelihood: float

    def estimates(self, parameters: Sequence[Parameter]) -> tuple[Estimate, ...]:
        return tuple(map(with_error, parameters, self.values, np.sqrt(np.diag(self.covariance))))

    def notes(self, parameters: Sequence[Parameter]) -> tuple[Note, ...]:
        notes = []
        if not self.converged:
            notes.append(Note("The search for the maximum likelihood did not converge: do not rely on it.", True))
        if self.on_bound[0]:
            notes.append(Note("The background rate is at its bound: the fit puts every case down to earlier ones."))
        if bound := [one.label for one, held in zip(parameters[1:], self.on_bound[1:], strict=True) if held]:
            names = "; ".join(bound)
            notes.append(Note(f"The fit sits on a bound, so this is a limit, not an estimate: {names}.", True))
        if np.isnan(self.covariance).all():
            notes.append(Note("The data do not pin the parameters down, so there are no standard errors.", True))
        return tuple(notes)


def with_error(parameter: Parameter, value: float, error: float) -> Estimate:
    if not math.isfinite(error):
        return Estimate(parameter, float(value))
    lower, upper = max(value - Z_90 * error, parameter.lower), min(value + Z_90 * error, parameter.upper)
    return Estimate(parameter, float(value), float(lower), float(upper), float(error))


def fit_exponential(events: Events) -> Maximum:
    """Fit μ, κ and β."""

    def coordinates(point: Floats) -> tuple[Floats, Floats]:
        return np.exp(point), np.diag(np.exp(point))

    return _maximise(exponential_likelihood, events, coordinates, _starts(events), _box(events))


def fit_pareto(events: Events) -> Maximum:
    """Fit μ, κ, c and p. The search is over g(0) = (p − 1)/c, which the data fix far better than c."""

    def coordinates(point: Floats) -> tuple[Floats, Floats]:
        mu, kappa, peak, shape = np.exp(point)
        c = shape / peak
        jacobian = np.diag([mu, kappa, -c, shape])
        jacobian[2, 3] = c
        return np.array([mu, kappa, c, 1 + shape]), jacobian

    starts = [np.append(np.log(fit_exponential(events).values), math.log(3.0))]
    if events.count < _FEW_EVENTS:
        starts += [np.append(start, 0.0) for start in _starts(events)]
    return _maximise(pareto_likelihood, events, coordinates, starts, [*_box(events), (math.log(0.1), math.log(9.0))])


def fit_recursive(events: Events) -> Maximum:
    """Fit μ, c, β and p. The search is over the productivity at the mean rate, which unlike c hardly moves with p."""
    level = math.log(events.mean_rate)

    def coordinates(point: Floats) -> tuple[Floats, Floats]:
        mu, typical, beta = np.exp(point[:3])
        c = typical * math.exp(point[3] * level)
        jacobian = np.diag([mu, c, beta, 1.0])
        jacobian[1, 3] = c * level
        return np.array([mu, c, beta, point[3]]), jacobian

    starts = [np.log(fit_exponential(events).values), *(_starts(events) if events.count < _FEW_EVENTS else ())]
    starts = [np.append(start, 0.0) for start in starts]
    return _maximise(recursive_likelihood, events, coordinates, starts, [*_box(events), (-0.5, 1.0)])


def _box(events: Events) -> list[tuple[float, float]]:
    """Bounds on the logs of μ, the productivity and g(0)."""
    return [
        (math.log(0.01 / events.end), math.log(2 * events.mean_rate)),
        (math.log(1e-3), math.log(_LARGEST_PRODUCTIVITY)),
        (math.log(2 / events.end), -math.log(events.shortest_delay)),
    ]


def _starts(events: Events) -> list[Floats]:
    fast = np.log([0.1 * events.mean_rate, 0.9, 3 / events.step])
    slow = np.log([0.3 * events.mean_rate, 0.7, 0.2 / events.step])
    return [fast, slow] if events.count < _FEW_EVENTS else [fast]


def _maximise(
    likelihood: _Likelihood,
    events: Events,
    coordinates: _Coordinates,
    starts: Sequence[Floats],
    box: Sequence[tuple[float, float]],
) -> Maximum:
    lower, upper = np.transpose(box)
    # Productivity and its exponent are known far more closely than the rest; scaling for that halves the search.
    scale = np.array([0.1, 1.0, 0.1, 1.0 if likelihood is recursive_likelihood else 0.05])[: len(box)]
    offset = events.count * (math.log(events.mean_rate) - 1)

    def cost(scaled: Floats) -> tuple[float, Floats]:
        values, jacobian = coordinates(scaled / scale)
        value, gradient = likelihood(events, *values)
        return (offset - value) / events.count, -(gradient @ jacobian) / scale / events.count

    bounds = list(zip(lower * scale, upper * scale, strict=True))
    searches = [
        minimize(
            cost,
            np.clip(start, lower, upper) * scale,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxfun": _MOST_EVALUATIONS, "ftol": min(1e-10, 1e-5 / events.count), "gtol": 1e-7, "maxcor": 20},
        )
        for start in starts
    ]
    best = min(searches, key=lambda search: search.fun)
    point = best.x / scale
    values, jacobian = coordinates(point)
    value, gradient = likelihood(events, *values)
    on_bound = (point < lower + 1e-6) | (point > upper - 1e-6)
    on_bound[0] |= values[0] * events.end < _NO_BACKGROUND
    free = jacobian[:, ~on_bound]
    covariance = np.full((len(box), len(box)), np.nan)
    converged = bool(best.success)
    if free.size:
        nudge = 1e-5
        information = np.array([(gradient - likelihood(events, *(values + nudge * way))[1]) @ free for way in free.T])
        information = (information + information.T) / (2 * nudge)
        if np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > _FLAT:
            inverse = np.linalg.inv(information)
            covariance = free @ inverse @ free.T
            covariance[on_bound] = covariance[:, on_bound] = np.nan
            # What a Newton step would still gain says more than the search's own verdict.
            converged = bool(gradient @ free @ inverse @ (gradient @ free) / 2 < _CONVERGED_GAIN)
    return Maximum(values, covariance, on_bound, converged, value)
