import numpy as np
import pytest

from core.analysis.parallel import silent, threaded
from core.data.reader import read
from core.errors import InputError
from core.models import get_model
from core.studies import get_study
from core.studies.base import Run
from core.studies.mumps import training_window
from tests.builders import dataset_of, series_of


@pytest.fixture(scope="module")
def mumps(shared):
    return read(shared / "mumps" / "mumps_pennsylvania_tycho_export.csv")


def test_the_training_weeks_are_taken_as_reported(mumps):
    assert training_window(mumps.region()).counts.sum() == 13_619


@pytest.mark.parametrize(
    ("name", "options"), [("hawkes", {"kernel": "pareto"}), ("hawkes-np", {}), ("recursive", {}), ("recursive-np", {})]
)
def test_stoyan_grabarnik_statistics_are_within_a_hundredth_of_one(mumps, name, options):
    fit = get_model(name).fit(training_window(mumps.region()), options)
    assert fit.checks.stoyan_grabarnik == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_the_recursive_estimates_are_within_a_twentieth_of_the_published_ones(mumps, seed):
    ours = get_model("recursive").fit(training_window(mumps.region()), seed=seed).parameters
    assert [ours["mu"], ours["c"], ours["beta"]] == pytest.approx([0.1279, 0.8623, 0.7027], rel=0.05)


def test_other_data_are_refused_with_what_is_needed():
    with pytest.raises(InputError, match="weekly counts of mumps in Pennsylvania"):
        get_study("mumps").run(Run(dataset_of(series_of([5] * 40)), 0, 100, silent, threaded))


@pytest.mark.study
def test_the_study_sets_our_errors_beside_the_published_ones(mumps):
    report = get_study("mumps").run(Run(mumps, 0, 200, silent, threaded))
    rows = {row[0]: row[1:] for row in report.exhibits[0].rows}
    published, ours, lowest, highest = rows["Non-parametric recursive"]
    assert published == 1.866
    assert lowest < ours < highest
    counts = np.nan_to_num(mumps.region().cases)[len(training_window(mumps.region())) - 1 :]
    assert rows["Baseline (last week's count)"][1] == pytest.approx(np.sqrt(np.mean(np.diff(counts) ** 2)), abs=1e-3)
    assert all(np.isfinite(row[1]) for row in rows.values())
