"""What a file means, where its rows and headers could be taken for something else."""

from datetime import date

import numpy as np
import pytest

from core.data.options import AmbiguityError, ReadOptions
from core.data.reader import read, read_collection
from core.errors import InputError
from core.series import NoteKind
from tests.core.data.samples import COUNTS, OTHER, day, kinds, listed, table


@pytest.fixture
def case(shared):
    return lambda name, **options: read(shared.parent / "cases" / f"{name}.csv", ReadOptions(**options))


def test_an_age_and_sex_with_no_row_had_no_case(case):
    dataset = case("zeros_have_no_row")
    assert dataset.region().cases.sum() == 3755
    assert NoteKind.ABSENT_ROWS in kinds(dataset)
    assert np.isnan(case("zeros_have_no_row", absent_zero=False).region().cases).any()


def test_rows_that_were_ruled_out_are_no_cases(case):
    dataset = case("ruled_out_rows")
    assert dataset.region().cases.sum() == 688
    assert NoteKind.ROWS_LEFT_OUT in kinds(dataset)


def test_a_county_that_keeps_its_code_keeps_its_running_total(case):
    dataset = case("county_renamed")
    assert dataset.region("Avalon").cases.sum() == 9028
    assert len(dataset.series) == 4


def test_nil_is_zero(case):
    assert case("nil_weeks").region().cases[-6:].astype(bool).tolist() == [True] + [False] * 5


def test_patients_in_hospital_are_a_stock(case):
    series = case("patients_in_hospital").region()
    assert (series.value_unit.is_stock, series.measure) == (True, "patients")


def test_totals_of_seven_days_are_read_once_a_week(case):
    series = case("rolling_week").region()
    assert (series.cadence, series.cases[-1]) == ("weekly", 355)


def test_a_suppressed_count_keeps_its_bounds(case):
    least, most = case("under_five").region().bounds
    assert (least[-7:].tolist(), most[-7:].tolist()) == ([0] * 7, [4] * 7)


def test_every_notifiable_disease_is_read(shared):
    import pandas as pd

    path = shared.parent / "cases" / "notifiable_diseases.csv"
    collection, rows = read_collection(path).collection, pd.read_csv(path)
    assert collection.diseases == sorted(set(rows.disease))
    for (disease, region), own in rows.groupby(["disease", "region"]):
        assert collection.select(disease).region(region).cases.sum() == own.iloc[:, -1].sum()


def test_the_hospital_file_has_three_viruses_by_age(shared):
    import pandas as pd

    path = shared / "files" / "cdc_nhsn_hrd.csv"
    collection, ohio = read_collection(path).collection, pd.read_csv(path).query("jurisdiction == 'OH'")
    assert (collection.diseases, collection.signals()) == (["covid-19", "influenza", "rsv"], ["admissions"])
    for disease, stratum, column in [
        ("rsv", None, "totalconfrsvnewadm"),
        ("influenza", "0-4", "numconfflunewadmped0to4"),
        ("covid-19", "75+", "numconfc19newadmadult75plus"),
    ]:
        assert np.nansum(collection.select(disease, stratum=stratum).region("Ohio").cases) == ohio[column].sum()


@pytest.mark.parametrize(("common", "kind"), [(4, "rate"), (40, "proportion"), (1, "proportion")])
def test_a_rare_diseases_fractions_are_rates_where_those_of_the_others_are(reading, common, kind):
    content = table("date,Mumps,Influenza", lambda i, when: f"{when},{OTHER[i] / 50},{COUNTS[i] / common:.4f}")
    assert reading(content, disease="mumps").quantity.unit.kind == kind


def test_a_rate_of_consultations_is_not_told_as_visits(shared):
    unit = read(shared / "files" / "rki_are_consultations_by_age.tsv").quantity.unit
    assert (unit.kind, unit.per) == ("rate", 100_000)


def test_the_number_of_plants_is_not_the_concentration(shared):
    dataset = read(shared / "files" / "rki_amelag_wastewater.tsv", ReadOptions(disease="covid-19"))
    assert dataset.region().cases[-1] == 1857.92


def test_a_column_chosen_among_rivals_is_a_warning_until_it_is_named(reading):
    content = table("date,casos,casos_est", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]}")
    assert NoteKind.VALUES_CHOSEN in kinds(reading(content), warning=True)
    assert NoteKind.VALUES_CHOSEN not in kinds(reading(content, cases_column="casos"))
    assert reading(content, signal="casos_est").region().cases.tolist() == OTHER


@pytest.mark.parametrize("total", ["Yhteensä", "Kokku", "ทั้งหมด", "nieuwe_gevallen", "Fälle", "Σύνολο"])
@pytest.mark.parametrize("first", [False, True])
def test_regions_beside_their_total_in_any_language(reading, total, first):
    def row(i, when):
        parts = [COUNTS[i], OTHER[i], COUNTS[-i] + 3]
        return ",".join(map(str, [when, sum(parts), *parts] if first else [when, *parts, sum(parts)]))

    header = f"päivä,{total},Pohjoinen,Etelä,Itä" if first else f"päivä,Pohjoinen,Etelä,Itä,{total}"
    dataset = reading(table(header, row))
    assert dataset.region("Etelä").cases.tolist() == OTHER
    assert sorted(one.is_total for one in dataset.series.values()) == [False, False, False, True]


@pytest.mark.parametrize("header", ["states", "jurisdictions", "reporting_area", "Bundesland", "x"])
def test_a_column_of_remarks_names_no_regions(reading, header):
    content = table(f"date,cases,{header}", lambda i, when: f'{when},{COUNTS[i]},"FL ({i + 1}), TX ({OTHER[i]})"')
    assert [one.cases.tolist() for one in reading(content).series.values()] == [COUNTS]


@pytest.mark.parametrize("name", ["Ward ({})", "Zone: {}", "The district hospital and its health posts " * 2 + "{}"])
def test_regions_whose_names_look_like_remarks_are_kept(reading, name):
    rows = [f"{day(i)},{name.format(ward)},{count}" for i, count in enumerate(COUNTS) for ward in (1, 2)]
    assert reading("\n".join(["date,region,cases", *rows])).regions == [name.format(1), name.format(2)]


def test_a_title_costs_no_column_that_shares_its_name(reading):
    content = table("date,North,South,South,East", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]},{i % 5},{i % 3}")
    assert reading(f"Weekly report,,,,\n{content}").regions == reading(content).regions
    assert len(reading(content).regions) == 4


def test_a_row_of_group_names_is_not_taken_for_the_header(reading):
    content = table("date,currently_hospitalized", lambda i, when: f"{when},{100 + COUNTS[i]}")
    assert reading(f"Details,Values\n{content}").region().value_unit.is_stock


def test_one_of_only_two_counties_is_renamed(reading):
    rows = [
        f"{day(i)},{place},{count}"
        for i, count in enumerate(COUNTS)
        for place in ("D01,Oldham" if i < 5 else "D01,Newham", "D02,Eastmoor")
    ]
    dataset = reading("\n".join(["date,county_code,county,new_cases", *rows]))
    assert dataset.regions == ["Eastmoor", "Newham"]
    assert dataset.region("Newham").cases.tolist() == COUNTS


def test_a_column_of_negative_exponents_is_numbers(reading):
    content = table("date,flu_share,rsv_share", lambda i, when: f"{when},{COUNTS[i] / 1e4:.3E},{OTHER[i] / 1e4}")
    assert reading(content, disease="influenza").region().cases == pytest.approx(np.divide(COUNTS, 1e4))


def test_a_smooth_weekly_rise_is_a_question(reading):
    rise = [20, 24, 24, 30, 35, 41, 47, 55, 64, 75, 87, 101, 118, 137, 160, 186, 216, 252, 293, 341, 400, 437]
    with pytest.raises(AmbiguityError) as asked:
        reading(table("date,cases", lambda i, _: f"{day(i, 7)},{rise[i]}", len(rise)))
    assert asked.value.option == "cumulative"


@pytest.mark.parametrize(
    "written", ["2023-{:02}", "2023{:02}", "{:02}/2023", "2023-{:02}-01", "2023M{:02}", "2023年{}月"]
)
def test_months_are_dated_by_their_last_day(reading, written):
    series = reading(table("month,cases", lambda i, _: f"{written.format(i + 1)},{COUNTS[i]}", 12)).region()
    assert (series.cadence, series.start, series.end) == ("monthly", date(2023, 1, 31), date(2023, 12, 31))
    assert series.cases.tolist() == COUNTS[:12]


def test_a_day_on_which_no_stratum_has_a_row_amid_many_cases_is_missing(reading):
    def rows(i, when):
        counts = {"0-17": i % 3, "18-64": COUNTS[i] + 30, "65+": i % 2}
        return "\n".join(f"{when},{age},{count}" for age, count in counts.items() if count and i != 9)

    dataset = reading(table("date,age,cases", rows))
    assert listed(dataset.region().cases) == [None if i == 9 else COUNTS[i] + 30 + i % 3 + i % 2 for i in range(16)]


def test_ages_and_sexes_in_one_column_are_not_added_to_each_other(reading):
    def rows(i, when):
        counts = {"0-17": COUNTS[i], "18+": OTHER[i], "Female": COUNTS[i] + OTHER[i] - 3, "Male": 3}
        return "\n".join(f"{when},{group},{count}" for group, count in counts.items())

    assert reading(table("date,stratum,cases", rows)).region().cases.tolist() == np.add(COUNTS, OTHER).tolist()


@pytest.mark.parametrize(
    ("header", "case", "other"),
    [("status", "Confirmed", "Rejected"), ("lab_result", "Detected", "Not detected"), ("is_case", "yes", "no"),
     ("clasificacion", "Confirmado", "Descartado"), ("x", "Confirmed", "NotACase")],
)  # fmt: skip
def test_rows_that_are_no_cases_are_left_out_in_other_words(reading, header, case, other):
    def rows(i, when):
        return "\n".join(f"{when},{label}" for label in [case] * COUNTS[i] + [other] * OTHER[i])

    assert reading(table(f"onset_date,{header}", rows)).region().cases.tolist() == COUNTS


def test_a_class_that_is_not_known_is_counted_with_a_warning(reading):
    content = table("onset_date,status", lambda i, when: "\n".join([f"{when},Confirmed"] * COUNTS[i] + [f"{when},B2"]))
    assert NoteKind.ROWS_LEFT_OUT in kinds(reading(content), warning=True)


def test_totals_of_seven_days_under_a_plain_name_are_a_question(reading):
    totals = np.convolve(np.random.default_rng(0).poisson(50, 76), np.ones(7, int), "valid")
    content = table("date,cases", lambda i, when: f"{when},{totals[i]}", len(totals))
    with pytest.raises(AmbiguityError) as asked:
        reading(content)
    assert asked.value.option == "weekly"
    assert reading(content, weekly=True).region().cases.tolist() == totals[6::7].tolist()
    assert reading(content, weekly=False).region().cases.tolist() == totals.tolist()


def test_values_decide_whether_the_hospitalised_came_in_or_are_there(reading):
    rng = np.random.default_rng(0)
    admitted, present = rng.poisson(25, 60), [175]
    for count in admitted[1:]:
        present.append(rng.binomial(present[-1], 6 / 7) + count)

    def read_as(header, values):
        return reading(table(f"date,{header}", lambda i, when: f"{when},{values[i]}", 60))

    assert (read_as("hospitalised", admitted).measure, read_as("hospitalised", present).measure) == (
        "admissions",
        "patients",
    )
    assert NoteKind.UNIT in kinds(read_as("sairaalassa", present), warning=True)
    assert not kinds(read_as("sairaalassa", admitted), warning=True)


def test_beds_rates_and_coverage_beside_the_counts_of_several_viruses_are_no_signals(tmp_path):
    beside = ["newadmhosprep", "newadmper100k", "newadmperchosprepabove80pct", "newadmcumulativeseasonalsum"]
    names = [f"totalconf{virus}{what}" for virus in ("flu", "rsv") for what in ("hosppats", "newadm", *beside)]
    names += ["numinptbeds", "numinptbedsocc", "pctconffluinptbeds"]
    content = table(",".join(["weekendingdate", *names]), lambda i, _: f"{day(i, 7)}" + f",{COUNTS[i]}" * len(names))
    (path := tmp_path / "hospitals.csv").write_text(content)
    collection = read_collection(path).collection
    assert (collection.diseases, collection.signals()) == (["influenza", "rsv"], ["admissions", "patients"])


def test_everyone_is_missing_on_a_first_day_that_a_large_stratum_lacks(reading):
    content = table("date,age,cases", lambda i, when: f"{when},0-17,{COUNTS[i] if i else ''}\n{when},18+,{OTHER[i]}")
    assert reading(content).region().start == day(1)


@pytest.mark.parametrize(
    "name", ["cdc_flusurvnet_rates.csv", "cdc_nndss_weekly.csv", "dhis2_malawi_malaria_monthly.csv"]
)
def test_all_that_a_file_offers_can_be_opened(shared, name):
    collection = read_collection(shared / "files" / name).collection
    assert all(collection[key].series for key in collection.keys)


def test_a_saved_schema_reads_next_weeks_file_and_names_what_it_leaves_out(tmp_path):
    (path := tmp_path / "counts.csv").write_text(table("date,kranke", lambda i, when: f"{when},{COUNTS[i]}"))
    schema = read_collection(path).schema
    path.write_text(table("date,cases,kranke", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]}"))
    dataset = read(path, ReadOptions(schema=schema))
    assert dataset.region().cases.tolist() == OTHER
    assert kinds(dataset, warning=True) == {NoteKind.ROWS_LEFT_OUT}


@pytest.mark.parametrize("pattern", ["{}", "{}_cases", "flu_{}", "{} admissions"])
@pytest.mark.parametrize(
    "regions",
    [["FR", "DE", "NO", "SE", "IN", "ID", "IT", "SD", "MA"],
     ["Napier", "Upper Hutt", "Fall River", "Key West", "Fever River", "New Plymouth", "City Hospital", "Nelson"]],
)  # fmt: skip
def test_no_region_is_lost_for_a_word_in_its_name(reading, pattern, regions):
    def row(i, when):
        return ",".join([str(when), *(str(COUNTS[i] + OTHER[i - place]) for place in range(len(regions)))])

    assert len(reading(table(",".join(["date", *map(pattern.format, regions)]), row)).series) == len(regions)


def test_a_schema_made_from_plain_dates_does_not_guess_the_order_of_later_ones(tmp_path):
    (path := tmp_path / "counts.csv").write_text(table("date,new_cases", lambda i, when: f"{when},{COUNTS[i]}"))
    saved = ReadOptions(schema=read_collection(path).schema)
    path.write_text("date,new_cases\n12/27/2025,150")
    assert read(path, saved).end == date(2025, 12, 27)
    for written, fault in [("01/02/2026", "day or the month"), ("2026-W01", "no date as the schema")]:
        path.write_text(f"date,new_cases\n{written},150")
        with pytest.raises(InputError, match=fault):
            read(path, saved)


def test_the_sexes_as_columns_are_strata_that_add_up(reading):
    content = table("date,male,female", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]}")
    assert reading(content).region().cases.tolist() == np.add(COUNTS, OTHER).tolist()
    assert reading(content, stratum="female").region().cases.tolist() == OTHER
