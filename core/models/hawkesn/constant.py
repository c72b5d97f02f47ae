"""HawkesN on counts (Kaplan, Kresin and Schoenberg 2024).

    λ(t) = (1 − N_t/N) · [μ + κ · Σ g(i) · y(t−i)],   g ≥ 0 summing to 1 over 16 days

Least squares in (μ, κ·g) is one non-negative least-squares problem, solved exactly. With the exponential kernel it is
one such problem for each β. With the free kernel, β is the rate of the exponential density that is nearest to g. The
model's own bands refit to resampled counts and add negative-binomial noise.

The kernel mostly fits the reports' weekly rhythm. It is not the generation interval, so κ is not R.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar, nnls

from core.arrays import Floats
from core.models import noise
from core.models.base import BANDS, Estimate, Fit, Model, Option, Options, Parameter, Paths, Purpose
from core.models.hawkesn import renewal
from core.models.hawkesn.kappa_interval import kappa_interval
from core.observation.window import Window
from core.results import BAND_SCORES, Band, Chart, Exhibit, Line
from core.series import Note

KAPPA = Parameter("kappa", "Productivity κ", "cases per case")
MU = Parameter("mu", "Background rate μ", "a day")
BETA = Parameter("beta", "Kernel decay β", "a day", lower=0.01, upper=3.0)
DISPERSION = Parameter("dispersion", "Overdispersion α")
POISSON_NOTE = Note("These are the published Poisson bands.")

HISTORY = Option(
    "history",
    "Before the window",
    "earlier",
    choices=(("earlier", "Use earlier counts"), ("none", "Start from nothing")),
)
BANDS_OR_POISSON = replace(BANDS, choices=(*BANDS.choices, ("poisson", "Poisson, as published")))
KAPPA_MEANING = (
    "κ belongs to the fitted kernel, which is not the generation interval, so it is not R. "
    "It is refitted up to each date, and on a short window it runs high: read its band."
)

_KERNEL_DAYS = 16
_REFITS = 60
_MOST_TRAJECTORY_BANDS = 40
_BETAS = np.geomspace(BETA.lower, BETA.upper, 80)


@dataclass(frozen=True, eq=False)
class _Regression:
    design: Floats
    """Columns for μ and for each lag, already multiplied by the susceptible share."""
    counts: Floats
    step: int
    exponential: bool

    def until(self, periods: int) -> "_Regression":
        return _Regression(self.design[:periods], self.counts[:periods], self.step, self.exponential)

    def solve(self) -> tuple[Floats, float]:
        """The coefficients (μ, κ·g) and β."""
        if not self.exponential:
            coefficients = self._step_kernel(self.counts)
            return coefficients, _nearest_beta(coefficients[1:], self.step)
        counts = self.counts[None, :]
        best = int(self._profile(counts, _BETAS)[0].argmin())
        bounds = _BETAS[max(best - 1, 0)], _BETAS[min(best + 1, len(_BETAS) - 1)]
        beta = float(minimize_scalar(lambda b: self._profile(counts, np.array([b]))[0].item(), bounds=bounds).x)
        return self._profile(counts, np.array([beta]))[1][0, 0], beta

    def resample(self, coefficients: Floats, rng: np.random.Generator) -> tuple[Floats, float]:
        """Coefficients refitted to counts drawn around the fit, and the dispersion that they were drawn with."""
        fitted = self.design @ coefficients
        alpha = self._dispersion(coefficients)
        draws = noise.noisy(fitted, alpha, _REFITS, rng)
        if not self.exponential:
            return np.array([self._step_kernel(counts) for counts in draws]), alpha
        errors, refits = self._profile(draws, _BETAS)
        return refits[np.arange(_REFITS), errors.argmin(axis=1)], alpha

    def kappa_interval(self, coefficients: Floats) -> tuple[float, float]:
        """Every κ that the weekly totals allow, and the estimate's own sampling error.

        The estimate is fitted to single periods, so it may lie outside the first. The second keeps it off the edge.
        """
        fitted, kappa = self.design @ coefficients, float(coefficients[1:].sum())
        alpha = self._dispersion(coefficients)
        lower, upper = kappa_interval(self.design, self.counts, fitted, alpha, 7 // self.step)
        reach = BAND_SCORES[-1] * self._kappa_error(coefficients, alpha)
        return max(min(lower, kappa - reach), 0.0), max(upper, kappa + reach)

    def _kappa_error(self, coefficients: Floats, alpha: float) -> float:
        """The sandwich standard error of least squares, with μ and the kernel's shape held as fitted."""
        fitted, triggered = self.design @ coefficients, self.design[:, 1:] @ coefficients[1:]
        if not triggered.any():
            return 0.0
        slope = triggered / coefficients[1:].sum()
        return float(np.sqrt(slope**2 @ (fitted + alpha * fitted**2)) / (slope @ slope))

    def _dispersion(self, coefficients: Floats) -> float:
        used = 3 if self.exponential else int(np.count_nonzero(coefficients))
        return noise.dispersion(self.counts, self.design @ coefficients, used)

    def _step_kernel(self, counts: Floats) -> Floats:
        return np.asarray(nnls(self.design, counts, maxiter=1000)[0], dtype=float)

    def _profile(self, counts: Floats, betas: Floats) -> tuple[Floats, Floats]:
        """For each row of counts and each β: the least squared error, and its coefficients.

        With two unknowns the non-negative solution is the free one if that is allowed, else the better single term.
        """
        kernels = _exponential_mass(betas, self.design.shape[1] - 1, self.step)
        kernels /= kernels.sum(axis=1, keepdims=True)
        u, v = self.design[:, 0], self.design[:, 1:] @ kernels.T
        uu, uv, vv = u @ u, u @ v, (v * v).sum(axis=0) + 1e-300
        uy, vy = (counts @ u)[:, None], counts @ v
        determinant = np.where(uu * vv - uv**2 > 1e-12 * uu * vv, uu * vv - uv**2, np.nan)
        mu, kappa = (vv * uy - uv * vy) / determinant, (uu * vy - uv * uy) / determinant
        free, background = (mu >= 0) & (kappa >= 0), uy**2 / uu >= vy**2 / vv
        mu = np.where(free, mu, np.where(background, uy / uu, 0.0))
        kappa = np.where(free, kappa, np.where(background, 0.0, vy / vv))
        errors = (counts**2).sum(axis=1, keepdims=True) - mu * uy - kappa * vy
        return errors, np.concatenate([mu[..., None], kappa[..., None] * kernels], axis=-1)


def _exponential_mass(betas: Floats, lags: int, step: int) -> Floats:
    mass: Floats = -np.diff(np.exp(-np.outer(betas, np.arange(lags + 1) * step)), axis=1)
    return mass


def _nearest_beta(weights: Floats, step: int) -> float:
    if not weights.any():
        return np.nan
    betas = np.geomspace(BETA.lower, BETA.upper, 600)
    distances = ((_exponential_mass(betas, len(weights), step) - weights / weights.sum()) ** 2).sum(axis=1)
    return float(betas[distances.argmin()])


@dataclass(frozen=True, eq=False, kw_only=True)
class HawkesNFit(Fit):
    regression: _Regression
    coefficients: Floats
    draws: Floats
    """The coefficients that the paths take turns among."""
    alpha: float
    with_earlier: bool

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        window = after or self.window
        return Paths(renewal.simulate(window, self.draws, self.alpha, self.with_earlier, (paths, horizon), rng))

    def productivity(self, rng: np.random.Generator) -> Band:
        """κ refitted on days 1 to t, for each t. On a long window the band is found at intervals and joined up."""
        length, least = len(self.window), MODELS[0].least_periods(self.window.step)
        periods = range(least, length + 1)
        solutions = {t: self.regression.until(t).solve()[0] for t in periods}
        kappa = np.array([solutions[t][1:].sum() for t in periods])
        banded = np.unique(np.linspace(least, length, _MOST_TRAJECTORY_BANDS).round().astype(int))
        lowers, uppers = np.array([self.regression.until(t).kappa_interval(solutions[t]) for t in banded]).T
        # The distances to the ends are joined up, and not the ends, which κ could cross in between.
        lower = np.maximum(kappa - np.interp(periods, banded, kappa[banded - least] - lowers), 0.0)
        upper = kappa + np.interp(periods, banded, uppers - kappa[banded - least])
        return Band(*(np.concatenate([np.full(least - 1, np.nan), part]) for part in (lower, kappa, upper)))

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        weights = self.coefficients[1:]
        return (kernel_chart(weights / weights.sum(), self.window.step, "hawkesn"),) if weights.any() else ()


def kernel_chart(kernel: Floats, step: int, model: str) -> Chart:
    line = Line("Kernel g", np.arange(1.0, len(kernel) + 1) * step, kernel, "bars", model=model)
    caption = "On daily reports, peaks at 7 and 14 days are the reporting week and not transmission."
    return Chart("Fitted kernel", "Days since a case", "Share of the cases it leads to", (line,), caption)


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    lags, with_earlier = window.periods(_KERNEL_DAYS), options.choice("history") == "earlier"
    columns = np.column_stack([np.ones(len(window)), renewal.lagged(renewal.history(window, lags, with_earlier), lags)])
    design = columns * renewal.susceptible_share(window)[:, None]
    regression = _Regression(design, window.counts, window.step, options.choice("kernel") == "exponential")
    coefficients, beta = regression.solve()
    refits, alpha = regression.resample(coefficients, rng)
    kappa, mu = float(coefficients[1:].sum()), float(coefficients[0] / window.step)
    estimates = [
        Estimate(KAPPA, kappa, *regression.kappa_interval(coefficients)),
        Estimate.from_refits(MU, mu, refits[:, 0] / window.step),
    ]
    notes = []
    if kappa == 0:
        notes.append(Note("κ sits on its bound of 0: the fit explains the window by a steady background alone.", True))
    else:
        estimates.append(Estimate(BETA, beta))
        if regression.exponential and not BETA.lower * 1.01 < beta < BETA.upper / 1.01:
            notes.append(Note(f"β sits on its bound of {beta:.2g}: the window does not pin down the kernel.", True))
    if options.choice("bands") == "poisson":
        refits, alpha = coefficients[None, :], 0.0
        notes.append(POISSON_NOTE)
    else:
        estimates.append(Estimate(DISPERSION, alpha))
    return HawkesNFit(
        window=window,
        estimates=tuple(estimates),
        fitted=design @ coefficients,
        notes=tuple(notes),
        regression=regression,
        coefficients=coefficients,
        draws=refits,
        alpha=alpha,
        with_earlier=with_earlier,
    )


MODELS = (
    Model(
        name="hawkesn",
        label="HawkesN",
        purpose=Purpose.SURGE,
        summary="The doubling-time paper's model: one fixed κ for the window. Good on the rise; overshoots a peak.",
        estimate=_fit,
        parameters=(KAPPA, MU, BETA, DISPERSION),
        options=(
            Option("kernel", "Kernel", "step", choices=(("step", "Free, day by day"), ("exponential", "Exponential"))),
            HISTORY,
            BANDS_OR_POISSON,
        ),
        productivity_meaning=KAPPA_MEANING,
    ),
)
