"""Bounded caches, and interning of the values that are compared by identity."""

from collections.abc import Callable, Hashable
from threading import RLock
from typing import Any, Generic, TypeVar, overload
from weakref import WeakValueDictionary

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")


class Memo(dict[K, V]):
    """The values of a function, forgotten all at once when there are too many."""

    __slots__ = ("_function", "_size")

    def __init__(self, function: Callable[[K], V], size: int = 4096) -> None:
        self._function, self._size = function, size

    def __missing__(self, key: K) -> V:
        value = self._function(key)
        if len(self) >= self._size:
            self.clear()
        self[key] = value
        return value


class Interned(Generic[V]):
    """At most one live object for each key, in every thread."""

    def __init__(self) -> None:
        self._alive: WeakValueDictionary[object, V] = WeakValueDictionary()
        self._lock = RLock()

    def get(self, key: object, build: Callable[[], V]) -> V:
        """The object for `key`, built if there is none."""
        found = self._alive.get(key)
        if found is not None:
            return found
        built = build()
        with self._lock:
            return self._alive.setdefault(key, built)


class lazy(Generic[V]):  # noqa: N801 (a decorator)
    """`functools.cached_property` without the lock that Python 3.11 shares among instances.

    That lock can deadlock two threads whose properties depend on each other. Here both compute
    the same value.
    """

    def __init__(self, function: Callable[[Any], V]) -> None:
        self._function, self._name, self.__doc__ = function, function.__name__, function.__doc__

    @overload
    def __get__(self, instance: None, owner: type) -> "lazy[V]": ...
    @overload
    def __get__(self, instance: object, owner: type) -> V: ...
    def __get__(self, instance: object, owner: type) -> "V | lazy[V]":
        if instance is None:
            return self
        value = instance.__dict__[self._name] = self._function(instance)
        return value
