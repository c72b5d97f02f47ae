"""A page's request for a scan, put to the core."""

from core.analysis.scan.watch import Watch
from core.data.collection import Collection
from dashboard.request.declaration import Request


def watch_of(collection: Collection, request: Request) -> Watch:
    """A page keeps its marks from one file to the next, so some may be of no disease in this one."""
    offered = {mark_for(disease, collection.name) for disease in collection.diseases or [""]}
    marked = tuple(name for name in request.every_case if name in offered)
    return Watch(signal=request.signal or None, false_alarms=request.false_alarms, every_case=marked)


def mark_for(disease: str, file: str) -> str:
    """An address marks a disease by its name, or by its file's where it has none."""
    return disease or file.replace("|", " ")
