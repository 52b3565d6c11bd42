"""Importing the libraries that are optional."""

from importlib import import_module
from typing import Any

from rewrite.errors import RewriteError

_EXTRAS = {"matplotlib": "plot", "hypothesis": "testing"}


class MissingExtraError(RewriteError, ImportError):
    """An optional library is not installed."""


def require(module: str) -> Any:
    """A module of an optional library, or an error that says how to install it."""
    library = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        extra = _EXTRAS.get(library, library)
        raise MissingExtraError(
            f"This needs {library}, which cannot be imported ({error}). Install it with "
            f"`pip install {library}`, or with `pip install '.[{extra}]'` in a checkout of "
            "operator-rewrite."
        ) from error
