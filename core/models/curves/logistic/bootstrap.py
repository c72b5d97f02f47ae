"""The paper's uncertainty: 400 refits to Poisson counts drawn around the fitted curve."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.models.curves.logistic.curve import Curve
from core.models.curves.logistic.fitting import CurveSearch
from core.models.curves.logistic.intervals import jackknife_interval, likelihood_interval, normal_interval
from core.results import Band, Cell, Chart, Exhibit, Line, Table
from core.wording import plural

REFITS = 400
MEAN_INTERVALS = (normal_interval, likelihood_interval, jackknife_interval)
_MOST_DOUBLINGS = 24


def poisson_totals(search: CurveSearch, point: Floats, rng: np.random.Generator) -> Floats:
    """Cumulative counts to refit to, shaped (refits, periods)."""
    expected = np.diff(search.predict(search.curves(point[None]), len(search.totals))[0], prepend=0.0)
    counts = rng.poisson(np.maximum(expected, 0.0), (REFITS, len(expected))).astype(float)
    if "initial" not in search.free:
        counts[:, 0] = search.totals[0]
    return counts.cumsum(axis=1)


@dataclass(frozen=True, eq=False)
class Bootstrap:
    curve: Curve
    refits: tuple[Curve, ...]
    unconverged: int
    sequence: Floats
    """The fitted curve's days from each doubling to the next."""
    sequences: Floats
    """The refits' days for the same doublings, shaped (refits, doublings); infinite where a refit stops short."""

    @classmethod
    def of(cls, search: CurveSearch, point: Floats, rng: np.random.Generator) -> "Bootstrap":
        solutions = search.refit(poisson_totals(search, point, rng), point)
        curve = search.curve(point)
        refits = tuple(Curve(*map(float, row)) for row in search.curves(solutions.points))
        # A curve with no ceiling doubles for ever: show it up to the second doubling past the window's total.
        ceiling = curve.K if np.isfinite(curve.K) else 4 * (curve.initial + search.totals[-1])
        sequence = curve.doublings(ceiling)[:_MOST_DOUBLINGS]
        sizes = curve.initial * 2.0 ** np.arange(len(sequence))
        sequences = np.array([refit.doubling_time(sizes) for refit in refits])
        return cls(curve, refits, int((~solutions.converged).sum()), sequence, sequences)

    def line(self, label: str, model: str) -> Line:
        band, number = Band.of(self.sequences), np.arange(1.0, len(self.sequence) + 1)
        lower, upper = (np.where(np.isfinite(end), end, np.nan) for end in (band.lower, band.upper))
        return Line(label, number, self.sequence, lower=lower, upper=upper, model=model)

    def exhibits(self, model: str) -> tuple[Exhibit, ...]:
        if not len(self.sequence):
            caption = "The curve starts at or above half its final size, so it never doubles."
            return (Table("Doublings of the fitted curve", ("Number of doublings",), ((0,),), caption),)
        line = self.line("Fitted curve", model)
        return (
            Chart("Sequence of doubling times", "Doubling", "Days since the one before", (line,), self._summary()),
            self._doublings(Band.of(self.sequences)),
            self._intervals_of_the_mean(),
        )

    def _summary(self) -> str:
        if np.isfinite(self.curve.K):
            counts = Band.of(np.array([[len(refit.doublings())] for refit in self.refits], dtype=float)).at(0)
            spread = f" ({counts.lower:.0f} to {counts.upper:.0f} in the refits)" if counts.lower < counts.upper else ""
            times = plural(len(self.curve.doublings()), "time")
            number = f"From {self.curve.initial:,.0f}, the fitted total doubles {times}{spread}."
        else:
            number = "This curve has no final size, so it doubles without end."
        stalled = f" {self.unconverged} refits did not converge." if self.unconverged else ""
        return (
            f"{number} The band is the middle 90% of {REFITS} Poisson refits; real reports scatter more, "
            f"so it is a lower limit on the uncertainty.{stalled}"
        )

    def _doublings(self, band: Band) -> Table:
        moments, moment_band = self.sequence.cumsum(), Band.of(self.sequences.cumsum(axis=1))
        rows = tuple(
            (
                n + 1,
                round(self.curve.initial * 2 ** (n + 1)),
                float(moments[n]),
                span(moment_band.lower[n], moment_band.upper[n], 2),
                float(self.sequence[n]),
                span(band.lower[n], band.upper[n], 2),
            )
            for n in range(len(moments))
        )
        columns = ("Doubling", "Total reached", "On day", "Day, 90% of refits", "Days taken", "Days, 90% of refits")
        return Table("Doublings of the fitted curve", columns, rows, "Days count from the curve's start.")

    def _intervals_of_the_mean(self) -> Table:
        rows: list[tuple[Cell, ...]] = []
        for n, days in enumerate(self.sequences.T, start=1):
            reached = days[np.isfinite(days)]
            if len(reached) > 1:
                intervals = (span(*method(reached), 3) for method in MEAN_INTERVALS)
                rows.append((n, len(reached), float(reached.mean()), *intervals))
        return Table(
            "95% intervals for the refits' mean doubling time, in days",
            (
                "Doubling",
                "Refits that reach it",
                "Mean",
                "Normal",
                "Empirical likelihood",
                "Jackknife empirical likelihood",
            ),
            tuple(rows),
            "These describe the mean of the refits and shrink as refits are added: they are not the uncertainty of a "
            "doubling time. For a mean, the jackknife interval equals the empirical-likelihood one.",
        )


def span(lower: float, upper: float, decimals: int) -> str:
    return " to ".join(f"{end:,.{decimals}f}" if np.isfinite(end) else "never" for end in (lower, upper))
