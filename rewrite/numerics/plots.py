"""Plots that set a frame beside numerical diagonalisation."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.frames.frame import Frame, static_hamiltonian
from rewrite.runtime.optional_libraries import require


def plot_spectrum(
    frame: Frame, values: Any, dims: Mapping[Any, Any], *, levels: int = 8, ax: Any = None
) -> Any:
    """The lowest levels of the effective Hamiltonian and of the whole one. Returns the axes."""
    ax = _axes(ax)
    exact = _levels(_whole(frame), values, dims, levels)
    index = range(len(exact))
    ax.hlines(
        exact, [k - 0.4 for k in index], [k + 0.4 for k in index], color="black", label="numerical"
    )
    ax.plot(
        index, _levels(frame.hamiltonian, values, dims, levels), "o", label=f"order {frame.order}"
    )
    ax.set(xlabel="level", ylabel="energy", xticks=index)
    ax.legend()
    return ax


def plot_error(
    frame: Frame, values: Any, dims: Mapping[Any, Any], *, levels: int = 8, ax: Any = None
) -> Any:
    """The root-mean-square error of the lowest levels at each order. Returns the axes."""
    ax = _axes(ax)
    exact = _levels(_whole(frame), values, dims, levels)
    errors = [
        (abs(_levels(H, values, dims, levels) - exact) ** 2).mean() ** 0.5
        for H in accumulate(frame.terms)
    ]
    ax.semilogy(range(len(errors)), errors, "o-")
    ax.set(
        xlabel="order",
        ylabel=f"RMS error of the lowest {len(exact)} levels",
        xticks=range(len(errors)),
    )
    return ax


def _axes(ax: Any) -> Any:
    return require("matplotlib.pyplot").subplots(layout="constrained")[1] if ax is None else ax


def _whole(frame: Frame) -> Operator:
    if not isinstance(frame, Frame) or (H := static_hamiltonian(frame)) is None:
        raise RewriteError("A plot needs a static frame that comes straight from effective().")
    return H


def _levels(H: Operator, values: Any, dims: Mapping[Any, Any], count: int) -> Any:
    numpy = require("numpy")  # Here, so that `import rewrite` does not load it.
    return numpy.sort(numpy.linalg.eigvals(H.subs(values).to_matrix(dims)).real)[:count]
