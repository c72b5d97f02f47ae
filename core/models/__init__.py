"""The future: the registry of models. Adding a model is one file that exports `MODELS`, and one line here."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module

from core.dataset import Dataset
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.models.base import Model

# Modules are imported on first use, so a command pays only for the model that it runs.
_MODULES = {
    "adaptive": "adaptive",
    "hawkesn": "hawkesn.constant",
    "hawkesn-blocks": "hawkesn.blocks",
    "squider": "curves.squider",
    "exponential": "curves.logistic",
    "generalized-growth": "curves.logistic",
    "richards": "curves.logistic",
    "modified-richards": "curves.logistic",
    "generalized-logistic": "curves.logistic",
    "hawkes": "events.models",
    "hawkes-np": "events.models",
    "recursive": "events.models",
    "recursive-np": "events.models",
    "sveilr": "sveilr",
    "baseline": "baseline",
}
MODEL_NAMES = tuple(_MODULES)
DEFAULT_MODEL = MODEL_NAMES[0]


def with_disease_option(dataset: Dataset, options: Mapping[str, object] | None) -> Dataset:
    """The default model's option `disease` is the dataset's disease by another name, and so holds for every answer."""
    named = (options or {}).get("disease")
    if not (isinstance(named, str) and named in DISEASES) or named == dataset.source.disease:
        return dataset
    # Where the file has its own name for the disease, the option only lends it a preset's intervals.
    return replace(dataset, source=replace(dataset.source, disease=named))


def get_model(name: str, monthly: bool = False) -> Model:
    """A model by its name. For `monthly` data, the default and the baseline have counterparts that take their names."""
    if name not in MODEL_NAMES:
        raise InputError(f"There is no model {name!r}. Choose from {', '.join(MODEL_NAMES)}.")
    modules = ("monthly", _MODULES[name]) if monthly else (_MODULES[name],)
    models: Iterator[Model] = (model for one in modules for model in import_module(f"core.models.{one}").MODELS)
    return next(model for model in models if model.name == name)
