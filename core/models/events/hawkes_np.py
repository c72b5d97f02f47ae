"""The Hawkes process with a kernel of any shape, by EM (Marsan and Lengliné 2008; Kaplan 2022, section 2.2).

λ(t) = μ + κ·Σ g(t − tⱼ),   g a step function on log-spaced bins
"""

import numpy as np

from core.models.base import BANDS, Estimate, Fit, Model, Options, Purpose
from core.models.events.em import OPTIONS, Em, prepare
from core.models.events.fit import KAPPA, MEDIAN_DELAY, MU, NEEDS, NOT_R, EventFit
from core.models.events.maximise import with_error
from core.models.events.process import Hawkes, StepRecursive
from core.models.events.times import Placing
from core.observation.window import Window

_ROWS = 4096


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    placing = Placing.choose(window, rng)
    events = placing.events(window)
    em, most = prepare(events, options)
    outcome = em.run(em.start(), most)
    mu, delay, kappa = outcome.process.mu, outcome.process.delay, float(outcome.process.levels[0])
    mu_error, kappa_error = _standard_errors(em, outcome.process)
    return EventFit.of(
        "hawkes-np",
        window,
        placing,
        events,
        Hawkes(mu, delay, kappa),
        estimates=(
            with_error(MU, mu, mu_error),
            with_error(KAPPA, kappa, kappa_error),
            Estimate(MEDIAN_DELAY, delay.median),
        ),
        notes=(outcome.note,),
        free_parameters=1 + len(delay.heights),
        log_covariance=np.diag([(kappa_error / kappa) ** 2, 0.0]),
    )


def _standard_errors(em: Em, process: StepRecursive) -> tuple[float, float]:
    """Of μ and κ. λ is linear in μ and in each bin's share of κ, so the information is Σ ∇λ·∇λᵀ/λ²."""
    widths, rates, index = np.diff(em.edges), em.rates(process), em.index[em.events.first :]
    # A bin that EM has emptied is on its bound, and is held there.
    free = process.levels[0] * process.delay.heights * widths * len(rates) >= 0.5
    information = np.zeros((1 + free.sum(), 1 + free.sum()))
    for row in range(0, len(rates), _ROWS):
        rows = slice(row, row + _ROWS)
        parents = (index[rows, :-1] - index[rows, 1:]) / widths
        scores = np.column_stack([np.ones(len(parents)), parents[:, free]]) / rates[rows, None]
        information += scores.T @ scores
    if not free.any() or np.linalg.cond(information) > 1e14:
        return np.nan, np.nan
    covariance = np.linalg.inv(information)
    return float(np.sqrt(covariance[0, 0])), float(np.sqrt(covariance[1:, 1:].sum()))


MODELS = (
    Model(
        name="hawkes-np",
        label="Non-parametric Hawkes",
        purpose=Purpose.ENDEMIC,
        summary="A Hawkes process that learns the shape of the delay between cases from the data.",
        estimate=_fit,
        parameters=(MU, KAPPA, MEDIAN_DELAY),
        options=(BANDS, *OPTIONS),
        needs=NEEDS,
        productivity_meaning=f"κ is the number of cases that each case triggers, held constant. {NOT_R}",
    ),
)
