"""What needs the forecaster trained again: its skill on a disease it has never seen, and what each input is worth."""

from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.hubs import first_covid_hub_figures
from benchmarks.measure import DATA, Figure
from core.models import adaptive
from core.models.adaptive.inputs import GROUPS
from training.descent import Settings
from training.fitting import left_out_losses, make_examples, processes, train
from training.panels import read_panels

SOURCES = (
    *(f"{DATA}/history", f"{DATA}/hub/weekly_cases_final.csv.gz=covid-19"),
    *(f"{DATA}/us/jhu_states_cumulative.csv=covid-19", f"{DATA}/mumps/mumps_pennsylvania.csv"),
    f"{DATA}/nowcast/de_covid_hosp/editions.csv.gz=covid-19",
)
SMALLER = replace(Settings(), examples=160_000, members=4, steps=5000)
"""About a fifth of the work of `make train`, as it is done many times."""


def new_disease_figures() -> Iterator[Figure]:
    with processes() as spread:
        examples = make_examples(read_panels(SOURCES, leave_out="covid-19"), SMALLER.examples, 0, spread)
        forecaster = train(examples, SMALLER, 0, spread).forecaster
    with patch.object(adaptive, "shipped", lambda: forecaster):
        for figure in first_covid_hub_figures(most=0.843):
            yield replace(figure, name=f"With no COVID-19 in training: {figure.name}")


def input_figures() -> Iterator[Figure]:
    with processes() as spread:
        examples = make_examples(read_panels(SOURCES), SMALLER.examples, 0, spread)
        real = np.unique(examples.panels[~examples.simulated])

        def loss(*without: str) -> float:
            losses = left_out_losses(examples, train(examples, SMALLER, 0, spread, without).left_out)
            return float(np.exp(np.mean([np.log(losses[name]) for name in real])))

        whole = loss()
        for group in GROUPS:
            yield Figure(f"Loss on real data left out, without {group}", 100 * (loss(group) / whole - 1), "% more")


def run() -> Iterator[Figure]:
    yield from new_disease_figures()
    yield from input_figures()
