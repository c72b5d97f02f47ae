import numpy as np
from scipy.optimize import lsq_linear

from core.models.curves.least_squares import Problem


def test_bounded_linear_problems_agree_with_scipy():
    rng = np.random.default_rng(0)
    design, targets = rng.standard_normal((12, 4)), 3 * rng.standard_normal((30, 12))
    problem = Problem(lambda points: points @ design.T, np.zeros(4), np.ones(4))
    solutions = problem.solve(targets, np.full((1, 4), 0.5), tolerance=1e-12)
    exact = np.array([lsq_linear(design, target, (0, 1), method="bvls").x for target in targets])
    np.testing.assert_allclose(solutions.points, exact, atol=1e-5)
    assert solutions.converged.all()
    np.testing.assert_array_equal(problem.on_bound(solutions.points), (exact < 1e-9) | (exact > 1 - 1e-9))


def test_a_curved_valley_is_followed_and_stopping_early_is_reported():
    problem = Problem(
        lambda x: np.column_stack([10 * (x[:, 1] - x[:, 0] ** 2), x[:, 0]]), np.full(2, -5), np.full(2, 5)
    )
    target, start = np.array([[0.0, 1.0]]), np.array([[-1.2, 1.0]])
    np.testing.assert_allclose(problem.solve(target, start).points, [[1, 1]], atol=1e-6)
    assert not problem.solve(target, start, iterations=1).converged[0]


def test_a_start_with_no_finite_prediction_does_not_spoil_the_others():
    problem = Problem(lambda x: np.where(x < 0, np.nan, x), np.array([-1.0]), np.array([3.0]))
    solutions = problem.solve(np.array([[2.0]]), np.array([[-0.5], [0.5]]))
    assert (solutions.converged.tolist(), solutions.best) == ([False, True], 1)
