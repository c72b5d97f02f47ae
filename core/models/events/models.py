"""The four point processes (Kaplan 2022, sections 2.2 and 2.3), in which each earlier case j adds to the rate of cases:

    λ(t) = μ + Σ H(λ(tⱼ))·g(t − tⱼ)

    model          kernel g(u)                                productivity H(λ)   fitted by
    hawkes         β·exp(−βu), or (p − 1)·c^(p−1)/(u + c)^p   κ                   maximum likelihood
    recursive      β·exp(−βu)                                 c / λ^p             maximum likelihood
    hawkes-np      steps, on log-spaced bins                  κ                   EM (Marsan and Lengliné 2008)
    recursive-np   steps, on log-spaced bins                  steps               EM

In the recursive process (Schoenberg et al. 2019), p above 0 means that a case triggers fewer others when the disease is
common. With p below 0 it often explodes on a surge. In recursive-np, cases change bins of H as it moves, so the
likelihood jitters, the optimum is local, and there are no standard errors.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from core.models.base import BANDS, Estimate, Model, Needs, Option, Options, Parameter, Purpose
from core.models.events import em
from core.models.events.delays import Delay, Exponential, Pareto
from core.models.events.fit import Estimated, fit_events
from core.models.events.maximise import fit_exponential, fit_pareto, fit_recursive, with_error
from core.models.events.process import Hawkes, Recursive
from core.models.events.times import LEAST_EVENTS, MOST_EVENTS, Events

_MU = Parameter("mu", "Background rate μ", "cases a day")
_KAPPA = Parameter("kappa", "Productivity κ", "cases per case")
_MEAN_KAPPA = replace(_KAPPA, label="Mean productivity κ")
_BETA = Parameter("beta", "Decay rate β", "a day")
_MEDIAN_DELAY = Parameter("median_delay", "Median delay", "days")
_PARETO = (Parameter("c", "Pareto scale c", "days"), Parameter("p", "Pareto exponent p", lower=1.0))
_RECURSIVE = (
    _MU,
    Parameter("c", "Productivity c at one case a day", "cases per case"),
    _BETA,
    Parameter("p", "Productivity exponent p", lower=-0.5, upper=1.0),
)
_KERNELS = (("exponential", "Exponential"), ("pareto", "Pareto"))
_KERNEL = Option("kernel", "Kernel", "exponential", "The Pareto kernel allows a few very long delays.", _KERNELS)
_LEVELS = Option("levels", "Bins of productivity", None, "By default up to 100, fewer on little data.", (), 2, 500)
_PERIODS_A_LEVEL = 7
_CONSTANT = "κ is the number of cases that each case triggers, held constant."
_NOT_R = "It belongs to the fitted kernel, and is not R unless that kernel is the generation interval."


def _hawkes(events: Events, options: Options) -> Estimated:
    pareto = options.choice("kernel") == "pareto"
    maximum = fit_pareto(events) if pareto else fit_exponential(events)
    parameters = (_MU, _KAPPA, *_PARETO) if pareto else (_MU, _KAPPA, _BETA)
    mu, kappa, *shape = map(float, maximum.values)
    delay: Delay = Pareto(*shape) if pareto else Exponential(*shape)
    estimates, notes = maximum.estimates(parameters), maximum.notes(parameters)
    log_covariance = np.diag([maximum.covariance[1, 1] / kappa**2, 0.0])
    return Estimated(Hawkes(mu, delay, kappa), estimates, notes, len(parameters), log_covariance)


def _recursive(events: Events, options: Options) -> Estimated:
    maximum = fit_recursive(events)
    mu, c, beta, p = map(float, maximum.values)
    estimates, notes = maximum.estimates(_RECURSIVE), maximum.notes(_RECURSIVE)
    to_logs = np.array([1 / c, -1.0])
    log_covariance = maximum.covariance[1::2, 1::2] * np.outer(to_logs, to_logs)
    return Estimated(Recursive(mu, Exponential(beta), c, p), estimates, notes, len(_RECURSIVE), log_covariance)


def _hawkes_np(events: Events, options: Options) -> Estimated:
    search, most = em.prepare(events, options)
    outcome = search.run(search.start(), most)
    mu, delay, kappa = outcome.process.mu, outcome.process.delay, float(outcome.process.levels[0])
    mu_error, kappa_error = search.standard_errors(outcome.process)
    estimates = (
        with_error(_MU, mu, mu_error),
        with_error(_KAPPA, kappa, kappa_error),
        Estimate(_MEDIAN_DELAY, delay.median),
    )
    log_covariance = np.diag([(kappa_error / kappa) ** 2, 0.0])
    return Estimated(Hawkes(mu, delay, kappa), estimates, (outcome.note,), 1 + len(delay.heights), log_covariance)


def _recursive_np(events: Events, options: Options) -> Estimated:
    search, most = em.prepare(events, options)
    usual = min(max(min(events.count // em.EVENTS_A_BIN, events.periods // _PERIODS_A_LEVEL), 2), 100)
    # The bins of H are quantiles of λ, so a fit with constant productivity comes first.
    constant = search.run(search.start(), most).process
    outcome = search.run(search.split(constant, int(options.number("levels", usual))), most)
    process = outcome.process
    estimates = (
        Estimate(_MU, process.mu),
        Estimate(_MEAN_KAPPA, float(process.productivity(search.rates(process)).mean())),
        Estimate(_MEDIAN_DELAY, process.delay.median),
    )
    return Estimated(process, estimates, (outcome.note,), len(process.delay.heights) + len(process.levels))


def _model(
    name: str,
    label: str,
    estimate: Callable[[Events, Options], Estimated],
    parameters: tuple[Parameter, ...],
    options: tuple[Option, ...],
    summary: str,
    kappa: str,
) -> Model:
    return Model(
        name=name,
        label=label,
        purpose=Purpose.ENDEMIC,
        summary=summary,
        estimate=partial(fit_events, name, estimate),
        parameters=parameters,
        options=(BANDS, *options),
        needs=Needs(least_days=10, least_weeks=6, least_events=LEAST_EVENTS, most_events=MOST_EVENTS),
        productivity_meaning=f"{kappa} {_NOT_R}",
    )


MODELS = (
    _model(
        "hawkes",
        "Hawkes",
        _hawkes,
        parameters=(_MU, _KAPPA, _BETA, *_PARETO),
        options=(_KERNEL,),
        summary="A steady background, and each case triggers the same number of others.",
        kappa=_CONSTANT,
    ),
    _model(
        "recursive",
        "Recursive",
        _recursive,
        parameters=_RECURSIVE,
        options=(),
        summary="A Hawkes process in which productivity rises or falls with how common the disease is.",
        kappa="κ is c/λ^p, the number of cases that each case triggers at the intensity λ.",
    ),
    _model(
        "hawkes-np",
        "Non-parametric Hawkes",
        _hawkes_np,
        parameters=(_MU, _KAPPA, _MEDIAN_DELAY),
        options=em.OPTIONS,
        summary="A Hawkes process that learns the shape of the delay between cases from the data.",
        kappa=_CONSTANT,
    ),
    _model(
        "recursive-np",
        "Non-parametric recursive",
        _recursive_np,
        parameters=(_MU, _MEAN_KAPPA, _MEDIAN_DELAY),
        options=(*em.OPTIONS, _LEVELS),
        summary="Learns from the data both the delay between cases and how productivity changes with incidence.",
        kappa="κ is H(λ), the number of cases that each case triggers at the intensity λ.",
    ),
)
