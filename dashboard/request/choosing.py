"""Which of a file's diseases, signals and strata is meant by a command or an address."""

from contextlib import suppress

from core.analysis.totals import can_be_added, means_total, total_of
from core.data.collection import EVERYONE, Collection, Key
from core.dataset import Dataset
from core.errors import InputError
from core.growth.diseases import DISEASES

MOST_BRIEFED = 8
"""A briefing covers up to this many diseases or datasets beside its own."""


def selected(collection: Collection, disease: str | None, signal: str | None, stratum: str | None) -> Dataset:
    if means_total(collection, disease):
        return total_of(collection, signal or None, stratum or None)
    return collection.select(disease or None, signal or None, stratum or None)


def has_total(collection: Collection) -> bool:
    with suppress(InputError):
        return len(collection.diseases) > 1 and can_be_added(collection[collection.keys[0]])
    return False


def nearest(collection: Collection, disease: str, signal: str = "", stratum: str = "") -> Key:
    """The key has this signal and stratum where the disease has them, and otherwise the disease's first."""
    keys = [key for key in collection.keys if key.disease == disease]
    keys = [key for key in keys if key.signal == signal] or [key for key in keys if key.signal == keys[0].signal]
    return min(keys, key=lambda key: (key.stratum != stratum, key.stratum != EVERYONE))


def part_for_region(collection: Collection, region: str | None, disease: str | None) -> dict[str, str]:
    """Released commands and addresses give a disease or an age as the region. A true region gives an empty dict."""
    part = collection.part_named(region) if region else {}
    if not part:
        return {}
    first = nearest(collection, part.get("disease", collection.keys[0].disease))
    with suppress(InputError):
        collection[first].region(region)
        return {}
    if "disease" in part and disease and collection.part_named(disease) != part:
        # Beside such a region, the disease was a preset for it. It must not give one disease the name of another.
        is_its_preset = disease in DISEASES and collection[first].source.disease in ("", disease)
        return part if is_its_preset and not collection.part_named(disease) else {}
    return part


def beside(collection: Collection, diseases: list[str], signal: str = "", stratum: str = "") -> list[Dataset]:
    """The datasets of these diseases, for a briefing that covers them too."""
    if len(diseases) > MOST_BRIEFED:
        raise InputError(
            f"A briefing covers up to {MOST_BRIEFED} other diseases, and {collection.name} would add "
            f"{len(diseases)}: open that file, and choose among its diseases."
        )
    return [collection.select(*nearest(collection, disease, signal, stratum)) for disease in diseases]


def every_disease(collection: Collection) -> list[Dataset]:
    return beside(collection, collection.diseases) if len(collection.diseases) > 1 else [collection.select()]
