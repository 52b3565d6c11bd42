"""What is no operator and yet follows a change of frame, as a superoperator does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from rewrite.operators.operator import Operator


class Transformable(ABC):
    """`transform`, `displace`, `rotating_frame` and frames leave the work to these two methods."""

    @abstractmethod
    def conjugated(self, S: Callable[[int], Operator], order: int, sign: int) -> Any:
        """e^(∓S) · e^(±S) through an order."""

    @abstractmethod
    def in_frame(self, change: Callable[[Operator], Operator], hbar: Any = 1) -> Any:
        """After an exact change, given by what it does to a Hamiltonian."""
