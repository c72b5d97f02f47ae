import math

import numpy as np
import pytest

from core.models.hawkesn.generator import HawkesN
from core.studies import simulated_outbreaks


def test_daily_counts_are_the_generators_cases_by_day():
    process = HawkesN(1.0, 2.0, 0.3, 2000)
    times = process.case_times(50, np.random.default_rng(3))
    counts = simulated_outbreaks.daily_counts(process, 50, 2, seed=3)
    np.testing.assert_array_equal(counts[0], np.bincount(times.astype(int), minlength=50))


@pytest.mark.parametrize(
    "process", [HawkesN(1, 1.2, 0.1), HawkesN(1, 5, 1), HawkesN(20, 1.1, 0.05), HawkesN(1, 2, 1, 80)]
)
def test_doubling_times_are_those_of_one_long_run(process):
    for seed in range(10):
        times = process.case_times(math.inf, np.random.default_rng(seed), 300_000)
        counts = np.bincount(times.astype(int))[int(times[49]) :][:61]
        rate = next((float(day) for day, count in enumerate(counts) if count >= 2 * counts[0]), math.inf)
        total = times[99] - times[49] if len(times) >= 100 else math.inf
        assert simulated_outbreaks.doubling_from_fiftieth(process, np.random.default_rng(seed)) == (total, rate)


def test_with_little_background_the_cumulative_doubling_time_is_the_closed_form():
    medians = simulated_outbreaks.doubling_by_kappa(HawkesN(0.01, 1, 1), runs=60, seed=0)[0]
    closed = math.log(2) * np.outer(simulated_outbreaks.GENERATION_DAYS, 1 / (simulated_outbreaks.KAPPAS - 1))
    fast = simulated_outbreaks.KAPPAS >= 2
    np.testing.assert_allclose(medians[:, fast], closed[:, fast], rtol=0.15)
