from datetime import date, timedelta

import numpy as np
import pytest
from scipy.optimize import nnls

from core.data.reader import read
from core.models import get_model
from core.models.hawkesn import blocks
from core.observation.window import cut
from tests.builders import MONDAY, window_of

BLOCKS = get_model("hawkesn-blocks")
PUBLISHED = {"history": "none", "bands": "poisson"}
KAPPAS = (1.6, 0.7, 1.3, 0.6, 1.4)


def renewal_counts(kernel, block):
    counts = [0.0] * len(kernel)
    for kappa in np.repeat(KAPPAS, block):
        counts.append(500 + kappa * np.dot(kernel, counts[: -len(kernel) - 1 : -1]))
    return counts[len(kernel) :]


DAILY_KERNEL = np.array([0.1, 0.3, 0, 0, 0.2, 0, 0.4, 0, 0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize(("step", "kernel"), [(1, DAILY_KERNEL), (7, np.array([0.7, 0.3]))])
def test_the_steps_and_the_kernel_are_recovered(step, kernel):
    fit = BLOCKS.fit(window_of(renewal_counts(kernel, 14 // step), step=step), PUBLISHED)
    shown_kernel, shown_steps = (chart.lines[0].y for chart in fit.exhibits(np.random.default_rng(0)))
    np.testing.assert_allclose(shown_steps, np.repeat(KAPPAS, 14 // step), atol=0.02)
    np.testing.assert_allclose(shown_kernel, kernel, atol=0.02)
    assert fit.parameters["mu"] == pytest.approx(500 / step, rel=0.02)


def test_the_last_step_forecasts_and_an_earlier_origin_uses_its_own():
    counts = renewal_counts(DAILY_KERNEL, 14)
    window, rng = window_of(counts), np.random.default_rng(0)
    fit = BLOCKS.fit(window, PUBLISHED)
    expected = 500 + KAPPAS[-1] * np.dot(DAILY_KERNEL, counts[:-15:-1])
    assert fit.simulate(1, 500, rng).counts.mean() == pytest.approx(expected, rel=0.01)
    earlier = cut(window.series, MONDAY, MONDAY + timedelta(days=19))
    np.testing.assert_allclose(fit.simulate(5, 500, rng, earlier).counts.mean(axis=0), counts[20:25], rtol=0.01)


@pytest.mark.parametrize(("days", "sizes"), [(10, [10]), (20, [20]), (21, [7, 14]), (31, [17, 14]), (42, [14] * 3)])
def test_blocks_are_counted_back_from_the_end(days, sizes):
    assert np.bincount(BLOCKS.fit(window_of(10 + np.arange(days))).blocks).tolist() == sizes


def test_the_steps_given_a_kernel_are_scipys_non_negative_solution():
    rng, block = np.random.default_rng(0), np.arange(40) // 8
    for _ in range(50):
        share, triggering = rng.uniform(0.5, 1, 40), rng.gamma(1, 50, 40) * (block != rng.integers(9))
        counts = np.maximum(rng.normal(20, 40) * share + rng.normal(0.5, 0.7, 5)[block] * triggering, 0)
        mu, kappas = blocks._Regression(share, np.empty(0), block).steps(counts, triggering)
        design = np.column_stack([share, np.eye(5)[block] * triggering[:, None]])
        np.testing.assert_allclose([mu, *kappas], nnls(design, counts)[0], atol=1e-8)


def test_a_bound_and_a_search_cut_short_are_flagged(monkeypatch):
    collapse = BLOCKS.fit(window_of([*np.linspace(50, 900, 28), *[5] * 14]))
    assert any(note.warning and "bound of 0" in note.text for note in collapse.notes)
    monkeypatch.setattr(blocks, "_ROUNDS", 2)
    short = BLOCKS.fit(window_of(renewal_counts(DAILY_KERNEL, 14)))
    assert any(note.warning and "did not converge" in note.text for note in short.notes)


def test_oregons_steps_follow_the_thesis(shared):
    oregon = read(shared / "us" / "cdc_by_state_to_2022-05.csv").region("Oregon")
    fit = BLOCKS.fit(cut(oregon, date(2020, 10, 1), date(2020, 12, 9)), PUBLISHED)
    np.testing.assert_allclose(fit.solution.kappas, [0.469, 0.526, 1.077, 1.126, 0.989], atol=0.25)
