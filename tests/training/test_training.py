from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.special import ndtri

from core.errors import InputError
from core.models.adaptive.inputs import GROUPS
from core.models.adaptive.network import KNOTS, LEVELS, WEEKS, Forecaster, Layers
from training import calibration
from training.descent import Settings, initial_layers, loss_and_gradient
from training.examples import Examples, real_examples, simulated_examples
from training.fitting import left_out_losses, make_examples, train
from training.outbreaks import KINDS
from training.panels import LAST_DAY, read_panels

TINY = Settings(members=2, width=24, steps=500, batch=64, learning_rate=5e-3)


def write_waves(path, after_the_last_day=1.0, weeks=420):
    rng, rows = np.random.default_rng(0), ["location,date,value"]
    for place, week in np.ndindex(4, weeks):
        day = date(2016, 1, 2) + timedelta(weeks=week)
        count = rng.poisson(300 * np.exp(1.5 * np.sin(week / 5 + place))) * (
            after_the_last_day if day > LAST_DAY else 1
        )
        rows.append(f"Place {place},{day},{count:.0f}")
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(rows))
    return str(path.parent)


def test_a_tiny_model_learns_from_any_folder_and_survives_its_file(tmp_path):
    panels = read_panels([write_waves(tmp_path / "data" / "flu.csv")])
    examples, fresh = make_examples(panels, 900, 0), real_examples(panels[0], 150, [1])
    untrained, trained = (train(examples, replace(TINY, steps=steps), 0) for steps in (1, TINY.steps))
    before, after = (left_out_losses(examples, one.left_out)["flu.csv"] for one in (untrained, trained))
    assert after < 0.6 * before

    trained.forecaster.save(tmp_path / "weights.npz")
    quantiles = Forecaster.load(tmp_path / "weights.npz").quantiles(fresh.inputs)
    np.testing.assert_allclose(quantiles, trained.forecaster.quantiles(fresh.inputs), atol=0.1)
    assert np.nanmean(np.abs(quantiles[:, 3, 4] - fresh.changes[:, 3])) < 0.6 * np.nanmean(np.abs(fresh.changes[:, 3]))
    np.testing.assert_array_equal(train(examples, TINY, 0).left_out, trained.left_out)


def test_nothing_after_the_last_day_reaches_an_example(tmp_path):
    one, other = (
        read_panels([write_waves(tmp_path / name / "a.csv", factor)])[0] for name, factor in (("x", 1), ("y", 9))
    )
    assert max(series.end for series in one.regions) == LAST_DAY
    np.testing.assert_equal(vars(real_examples(one, 100, [0])), vars(real_examples(other, 100, [0])))


def test_a_disease_is_read_from_the_name_or_given_and_can_be_left_out(tmp_path):
    folder = write_waves(tmp_path / "data" / "ili_here.csv", weeks=30)
    write_waves(tmp_path / "data" / "covid_there.csv", weeks=30)
    assert [one.disease for one in read_panels([folder])] == ["covid-19", "influenza"]
    assert [one.disease for one in read_panels([f"{folder}=rsv"])] == ["rsv", "rsv"]
    assert [one.name for one in read_panels([folder], leave_out="covid-19")] == ["ili_here.csv"]
    with pytest.raises(InputError, match="location,date,value"):
        read_panels([str(tmp_path / "nowhere")])


@pytest.mark.parametrize("kind", KINDS)
def test_simulations_give_finite_examples(kind):
    examples = simulated_examples(kind, 40, [0])
    assert examples.inputs.shape == (40, sum(GROUPS.values()))
    assert np.isfinite(examples.inputs).all() and np.isfinite(examples.changes[:, :20]).all()


def test_the_gradient_is_that_of_finite_differences():
    rng, size = np.random.default_rng(0), sum(GROUPS.values())
    layers = Layers(*(one + rng.normal(0, 0.02, one.shape) for one in initial_layers(size, 30, rng)))
    changes, floors = rng.normal(0, 1, (16, len(KNOTS))).clip(-1), np.full(16, -1.0)
    changes[0, 3] = np.nan
    batch = rng.normal(0, 1, (16, size)), changes, floors
    gradient = loss_and_gradient(layers, *batch)[1]
    for name, weights in layers._asdict().items():
        nudge = 1e-7 * rng.normal(0, 1, weights.shape)
        up, down = (loss_and_gradient(layers._replace(**{name: weights + s * nudge}), *batch)[0] for s in (1, -1))
        assert (up - down) / 2 == pytest.approx(np.vdot(getattr(gradient, name), nudge), rel=1e-4), name


def test_calibration_recovers_a_known_width_and_correlation():
    rng, count = np.random.default_rng(0), 20_000
    walks = rng.standard_normal((count, WEEKS)).cumsum(axis=1) / np.sqrt(np.arange(1, WEEKS + 1))
    quantiles = np.tile(ndtri(LEVELS), (count, len(KNOTS), 1)) * rng.uniform(0.99, 1.01, (count, len(KNOTS), 1))
    examples = Examples(np.zeros((count, 1)), np.full(count, 9.0), walks, *np.zeros((3, count)))
    widening = calibration.widening(quantiles / 1.3, examples)
    np.testing.assert_allclose(np.delete(widening, 4, axis=1), 1.3, rtol=0.08)
    factor = calibration.copula(quantiles, examples)[1][-1]
    np.testing.assert_allclose((factor @ factor.T)[0], np.arange(1, WEEKS + 1) ** -0.5, atol=0.04)
