"""A briefing as a PDF with selectable text."""

import io

from matplotlib.backends.backend_pdf import PdfPages

from core import __version__
from core.analysis.parallel import Progress, silent
from dashboard.briefing.parts import Briefing
from dashboard.briefing.region_sheets import region_sheets
from dashboard.briefing.sheet import one_line
from dashboard.briefing.summary_sheets import summary_sheets
from dashboard.figures import static


def _all_text(briefing: Briefing) -> str:
    """All the text that may have a user's own letters in it, for which fonts must be found."""
    texts = [briefing.title, briefing.byline, briefing.author.note]
    if summary := briefing.summary:
        texts += [summary.headline, summary.provenance, *(str(row[0]) for row in summary.table.rows)]
        texts += [text for _, text in (*summary.opening, *summary.sections)]
    for page in briefing.pages:
        texts += [page.headline, page.caveat, page.provenance, page.chart.y_label]
        texts += [str(row[0]) for table in page.tables for row in table.rows]
        texts += [text for _, text in page.evidence.sections] if page.evidence else []
    return " ".join(texts)


def render_pdf(briefing: Briefing, progress: Progress = silent) -> bytes:
    file = io.BytesIO()
    # No date of creation, so that the same inputs give the same file.
    about = {"Title": one_line(briefing.title), "Creator": f"Surgecast {__version__}", "CreationDate": None}
    with static.house_style(_all_text(briefing), 7), PdfPages(file, metadata=about) as pdf:
        for sheet in summary_sheets(briefing, briefing.summary) if briefing.summary else ():
            pdf.savefig(sheet.figure)
        for done, page in enumerate(briefing.pages):
            progress(done / len(briefing.pages), f"Drawing {page.region}")
            for sheet in region_sheets(briefing, page):
                pdf.savefig(sheet.figure)
    return file.getvalue()
