"""An algebra in the letters of a declared basis. Its rules are computed from the plain ones."""

from __future__ import annotations

from functools import lru_cache
from itertools import product
from typing import Any, TypeAlias

from flint import fmpq

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.tables.monomial_products import tables_of
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.reduction import reduced
from rewrite.engine.generators import Generator
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import UNIT, Scalar, Term, add, multiply, split, summands
from rewrite.errors import RewriteError
from rewrite.pickling import pickled, restores
from rewrite.runtime.caching import Interned

Local: TypeAlias = dict[Term | int, Coefficient]
"""An operator on one mode, by its words. An integer stands for the projector on that level."""

_ALGEBRAS: Interned[BasisAlgebra] = Interned()


class BasisAlgebra(Algebra):
    """An algebra of levels, in the letters of a basis such as σx, σy, σz. It has no variable.

    to_plain    each letter in the normal words and projectors of the `plain` algebra
    from_plain  each of those in the letters and 1
    """

    def __init__(self, plain: Algebra, basis: str) -> None:
        self.plain, self.basis = plain, basis
        written = _written(plain, basis)
        self.from_plain: dict[Term | int, Local] = {k: _linear(x) for k, x in written.items()}
        used = {x: None for local in self.from_plain.values() for x in local if x != UNIT}
        letters = [x for x in used if isinstance(x, Generator)]
        if not len(letters) == len(used) == len(written) - 1:
            raise RewriteError(f"The words of {basis!r} are not independent letters.")
        self.to_plain: dict[Term, Local] = {x: _local(plain, x) for x in letters}

        def rule(word: Term) -> Rule:
            local = _local(plain, word)
            if not local.keys() <= written.keys():
                raise RewriteError(f"{word} is outside the basis {basis!r}.")
            return Rule(str(word), word, add(*(Scalar(c) * written[k] for k, c in local.items())))

        words = [*(x * y for x, y in product(letters, repeat=2)), *(x.dag() for x in letters)]
        super().__init__(f"{plain.name} in {basis}", map(rule, words), generators=letters)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("twin_in", self.plain, self.basis)


def _written(algebra: Algebra, basis: str) -> dict[Term | int, Term]:
    """Each projector and each normal letter in a basis, which must have them all."""
    (variable,), given = algebra.variables, algebra.bases[basis]
    assert algebra.projector
    assert variable.labels
    words: dict[Term | int, Term] = {
        k: algebra.projector(k) for k in range(len(variable.labels.levels))
    }
    words |= {x: x for x in algebra.letters if algebra(x) is None}
    if given.keys() != set(words.values()):
        raise RewriteError(f"The basis {basis!r} is not complete.")
    return {key: given[word] for key, word in words.items()}


def _linear(value: Term) -> Local:
    local: Local = {}
    for scalar, letter in map(split, summands(value)):
        local[letter] = reduced(local.get(letter, ZERO) + scalar.value)
    return {letter: c for letter, c in local.items() if c}


def _local(algebra: Algebra, value: Term) -> Local:
    """A term of a rule file in its normal words and projectors."""
    (variable,), tables = algebra.variables, tables_of(algebra)
    local: Local = {}
    for letters, c in tables.evaluate(value).items():
        labels = tables.motions[letters].reached[variable] if letters else variable.labels
        if labels is None or (letters and labels.size != 1):
            raise RewriteError(f"{multiply(*letters)} does not lead to one level.")
        for label in labels:
            local[multiply(*letters) if letters else int(label.p)] = at({variable: fmpq(label)})(c)
    return {key: x for key, c in local.items() if (x := reduced(c))}


@restores("twin_in")
def basis_algebra_in(algebra: Algebra, basis: str) -> BasisAlgebra:
    """The one algebra in the letters of a basis."""
    return _ALGEBRAS.get((algebra, basis), lambda: BasisAlgebra(algebra, basis))


@lru_cache(maxsize=256)
def basis_algebra_of(algebra: Algebra) -> BasisAlgebra | None:
    """That of the first complete basis, for an even algebra whose states are its levels."""
    if algebra.projector and len(algebra.variables) == 1 and not algebra.is_graded:
        for basis in algebra.bases:
            try:
                return basis_algebra_in(algebra, basis)
            except RewriteError:
                continue  # A basis need serve no more than printing.
    return None


def has_basis(mode: Mode) -> bool:
    """Whether a mode can be written in the letters of a basis."""
    return bool(mode.algebra.bases) and basis_algebra_of(mode.algebra) is not None


def is_in_basis(mode: Mode) -> bool:
    """Whether a mode stands for another, which is the one that users see."""
    return type(mode.algebra) is BasisAlgebra


def plain_mode(mode: Mode) -> Mode:
    """The mode that users see."""
    return Mode(mode.name, mode.algebra.plain) if type(mode.algebra) is BasisAlgebra else mode
