"""Real publishers' files, against readings that were worked out separately."""

import csv
import json
import pickle
from datetime import date

import numpy as np
import pytest

from core.data.options import AmbiguityError, ReadOptions
from core.data.reader import read
from core.series import NoteKind
from core.us_states import STATES, find_state
from dashboard.cli import main
from tests.core.data.samples import kinds, listed

FILES = [
    "mumps/mumps_pennsylvania.csv",
    "mumps/mumps_pennsylvania_tycho_export.csv",
    "files/jhu_covid_confirmed_global_wide.csv",
    "files/who_covid_global_daily.csv",
    "files/italy_dpc_covid_regioni.csv",
    "files/flusight_target_hospital_admissions.csv",
    "files/cdc_fluview_ilinet.csv",
    "files/owid_mpox_2022.csv",
    "files/ebola_2014_country_timeseries.csv",
    "files/jhu_measles_2025_weekly.csv",
    "files/linelist_simulated_ebola.csv",
    "files/epiestim_sars_hongkong_2003.csv",
]


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", FILES)
def test_each_file_reads_as_expected(shared, name):
    expected = json.loads((shared / "expected.json").read_text())[name]
    dataset = read(shared / name, ReadOptions(date_column="date_onset" if "linelist" in name else None))
    series = dataset.region(None if "linelist" in name or "epiestim" in name else expected["region"])
    if " " not in (column := expected["value_column"]):
        named = read(shared / name, ReadOptions(cases_column=column)).region(series.region)
        assert listed(named.cases) == listed(series.cases)
    reported = int(np.isfinite(series.cases).sum())
    assert np.nansum(series.cases) == expected["total_cases"]
    assert series.cadence == expected["cadence"].replace("irregular", "daily")
    assert series.from_totals == (expected["kind"] == "cumulative")
    assert reported == expected.get("n_observations", expected.get("n_weeks"))
    assert (series.cases < 0).sum() == expected.get("negative_new_counts", 0)
    if expected["first_date"]:
        assert (str(series.start), str(series.end)) == (expected["first_date"], expected["last_date"])
    for when, count in expected["counts"].items():
        index = int(when[4:]) - 1 if when.startswith("day") else series.index_at(date.fromisoformat(when))
        assert series.cases[index] == count


NEWER = {
    "flusight_nssp_ed_visits_prop.csv": ("New York", "proportion", "visits", ""),
    "cdc_flusurvnet_rates.csv": ("Entire Network", "rate", "admissions", "influenza"),
    "infodengue_fortaleza.csv": (None, "count", "cases", "dengue"),
    "opendengue_national_v1_3.zip": ("Singapore", "count", "cases", "dengue"),
    "sentinelles_ili_france.csv": ("France", "count", "visits", ""),
    "flusight_hubverse_time_series.csv": ("Ohio", "count", "admissions", "influenza"),
    "cdc_nndss_weekly.csv": ("New York", "count", "cases", ""),
    "cdc_nhsn_hrd.csv": ("Ohio", "count", "admissions", "influenza"),
    "covid_hub_time_series.parquet": ("Ohio", "count", "admissions", "covid-19"),
}


def checked_by_the_command(shared, name, region, capsys):
    """What `surgecast data` prints for a file, once its values are found to be the expected ones."""
    expected = json.loads((shared / "expected.json").read_text())[f"files/{name}"]
    region = expected["region"] if region == "" else region
    flags = [*expected["flags"], *(["--region", region] if region else [])]
    assert main(["data", str(shared / "files" / name), "--json", *flags]) == 0, capsys.readouterr().err
    found = json.loads(capsys.readouterr().out)
    values = {day: value for day, value in zip(found["dates"], found["cases"], strict=True) if value is not None}
    assert (found["cadence"], max(values)) == (expected["cadence"], expected["last_date"])
    if "first_date" in expected:
        assert (min(values), len(values)) == (expected["first_date"], expected["n_observations"])
    assert sum(values.values()) == pytest.approx(expected["total_cases"])
    assert {day: values[day] for day in expected["counts"]} == expected["counts"]
    return found


@pytest.mark.parametrize("name", NEWER)
def test_todays_files_read_as_expected_with_only_the_flags_listed(shared, name, capsys):
    region, unit, measure, disease = NEWER[name]
    found = checked_by_the_command(shared, name, region, capsys)
    assert (found["unit"], found["measure"]) == (unit, measure)
    assert found["disease"] == (disease or ("influenza" if "flusight" in name else None))


@pytest.mark.parametrize(
    "name",
    ["rki_amelag_wastewater.tsv", "rivm_wastewater.csv", "rki_are_consultations_by_age.tsv",
     "belgium_sciensano_covid.xlsx", "peru_lambayeque_iras.csv", "brazil_tabnet_dengue.csv", "japan_idwr_trend.csv",
     "dhis2_malawi_malaria_monthly.csv", "dhis2_analytics_reply.json"],
)  # fmt: skip
def test_files_from_other_countries_read_as_expected(shared, name, capsys):
    checked_by_the_command(shared, name, "", capsys)


def test_rates_by_age_sex_and_race_are_no_line_list(shared):
    series = read(shared / "files/cdc_flusurvnet_rates.csv").region()
    assert (series.value_unit.kind, np.nansum(series.cases)) == ("rate", pytest.approx(646.5))


def test_one_stray_date_leaves_a_weekly_file_weekly(shared):
    series = read(shared / "files/infodengue_fortaleza.csv").region()
    assert (series.step, len(series), series.cases.sum(), series.last_day) == (7, 575, 271_916, date(2025, 1, 4))


def test_a_line_list_with_several_dates_asks_which(shared):
    with pytest.raises(AmbiguityError, match="--date-column with one of 'date_onset', 'date_infection'"):
        read(shared / "files/linelist_simulated_ebola.csv")


def test_provinces_add_up_to_their_country_and_georgia_is_no_state(shared):
    world = read(shared / "files/jhu_covid_confirmed_global_wide.csv")
    assert world.region("Australia").cases.sum() == 28_582
    assert world.region("Georgia").population is None


def test_the_nation_is_marked_among_its_states(shared):
    flu = read(shared / "files/flusight_target_hospital_admissions.csv")
    assert [one.code for one in flu.series.values() if one.is_total] == ["US"]
    assert (flu.region("06").region, flu.region("06").measure) == ("California", "admissions")


def test_new_york_times_totals_are_differenced_with_corrections_kept(shared):
    states = read(shared / "us/nyt_us-states.csv")
    last = {row["state"]: row for row in rows_of(shared / "us/nyt_us-states.csv")}
    for name, series in states.series.items():
        assert (np.nansum(series.cases), np.nansum(series.deaths)) == (
            int(last[name]["cases"]),
            int(last[name]["deaths"]),
        )
    assert sum((states.region(state.name).cases < 0).sum() for state in STATES) == 100


def test_new_york_city_joins_new_york(shared):
    name = "cdc_by_state_to_2022-05.csv"
    rows = [row for row in rows_of(shared / "us" / name) if row["state"] in ("NY", "NYC")]
    new_york = read(shared / "us" / name).region("New York")
    assert new_york.cases.sum() == sum(int(row["new_case"].replace(",", "")) for row in rows)
    assert new_york.population == 20_201_249


def test_california_is_not_added_to_its_counties(shared):
    path = shared / "us/cdph_counties_to_2021-09-19.csv"
    counties, undated = read(path), 467
    assert counties.region("California").cases.sum() == 4_422_085 - undated
    assert counties.region("California").is_total
    assert counties.region("Nevada").population < 200_000
    assert NoteKind.UNDATED_ROWS in kinds(counties)
    assert read(path, ReadOptions(region_column="")).region().cases.sum() == 4_422_085 - undated


def test_title_rows_and_newest_first(shared):
    oregon = read(shared / "us/cdc_tracker_oregon.csv").region()
    assert (oregon.region, oregon.end, oregon.cases[-1]) == ("Oregon", date(2021, 11, 15), 1918)


def test_each_edition_is_that_week_s_rows(shared):
    import pandas as pd

    path = shared / "hub/weekly_cases_as_of.csv.gz"
    hub = pickle.loads(pickle.dumps(read(path)))
    rows = pd.read_csv(path, dtype={"location": str}).query("location == '06'")
    assert len(hub.editions) == 73
    for when, edition in rows.groupby("as_of"):
        seen = hub.read_edition(date.fromisoformat(when))["California"]
        assert seen.cases.tolist() == edition.sort_values("date")["cases"].tolist()


def test_the_states_agree_with_the_census(shared):
    assert sum(state.population for state in STATES) == 331_449_281
    for row in rows_of(shared / "us/states.csv"):
        assert find_state(row["abbr"]) is find_state(row["fips"]) is find_state(row["state"])
        assert find_state(row["abbr"]).population == int(row["population_2020"])
