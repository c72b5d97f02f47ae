"""A briefing as one HTML file with interactive charts, which works with no network."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader
from plotly.offline import get_plotlyjs

from core.wording import cell
from dashboard.briefing.parts import Briefing
from dashboard.figures import interactive
from dashboard.ui.assets import ASSETS


def render_html(briefing: Briefing) -> bytes:
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    page = templates.get_template("briefing.html.jinja").render(
        briefing=briefing,
        style="".join((ASSETS / f"{name}.css").read_text(encoding="utf-8") for name in ("style", "result", "overview")),
        plotly=get_plotlyjs() if briefing.pages else "",
        figure=interactive.figure,
        config=interactive.CONFIG,
        cell=cell,
    )
    return page.encode(errors="replace")
