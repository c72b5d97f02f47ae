import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import FitError
from core.models import get_model
from core.models.events.maximise import fit_exponential
from core.models.events.times import MOST_EVENTS, Events
from core.results import Chart
from tests.builders import window_of
from tests.core.models.events import twins

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
VARIANTS = [
    ("hawkes", {}),
    ("hawkes", {"kernel": "pareto"}),
    ("recursive", {}),
    ("hawkes-np", {}),
    ("recursive-np", {}),
]
each_model = pytest.mark.parametrize(("name", "options"), VARIANTS)


@pytest.fixture(scope="module")
def events():
    """A Hawkes process with μ = 0.5, κ = 0.75 and β = 0.25."""
    return twins.recursive_events(0, 2100, 0.5, 0.75, 0.25, 0)


@pytest.fixture(scope="module")
def counts(events):
    return np.histogram(events.times, np.arange(2101))[0]


@pytest.fixture(scope="module")
def by_exact_times(events):
    """The estimates from the times themselves. They share the sample's own error, and so are a sharper target."""
    return dict(zip(("mu", "kappa", "beta"), fit_exponential(events).values, strict=True))


def rng():
    return np.random.default_rng(0)


def test_events_fall_in_their_own_weeks():
    events = Events.draw(window_of([9, 2, 3, 0, 5], first=2, step=7), earlier=1, seed=0)
    assert list(np.histogram(events.times, [-14, -7, 0, 7, 14, 21])[0]) == [0, 2, 3, 0, 5]
    assert (events.count, events.end) == (8, 21)


def test_fractional_counts_keep_their_total():
    assert Events.draw(window_of([0.4] * 50), 0, 0).count == 20


def test_a_longer_window_keeps_the_earlier_times():
    short, long = (Events.draw(window_of([3, 1, 4, 1, 5][:n]), 0, 7).times for n in (3, 5))
    assert (long[: len(short)] == short).all()


@each_model
def test_parameters_are_recovered_from_daily_counts(counts, by_exact_times, name, options):
    fit = get_model(name).fit(window_of(counts), options | ({"reach": 30} if name.endswith("np") else {}))
    # Where productivity may vary, it trades against μ, whose standard error is 13% even where it may not.
    assert fit.parameters["mu"] == pytest.approx(by_exact_times["mu"], rel=0.25 if "recursive" in name else 0.12)
    assert np.average(fit.productivity(rng()).median, weights=counts) == pytest.approx(0.75, abs=0.08)
    assert fit.process.delay.median == pytest.approx(np.log(2) / by_exact_times["beta"], rel=0.12)
    assert fit.fitted.sum() == pytest.approx(counts.sum(), rel=0.01)


def test_weekly_counts_give_rates_by_the_day(counts, by_exact_times):
    fit = get_model("hawkes").fit(window_of(counts.reshape(-1, 7).sum(axis=1), step=7))
    assert fit.parameters == pytest.approx(by_exact_times, rel=0.15)
    assert fit.simulate(20, 1000, rng()).counts[:, -1].mean() == pytest.approx(7 * counts.mean(), rel=0.1)


def test_the_two_routes_to_the_error_of_kappa_agree(counts):
    window = window_of(counts)
    by_steps = get_model("hawkes-np").fit(window, {"reach": 15, "bins": 8}).estimates[1]
    by_formula = get_model("hawkes").fit(window)
    assert by_steps.standard_error == pytest.approx(by_formula.estimates[1].standard_error, rel=0.25)
    band = by_formula.productivity(rng()).at(0)
    assert (band.lower, band.upper) == pytest.approx((by_formula.estimates[1].lower, by_formula.estimates[1].upper))


@each_model
def test_paths_follow_the_window_given_as_after(counts, name, options):
    fit = get_model(name).fit(window_of(counts[:700], first=30), options)
    assert (fit.simulate(5, 50, rng(), after=fit.window).counts == fit.simulate(5, 50, rng()).counts).all()
    quiet, busy = (window_of([*counts[:700], *[level] * 10], first=30) for level in (0, 9))
    assert fit.simulate(2, 500, rng(), busy).counts.mean() > 2 * fit.simulate(2, 500, rng(), quiet).counts.mean()
    for window in (busy, window_of(counts[:100], first=30)):
        events = fit.past.events.redrawn(window)
        assert fit.process.reweigh(fit.past, events) == pytest.approx(fit.process.weights(events))


@each_model
def test_a_window_with_no_cases_yet_is_followed_by_the_background(name, options):
    fit = get_model(name).fit(window_of([0] * 12 + [1, 0, 2, 1, 3, 2, 4, 3, 5, 4]), options)
    assert fit.simulate(1, 1000, rng(), window_of([0] * 10)).counts.mean() < 1


def test_cases_before_the_window_are_not_taken_for_background():
    fading = np.round(300 * 0.93 ** np.arange(60))
    with_past = get_model("hawkes").fit(window_of(fading, first=20))
    assert with_past.fitted[0] == pytest.approx(fading[20], rel=0.15)
    assert with_past.parameters["kappa"] < 1


@each_model
def test_charts_are_finite_small_and_labelled_in_sample(counts, name, options):
    fit = get_model(name).fit(window_of(counts), options)
    diagnostics = fit.diagnostics(rng())
    assert all("in-sample" in exhibit.title for exhibit in diagnostics)
    for chart in (one for one in (*diagnostics, *fit.exhibits(rng())) if isinstance(one, Chart)):
        assert sum(len(line.x) for line in chart.lines) <= 3000
        assert all(len(line.x) == len(line.y) and np.isfinite(line.y).all() for line in chart.lines)
    table = {row[0]: row[1] for row in diagnostics[1].rows}
    assert table["AIC"] == pytest.approx(2 * table["Parameters"] - 2 * table["Log-likelihood"])


def test_a_fit_on_a_bound_says_so_and_gives_no_error_for_it():
    fit = get_model("hawkes").fit(window_of([4000, 1500] * 6))
    assert any(note.warning and "bound" in note.text and "β" in note.text for note in fit.notes)
    assert fit.estimates[2].standard_error is None


@each_model
def test_too_many_or_too_few_cases_are_refused(name, options):
    with pytest.raises(FitError, match=r"2,000,000.*hawkesn"):
        get_model(name).fit(window_of([MOST_EVENTS / 10 + 1] * 10), options)
    with pytest.raises(FitError, match="at least 10 cases"):
        get_model(name).fit(window_of([0, 1] * 7), options)


@given(
    st.sampled_from(VARIANTS),
    st.lists(st.sampled_from([0, 0, 0, 0.3, 1, 2, 15, 200]), min_size=14, max_size=40),
    st.sampled_from([1, 7]),
    st.integers(0, 4),
)
def test_any_counts_give_finite_results_or_a_clear_error(variant, values, step, first):
    try:
        fit = get_model(variant[0]).fit(window_of(values, first, step=step, population=1e6), variant[1])
    except FitError:
        return
    paths = fit.simulate(8, 20, rng()).counts
    assert np.isfinite([*fit.parameters.values(), *fit.fitted, *paths.flat, *fit.productivity(rng()).median]).all()
    assert paths.min() >= 0
    assert len(fit.exhibits(rng()) + fit.diagnostics(rng())) == 7
