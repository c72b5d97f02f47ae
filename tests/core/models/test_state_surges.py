"""The 153 surges of the states and the District of Columbia: a finite result or a clear reason."""

import numpy as np
import pytest

from core.analysis.paths import draw_paths
from core.analysis.surges import FIFTY_STATES
from core.data.reader import read
from core.errors import FitError
from core.models import MODEL_NAMES, get_model
from core.observation.window import cut
from core.us_states import STATES

CURVES = ("exponential", "generalized-growth", "richards", "modified-richards", "generalized-logistic")
COUNT_MODELS = ("squider", "hawkesn-blocks", *CURVES)


@pytest.fixture(scope="module")
def surges(shared):
    dataset = read(shared / "us" / "nyt_us-states.csv")
    return [(dataset.region(state.name), surge) for state in STATES for surge in FIFTY_STATES]


def refusal(name, series, surge):
    """The model's reason for giving no result; None once its results have been found finite."""
    window, rng = cut(series, surge.start, surge.end), np.random.default_rng(0)
    try:
        fit = get_model(name).fit(window)
        counts = draw_paths(fit, 60, 100, 0).counts
    except FitError as error:
        assert str(error).endswith(".") and "\n" not in str(error)
        return str(error)
    numbers = np.concatenate([counts.ravel(), fit.fitted, list(fit.parameters.values())])
    assert np.isfinite(numbers).all(), (series.region, surge.label)
    assert (counts.shape, len(fit.fitted)) == ((100, 60), len(window))
    assert counts.min() >= 0
    if band := fit.productivity(rng):
        assert np.isfinite(band.median[-1]), (series.region, surge.label)
    return None


@pytest.mark.parametrize("name", COUNT_MODELS)
def test_a_sample_of_the_surges(surges, name):
    assert [refusal(name, *surge) for surge in surges[::25]] == [None] * 7


@pytest.mark.study
@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_model_on_every_surge(surges, name):
    reasons = [reason for surge in surges if (reason := refusal(name, *surge))]
    print(f"{name}: {len(surges) - len(reasons)} of {len(surges)} give results")
    assert len(surges) == 153
    # The only ground for a refusal is more cases than a model that works case by case can take.
    most = get_model(name).needs.most_events or np.inf
    assert len(reasons) == sum(cut(series, surge.start, surge.end).counts.sum() > most for series, surge in surges)
