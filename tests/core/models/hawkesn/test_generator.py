import math

import numpy as np
import pytest
from scipy import stats

from core.errors import InputError
from core.models.hawkesn.generator import HawkesN


@pytest.mark.parametrize("kappa", [0.5, 1.5])
def test_the_mean_count_has_its_closed_form(kappa):
    process, days, rng = HawkesN(2.0, kappa, 0.4), 15.0, np.random.default_rng(0)
    counts = [len(process.case_times(days, rng, 5000)) for _ in range(3000)]
    rate = process.beta * (kappa - 1)
    mean = process.mu / (1 - kappa) * (days - kappa * math.expm1(rate * days) / rate)
    assert np.mean(counts) == pytest.approx(mean, abs=4 * stats.sem(counts))


@pytest.mark.parametrize(("latent_days", "rate"), [(0.0, 0.25), (4.0, (math.sqrt(2) - 1) / 4)])
def test_the_growth_rate(latent_days, rate):
    process = HawkesN(1.0, 2.0, 0.25, latent_days=latent_days)
    times = process.case_times(math.inf, np.random.default_rng(0), 400_000)
    assert process.growth_rate == pytest.approx(rate)
    assert math.log(8) / (times[-1] - times[49_999]) == pytest.approx(rate, rel=0.03)


def test_rescaled_by_their_own_intensity_the_gaps_are_unit_exponentials():
    process = HawkesN(0.5, 1.8, 0.3, population=3000)
    times = process.case_times(400, np.random.default_rng(0))
    gaps = np.diff(times, prepend=0)
    triggered = [np.exp(-process.beta * (times[n - 1] - times[:n])).sum() for n in range(len(times))]
    rescaled = process.mu * gaps - process.kappa * np.array(triggered) * np.expm1(-process.beta * gaps)
    assert stats.kstest(rescaled * (1 - np.arange(len(times)) / 3000), "expon").pvalue > 0.01


@pytest.mark.parametrize("latent_days", [0.0, 3.0])
def test_a_wave_reaches_the_final_size_of_an_sir_epidemic_and_never_the_population(latent_days):
    rng = np.random.default_rng(0)
    share = len(HawkesN(0.2, 2.0, 0.5, 100_000, latent_days).case_times(400, rng)) / 100_000
    assert 1 - math.exp(-2 * share) == pytest.approx(share, abs=0.01)
    assert len(HawkesN(5.0, 3.0, 0.5, 49, latent_days).case_times(math.inf, rng)) == 49


def test_without_a_background_nothing_starts():
    assert not len(HawkesN(0.0, 3.0, 0.5).case_times(math.inf, np.random.default_rng(0)))


@pytest.mark.parametrize("arguments", [(-1, 1, 1), (1, math.nan, 1), (1, 1, 0), (1, 1, 1, 0), (1, 1, 1, 10, -1)])
def test_impossible_parameters_are_refused(arguments):
    with pytest.raises(InputError):
        HawkesN(*arguments)
