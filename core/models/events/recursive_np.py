"""The non-parametric recursive point process, by EM (Kaplan 2022, section 2.3.1).

λ(t) = μ + Σ H(λ(tⱼ))·g(t − tⱼ),   g and H both step functions
"""

from dataclasses import replace

import numpy as np

from core.models.base import BANDS, Estimate, Fit, Model, Option, Options, Purpose
from core.models.events.em import EVENTS_A_BIN, OPTIONS, prepare
from core.models.events.fit import KAPPA, MEDIAN_DELAY, MU, NEEDS, NOT_R, EventFit
from core.models.events.times import Placing
from core.observation.window import Window

_MEAN_KAPPA = replace(KAPPA, label="Mean productivity κ")
_PERIODS_A_LEVEL = 7


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    placing = Placing.choose(window, rng)
    events = placing.events(window)
    em, most = prepare(events, options)
    usual = min(max(min(events.count // EVENTS_A_BIN, events.periods // _PERIODS_A_LEVEL), 2), 100)
    # The bins of H are quantiles of λ, so a fit with constant productivity comes first.
    constant = em.run(em.start(), most).process
    outcome = em.run(em.split(constant, int(options.number("levels", usual))), most)
    process = outcome.process
    return EventFit.of(
        "recursive-np",
        window,
        placing,
        events,
        process,
        estimates=(
            Estimate(MU, process.mu),
            Estimate(_MEAN_KAPPA, float(process.productivity(em.rates(process)).mean())),
            Estimate(MEDIAN_DELAY, process.delay.median),
        ),
        notes=(outcome.note,),
        free_parameters=len(process.delay.heights) + len(process.levels),
    )


MODELS = (
    Model(
        name="recursive-np",
        label="Non-parametric recursive",
        purpose=Purpose.ENDEMIC,
        summary="Learns from the data both the delay between cases and how productivity changes with incidence.",
        estimate=_fit,
        parameters=(MU, _MEAN_KAPPA, MEDIAN_DELAY),
        options=(
            BANDS,
            *OPTIONS,
            Option("levels", "Bins of productivity", None, "By default up to 100, fewer on little data.", (), 2, 500),
        ),
        needs=NEEDS,
        productivity_meaning=f"κ is H(λ), the number of cases that each case triggers at the intensity λ. {NOT_R}",
    ),
)
