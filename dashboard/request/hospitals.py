"""A request about hospitals, put to the core."""

from core.analysis.hospitals.beds import Asked, check
from core.analysis.hospitals.outlook import Choice, Occupancy
from core.analysis.hospitals.stays import Ward
from core.analysis.hospitals.together import Hospitals, hospitals
from core.data.catalog import Catalog
from core.data.collection import Collection
from core.errors import InputError
from dashboard.query import as_count, as_day, as_number, as_share
from dashboard.request.declaration import SETTINGS, Request
from dashboard.request.work import all_as_told

_READERS = {"capacity": as_count, "patients": as_count, "stay": as_number, "cut": as_share, "cut_from": as_day}
ASKED = tuple(_READERS)
"""These settings are asked of a finished forecast of admissions."""


def choice_of(request: Request, disease: str | None, signal: str | None = None, stratum: str | None = None) -> Choice:
    """A signal that is a ward's census only chooses the ward. Any other is taken for the admissions."""
    ward = Ward.INTENSIVE_CARE if request.ward else Ward.ALL
    if signal and (named := signal.casefold().replace("_", " ")) in tuple(Ward):
        signal = None
        ward = ward if request.ward else Ward(named)
    return Choice(disease or None, signal or None, stratum or None, ward)


def hospitals_of(collection: Collection, choice: Choice, request: Request) -> Hospitals:
    return hospitals(
        collection,
        choice,
        request.region,
        end=request.end,
        drop_last=request.drop_last,
        seed=request.seed,
        paths=request.paths,
    )


def for_page(request: Request, catalog: Catalog) -> Hospitals:
    collection = all_as_told(catalog.collection(request.dataset), request)
    return hospitals_of(collection, choice_of(request, request.disease), request)


def asked_of(request: Request, names: tuple[str, ...] = ASKED) -> Asked:
    written = {name: text for name in names if (text := getattr(request, name))}
    return Asked(**{name: _READERS[name](text, SETTINGS[name].label) for name, text in written.items()})  # type: ignore[arg-type]


def asked_on_page(request: Request, occupancy: Occupancy) -> tuple[Asked, list[str]]:
    """A page asks what its good boxes hold, and gets an error for each of the others."""
    good, errors = [], []
    for name in ASKED:
        try:
            check(occupancy, asked_of(request, (name,)))
            good.append(name)
        except InputError as error:
            errors.append(str(error))
    return asked_of(request, tuple(good)), errors
