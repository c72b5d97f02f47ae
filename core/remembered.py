"""`cached_property` without its lock.

Python 3.11 takes one lock for all the instances of a class, so that threads wait for each other's regions. Python 3.12
dropped it, and this file can go when 3.11 does.
"""

import functools
from typing import Any, Self, TypeVar, overload

_Value_co = TypeVar("_Value_co", covariant=True)


class cached_property(functools.cached_property[_Value_co]):
    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> _Value_co: ...
    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        value = instance.__dict__[self.attrname] = self.func(instance)
        return value
