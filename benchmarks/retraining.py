"""What needs the forecaster trained again: its skill on a disease it has never seen, and what each input is worth."""

from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.hubs import first_covid_hub_figures
from benchmarks.measure import Figure
from core.models import adaptive
from core.models.adaptive.inputs import group_of
from training.descent import Settings
from training.examples import make_examples
from training.fitting import losses, train
from training.panels import read_panels
from training.processes import processes
from training.sets import LAST_DAYS
from training.sources import SOURCES

SMALLER = replace(Settings(), examples=120_000, folds=2, steps=4000)
"""About a sixth of the work of the first set of `make train`, as it is done many times."""


def new_disease_figures() -> Iterator[Figure]:
    with processes() as spread:
        examples = make_examples(read_panels(SOURCES, LAST_DAYS[0], "covid-19"), SMALLER.examples, 0, spread)
        forecaster = train(examples, SMALLER, 0, spread).forecaster
    with patch.object(adaptive, "shipped", lambda day: forecaster):
        for figure in first_covid_hub_figures(most=0.843):
            yield replace(figure, name=f"With no COVID-19 in training: {figure.name}")


def input_figures() -> Iterator[Figure]:
    with processes() as spread:
        examples = make_examples(read_panels(SOURCES, LAST_DAYS[0]), SMALLER.examples, 0, spread)

        def loss(*without: str) -> float:
            trained = train(examples, SMALLER, 0, spread, without)
            return float(np.exp(np.log(list(losses(trained.examples, trained.left_out).values())).mean()))

        whole = loss()
        for group in sorted(set(map(group_of, examples.inputs.columns))):
            yield Figure(f"Loss on real data left out, without {group}", 100 * (loss(group) / whole - 1), "% more")


def run() -> Iterator[Figure]:
    yield from new_disease_figures()
    yield from input_figures()
