"""An interval for HawkesN's κ, by profile likelihood.

Counts fix the growth rate well, and κ hardly at all: a small κ with a short kernel grows just as a large κ with a long
one does. Least squares leans to the long, because averaging more lags smooths the noise, and refits to resampled counts
lean the same way. So the interval is every κ for which some kernel and background fit the weekly totals as well as
chance allows. Day-to-day wiggles, which tell of the reporting and not of the kernel, have no part in it.

The estimate itself is often twice the truth on a short window, so the interval is wide.
"""

import numpy as np
from scipy.optimize import brentq, nnls

from core.arrays import Floats

_CHI_SQUARED_90 = 2.71
_LARGEST = 100.0
_FIRMLY = 1e4


def kappa_interval(design: Floats, counts: Floats, fitted: Floats, alpha: float, week: int) -> tuple[float, float]:
    """The 90% interval. `design` has columns for μ and each lag; `alpha` is the overdispersion around `fitted`."""
    starts = np.unique(np.r_[0, np.arange(len(counts) % week, len(counts), week)])
    means = np.maximum((fitted + counts) / 2, 1.0)
    # Noise in the earlier counts, which a short kernel hands on, about doubles a total's variance.
    spread = np.sqrt(2 * np.add.reduceat(means + alpha * means**2, starts))
    rows, totals = np.add.reduceat(design, starts) / spread[:, None], np.add.reduceat(counts, starts) / spread
    coefficients, least = nnls(rows, totals, maxiter=1000)
    pinned = np.vstack([rows, np.r_[0.0, np.full(design.shape[1] - 1, _FIRMLY)]])
    # Where even the best fit is worse than chance, κ was not constant, and the noise is taken to be that much larger.
    allowed = least**2 + _CHI_SQUARED_90 * max(least**2 / max(len(rows) - 2, 1), 1.0)

    def excess(kappa: float) -> float:
        return float(np.log1p(nnls(pinned, np.r_[totals, _FIRMLY * kappa], maxiter=1000)[1] ** 2) - np.log1p(allowed))

    best = min(float(coefficients[1:].sum()), _LARGEST)
    lower, upper = (end if excess(end) <= 0 else brentq(excess, best, end, rtol=1e-3) for end in (0.0, _LARGEST))
    return float(lower), float(upper)
