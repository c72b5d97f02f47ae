import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import wording
from core.analysis.doubling import Doubling
from core.growth.trend import Category, ReasonKind, Trend, not_estimated
from core.narrative import sentences
from core.results import Interval
from core.series import COUNT
from core.wording import Quantity
from tests.builders import window_of


def rate(days):
    return math.log(2) / days


@pytest.mark.parametrize(
    ("growth", "text"),
    [
        (Interval(rate(14), rate(9.2), rate(7)), "doubling every 9 days (90% band: 7 to 14 days)"),
        (Interval(rate(-2.34), rate(-20), rate(-900)), "halving every 20 days (90% band: 2.3 days to over a year)"),
        (Interval(rate(-20), 0.01, rate(13)), "between halving every 20 days and doubling every 13 days"),
        (Interval(0.0, 0.01, rate(13)), "between halving every year or more and doubling every 13 days"),
    ],
)
def test_the_pace(growth, text):
    assert sentences.pace(growth) == text


@given(st.lists(st.floats(-1, 1), min_size=3, max_size=3))
def test_no_time_is_negative_and_no_claim_outruns_the_band(rates):
    growth = Interval(*sorted(rates))
    text = sentences.pace(growth)
    assert not re.search(r"-|inf|nan", text + sentences.pace_as_change(growth, Quantity("cases", COUNT)))
    assert ("doubling" in text, "halving" in text) == (growth.upper >= 0, growth.lower <= 0)


def test_it_says_what_was_counted_and_never_claims_certainty():
    trend = Trend(Category.GROWING, 1.0, Interval(rate(14), rate(9), rate(7)))
    text = sentences.trend_sentence(trend, "Ohio", Quantity("admissions", COUNT))
    assert text.startswith("Admissions in Ohio are growing. New admissions are doubling")
    assert text.endswith("is over 99%.")


@pytest.mark.parametrize(
    ("count", "text"),
    [(0, "0"), (7.4, "7"), (123, "120"), (45_678, "46,000"), (999_999, "1 million"), (2.34e6, "2.3 million")],
)
def test_forecast_counts_get_two_figures(count, text):
    assert wording.about(count) == text


def test_each_doubling_time_says_what_doubles():
    window = window_of([10] * 10)
    late = Doubling(20, 40, math.inf, 0.7, math.nan)
    assert sentences.cumulative_doubling(late, window) == (
        "The total since 1 January 2024 (100 cases) is expected to double in 40 days (90% band: 20 to over 60 days). "
        "It doubles within 60 days in 70% of simulations."
    )
    growing = Trend(Category.GROWING)
    assert "not growth now" in sentences.rate_doubling(late, window, Trend(Category.DECLINING))
    short, few = (not_estimated(kind, "") for kind in (ReasonKind.TOO_SHORT, ReasonKind.NO_CASES))
    assert "is expected to double in 40 days" in sentences.rate_doubling(late, window, short)
    assert "may be growth" in sentences.rate_doubling(late, window, few)
    never = Doubling(30, math.inf, math.inf, 0.2, 12)
    assert sentences.rate_doubling(never, window, growing) == (
        "The last day's count (10) is not expected to double within 60 days; it does in 20% of simulations. "
        "In the event it took 12 days."
    )
    assert "undefined" in sentences.rate_doubling(Doubling(*[math.nan] * 5), window, growing)
