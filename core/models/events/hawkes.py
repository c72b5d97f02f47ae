"""The Hawkes process on event times, by maximum likelihood (Kaplan 2022, equations 2.8 to 2.10).

λ(t) = μ + κ·Σ g(t − tⱼ)
g(u) = β·exp(−βu),   or Pareto:   g(u) = (p − 1)·c^(p−1) / (u + c)^p
"""

import numpy as np

from core.models.base import BANDS, Fit, Model, Option, Options, Parameter, Purpose
from core.models.events.delays import Delay, Exponential, Pareto
from core.models.events.fit import BETA, KAPPA, MU, NEEDS, NOT_R, EventFit
from core.models.events.maximise import fit_exponential, fit_pareto
from core.models.events.process import Hawkes
from core.models.events.times import Placing
from core.observation.window import Window

_SCALE = Parameter("c", "Pareto scale c", "days")
_EXPONENT = Parameter("p", "Pareto exponent p", lower=1.0)


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    placing = Placing.choose(window, rng)
    events = placing.events(window)
    pareto = options.choice("kernel") == "pareto"
    maximum = fit_pareto(events) if pareto else fit_exponential(events)
    parameters = (MU, KAPPA, _SCALE, _EXPONENT) if pareto else (MU, KAPPA, BETA)
    mu, kappa, *shape = map(float, maximum.values)
    delay: Delay = Pareto(*shape) if pareto else Exponential(*shape)
    return EventFit.of(
        "hawkes",
        window,
        placing,
        events,
        Hawkes(mu, delay, kappa),
        estimates=maximum.estimates(parameters),
        notes=maximum.notes(parameters),
        free_parameters=len(parameters),
        log_covariance=np.diag([maximum.covariance[1, 1] / kappa**2, 0.0]),
    )


MODELS = (
    Model(
        name="hawkes",
        label="Hawkes",
        purpose=Purpose.ENDEMIC,
        summary="A steady background, and each case triggers the same number of others.",
        estimate=_fit,
        parameters=(MU, KAPPA, BETA, _SCALE, _EXPONENT),
        options=(
            BANDS,
            Option(
                "kernel",
                "Kernel",
                "exponential",
                "The Pareto kernel allows a few very long delays.",
                choices=(("exponential", "Exponential"), ("pareto", "Pareto")),
            ),
        ),
        needs=NEEDS,
        productivity_meaning=f"κ is the number of cases that each case triggers, held constant. {NOT_R}",
    ),
)
