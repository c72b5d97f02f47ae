"""The recursive point process, by maximum likelihood (Schoenberg et al. 2019; Kaplan 2022, equations 2.1 and 2.11).

    λ(t) = μ + Σ H(λ(tⱼ))·β·exp(−β(t − tⱼ)),   H(λ) = c / λ^p

With p above 0 a case triggers fewer others when the disease is common; with p = 0 this is the Hawkes process.
"""

import numpy as np

from core.models.base import BANDS, Fit, Model, Options, Parameter, Purpose
from core.models.events.delays import Exponential
from core.models.events.fit import BETA, MU, NEEDS, NOT_R, EventFit
from core.models.events.maximise import fit_recursive
from core.models.events.process import Recursive
from core.models.events.times import Placing
from core.observation.window import Window

_PARAMETERS = (
    MU,
    Parameter("c", "Productivity c at one case a day", "cases per case"),
    BETA,
    Parameter("p", "Productivity exponent p", lower=-0.5, upper=1.0),
)


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    placing = Placing.choose(window, rng)
    events = placing.events(window)
    maximum = fit_recursive(events)
    mu, c, beta, p = map(float, maximum.values)
    to_logs = np.array([1 / c, -1.0])
    return EventFit.of(
        "recursive",
        window,
        placing,
        events,
        Recursive(mu, Exponential(beta), c, p),
        estimates=maximum.estimates(_PARAMETERS),
        notes=maximum.notes(_PARAMETERS),
        free_parameters=len(_PARAMETERS),
        log_covariance=maximum.covariance[1::2, 1::2] * np.outer(to_logs, to_logs),
    )


MODELS = (
    Model(
        name="recursive",
        options=(BANDS,),
        label="Recursive",
        purpose=Purpose.ENDEMIC,
        summary="A Hawkes process in which productivity rises or falls with how common the disease is.",
        estimate=_fit,
        parameters=_PARAMETERS,
        needs=NEEDS,
        productivity_meaning=f"κ is c/λ^p, the number of cases that each case triggers at the intensity λ. {NOT_R}",
    ),
)
