"""The parts of a monthly series, and the trend that is read from them."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal, t

from core.growth.months import USUAL_SIZES, Pattern
from core.growth.trend import Category, ReasonKind, current_trend
from core.series import MONTHLY
from core.wording import DAYS_A_MONTH
from tests.builders import seasonal, window_of


def months_of(counts):
    return window_of(counts, step=MONTHLY)


def plain_covariance(sizes, one, other):
    """Between two months, written out a part at a time."""
    lag, size = abs(one - other), dict(zip(USUAL_SIZES, sizes, strict=True))

    def yearly(smoothness):
        alike = [math.exp(-2 * (math.sin(math.pi * month / 12) / smoothness) ** 2) for month in range(12)]
        return (12 * alike[lag % 12] - sum(alike)) / (12 - sum(alike)) * math.exp(-lag / 1000)

    swell = math.sqrt(3) * lag / 2.5
    parts = {
        "drift": math.exp(-((lag / 60) ** 2) / 2),
        "level": math.exp(-lag / 36),
        "swell": (1 + swell) * math.exp(-swell),
        "season": yearly(0.8),
        "crest": yearly(0.4),
        "noise": lag == 0,
    }
    return 1 + sum(size[name] ** 2 * part for name, part in parts.items())


def plain_matrix(sizes, months):
    return np.array([[plain_covariance(sizes, one, other) for other in months] for one in months])


@pytest.fixture(scope="module")
def pattern():
    counts = seasonal(40)
    counts[[7, 20, 21]] = np.nan
    return Pattern.of(months_of(counts))


def test_the_sizes_are_the_likeliest(pattern):
    def log_posterior(sizes):
        reports = multivariate_normal(cov=plain_matrix(sizes, pattern.months) + pattern.errors)
        prior = t(3, np.log([*USUAL_SIZES.values()]), [2] + [0.8] * 5)
        return reports.logpdf(pattern.values) + prior.logpdf(np.log(sizes)).sum()

    nearby = pattern.sizes * np.exp(0.05 * np.vstack([np.eye(6), -np.eye(6)]))
    assert log_posterior(pattern.sizes) > max(map(log_posterior, nearby))


def test_the_months_ahead_are_those_of_the_joint_precision(pattern):
    ahead, known = np.arange(40, 46), len(pattern.months)
    joint = plain_matrix(pattern.sizes, [*pattern.months, *ahead])
    joint[:known, :known] += pattern.errors
    precision = np.linalg.inv(joint)
    spread = np.linalg.inv(precision[known:, known:])
    centre = pattern.mean - spread @ precision[known:, :known] @ pattern.values
    mean, covariance = pattern.expected(ahead, as_reported=True)
    assert mean == pytest.approx(centre)
    assert covariance == pytest.approx(spread + np.diag(1 / (pattern.counts(centre) + pattern.knee)))


def test_values_turn_back_into_their_counts_and_a_missing_month_has_none(pattern):
    assert {7, 20, 21} == set(range(40)) - set(pattern.months)
    assert pattern.counts(pattern.values + pattern.mean) == pytest.approx(seasonal(40)[pattern.months])


def test_a_slip_of_the_pen_hardly_moves_the_same_month_next_year():
    counts = seasonal(48)
    slipped = np.where(np.arange(48) == 38, 10 * counts, counts)
    clean, marred = Pattern.of(months_of(counts)), Pattern.of(months_of(slipped))
    heeded = replace(marred, errors=clean.errors)
    usual, discounted, misled = (one.counts(one.expected(np.array([50]))[0])[0] for one in (clean, marred, heeded))
    assert marred.odd_months == (38,)
    assert discounted == pytest.approx(usual, rel=0.15)
    assert misled > 1.15 * usual


@pytest.mark.parametrize(("ratio", "category"), [(1.2, Category.GROWING), (0.85, Category.DECLINING)])
def test_a_steady_change_is_found(ratio, category):
    trend = current_trend(months_of(np.round(5000 * ratio ** np.arange(14))))
    lower, upper = (math.exp(DAYS_A_MONTH * rate) for rate in (trend.growth.lower, trend.growth.upper))
    assert trend.category is category
    assert lower < ratio < upper < 1.25 * lower


def test_noise_is_seldom_called_a_trend():
    rng = np.random.default_rng(0)
    noise = rng.poisson(500 * rng.gamma(25, 1 / 25, (60, 36)))
    called = Counter(current_trend(months_of(counts)).category for counts in noise)
    # Each of the two is said at a chance of nine in ten.
    assert called[Category.GROWING] + called[Category.DECLINING] <= 0.2 * len(noise)


@pytest.mark.parametrize(
    ("ending", "kind"),
    [
        ([np.nan], ReasonKind.NO_REPORTS),
        ([np.nan, 300], ReasonKind.NO_REPORTS),
        ([40, 12, 4, 3], ReasonKind.TOO_FEW),
        ([40, 12, 3, 0, 0, 0], ReasonKind.NO_CASES),
    ],
)
def test_no_trend_is_made_up(ending, kind):
    assert current_trend(months_of([*seasonal(30), *ending])).reason_kind is kind
