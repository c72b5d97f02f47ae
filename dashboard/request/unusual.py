"""A page's request for a scan, put to the core."""

from core.analysis.scan.scan import Watch
from core.data.collection import Collection
from dashboard.request.declaration import Request

UNNAMED = "this"
"""What marks the disease of a file that names none."""


def watch_of(collection: Collection, request: Request) -> Watch:
    """A page keeps its marks from one file to the next, so some may be of no disease in this one."""
    marked = tuple(name for name in request.every_case if name in (collection.diseases or [UNNAMED]))
    return Watch(signal=request.signal or None, false_alarms=request.false_alarms, every_case=marked)
