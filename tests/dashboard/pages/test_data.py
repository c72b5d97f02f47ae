"""The Data page's editor without a browser: what it asks of an update, what it saves, and what can be changed later."""

import json
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate

import pytest

from core.data.catalog import Catalog
from core.data.collection import Key
from core.data.options import AmbiguityError
from core.data.upload_store import MOST_UNDOS
from core.errors import InputError
from core.series import NoteKind
from dashboard.pages.data import editor, form, saving
from dashboard.pages.data.comparing import Kind
from dashboard.pages.data.preview import preview, stored
from tests.core.data.samples import COUNTS, OTHER, day, listed
from tests.core.data.uploading import undo

NORTH = [10 * count for count in COUNTS]
SOUTH = [10 * count for count in OTHER]


def weeks(span=range(12), header="date,town,cases", north="North", south="South", times=1.0):
    rows = [
        f"{day(week, 7)},{town},{round(times * counts[week])}"
        for week in span
        for town, counts in ((north, NORTH), (south, SOUTH))
    ]
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def catalog(tmp_path):
    return Catalog(tmp_path, "mine")


def sent(catalog, content, name="towns.csv", key="", said=()):
    order = editor.order_for({"staged": catalog.store.stage([content.encode()]), "name": name, "update": key}, catalog)
    return replace(order, said=order.said | dict(said))


def saved(catalog, content, name="towns.csv", key="", said=()):
    saving.save(order := sent(catalog, content, name, key, said), catalog)
    return saving.key_of(order)


def doubts(catalog, order):
    upload, old = catalog.store.header(order.key), stored(catalog, order.key)
    return set(saving.comparison(order, preview(order, catalog), upload, old).doubts)


def correction(catalog, key, said):
    order = editor.order_for({"correct": key}, catalog)
    return replace(order, said=order.said | said)


def north(catalog, key):
    return listed(catalog.load(key).region("North").cases)


@pytest.fixture
def key(catalog):
    return saved(catalog, weeks(), said={"disease": "influenza"})


@pytest.mark.parametrize(
    "content",
    [
        weeks(range(13)),
        weeks([12]),
        weeks(range(13), north="NORTH"),
        weeks([11, 12], header="DATE,Town,Cases"),
        weeks(range(13)).replace(f",{NORTH[11]}\n", f",{NORTH[11] + 90}\n"),
    ],
    ids=["all weeks", "only the new week", "a region in capitals", "a header in capitals", "late reports"],
)
def test_next_weeks_file_joins_without_a_question(catalog, key, content):
    saved(catalog, content, "next.csv", key)
    dataset = catalog.load(key)
    assert (dataset.source.disease, dataset.regions) == ("influenza", ["North", "South"])
    assert (north(catalog, key)[:11], north(catalog, key)[12:]) == (NORTH[:11], [NORTH[12]])


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("measles.csv", weeks(range(13)), Kind.DISEASE),
        ("next.csv", weeks([12], header="date,town,measles_cases"), Kind.DISEASE),
        ("next.csv", weeks(range(13), header="date,town,deaths", times=0.1), Kind.SIGNAL),
        ("next.csv", weeks(range(13), north="East", south="West"), Kind.REGIONS),
        ("next.csv", weeks(range(13), times=9), Kind.UNRELATED),
        ("next.csv", weeks(range(13), times=1.2), Kind.REVISED),
        ("next.csv", weeks([12], times=30), Kind.JUMP),
        ("next.csv", weeks([15]), Kind.GAP),
        ("next.csv", weeks(range(10)), Kind.EARLIER),
    ],
    ids=lambda value: value if isinstance(value, Kind) else "",
)
def test_a_doubtful_file_changes_nothing_until_it_is_accepted_and_can_then_be_undone(catalog, key, name, content, kind):
    before, order = catalog.load(key).fingerprint, sent(catalog, content, name, key)
    found = doubts(catalog, order)
    assert kind in found
    with pytest.raises(saving.DoubtError):
        saving.save(order, catalog)
    assert catalog.load(key).fingerprint == before
    saving.save(replace(order, said=order.said | {saving.ACCEPTED: " ".join(found)}), catalog)
    assert len(catalog.store.header(key).changes) == 2
    undo(catalog.store, key)
    assert catalog.load(key).fingerprint == before


def test_the_summary_counts_what_is_added_changed_and_filled_in(catalog):
    key = saved(catalog, weeks(range(3, 12)))
    order = sent(catalog, weeks(range(14)).replace(f",{NORTH[11]}\n", f",{NORTH[11] + 90}\n"), key=key)
    summary = saving.comparison(order, preview(order, catalog), catalog.store.header(key), stored(catalog, key)).summary
    assert [part for part in ("2 weeks", "1 stored value", "6 earlier values") if part not in summary] == []


@pytest.mark.parametrize(
    ("content", "said", "unsaid"),
    [
        (weeks([14]), "adds 1 week,", "3 weeks"),
        (weeks(range(13), north="East", south="West"), "“East” and “West”", "no later date"),
        (f"date,town,cases\n{day(12, 7)},North,{NORTH[12]}", "leaves “South” unchanged", "“North”"),
    ],
    ids=["after a gap", "other regions", "a region is left out"],
)
def test_the_summary_claims_no_more_and_no_less_than_the_file_has(catalog, key, content, said, unsaid):
    order = sent(catalog, content, key=key)
    summary = saving.comparison(order, preview(order, catalog), catalog.store.header(key), stored(catalog, key)).summary
    assert said in summary
    assert unsaid not in summary


def test_a_doubt_about_running_totals_outlasts_an_update(catalog):
    def warnings():
        return [note for note in catalog.load(key).notes if note.warning and note.kind is NoteKind.RUNNING_TOTALS]

    totals = accumulate([20_000, 3_000, 26_000, 9_000] * 6, initial=1_000_000)
    rows = [f"{day(week, 7)},{total}" for week, total in enumerate(totals)]
    key = saved(catalog, "\n".join(["date,cases", *rows[:-1]]))
    assert next(iter(catalog.load(key).series.values())).from_totals
    assert len(before := warnings()) == 1
    saved(catalog, "\n".join(["date,cases", *rows]), key=key)
    assert warnings() == before


def test_an_unrelated_file_that_is_accepted_teaches_no_delay(catalog, key):
    saved(catalog, weeks(range(13), times=9), key=key, said={saving.ACCEPTED: " ".join(Kind)})
    assert catalog.load(key).editions == ()


def test_a_mistyped_future_date_is_asked_about_and_does_not_block_the_right_file(catalog, key):
    to_come = day(12, 7) + timedelta(weeks=(date.today() - day(12, 7)).days // 7 + 9)
    mistyped = sent(catalog, weeks([12]).replace(str(day(12, 7)), str(to_come)), key=key)
    assert Kind.FUTURE in doubts(catalog, mistyped)
    saving.save(replace(mistyped, said=mistyped.said | {saving.ACCEPTED: " ".join(Kind)}), catalog)
    saved(catalog, weeks(range(13)), key=key, said={saving.ACCEPTED: " ".join(Kind), saving.CUT: "yes"})
    assert north(catalog, key) == NORTH[:13]
    assert max(catalog.load(key).editions) < to_come


def test_an_open_question_saves_nothing_and_keeps_the_file(catalog):
    order = sent(catalog, "date,cases\n" + "".join(f"{n:02}/03/2024,{COUNTS[n]}\n" for n in range(1, 12)))
    with pytest.raises(AmbiguityError):
        saving.save(order, catalog)
    assert catalog.store.saved() == {}
    saving.save(replace(order, said={"day_first": "yes"}), catalog)
    assert catalog.load(saving.key_of(order)).end == date(2024, 3, 11)


def test_a_save_whose_answer_was_lost_is_settled_for_good(catalog, key):
    order = sent(catalog, weeks(range(13)), key=key)
    assert not saving.was_saved(order, catalog, "first")
    with pytest.raises(InputError):
        saving.save(order, catalog, "first")
    assert north(catalog, key) == NORTH[:12]
    saving.save(order, catalog, "second")
    assert saving.was_saved(order, catalog, "second")
    saving.save(order, catalog, "third")
    assert (north(catalog, key), len(catalog.store.header(key).changes)) == (NORTH[:13], 2)


def test_the_reading_can_be_changed_later_for_every_file_that_has_joined(catalog):
    def two_columns(span):
        return "date,town,cases,tested\n" + "".join(f"{day(i, 7)},North,{COUNTS[i]},{NORTH[i]}\n" for i in span)

    key = saved(catalog, two_columns(range(12)), said={"cases_column": "cases", "denominator_column": form.NONE})
    saved(catalog, two_columns([12]), key=key)
    saving.save(correction(catalog, key, {"cases_column": "tested", "disease": "measles"}), catalog)
    assert (north(catalog, key), catalog.load(key).source.disease) == (NORTH[:13], "measles")
    saved(catalog, two_columns([13]), key=key)
    assert north(catalog, key) == NORTH[:14]


def test_of_a_line_list_no_row_is_kept_and_the_disease_can_still_be_changed(catalog, tmp_path):
    def people(days):
        return "id,onset\n" + "".join(f"Patient-{i}-{n},{day(i)}\n" for i in range(days) for n in range(COUNTS[i]))

    key = saved(catalog, people(14), said={"disease": "mumps"})
    assert [path.suffix for path in tmp_path.rglob("upload-*") if path.suffix != ".lock"] == [".jsonl"]
    saving.save(correction(catalog, key, {"edit:disease:mumps": "Measles"}), catalog)
    saved(catalog, people(15), key=key)
    dataset = catalog.load(key)
    assert (dataset.source.disease, listed(dataset.region().cases)) == ("measles", COUNTS[:15])


@pytest.mark.parametrize("has_columns", [True, False])
def test_running_totals_and_the_unit_can_be_corrected_later(catalog, tmp_path, has_columns):
    totals = [sum(COUNTS[: i + 1]) for i in range(12)]
    content = "date,town,cases\n" + "".join(f"{day(i, 7)},North,{total}\n" for i, total in enumerate(totals))
    key = saved(catalog, content, said={"cumulative": "yes"})
    assert north(catalog, key)[1:] == COUNTS[1:12]
    for path in () if has_columns else tmp_path.rglob("*.table"):
        path.unlink()
    said = {"edit:cumulative:cases": "no", "edit:unit:cases": "census"}
    saving.save(correction(catalog, key, {"cumulative": "no", "unit": "census"} if has_columns else said), catalog)
    assert (north(catalog, key), catalog.load(key).quantity.unit.kind) == (totals, "census")


def test_a_correction_from_a_page_that_was_opened_before_an_update_is_refused(catalog, key):
    order = correction(catalog, key, {"disease": "measles"})
    saved(catalog, weeks(range(13)), key=key)
    with pytest.raises(InputError, match="has changed"):
        saving.save(order, catalog)
    assert (catalog.load(key).source.disease, north(catalog, key)) == ("influenza", NORTH[:13])


def test_a_schema_that_is_written_out_is_used_now_and_for_the_next_file(catalog, key):
    schema = preview(correction(catalog, key, {}), catalog).schema.to_json()
    schema["calendar"]["by_onset"] = True
    for broken in (json.dumps(schema)[:-1], json.dumps(schema | {"colour": "red"})):
        with pytest.raises(InputError, match="schema"):
            saving.save(correction(catalog, key, {"schema": broken}), catalog)
    assert not catalog.load(key).region("North").by_onset
    saving.save(correction(catalog, key, {"schema": json.dumps(schema)}), catalog)
    saved(catalog, weeks([12]), key=key)
    assert (catalog.load(key).region("North").by_onset, north(catalog, key)) == (True, NORTH[:13])
    assert json.loads(correction(catalog, key, {}).said["schema"]) == schema


def test_a_series_that_cannot_be_read_is_left_out_with_its_reason(catalog):
    rows = [f"{day(i, 7)},Measles,{COUNTS[i]}\n{day(i, 7)},Mumps,{'lots' if i == 3 else OTHER[i]}\n" for i in range(12)]
    found = preview(sent(catalog, "date,disease,cases\n" + "".join(rows)), catalog)
    assert found.collection.diseases == ["Measles"]
    assert "Row 9" in found.unread[Key("Mumps")]


def test_a_warning_about_the_reading_outlasts_an_update(catalog):
    def rolling(days):
        totals = [f"{day(i)},{sum(NORTH[i % 9 : i % 9 + 7])}\n" for i in range(days)]
        return "date,cases_last_7_days\n" + "".join(totals)

    key = saved(catalog, rolling(70))
    saved(catalog, rolling(77), key=key)
    assert NoteKind.ROLLING_TOTALS in {note.kind for note in catalog.load(key).notes}


def test_what_a_doubted_update_replaced_can_be_restored_however_many_follow(catalog, key):
    saved(catalog, weeks(times=9), key=key, said={saving.ACCEPTED: " ".join(Kind)})
    for people in range(1000, 1001 + MOST_UNDOS):
        saving.save(correction(catalog, key, {"fact:population:North": str(people)}), catalog)
    store = catalog.store
    assert store.steps(key)[:2] == [1, 3]
    store.restore(key, 1, store.header(key).changes[-1]["token"])
    assert north(catalog, key) == NORTH[:12]


def test_a_publishers_copy_offers_every_signal_with_its_own_first(catalog, shared):
    (catalog.data_dir / "covid-time-series.parquet").symlink_to(shared / "files" / "covid_hub_time_series.parquet")
    found = preview(editor.order_for({"correct": "covid-visits"}, catalog), catalog)
    assert found.collection.signals() == ["visits", "admissions"]
