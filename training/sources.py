"""What the shipped weights learn from. docs/models/adaptive.md credits each source."""

from pathlib import Path

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "data"
_HUBS = f"{REFERENCE}/hubs"

SOURCES = (
    f"{REFERENCE}/history",
    f"{REFERENCE}/history_other",
    f"{REFERENCE}/hub/weekly_cases_final.csv.gz=covid-19",
    f"{REFERENCE}/us/jhu_states_cumulative.csv=covid-19",
    f"{REFERENCE}/mumps/mumps_pennsylvania.csv",
    f"{REFERENCE}/nowcast/de_covid_hosp/editions.csv.gz=covid-19",
    f"{_HUBS}/covid/final.csv.gz=covid-19",
    f"{_HUBS}/covid_ed/final.csv.gz=covid-19",
    f"{_HUBS}/flusight/final.csv.gz=influenza",
    f"{_HUBS}/flusight_ed/final.csv.gz=influenza",
    f"{_HUBS}/respicast_ili/final.csv.gz=influenza",
)
PAIRS = (
    (f"{_HUBS}/flusight/final.csv.gz=influenza", f"{_HUBS}/flusight_ed/final.csv.gz"),
    (f"{_HUBS}/covid/final.csv.gz=covid-19", f"{_HUBS}/covid_ed/final.csv.gz"),
    (f"{REFERENCE}/history/covid_admissions_us_states.csv.gz", f"{_HUBS}/covid_ed/final.csv.gz"),
)
"""Admissions, and the emergency visits that lead them."""
