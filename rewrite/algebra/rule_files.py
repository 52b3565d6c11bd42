"""Loading rule files. A shipped file and a user's file take the same path."""

from __future__ import annotations

import inspect
import sys
import traceback
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache
from hashlib import blake2b
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from rewrite.coefficients.scalar_from_sympy import exact
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule, RuleError
from rewrite.errors import LimitError, RewriteError, warn
from rewrite.pickling import pickled
from rewrite.runtime.caching import Interned

T = TypeVar("T")

_PACKAGE = Path(__file__).parent.parent
SHIPPED = _PACKAGE / "rules" if (_PACKAGE / "rules").is_dir() else _PACKAGE.parent / "rules"
"""A wheel carries the rule files inside the package, and a checkout beside it."""

_ALGEBRAS: Interned[RuleSet] = Interned()
_LOADING: ContextVar[tuple[tuple[Path, list[bytes]], ...]] = ContextVar("loading", default=())
"""The files that are being run, each with the user's sources that it has read so far."""


class Origin(NamedTuple):
    """The arguments with which `load_rules` made an algebra."""

    source: str
    parameters: tuple[tuple[str, Any], ...]
    digest: str = ""
    """Of the user's files that were run."""

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Origin", *self)


def load_rules(name_or_path: str | PathLike[str], /, **parameters: Any) -> Any:
    """Run a rule file and return its rules: an `Algebra`, or a plain `RuleSet`.

    A bare name is a shipped file. The file defines `rules`, or a function `rules(...)` that
    receives the parameters. A rule file is code, so load only files that you trust.

    >>> print(load_rules("boson")["number"])
    number: a† a → N
    """
    values = tuple((name, _exact(parameters[name])) for name in sorted(parameters))
    if isinstance(name_or_path, str) and name_or_path in shipped_names():
        origin = Origin(name_or_path, values)
        return _load_shipped(origin) if _is_hashable(origin) else _load(origin)
    if not isinstance(name_or_path, str | PathLike):
        raise RewriteError(f"{name_or_path!r} is neither the name nor the path of a rule file.")
    callers = _LOADING.get()
    path = (callers[-1][0].parent if callers else Path()) / Path(name_or_path).expanduser()
    return _load(Origin(str(path.resolve()), values))


def _exact(value: Any) -> Any:
    """A parameter in one form, so that j=0.5 and j=Rational(1, 2) are the same algebra."""
    if isinstance(value, float | Fraction | sp.Expr):
        value = exact(sp.sympify(value))
        return int(value) if value.is_Integer else value
    return tuple(value) if isinstance(value, list) else value


def reload(origin: Origin) -> Any:
    """The rules that an origin names, with a warning if its files have been edited since."""
    rules = load_rules(origin.source, **dict(origin.parameters))
    if getattr(rules, "origin", origin).digest != origin.digest:
        warn(
            f"The rule file {origin.source} has changed since this operator was made. "
            "The operator now follows the new rules: if they differ, derive it again."
        )
    return rules


@lru_cache(maxsize=1)
def shipped_names() -> tuple[str, ...]:
    """The names of the shipped rule files."""
    return tuple(sorted(path.stem for path in SHIPPED.iterdir() if path.suffix == ".py"))


def examples(name_or_path: str | PathLike[str]) -> list[dict[str, Any]]:
    """The parameters with which a file asks to be checked."""

    def listed(namespace: dict[str, Any]) -> list[dict[str, Any]]:
        found = namespace.get("examples", [{}])
        return list(map(dict, found() if callable(found) else found))

    return _run(_path(str(name_or_path)), listed)[0]


def _path(source: str) -> Path:
    return SHIPPED / f"{source}.py" if source in shipped_names() else Path(source).resolve()


def _is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _load(origin: Origin) -> RuleSet:
    path, parameters = _path(origin.source), dict(origin.parameters)

    def build(namespace: dict[str, Any]) -> tuple[RuleSet, dict[str, Any]]:
        rules = namespace.get("rules")
        if isinstance(rules, RuleSet | Rule) or not callable(rules):
            if parameters:
                raise RuleError(
                    f"{path}: the file takes no parameters, but got {list(parameters)}."
                )
            return _as_rule_set(rules, path), {}
        try:
            call = inspect.signature(rules).bind(**parameters)
        except TypeError as error:
            raise RuleError(
                f"{path}: rules{inspect.signature(rules)} does not fit: {error}. Pass its "
                "parameters by name, or list values for `check` in the file, as examples = [{...}]."
            ) from None
        call.apply_defaults()
        return _as_rule_set(rules(**parameters), path), dict(call.arguments)

    (rules, arguments), sources = _run(path, build)
    if getattr(rules, "origin", origin) is not None:  # No algebra, or that of another file.
        return rules
    # Loading an unchanged file again gives the same algebra, so that its modes still mix.
    digest = blake2b(b"".join(sources), digest_size=16).hexdigest() if sources else ""
    vars(rules)["origin"] = origin = Origin(origin.source, tuple(sorted(arguments.items())), digest)
    values = tuple((k, x if _is_hashable(x) else repr(x)) for k, x in origin.parameters)
    return _ALGEBRAS.get((path, digest, values), lambda: rules)


_load_shipped = lru_cache(maxsize=256)(_load)


def _as_rule_set(rules: object, path: Path) -> RuleSet:
    if isinstance(rules, list | tuple) and all(isinstance(rule, Rule) for rule in rules):
        return RuleSet(rules)
    if not isinstance(rules, RuleSet):
        raise RuleError(
            f"{path}: the file must define `rules`: an Algebra, a RuleSet, a list of rules, "
            "or a function that returns one."
        )
    return rules


def _run(path: Path, then: Callable[[dict[str, Any]], T]) -> tuple[T, list[bytes]]:
    """Run a file and call `then` on its names. Every failure is reported with file and line."""
    callers = _LOADING.get()
    if any(path == caller for caller, _ in callers):
        raise RuleError(f"{path}: the file loads itself. Move the shared rules to another file.")
    try:
        source = path.read_bytes()
    except OSError as error:
        raise RewriteError(
            f"Cannot read the rule file {path}: {error.strerror}. "
            f"Give the path of a file, or one of {', '.join(shipped_names())}."
        ) from None
    sources = [] if path.parent == SHIPPED else [source]
    token = _LOADING.set((*callers, (path, sources)))
    module = ModuleType(f"rule_file_{id(sources)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses look for the module that defines them.
    try:
        exec(compile(_decoded(source), str(path), "exec", dont_inherit=True), vars(module))
        return then(vars(module)), sources
    except RuleError:
        raise
    except (Exception, SystemExit) as error:
        kind = LimitError if isinstance(error, LimitError) else RuleError
        raise kind(_located(error, path)) from error
    finally:
        del sys.modules[module.__name__]
        _LOADING.reset(token)
        if callers:
            callers[-1][1].extend(sources)


def _decoded(source: bytes) -> bytes | str:
    """Python reads UTF-8 marks and coding lines itself, but not the UTF-16 that Windows saves."""
    return source.decode("utf-16") if source[:2] in {b"\xff\xfe", b"\xfe\xff"} else source


def _located(error: BaseException, path: Path) -> str:
    lines = [x.lineno for x in traceback.extract_tb(error.__traceback__) if x.filename == str(path)]
    if isinstance(error, SyntaxError) and not lines:
        advice = " Save the file as UTF-8." if "decode" in error.msg else ""
        return f"{path}, line {error.lineno or 1}: syntax error: {error.msg}.{advice}"
    cause = str(error) if isinstance(error, RewriteError) else f"{type(error).__name__}: {error}"
    return f"{path}, line {lines[-1] if lines else 1}: {cause}"
