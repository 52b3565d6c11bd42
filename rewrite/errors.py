"""What the package raises and warns. Each message names the term at fault and the remedy."""

import warnings
from pathlib import Path
from sys import _getframe

from rewrite.runtime.console import printable


class RewriteError(Exception):
    """The input cannot be handled exactly."""

    def __str__(self) -> str:
        return printable(super().__str__())


class OperandError(RewriteError, TypeError):
    """An operator stands where Python or NumPy needs a number or an array."""


class ResonanceError(RewriteError):
    """A denominator vanishes on a transition that is really there."""


class LimitError(RewriteError):
    """A computation would pass one of the `limits`."""


class RewriteWarning(UserWarning):
    """The result is exact for the input, but the input is probably not what was meant."""


def warn(message: str) -> None:
    """Issue a `RewriteWarning` that points at the first caller outside the package."""
    package, frame, level = str(Path(__file__).parent), _getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), RewriteWarning, stacklevel=level)
