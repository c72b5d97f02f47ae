"""`analyze`, `backtest` and `overview`, for callers whose arguments nothing has checked yet."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

from core.analysis import analyze as _analyze
from core.analysis import backtest as _backtest
from core.analysis import overview as _overview
from core.arguments import checked
from core.errors import InputError
from core.models import DEFAULT_MODEL, get_model

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _public(function: _Function, check: Callable[[Mapping[str, Any]], None] = lambda given: None) -> _Function:
    """`check` sees the arguments once each is of its type, for what they cannot be together."""

    @wraps(function)
    def call(**given: Any) -> Any:
        if not given["dataset"].series:
            raise InputError(f"{given['dataset'].name} has no regions: give a dataset with at least one series.")
        check(given)
        return function(**given)

    public = checked(call)
    # Pickle finds a function by its module and its name.
    public.__module__ = __name__
    return cast(_Function, public)


def _check_options_are_used(given: Mapping[str, Any]) -> None:
    """A page keeps the options of a model that is switched off. From a caller, they are a mistake."""
    models = given.get("models", DEFAULT_MODEL)
    run = [get_model(name).name for name in ([models] if isinstance(models, str) else models)]
    for name, options in (given.get("options") or {}).items():
        get_model(name).check_options(options)
        # The default model's `disease` holds for every model.
        if name not in run and options.keys() - ({"disease"} if name == DEFAULT_MODEL else set()):
            raise InputError(f"There are options for {name}, which is not run: add it to models, or leave them out.")


analyze = _public(_analyze.analyze, _check_options_are_used)
backtest = _public(_backtest.backtest)
overview = _public(_overview.overview)
