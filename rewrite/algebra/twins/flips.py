"""A qubit as a flip X and a diagonal variable z = ±1, in which a Pauli string is one term too.

Unlike a sum in σx, σy and σz, this one shows its diagonal part as a coefficient, which can be
divided by. The relations are computed from those of the twin.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import permutations
from math import prod

from rewrite.algebra.declaration import Algebra, diagonal
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.tables.monomial_products import tables_of
from rewrite.algebra.twins.derivation import Twin, is_twin, plain_mode, twin_of
from rewrite.algebra.twins.spelling import plain, spelled, word_of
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
    """The algebra of a twin's letter X, with its letter Z as the variable z."""

    def __init__(self, twin: Twin, X: Term, Y: Term, Z: Term) -> None:
        self.twin, self.X, self.Z = twin, X, Z
        z, f = diagonal(str(Z), -1, 1, step=2), wild.function("f")

        def value(word: Term) -> Scalar:
            (number,) = tables_of(twin).evaluate(word).values()
            return Scalar(number)

        self.images = {X: X, Z: z, Y: Scalar(inverse(value(Z * X).value)) * z * X}
        rules = [
            Rule("square", X * X, value(X * X)),
            Rule("adjoint", X.dag(), value(X.dag()) * X),
            Rule("flip", X * f(z), f(value(X * Z) / value(Z * X) * z) * X),
        ]
        super().__init__(f"{twin.plain.name} in flips", rules, generators=[X], variables=[z])


@lru_cache(maxsize=256)
def _flip_of(algebra: Algebra) -> Flip | None:
    twin = twin_of(algebra) if algebra.bases else None
    if twin is None or len(twin.letters) != 3:
        return None
    evaluate = tables_of(twin).evaluate

    def gives(word: Term, *letters: Term) -> bool:
        return evaluate(word).keys() == {letters}

    def roles() -> tuple[Term, Term, Term] | None:
        for X, Y, Z in permutations(twin.letters):
            is_sign = twin.to_plain[Z] in ({0: ONE, 1: -ONE}, {0: -ONE, 1: ONE})
            if is_sign and gives(Z * X, Y) and gives(X * X) and gives(X.dag(), X):
                return X, Y, Z
        return None

    found = roles()
    return found and _FLIPS.get(twin, lambda: Flip(twin, *found))


def flip_mode(mode: Mode) -> Mode:
    """A qubit as a flip. Any other mode stays as it is."""
    flip = _flip_of(mode.algebra)
    return mode if flip is None else Mode(mode.name, flip)


def unflipped_mode(mode: Mode) -> Mode:
    """The mode that users see."""
    return Mode(mode.name, mode.algebra.twin.plain) if isinstance(mode.algebra, Flip) else mode


@lru_cache(maxsize=1 << 12)
def _flipped(syllable: Syllable) -> tuple[Coefficient, tuple[Syllable, ...]]:
    mode = flip_mode(plain_mode(syllable.mode)) if is_twin(syllable.mode) else syllable.mode
    if not isinstance(mode.algebra, Flip):
        return ONE, (syllable,)
    ((letters, value),) = mode.tables.evaluate(mode.algebra.images[syllable.letters[0]]).items()
    return mode.own(value), (Syllable(mode, letters),) if letters else ()


def flipped(terms: Terms) -> Terms:
    """A sum, plain or spelled, with its qubits as flips and all other modes plain."""
    total = Accumulator()
    for word, value in spelled(terms).items():
        images = list(map(_flipped, word.syllables))
        factor = prod((c for c, _ in images), start=value)
        total.add(Word(tuple(x for _, syllables in images for x in syllables)), factor)
    return plain(total.result())


@lru_cache(maxsize=1 << 12)
def _on_twin(mode: Mode, letter: Term) -> Syllable:
    assert isinstance(mode.algebra, Flip)
    return Syllable(Mode(mode.name, mode.algebra.twin), (letter,))


def _is_sign(atom: object) -> bool:
    return isinstance(atom, Variable) and isinstance(atom.owner.algebra, Flip)


def unflipped(terms: Terms) -> Terms:
    """A sum of flips, spelled in the letters of the twins. It must be a polynomial in each z."""
    total = Accumulator()
    for word, value in terms.items():
        flips = word_of(
            _on_twin(x.mode, multiply(*x.letters)) if isinstance(x.mode.algebra, Flip) else x
            for x in word.syllables
        )
        for monomial, part in value.split(_is_sign).items():
            modes = [v.owner for atom, _ in monomial for v in atom.variables]
            signs = word_of(_on_twin(mode, mode.algebra.Z) for mode in modes)
            for c, string in word_product(signs, flips):
                total.add(string, c * part)
    return total.result()
