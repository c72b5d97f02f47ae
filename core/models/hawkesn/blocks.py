"""HawkesN with one productivity for each 14 days (Kaplan 2022; Farzin-Nia 2022).

    λ(t) = (1 − N_t/N) · [μ + κ(t) · Σ g(i) · y(t−i)],   g ≥ 0 summing to 1 over 14 days

Given the steps of κ, least squares in (μ, g) is a non-negative problem, and so is that in (μ, κ) given g: the fit
alternates between the two. Blocks are counted back from the window's end, because the last κ makes the forecast.

As in `constant`, κ is not R and no peak is foreseen. One μ serves the whole window, so after a wave it keeps the
forecast too high. We fit μ with the rest, where the theses try a range of values.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from core.arrays import Floats, Ints
from core.models import noise
from core.models.base import Estimate, Fit, Model, Needs, Options, Parameter, Paths, Purpose, refit_band
from core.models.fit_notes import last_week_miss
from core.models.hawkesn import constant, renewal
from core.models.hawkesn.constant import DISPERSION, MU
from core.observation.window import Window
from core.results import Band, Chart, Exhibit, Line
from core.series import Note

KAPPA = Parameter("kappa", "Productivity κ, last 14 days", "cases per case")

_BLOCK_DAYS = 14
_REFITS = 40
_ROUNDS = 300


@dataclass(frozen=True, eq=False)
class _Solution:
    mu: float
    kernel: Floats
    kappas: Floats
    fitted: Floats
    converged: bool


@dataclass(frozen=True, eq=False)
class _Regression:
    share: Floats
    lagged: Floats
    """The lagged counts, already multiplied by the susceptible `share`."""
    blocks: Ints

    def solve(self, counts: Floats, kappas: Floats, rounds: int) -> _Solution:
        design = np.column_stack([self.share, self.lagged])
        error, converged = np.inf, False
        for _ in range(rounds):
            design[:, 1:] = self.lagged * kappas[self.blocks, None]
            weights = nnls(design, counts, maxiter=1000)[0][1:]
            kernel = weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
            triggering = self.lagged @ kernel
            mu, kappas = self.steps(counts, triggering)
            fitted = mu * self.share + kappas[self.blocks] * triggering
            previous, error = error, float(np.linalg.norm(counts - fitted))
            if converged := previous - error <= 1e-6 * error + 1e-9 * counts.max():
                break
        return _Solution(mu, kernel, kappas, fitted, bool(converged))

    def steps(self, counts: Floats, triggering: Floats) -> tuple[float, Floats]:
        """The non-negative μ and κs. Given μ each κ has a closed form, so the cost is linear in the blocks."""
        xx, xs, xy = (np.bincount(self.blocks, triggering * other) for other in (triggering, self.share, counts))
        xx = np.maximum(xx, 1e-300)
        ss, sy, mu = self.share @ self.share, self.share @ counts, 0.0
        for _ in range(_ROUNDS):
            taken = np.where(xy > mu * xs, xs / xx, 0.0)
            previous, mu = mu, max(float((sy - taken @ xy) / max(ss - taken @ xs, 1e-9 * ss)), 0.0)
            if mu == previous:
                break
        return mu, np.maximum(xy - mu * xs, 0.0) / xx


@dataclass(frozen=True, eq=False, kw_only=True)
class BlocksFit(Fit):
    blocks: Ints
    solution: _Solution
    refits: tuple[_Solution, ...]
    alpha: float
    with_earlier: bool

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        """Paths that go on with the κ of the block in which the forecast starts."""
        window = after or self.window
        block = self.blocks[min(len(window), len(self.blocks)) - 1]
        # In a block with next to no cases before it, a refit's κ is noise divided by nothing.
        largest = 3 * max(self.solution.kappas[block], 1.0)
        rows = np.array([[one.mu, *(min(one.kappas[block], largest) * one.kernel)] for one in self.refits])
        return Paths(renewal.simulate(window, rows, self.alpha, self.with_earlier, (paths, horizon), rng))

    def productivity(self, rng: np.random.Generator) -> Band:
        band = refit_band(self.solution.kappas, np.array([refit.kappas for refit in self.refits]))
        return Band(band.lower[self.blocks], band.median[self.blocks], band.upper[self.blocks])

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        band, name = self.productivity(rng), MODELS[0].name
        steps = Line("κ", self.window.dates, band.median, "step", band.lower, band.upper, name)
        return (
            constant.kernel_chart(self.solution.kernel, self.window.step, name),
            Chart("Steps of κ", "Date", "Cases per case", (steps,), "The last step makes the forecast.", reference=1.0),
        )


def _blocks(window: Window) -> Ints:
    """Each period's block. Periods left over at the start form a block if they fill half of one."""
    size = window.periods(_BLOCK_DAYS)
    count = max((len(window) + size // 2) // size, 1)
    return np.maximum(count - 1 - np.arange(len(window))[::-1] // size, 0)


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    lags, with_earlier = window.periods(_BLOCK_DAYS), options.choice("history") == "earlier"
    share, blocks = renewal.susceptible_share(window), _blocks(window)
    lagged = renewal.lagged(renewal.history(window, lags, with_earlier), lags) * share[:, None]
    regression = _Regression(share, lagged, blocks)
    best = regression.solve(window.counts, np.ones(blocks[-1] + 1), _ROUNDS)

    notes = []
    if not best.converged:
        notes.append(Note(f"The fit did not converge in {_ROUNDS} rounds: κ and the kernel may be off.", True))
    if zeros := int((best.kappas == 0).sum()):
        text = f"κ sits on its bound of 0 in {zeros} of {len(best.kappas)} blocks, which the background alone explains."
        notes.append(Note(text, bool(best.kappas[-1] == 0)))
    if miss := last_week_miss(window, best.fitted):
        notes.append(Note(f"{miss} Its forecast will be off too: try a window of one surge.", True))
    refits: tuple[_Solution, ...]
    if options.choice("bands") == "poisson":
        refits, alpha = (best,), 0.0
        notes.append(constant.POISSON_NOTE)
    else:
        used = int(np.count_nonzero(best.kernel) + np.count_nonzero(best.kappas))
        alpha = noise.dispersion(window.counts, best.fitted, used)
        draws = noise.noisy(best.fitted, alpha, _REFITS, rng)
        refits = tuple(regression.solve(counts, best.kappas + 1e-6, 3) for counts in draws)
    kappas, mus = np.array([refit.kappas for refit in refits]), np.array([refit.mu for refit in refits])
    estimates = [
        Estimate.from_refits(KAPPA, best.kappas[-1], kappas[:, -1]),
        Estimate.from_refits(MU, best.mu / window.step, mus / window.step),
    ]
    for block, kappa in enumerate(best.kappas[:-1]):
        start = window.series.date_at(window.first + int(np.argmax(blocks == block)))
        parameter = Parameter(f"kappa_{block + 1}", f"Productivity κ from {start}", KAPPA.unit)
        estimates.append(Estimate.from_refits(parameter, kappa, kappas[:, block]))
    return BlocksFit(
        window=window,
        estimates=(*estimates, Estimate(DISPERSION, alpha)),
        fitted=best.fitted,
        notes=tuple(notes),
        blocks=blocks,
        solution=best,
        refits=refits,
        alpha=alpha,
        with_earlier=with_earlier,
    )


MODELS = (
    Model(
        name="hawkesn-blocks",
        label="Block HawkesN",
        purpose=Purpose.SURGE,
        summary="The theses' model: κ changes every 14 days and the last value forecasts. Best on about ten weeks.",
        estimate=_fit,
        parameters=(KAPPA, MU, DISPERSION),
        options=(constant.HISTORY, constant.BANDS_OR_POISSON),
        needs=Needs(least_weeks=5),
        productivity_meaning=constant.KAPPA_MEANING,
    ),
)
