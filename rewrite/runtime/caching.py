"""Bounded caches, and interning of the values that are compared by identity."""

import sys
from collections.abc import Callable, Hashable
from itertools import count
from threading import RLock
from typing import Any, Generic, TypeVar, overload
from weakref import WeakKeyDictionary, WeakValueDictionary, ref

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

_GENERATION = 512
_LARGE = 1024
_NOVELTIES = count(1)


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


class _Key(list[object]):
    """A key to which there can be weak references."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self[0])


class Unknowns(Generic[V]):
    """`Interned`, for the unknowns of which all else is made.

    Each owns its key, because a key may lead back to it, as a variable's mode does.
    """

    def __init__(self) -> None:
        self._alive: WeakKeyDictionary[_Key, ref[V]] = WeakKeyDictionary()
        self._lock = RLock()

    def _find(self, key: _Key) -> V | None:
        reference = self._alive.get(key)
        return None if reference is None else reference()

    def get(self, key: object, build: Callable[[], V]) -> V:
        """The object for `key`, built if there is none."""
        owned = _Key([key])
        if (found := self._find(owned)) is not None:
            return found
        built = build()
        with self._lock:
            if (found := self._find(owned)) is not None:
                return found
            self._alive.pop(owned, None)
            vars(built)["_interned_as"] = owned
            self._alive[owned] = ref(built)
        note_novelty()
        return built


def note_novelty() -> None:
    """Count a new unknown or problem. After many, the process has gone on to other models."""
    if next(_NOVELTIES) % _GENERATION == 0:
        forget()


def forget() -> None:
    """Empty the package's large caches, which hold the parts of models.

    The small ones, of rule files and their tables, serve every model and are kept.
    """
    for name, module in sys.modules.copy().items():
        for value in list(vars(module).values()) if name.startswith("rewrite.") else ():
            if hasattr(type(value), "cache_clear") and (
                not hasattr(value, "cache_info") or (value.cache_info().maxsize or 0) >= _LARGE
            ):
                value.cache_clear()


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
