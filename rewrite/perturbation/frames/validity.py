"""Where an expansion fails: the largest elements of its generator, which are coupling / ω."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import inf, prod
from operator import length_hint
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import Word
from rewrite.coefficients.polynomials.atoms import Exponential, Pole
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.errors import ResonanceError, RewriteError
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import assignment
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.states.actions import act
from rewrite.states.basis_states import Label, by_name, label, modes_of, value_at


class Ratio(NamedTuple):
    """|⟨bra| S |ket⟩| at one order. The states name only the modes that it depends on."""

    ratio: float
    order: int
    bra: dict[str, Any]
    ket: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Ratio", *self)


def ratios(S: Operator, order: int, values: Any, occupations: Mapping[Any, Any]) -> Iterator[Ratio]:
    """The non-zero elements of S from each state in the range, for each harmonic."""
    numbers, _ = assignment(values, S)
    occupations, _ = by_name(occupations, S.known_modes)
    for word, value in S.form.words.items():
        modes = sorted(modes_of({word: value}), key=lambda mode: mode.name)
        # A phase that gets no value is a harmonic of the drive, and has modulus 1.
        harmonics = value.split(
            lambda x: (
                isinstance(x, Exponential)
                and x.phase
                and bool(x.symbols - numbers.values.keys())
                and not x.variables
            )
        )
        sizes = (_count(occupations.get(mode.name), mode) for mode in modes)
        check_limit("terms", prod(sizes), "The number of states to try")
        for labels in product(*(_range(mode, occupations) for mode in modes)):
            ket = dict(zip(modes, labels, strict=True))
            for bra, size in _images(word, ket):
                at_bra = {
                    v: x
                    for mode in modes
                    for v, x in zip(mode.variables.values(), bra[mode], strict=False)
                }
                for amplitude in harmonics.values():
                    if ratio := _modulus(size * value_at(amplitude, at_bra), numbers):
                        yield Ratio(ratio, order, _named(bra), _named(ket))


def _count(given: Any, mode: Mode) -> int:
    if given is None:
        return prod((v.labels.size or 1) for v in mode.variables if v.labels)
    if isinstance(given, range):  # Its length may be too large for len().
        return max(0, -((given.start - given.stop) // given.step))
    return given if isinstance(given, int) else length_hint(given, 1)


def _range(mode: Mode, occupations: Mapping[str, Any]) -> list[Label]:
    given = occupations.get(mode.name)
    if given is not None:
        return [
            label(mode.name, mode, x) for x in (range(given) if isinstance(given, int) else given)
        ]
    ranges = [variable.labels for variable in mode.variables]
    if not ranges or not all(labels and labels.size for labels in ranges):
        raise RewriteError(
            f"Give the occupations of the mode {mode.name!r}, as in {{{mode.name!r}: range(5)}}."
        )
    return list(product(*(map(sympy_number, labels or ()) for labels in ranges)))


def _images(word: Word, ket: dict[Mode, Label]) -> Iterator[tuple[dict[Mode, Label], sp.Expr]]:
    moved = [s.mode for s in word.syllables]
    for choice in product(*(act(s.mode, s.letters, ket[s.mode]).items() for s in word.syllables)):
        yield (
            ket | {mode: x for mode, (x, _) in zip(moved, choice, strict=True)},
            prod(x for _, x in choice),
        )


def _modulus(element: sp.Expr, numbers: Any) -> float:
    try:
        value = Operator(element).mapped(lambda _, x: numbers(x)).as_scalar("An element")
    except ResonanceError:
        return inf
    if value.has(Pole):
        return inf
    if not value.is_number:
        names = ", ".join(sorted(map(str, value.free_symbols)))
        raise RewriteError(f"The validity needs numbers for {names}. Add them to the values.")
    return abs(complex(value))


def _named(state: dict[Mode, Label]) -> dict[str, Any]:
    plain = {
        mode.name: [int(x) if x.is_Integer else x for x in labels] for mode, labels in state.items()
    }
    return {name: x[0] if len(x) == 1 else tuple(x) for name, x in plain.items()}
