"""Which model to trust here: the chosen models backtested on the window, beside the baseline."""

from dash import html
from dash.development.base_component import Component

from core.analysis.analyze import choose_window
from core.analysis.compare import Comparison, compare
from core.models import DEFAULT_MODEL
from core.report import sentences
from core.results import Exhibit
from core.wording import long_date, plural
from dashboard import selection
from dashboard.figures import compare as figures
from dashboard.figures.surge import doubling_chart, doubling_kinds
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.query import Query
from dashboard.ui import components, controls


def layout(query: Query) -> Component:
    toolbar, request = controls.toolbar("compare", {"models": f"{DEFAULT_MODEL},hawkesn", **query})
    return html.Div([toolbar, job_panel("compare", request)], className="page")


controls.register("compare")


@background("compare")
def run(request: Query, job: Job) -> Component:
    chosen = selection.parse(request, job.catalog)

    def compute() -> Comparison:
        window = choose_window(chosen.dataset, chosen.region, chosen.start, chosen.end, chosen.drop_last)
        return compare(chosen.dataset, window, chosen.models, chosen.options, chosen.seed, chosen.paths, job.progress)

    return _render(job.memoise(("compare", *chosen.key), compute))


def _render(comparison: Comparison) -> Component:
    window, region = comparison.window, comparison.window.series.region
    backtests = [(entry.label, entry.prospective) for entry in comparison.entries]
    dates = plural(len(comparison.baseline.prospective.rows), "date")
    lead = (
        f"Each model was refitted on {dates} in the window, with no sight of later data, and scored on what followed."
    )
    if comparison.origins_left_out:
        lead += f" Dates left out for all because one model had no forecast: {comparison.origins_left_out}."
    when = f"{region} · {long_date(window.start)} to {long_date(window.end)}"
    answer = [
        html.Div(when, className="eyebrow"),
        html.H1(sentences.verdict(comparison), className="long"),
        html.P(lead, className="lead"),
    ]
    warnings = sentences.by_model((label, f"Not compared. {reason}") for label, reason in comparison.failures)
    warnings += sentences.by_model((e.label, note.text) for e in comparison.entries for note in e.notes if note.warning)
    exhibits: list[Exhibit] = [
        figures.ranking_table(comparison),
        figures.horizon_chart(comparison, "mean_absolute_error", "Error of the median forecast"),
        figures.horizon_chart(comparison, "wis", "Weighted interval score"),
        *(doubling_chart(window, backtests, kind) for kind in doubling_kinds(window)),
        *(figures.doubling_table(comparison, kind) for kind in doubling_kinds(window)),
    ]
    diagnostics = [
        components.folded(
            f"{entry.label}: diagnostics", components.exhibit_grid(entry.diagnostics, region), is_open=True
        )
        for entry in comparison.entries
        if entry.diagnostics
    ]
    return html.Div(
        [
            html.Div(answer),
            *(components.message(text, warning=True) for text in warnings),
            components.exhibit_grid(exhibits, region),
            components.folded("Scores by weeks ahead", components.table_card(figures.horizon_table(backtests), region)),
            *diagnostics,
        ],
        className="stack",
    )
