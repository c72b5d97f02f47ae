import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats
from scipy.integrate import quad

from benchmarks.scipy_twins import curve_totals
from core.analysis.surges import RICHARDS_PAPER
from core.data.reader import read
from core.errors import FitError, InputError
from core.models import get_model
from core.models.curves.logistic.bootstrap import Bootstrap
from core.models.curves.logistic.curve import Curve
from core.models.curves.logistic.intervals import jackknife_interval, likelihood_interval, normal_interval
from core.observation.window import cut
from tests.builders import window_of

curves = st.builds(
    Curve,
    initial=st.floats(1, 20),
    r=st.floats(0.1, 3),
    p=st.floats(0, 1.3),
    K=st.floats(100, 1e5),
    a=st.floats(0.01, 10),
    gamma=st.floats(0.5, 3),
)


def counts_of(curve, periods, step=1):
    return np.diff(curve.totals(periods, step), prepend=0)


@pytest.mark.parametrize(
    ("curve", "published"),
    [
        (Curve(1, 1.2, 1, 600, 0.15), [0.969, 1.047, 1.149, 1.290, 1.491, 1.806, 2.361, 3.606, 9.631]),
        (Curve(1, 2.2, 0.5, 1000, 0.25), [0.468, 0.694, 1.041, 1.586, 2.473, 3.982, 6.748, 12.510, 28.354]),
    ],
)
def test_the_published_sequences_of_doubling_times(curve, published):
    np.testing.assert_allclose(curve.doublings(), published, atol=0.002, rtol=0)


@given(curves)
def test_doubling_times_agree_with_adaptive_quadrature(curve):
    def slowness(total):
        return 1 / (curve.r * total**curve.p * (1 - (total / curve.K) ** curve.a) ** curve.gamma)

    sizes = [size for size in curve.initial * 2.0 ** np.arange(20) if 2 * size < curve.K]
    np.testing.assert_allclose(curve.doublings(), [quad(slowness, size, 2 * size)[0] for size in sizes], rtol=1e-6)


@pytest.mark.parametrize("gamma", [1.0, 1.7])
def test_the_papers_series(gamma):
    curve, size, n = Curve(1, 2.2, 0.5, 1000, 0.25, gamma), 64.0, np.arange(300)
    power = n * curve.a + 1 - curve.p
    terms = special.binom(n + gamma - 1, n) * (size / curve.K) ** (n * curve.a) * (2**power - 1) / power
    assert curve.doubling_time(np.array([size]))[0] == pytest.approx(size ** (1 - curve.p) / curve.r * terms.sum())


def test_the_papers_closed_forms():
    size, r, a, p, top = np.array([1.0, 30.0, 299.0]), 1.2, 0.15, 0.6, 600.0

    def brake(power):
        return np.log((1 - (size / top) ** power) / (1 - (2 * size / top) ** power))

    for curve, closed in [
        (Curve(1, r), np.full(3, math.log(2) / r)),
        (Curve(1, r, p), size ** (1 - p) * (2 ** (1 - p) - 1) / (r * (1 - p))),
        (Curve(1, r, 1, top, a), math.log(2) / r + brake(a) / (a * r)),
        (Curve(1, r, p, top, 1 - p), top ** (1 - p) / ((1 - p) * r) * brake(1 - p)),
    ]:
        np.testing.assert_allclose(curve.doubling_time(size), closed, rtol=1e-9)


def test_there_is_no_doubling_from_half_the_final_size():
    curve = Curve(1, 1.0, K=512)
    assert len(curve.doublings()) == 8
    assert np.isinf(curve.doubling_time(np.array([256.0, 600.0]))).all()
    with pytest.raises(InputError, match="final size"):
        Curve(10, 1.0, K=5)


@given(curves)
def test_totals_agree_with_scipy(curve):
    np.testing.assert_allclose(curve.totals(60), curve_totals(np.array(astuple(curve)), 60, 1e-10), rtol=1e-4)


@pytest.mark.parametrize(("step", "periods"), [(1, 84), (7, 14)])
@pytest.mark.parametrize(
    ("name", "curve"),
    [
        ("exponential", Curve(3, 0.08)),
        ("generalized-growth", Curve(3, 0.9, 0.6)),
        ("richards", Curve(3, 0.3, 1, 5000, 0.5)),
        ("modified-richards", Curve(3, 0.8, 0.8, 5000, 0.7)),
        ("generalized-logistic", Curve(3, 0.8, 0.8, 5000, 1.5, 1.4)),
    ],
)
def test_known_parameters_are_recovered(name, curve, step, periods):
    fit = get_model(name).fit(window_of(counts_of(curve, periods, step), step=step), {"start": "first-count"})
    for parameter, value in fit.parameters.items():
        assert value == pytest.approx(getattr(curve, "initial" if parameter == "C0" else parameter), rel=0.01)
    assert not any(note.warning for note in fit.notes)


def test_a_window_that_opens_in_mid_outbreak_gets_a_fitted_start():
    fit = get_model("exponential").fit(window_of(500 * np.exp(0.05 * np.arange(30))))
    assert fit.parameters["r"] == pytest.approx(0.05, rel=1e-3)
    assert any("before the window" in note.text for note in fit.notes)


def test_days_before_the_first_case_do_not_change_the_curve():
    counts = counts_of(Curve(3, 0.3, 1, 5000, 0.5), 60)
    plain, padded = (get_model("richards").fit(window_of([0] * idle + [*counts])) for idle in (0, 9))
    assert padded.parameters == pytest.approx(plain.parameters)
    np.testing.assert_allclose(padded.fitted, [0] * 9 + [*plain.fitted])


def test_too_few_days_after_the_first_case_are_refused():
    with pytest.raises(FitError, match="needs 6 days from the first case"):
        get_model("modified-richards").fit(window_of([0] * 12 + [1, 2, 4]))


def test_a_final_size_before_the_peak_is_called_a_guess_and_a_bound_is_named():
    fit = get_model("richards").fit(window_of(np.diff(np.exp(0.2 * np.arange(31)), prepend=0)))
    warnings = " ".join(note.text for note in fit.notes if note.warning)
    assert "K is a guess" in warnings
    falling = get_model("generalized-growth").fit(window_of(np.linspace(900, 100, 30)))
    assert any(note.warning and "bound for Deceleration p" in note.text for note in falling.notes)


def test_the_published_final_sizes(shared):
    states = read(shared / "us" / "cdc_by_state_to_2022-05.csv")
    windows = [cut(states.region(surge.regions[0]), surge.start, surge.end) for surge in RICHARDS_PAPER]
    sizes = [get_model("modified-richards").fit(window).parameters["K"] for window in windows]
    assert sizes == pytest.approx([7200, 640], rel=0.05)


def test_the_refits_spread_as_poisson_counts_would_and_the_exhibits_label_the_intervals():
    fit = get_model("richards").fit(window_of(counts_of(Curve(3, 0.3, 1, 5000, 0.5), 90)), {"start": "first-count"})
    bootstrap = Bootstrap.of(fit.search, fit.point, np.random.default_rng(0))
    assert (len(bootstrap.refits), bootstrap.unconverged) == (400, 0)
    assert np.std([refit.K for refit in bootstrap.refits]) == pytest.approx(math.sqrt(5000), rel=0.15)
    chart, doublings, means = bootstrap.exhibits("richards")
    assert "doubles 10 times" in chart.caption
    assert [row[1] for row in doublings.rows] == [3 * 2**n for n in range(1, 11)]
    assert "mean of the refits" in means.caption


def test_the_normal_interval_is_scipys():
    sample = np.random.default_rng(0).gamma(2, size=400)
    assert normal_interval(sample) == pytest.approx(stats.norm.interval(0.95, sample.mean(), stats.sem(sample)))


def test_empirical_likelihood_ends_where_its_ratio_meets_the_chi_square_quantile():
    sample = np.random.default_rng(0).lognormal(size=60)
    for end in likelihood_interval(sample):
        gaps = sample - end
        limits = -0.999 / gaps.max(), -0.999 / gaps.min()
        multiplier = optimize.brentq(lambda m, gaps=gaps: np.sum(gaps / (1 + m * gaps)), *limits)
        assert 2 * np.log1p(multiplier * gaps).sum() == pytest.approx(stats.chi2.ppf(0.95, 1))
    assert jackknife_interval(sample) == pytest.approx(likelihood_interval(sample))
    assert likelihood_interval(np.full(9, 2.0)) == (2.0, 2.0)
