from contextlib import nullcontext
from dataclasses import replace
from datetime import date, timedelta

import jax
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.special import ndtri

from core.errors import InputError
from core.models.adaptive.network import KNOTS, LEVELS, MEDIAN, WEEKS, Forecaster, Layers, forward
from training import __main__ as command
from training import calibration, fitting, sets, tail
from training.descent import Lesson, Settings, initial_layers, pinball
from training.examples import Examples, make_examples, real_examples, simulated_examples
from training.fitting import losses, train
from training.leading import fitted_following
from training.outbreaks import KINDS
from training.panels import read_panels

TINY = Settings(examples=700, folds=2, width=24, steps=400, batch=64, learning_rate=5e-3)
LAST_DAY = date(2023, 9, 30)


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


@pytest.fixture(autouse=True)
def one_recipe(monkeypatch):
    """JAX compiles for each network, which is most of a tiny one's time."""
    monkeypatch.setattr(fitting, "RECIPES", fitting.RECIPES[:1])
    # One recipe has nothing to be weighed against.
    monkeypatch.setattr(fitting, "_WEIGHING", replace(fitting._WEIGHING, steps=0))


def test_a_tiny_model_learns_from_any_folder_and_survives_its_file(tmp_path, monkeypatch):
    panels = read_panels([write_waves(tmp_path / "data" / "flu.csv")], LAST_DAY)
    examples, fresh = make_examples(panels, TINY.examples, 0), real_examples(panels[0], 150, [1])
    untrained, trained = (train(examples, replace(TINY, steps=steps), 0) for steps in (1, TINY.steps))
    before, after = (losses(one.examples, one.left_out)["flu.csv"] for one in (untrained, trained))
    assert after < 0.7 * before

    trained.forecaster.save(tmp_path / "weights.npz")
    inputs = fresh.inputs.to_dict("records")
    quantiles = Forecaster.load(tmp_path / "weights.npz").quantiles(inputs)
    np.testing.assert_allclose(quantiles, trained.forecaster.quantiles(inputs), atol=0.1)
    assert np.nanmean(np.abs(quantiles[:, 3, 4] - fresh.changes[:, 3])) < 0.7 * np.nanmean(np.abs(fresh.changes[:, 3]))
    # The same seed gives the same network. This time the weighing runs too, which for one recipe changes nothing.
    monkeypatch.setattr(fitting, "_WEIGHING", replace(fitting._WEIGHING, steps=50))
    np.testing.assert_array_equal(train(examples, TINY, 0).left_out, trained.left_out)


def test_a_later_set_is_kept_only_if_it_is_no_worse_on_the_season_after(tmp_path, monkeypatch):
    folder, days = write_waves(tmp_path / "data" / "flu.csv"), [date(year, 8, 31) for year in range(2020, 2026)]
    # The candidate's loss and then the kept set's, for each season that has one after it.
    scripted = iter([1.1, 1.0, 0.9, 1.0, 1.0, 1.0])
    monkeypatch.setattr(sets, "_loss", lambda forecaster, examples: next(scripted))
    built = dict(sets.build_sets([folder], [(folder, folder)], days, replace(TINY, examples=400, steps=1), 0))
    assert list(built) == [days[0], days[2], days[3]]


def test_the_command_replaces_the_sets_in_its_folder_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "Settings", lambda: replace(TINY, examples=200, steps=1))
    monkeypatch.setattr(command, "processes", lambda: nullcontext(map))
    (output := tmp_path / "weights").mkdir()
    for name in ("2019-01-01.npz", "other.npz"):
        (output / name).touch()
    arguments = [write_waves(tmp_path / "data" / "flu.csv"), "-o", str(output), "--last-day"]
    assert "no counts dated up to 2001-01-01" in CliRunner().invoke(command.main, [*arguments, "2001-01-01"]).output
    assert (output / "2019-01-01.npz").exists()
    assert CliRunner().invoke(command.main, [*arguments, "2022-01-01"]).exit_code == 0
    assert sorted(file.name for file in output.iterdir()) == ["2022-01-01.npz", "other.npz"]


def test_nothing_after_the_last_day_reaches_an_example(tmp_path):
    folders = (write_waves(tmp_path / name / "a.csv", factor) for name, factor in (("x", 1), ("y", 9)))
    one, other = (read_panels([folder], LAST_DAY)[0] for folder in folders)
    assert max(series.end for series in one.regions) == LAST_DAY
    first, second = (real_examples(panel, 100, [0]) for panel in (one, other))
    pd.testing.assert_frame_equal(first.inputs, second.inputs)
    np.testing.assert_array_equal(first.changes, second.changes)


def test_a_disease_is_read_from_the_name_or_given_and_can_be_left_out(tmp_path):
    folder = write_waves(tmp_path / "data" / "ili_here.csv", weeks=30)
    write_waves(tmp_path / "data" / "covid_there.csv", weeks=30)
    assert [one.disease for one in read_panels([folder], LAST_DAY)] == ["covid-19", "influenza"]
    assert [one.disease for one in read_panels([f"{folder}=rsv"], LAST_DAY)] == ["rsv", "rsv"]
    assert [one.name for one in read_panels([folder], LAST_DAY, leave_out="covid-19")] == ["ili_here.csv"]
    with pytest.raises(InputError, match="location,date,value"):
        read_panels([str(tmp_path / "nowhere")], LAST_DAY)


@pytest.mark.parametrize("kind", KINDS)
def test_simulations_give_finite_examples(kind):
    examples = simulated_examples(kind, 40, [0])
    assert len(examples) == 40
    assert np.isfinite(examples.inputs.to_numpy()).all() and np.isfinite(examples.changes[:, :20]).all()


def test_training_and_the_product_run_the_same_network_on_the_pinball_loss():
    rng, trends = np.random.default_rng(0), np.arange(11)
    layers = Layers(*((one + rng.normal(0, 0.02, one.shape)).astype("f4") for one in initial_layers(30, 30, rng)))
    inputs = rng.standard_normal((16, 30), "f4")
    quantiles = forward(layers, inputs, trends)
    assert isinstance(quantiles, np.ndarray)
    np.testing.assert_allclose(jax.jit(forward)(layers, inputs, trends), quantiles, atol=1e-4)

    changes = rng.standard_normal((20_000, 1), "f4").repeat(len(KNOTS), axis=1)
    lesson, best = Lesson(inputs, changes, np.full(len(changes), -9.0)), np.quantile(changes[:, 0], LEVELS)
    least, *others = (pinball(one, lesson) for one in (best, best + 0.05, best - 0.05, best * 1.05, best * 0.95))
    assert least < min(others)


def test_the_share_of_a_leading_signal_is_recovered():
    rng, count = np.random.default_rng(0), 5000
    distances = rng.normal(0, 1, (count, 4))
    changes = 0.6 * distances + rng.normal(0, 0.8, (count, 4))
    # Too wide even with no signal, which is not the signal's doing.
    quantiles = np.tile(1.5 * ndtri(LEVELS), (count, 4, 1))
    assert not quantiles[..., MEDIAN].any()
    np.testing.assert_allclose(fitted_following(quantiles, distances, changes), [0.6, 0.8], atol=0.03)


def test_calibration_recovers_a_known_width_and_correlation():
    rng, count = np.random.default_rng(0), 20_000
    walks = rng.standard_normal((count, WEEKS)).cumsum(axis=1) / np.sqrt(np.arange(1, WEEKS + 1))
    quantiles = np.tile(ndtri(LEVELS), (count, len(KNOTS), 1)) * rng.uniform(0.99, 1.01, (count, len(KNOTS), 1))
    examples = Examples(pd.DataFrame(index=range(count)), np.full(count, 9.0), walks, *np.zeros((4, count)))
    widening = calibration.widening(quantiles / 1.3, examples)
    np.testing.assert_allclose(np.delete(widening, 4, axis=1), 1.3, rtol=0.08)
    factor = calibration.copula(quantiles, examples)[1][-1]
    np.testing.assert_allclose((factor @ factor.T)[0], np.arange(1, WEEKS + 1) ** -0.5, atol=0.04)


def test_the_tail_of_an_outbreak_is_learned_from_whole_waves(tmp_path, monkeypatch):
    (panel,) = read_panels([write_waves(tmp_path / "data" / "flu.csv", weeks=130)], LAST_DAY)
    monkeypatch.setattr(tail, "_FOOT", 0.1)
    waves = tail.real_waves(panel, np.random.default_rng(0))
    assert len(waves) > 8
    assert all(max(one.cases[0], one.cases[-1]) < 0.15 * one.cases.max() for one in waves)

    monkeypatch.setattr(tail, "processes", lambda: nullcontext(map))
    arguments = [str(tmp_path / "data"), "--outbreaks", "12", "-o", str(tmp_path / "tail.npz")]
    scores = []
    for steps in (1, 60):
        monkeypatch.setattr(tail, "_STEPS", steps)
        scores.append(float(CliRunner().invoke(tail.main, arguments).output.splitlines()[0].split()[-1]))
    assert scores[1] < 0.5 * scores[0]
    assert {*np.load(tmp_path / "tail.npz")} == {*np.load(tail.WEIGHTS)}
