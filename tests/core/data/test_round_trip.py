"""Random collections, written in every layout and format, read back equal: by guessing, and by the saved schema."""

import json

import numpy as np
import pandas as pd
import pytest

from core.data.options import ReadOptions
from core.data.reader import read_collection
from core.data.schema import Schema

KEYS = ["disease", "signal", "age", "region", "date"]
LABELS = {
    "disease": ["Measles", "Mumps", "Pertussis", "Dengue", "Salmonellosis", "Hepatitis A", "Scarlet fever"],
    "signal": ["cases", "admissions", "deaths", "visits"],
    "age": ["0-4", "5-17", "18-49", "50-64", "65+"],
    "region": ["Avalon", "Brightwater", "Côte Sauvage", "Dunmore East", "Esperança", "Fjordane"],
}
CADENCES = {"daily": "D", "weekly": "W-SAT", "monthly": "ME"}


def random_collection(rng, varying, mean=None):
    """A row for each combination of labels. Only the `varying` columns have more than one label."""
    cadence = rng.choice(list(CADENCES))
    first = pd.Timestamp("2015-01-01") + pd.Timedelta(days=int(rng.integers(3000)))
    levels = {
        name: sorted(rng.choice(labels, rng.integers(2, 4), replace=False).tolist()) if name in varying else labels[:1]
        for name, labels in LABELS.items()
    }
    dates = pd.date_range(first, periods=rng.integers(20, 40), freq=CADENCES[cadence])
    rows = pd.MultiIndex.from_product([*levels.values(), dates], names=KEYS).to_frame(index=False)
    means = np.repeat(mean or rng.uniform(20, 400, len(rows) // len(dates)), len(dates) if mean is None else len(rows))
    return rows.assign(value=rng.poisson(means * rng.lognormal(0, 0.3, len(rows)))), cadence


def spread(rows, index, header, name=" ".join):
    wide = rows.pivot(index=index, columns=header, values="value")
    wide.columns = [name(labels) if isinstance(labels, tuple) else labels for labels in wide.columns]
    return wide.reset_index()


def running_totals(rows):
    totals = rows.groupby(KEYS[:-1]).value.cumsum()
    return rows.assign(cumulative_cases=totals).drop(columns=["value", "signal"])


def with_totals(rows):
    whole = rows.groupby(["disease", "signal", "region", "date"], as_index=False).value.sum()
    return pd.concat([rows, whole.assign(age="All ages")])


def line_list(rows):
    people = rows.loc[rows.index.repeat(rows.value), ["date", "region", "disease", "age"]]
    return people.assign(case_id=[f"P{number}" for number in range(len(people))])


EVERYTHING = ("disease", "signal", "age", "region")
# Each has the columns that vary, the mean count where it must be small, and how it is written.
LAYOUTS = {
    "long": (EVERYTHING, None, lambda rows: rows),
    "with rows for all ages": (EVERYTHING, None, with_totals),
    "no row for a zero": (("disease", "age", "region"), 1.5, lambda rows: rows[rows.value > 0]),
    "running totals": (("disease", "age", "region"), None, running_totals),
    "line list": (("disease", "age", "region"), 1.5, line_list),
    "signals as columns": (EVERYTHING, None, lambda rows: spread(rows, [*KEYS[:1], *KEYS[2:]], "signal")),
    "diseases as columns": (("disease", "age", "region"), None, lambda rows: spread(rows, KEYS[2:], "disease")),
    "ages as columns": (("disease", "age", "region"), None, lambda rows: spread(rows, ["disease", *KEYS[3:]], "age")),
    "regions as columns": (
        ("disease", "age", "region"), None, lambda rows: spread(rows, ["disease", "age", "date"], "region"),
    ),
    "dates as columns": (EVERYTHING, None, lambda rows: spread(rows, KEYS[:-1], "date")),
    "all but regions as columns": (EVERYTHING, None, lambda rows: spread(rows, KEYS[3:], KEYS[:3])),
    "signals and regions as columns": (
        ("signal", "region"), None, lambda rows: spread(rows, ["disease", "date"], ["signal", "region"], "_".join),
    ),
}  # fmt: skip
FORMATS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "tsv.gz": lambda table, path: table.to_csv(path, index=False, sep="\t"),
    "json": lambda table, path: table.to_json(path, orient="records"),
    "parquet": lambda table, path: table.to_parquet(path, index=False),
}


def assert_holds(collection, rows, varying, cadence):
    everyone = rows.groupby(["disease", "signal", "region", "date"], as_index=False).value.sum().assign(age="")
    expected = pd.concat([everyone, rows]) if "age" in varying else everyone
    parts = expected.groupby(["disease", "signal", "age"])
    assert len(collection.keys) == len(parts)
    for (disease, signal, age), part in parts:
        dataset = collection.select(disease, signal, age or None)
        assert {name for name, one in dataset.series.items() if not one.is_total} == set(part.region)
        for region, own in part.groupby("region"):
            series = dataset.region(region)
            assert (series.cadence, series.start) == (cadence, own.date.min().date())
            assert series.cases.tolist() == own.value.tolist()


# A format gives a table of text before any layout is seen, so each layout is tried in two of them, by turns.
CASES = [(layout, (place + step) % len(FORMATS)) for place, layout in enumerate(LAYOUTS) for step in (0, 2)]


@pytest.mark.parametrize(("layout", "seed"), CASES)
def test_a_collection_reads_back_equal(tmp_path, layout, seed):
    rng = np.random.default_rng([seed, list(LAYOUTS).index(layout)])
    varying, mean, write = LAYOUTS[layout]
    rows, cadence = random_collection(rng, varying, mean)
    ending = list(FORMATS)[seed]
    table = write(rows.assign(date=rows.date.dt.strftime("%Y-%m-%d"))).sample(frac=1, random_state=seed)
    FORMATS[ending](table, path := tmp_path / f"counts.{ending}")

    guessed = read_collection(path)
    assert_holds(guessed.collection, rows, varying, cadence)

    saved = Schema.from_json(json.loads(json.dumps(guessed.schema.to_json())))
    assert saved == guessed.schema
    assert_holds(read_collection(path, ReadOptions(schema=saved)).collection, rows, varying, cadence)
