"""The editor's controls, as plain values that assets/data.js draws. Each edits one path of `form.Said`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from core.data.collection import Collection, Key
from core.data.options import AmbiguityError
from core.data.schema import Measure, Role, Schema
from core.growth.diseases import DISEASES
from core.series import KINDS, Series
from dashboard.pages.data import form
from dashboard.pages.data.comparing import named
from dashboard.pages.data.preview import Preview
from dashboard.ui.pickers import disease_label

Field = dict[str, Any]
_AUTOMATIC = "Automatic"
_MOST_COLUMNS_UNFOLDED = 8
_MOST_MEASURES_WRITTEN = 300
_PRESETS = {name: one.label for name, one in DISEASES.items()}
_UNITS = dict(
    zip(KINDS, ("Counts", "Rates", "Percentages", "Proportions", "Concentrations", "People present"), strict=True)
)
_TOTALS = {"yes": "Running totals", "no": "New in each period"}
_PLAINER = {
    Role.IGNORED: "Not read",
    Role.STRATUM: "Age or other group",
    Role.PART: "Parts to add up",
    Role.STATUS: "Case or not a case",
    Role.PERSON: "A person's identifier",
    Role.DENOMINATOR: "Reporting sites or tests",
}
_ROLES = {role.value: _PLAINER.get(role, role.value.capitalize()) for role in Role}
_SIGNALS = ["cases", "deaths", "admissions", "visits", "patients", "wastewater"]
_SWITCHES = {
    "day_first": ("In 01/02/2024", "The day is first", "The month is first"),
    "weekly": ("Each count covers", "A week", "A day"),
    "monthly": ("Each count is a month's", "Yes", "No"),
    "iso_weeks": ("Week numbers are", "ISO, from Monday", "MMWR, from Sunday"),
    "decimal_comma": ("In 1.234 the point marks", "Thousands", "Decimals"),
    "add_rows": ("Of rows that repeat a date", "All are added", "The last stands"),
    "absent_zero": ("A row that is absent", "Is a zero", "Is a missing report"),
}
_COLUMNS = {
    "date_column": ("Dates", "None: the rows are in order"),
    "region_column": ("Regions", "None: add all rows together"),
    "cases_column": ("Counts", "None: each row is one case"),
    "deaths_column": ("Deaths", "None"),
    "report_date_column": ("Dates of report", "None: the counts are final"),
    "imported_column": ("Imported cases", "None: all are local"),
    "denominator_column": ("Reporting sites or tests", "None"),
}
"""Each has a label, and what choosing no column means. The roles say the rest, so most wait until they are asked."""
_ALWAYS_SHOWN = ("date_column", "region_column", "cases_column")
_FACTS = {
    "population": ("Population", "Of all ages. For rates, and for models in which people are infected only once."),
    "orders": ("Stay-at-home orders", "Dates like 2020-03-19, with commas between, or none."),
    "releases": ("Orders lifted", "Dates typed in either box replace all built-in ones."),
}


def _field(path: str, label: str, found: str = "", choices: Mapping[str, str] | None = None, **more: Any) -> Field:
    """`found` is shown until the user says otherwise. Without `choices` it is a box to type in."""
    listed = None if choices is None else list(choices.items())
    shown = (choices or {}).get(found, found) or _AUTOMATIC
    return {"path": path, "label": label, "found": shown, "choices": listed, **more}


def _section(title: str, fields: Iterable[Field], **more: Any) -> dict[str, Any]:
    return {"title": title, "fields": list(fields), **more}


def _as_choices(names: Iterable[str]) -> dict[str, str]:
    return {name: name for name in names}


def reading_sections(found: Preview, said: form.Said) -> list[dict[str, Any]]:
    if found.of in ("stored counts", "fixed counts"):
        return []
    schema = found.schema or Schema()
    whole = _section("The whole schema", _whole(found.schema, said), folded="schema" not in said)
    if "schema" in said:
        return [whole]
    columns = list(_roles(found, schema, said))
    caption = "Until you choose, each shows what was found."
    return [
        _section("How the file is read", _general(found, schema, said), caption=caption),
        _section("What each column is", columns, folded=len(columns) > _MOST_COLUMNS_UNFOLDED, rows=True),
        _section("What the values stand for", _measure(schema, said), folded=True),
        _section("More choices", _more(found, schema, said), folded=True),
        whole,
    ]


def _whole(schema: Schema | None, said: form.Said) -> Iterator[Field]:
    """The whole schema can be edited as JSON, for what no other control reaches."""
    if "schema" in said:
        hint = "The file is read by this alone. Empty the box to go back to the other choices."
        yield _field("schema", "As JSON", hint=hint, whole=True, text="")
    elif schema and len(schema.measures) <= _MOST_MEASURES_WRITTEN:
        hint = "Change it and click away to read the file by it alone. Copied into a file, it serves for --schema."
        yield _field("schema", "As JSON", hint=hint, whole=True, text=form.written(schema.to_json()))


def _general(found: Preview, schema: Schema, said: form.Said) -> Iterator[Field]:
    """These controls are for the first signal. Anything finer is said of one measure."""
    collection = found.result if isinstance(found.result, Collection) else None
    measures = [one for one in schema.measures if one.signal == schema.measures[0].signal]
    of = f"The {measures[0].signal}" if len(measures) < len(schema.measures) else "The values"
    if "disease" in said or not collection or len(collection.diseases) <= 1:
        disease = (collection.diseases or ["Not known"])[0] if collection else ""
        yield _field("disease", "Disease", disease, _PRESETS)
    yield _field("unit", f"{of} are", _shared(one.unit.kind for one in measures), _UNITS)
    yield _field("cumulative", f"{of} are given as", _shared(form.written(one.cumulative) for one in measures), _TOTALS)
    if len(found.outline.sheets) > 1 or "sheet" in _asked(found):
        sheets = [*found.outline.sheets, *_asked(found).get("sheet", ())]
        yield _field("sheet", "Sheet", found.outline.sheet or "", _as_choices(sheets))


def _shared(values: Iterable[str]) -> str:
    distinct = set(values)
    return "Of several kinds" if len(distinct) > 1 else next(iter(distinct), "")


def _asked(found: Preview) -> dict[str, list[str]]:
    """The answers that the open questions offer, by option."""
    asked = (found.result, *found.result.further) if isinstance(found.result, AmbiguityError) else ()
    return {one.option: [str(choice.value) for choice in one.choices if choice.value] for one in asked}


def _roles(found: Preview, schema: Schema, said: form.Said) -> Iterator[Field]:
    # A header of dates is made long, and its columns have no role of their own.
    names = [name for name in found.outline.columns if name in schema.roles or not schema.across]
    meanings = {one.column: _meaning(one) for one in schema.measures if not one.label and len(schema.measures) > 1}
    for name in dict.fromkeys([*names, *(path.removeprefix("role:") for path in said if path.startswith("role:"))]):
        answers = [option for option in _COLUMNS if said.get(option) == name]
        yield _field(f"role:{name}", name, schema.roles.get(name, ""), _ROLES, clears=answers, hint=meanings.get(name))


def _measure(schema: Schema, said: form.Said) -> Iterator[Field]:
    measures = {one.name: one for one in schema.measures}
    # An edit that stops the reading must stay within reach.
    edited = [path.split(":", 2)[-1] for path in said if path.startswith("edit:")]
    if not (names := list(measures) or list(dict.fromkeys(edited))):
        return
    name = said["show:measure"] if said.get("show:measure") in names else names[0]
    if len(names) > 1:
        choices = {one: f"{one}: {_meaning(measures[one])}" if measures else one for one in names}
        yield _field("show:measure", "The values in", name, choices, shown=name, whole=True)
    one = measures.get(name, Measure())
    signal, unit, cumulative = (one.signal, one.unit.kind, form.written(one.cumulative)) if measures else ("", "", "")
    disease = disease_label(one.disease) or "The file's"
    yield _field(f"edit:disease:{name}", "Their disease", disease, suggested=list(_PRESETS.values()))
    yield _field(f"edit:signal:{name}", "Their signal", signal, suggested=_SIGNALS)
    yield _field(f"edit:stratum:{name}", "Their age or group", one.stratum or "Everyone", suggested=[form.NONE])
    yield _field(f"edit:region:{name}", "Their region", one.region or "The row's", suggested=[form.NONE])
    yield _field(f"edit:unit:{name}", "Their unit", unit, _UNITS)
    yield _field(f"edit:cumulative:{name}", "They are given as", cumulative, _TOTALS)


def _meaning(measure: Measure) -> str:
    return ", ".join(filter(None, [measure.region, named(Key(measure.disease, measure.signal, measure.stratum))]))


def _more(found: Preview, schema: Schema, said: form.Said) -> Iterator[Field]:
    asked, outline = _asked(found), found.outline
    for option, (label, none) in _COLUMNS.items():
        if option in (*_ALWAYS_SHOWN, *said, *asked):
            yield _field(option, label, "", _as_choices([*outline.columns, *asked.get(option, ())]) | {form.NONE: none})
    labels = {column: list(texts) for column, texts in outline.labels.items()}
    chosen = [f"{path.removeprefix('where:')}={value}" for path, value in said.items() if path.startswith("where:")]
    for column, _, value in (pair.partition("=") for pair in (*asked.get("where", ()), *chosen)):
        labels.setdefault(column, []).append(value)
    for column, texts in labels.items():
        kept = dict(schema.where).get(column, "Anything")
        yield _field(f"where:{column}", f"Only rows where {column} is", kept, _as_choices(texts))
    settled = _settled(schema) if schema.measures else {}
    for option, (label, yes, no) in _SWITCHES.items():
        value = settled.get(option)
        yield _field(option, label, "" if value is None else form.written(value), {"yes": yes, "no": no})
    yield _field("start_date", "First date, if undated", "Like 2024-01-31")
    if found.of == "file":
        yield _field("encoding", "Text encoding", schema.encoding or "Like cp1250")


def _settled(schema: Schema) -> dict[str, bool | None]:
    """The value that the schema gives each of `_SWITCHES`, where it has one."""
    calendar = schema.calendar
    has_an_order = calendar.form == "dates" and calendar.order not in (None, "year first")
    return {
        "day_first": calendar.order == "day first" if has_an_order else None,
        "weekly": None if calendar.cadence == "monthly" else calendar.cadence == "weekly",
        "monthly": calendar.cadence == "monthly",
        "iso_weeks": calendar.iso_weeks if calendar.form == "weeks" else None,
        "decimal_comma": schema.measures[0].decimal_comma,
        "add_rows": schema.add_rows,
        "absent_zero": schema.absent_zero,
    }


def relabelling_section(collection: Collection, key: Key) -> dict[str, Any]:
    series = next(iter(collection[key].series.values()))
    disease = disease_label(key.disease) or "Not known"
    fields = [
        _field(f"edit:disease:{key.disease}", "Disease", disease, suggested=list(_PRESETS.values())),
        _field(f"edit:signal:{key.signal}", "Signal", key.signal, suggested=_SIGNALS),
        _field(f"edit:unit:{key.signal}", "The values are", series.value_unit.kind, _UNITS),
        _field(f"edit:cumulative:{key.signal}", "The values are given as", form.written(series.from_totals), _TOTALS),
    ]
    caption = "Only the counts were kept of this upload. To read other columns, upload the file again."
    return _section("What the counts are", fields, caption=caption)


def shown_sections(collection: Collection, key: Key, series: Series) -> list[dict[str, Any]]:
    """The pickers of the series in the chart, and its region's facts."""
    groups = {one.stratum: one.stratum or "Everyone" for one in collection.keys if one[:2] == key[:2]}
    offered = {
        "disease": ("Disease shown", key.disease, {name: disease_label(name) for name in collection.diseases}),
        "signal": ("Signal shown", key.signal, _as_choices(collection.signals(key.disease))),
        "stratum": ("Group shown", key.stratum, groups),
        "region": ("Region", series.region, _as_choices(collection[key].regions)),
    }
    fields = [
        _field(f"show:{what}", label, chosen, choices, shown=chosen)
        for what, (label, chosen, choices) in offered.items()
        if len(choices) > 1
    ]

    def days(kind: str) -> str:
        return ", ".join(str(one.day) for one in series.interventions if one.kind == kind) or "None"

    people = f"{series.population:,.0f}" if series.population and not key.stratum else "Not known"
    known = {"population": people, "orders": days("order"), "releases": days("release")}
    facts = [
        _field(f"fact:{name}:{series.region}", label, known[name], hint=hint) for name, (label, hint) in _FACTS.items()
    ]
    about = _section("Facts of the region shown", facts[1:] if key.stratum else facts, folded=True)
    return [_section("The series shown", fields), about]
