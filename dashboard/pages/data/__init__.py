"""The Data page: what is on the machine, uploads and publishers; or else one file's preview and its corrections."""

from dash.development.base_component import Component

from core.errors import InputError
from dashboard.pages.data import editor, listing
from dashboard.pages.data.downloads import hospitals_offer, us_states_offer
from dashboard.query import Query

__all__ = ["hospitals_offer", "layout", "us_states_offer"]


def layout(query: Query) -> Component:
    if not (query.get("staged") or query.get("correct")):
        return listing.layout()
    try:
        return editor.layout(query)
    except InputError as error:
        return listing.layout(editor.why_closed(query, error))
