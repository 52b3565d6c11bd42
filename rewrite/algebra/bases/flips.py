"""A qubit as a flip X and a diagonal variable z = ±1, in which a Pauli string is one term too.

Unlike a sum in σx, σy and σz, this one shows its diagonal part as a coefficient, which can be
divided by. The relations are computed from those of the Pauli basis.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import permutations
from math import prod

from rewrite.algebra.bases.basis_algebras import (
    BasisAlgebra,
    basis_algebra_of,
    is_in_basis,
    plain_mode,
)
from rewrite.algebra.bases.change_of_basis import in_basis, plain, word_of
from rewrite.algebra.declaration import Algebra, diagonal
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.tables.monomial_products import tables_of
from rewrite.algebra.words import Syllable, Word, word_product
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.engine import wild
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Scalar, Term, multiply
from rewrite.runtime.caching import Interned

_FLIPS: Interned[Flip] = Interned()


class Flip(Algebra):
    """The algebra of a basis letter X, with its letter Z as the variable z."""

    def __init__(self, based: BasisAlgebra, X: Term, Y: Term, Z: Term) -> None:
        self.based, self.X, self.Z = based, X, Z
        z, f = diagonal(str(Z), -1, 1, step=2), wild.function("f")

        def value(word: Term) -> Scalar:
            (number,) = tables_of(based).evaluate(word).values()
            return Scalar(number)

        self.images = {X: X, Z: z, Y: Scalar(inverse(value(Z * X).value)) * z * X}
        rules = [
            Rule("square", X * X, value(X * X)),
            Rule("adjoint", X.dag(), value(X.dag()) * X),
            Rule("flip", X * f(z), f(value(X * Z) / value(Z * X) * z) * X),
        ]
        super().__init__(f"{based.plain.name} in flips", rules, generators=[X], variables=[z])


@lru_cache(maxsize=256)
def _flip_of(algebra: Algebra) -> Flip | None:
    based = basis_algebra_of(algebra) if algebra.bases else None
    if based is None or len(based.letters) != 3:
        return None
    evaluate = tables_of(based).evaluate

    def gives(word: Term, *letters: Term) -> bool:
        return evaluate(word).keys() == {letters}

    def roles() -> tuple[Term, Term, Term] | None:
        for X, Y, Z in permutations(based.letters):
            is_sign = based.to_plain[Z] in ({0: ONE, 1: -ONE}, {0: -ONE, 1: ONE})
            if is_sign and gives(Z * X, Y) and gives(X * X) and gives(X.dag(), X):
                return X, Y, Z
        return None

    found = roles()
    return found and _FLIPS.get(based, lambda: Flip(based, *found))


def flip_mode(mode: Mode) -> Mode:
    """A qubit as a flip. Any other mode stays as it is."""
    flip = _flip_of(mode.algebra)
    return mode if flip is None else Mode(mode.name, flip)


def unflipped_mode(mode: Mode) -> Mode:
    """The mode that users see."""
    return Mode(mode.name, mode.algebra.based.plain) if isinstance(mode.algebra, Flip) else mode


@lru_cache(maxsize=1 << 12)
def _flipped(syllable: Syllable) -> tuple[Coefficient, tuple[Syllable, ...]]:
    mode = flip_mode(plain_mode(syllable.mode)) if is_in_basis(syllable.mode) else syllable.mode
    if not isinstance(mode.algebra, Flip):
        return ONE, (syllable,)
    ((letters, value),) = mode.tables.evaluate(mode.algebra.images[syllable.letters[0]]).items()
    return mode.own(value), (Syllable(mode, letters),) if letters else ()


def flipped(terms: Terms) -> Terms:
    """A sum, in any letters, with its qubits as flips and all other modes plain."""
    total = Accumulator()
    for word, value in in_basis(terms).items():
        images = list(map(_flipped, word.syllables))
        factor = prod((c for c, _ in images), start=value)
        total.add(Word(tuple(x for _, syllables in images for x in syllables)), factor)
    return plain(total.result())


@lru_cache(maxsize=1 << 12)
def _letter(mode: Mode, letter: Term) -> Syllable:
    assert isinstance(mode.algebra, Flip)
    return Syllable(Mode(mode.name, mode.algebra.based), (letter,))


def _is_sign(atom: object) -> bool:
    return isinstance(atom, Variable) and isinstance(atom.owner.algebra, Flip)


def unflipped(terms: Terms) -> Terms:
    """A sum of flips, in the letters of the bases. It must be a polynomial in each z."""
    total = Accumulator()
    for word, value in terms.items():
        flips = word_of(
            _letter(x.mode, multiply(*x.letters)) if isinstance(x.mode.algebra, Flip) else x
            for x in word.syllables
        )
        for monomial, part in value.split(_is_sign).items():
            modes = [v.owner for atom, _ in monomial for v in atom.variables]
            signs = word_of(_letter(mode, mode.algebra.Z) for mode in modes)
            for c, string in word_product(signs, flips):
                total.add(string, c * part)
    return total.result()
