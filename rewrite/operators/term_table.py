"""The coefficient of each word of an operator, or of one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rewrite.algebra.bases.change_of_basis import plain
from rewrite.algebra.modes import labels_of
from rewrite.algebra.normal_order import factor_of, in_normal_order
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.dispatch import as_operator
from rewrite.engine.term_trees import Scalar, Term
from rewrite.errors import RewriteError, warn
from rewrite.forms.form import Words
from rewrite.forms.in_basis import InBasis
from rewrite.forms.packed import OnePolynomial
from rewrite.operators.lyndon_basis import in_commutators
from rewrite.operators.normal_form import NormalForm, T, relabelled
from rewrite.operators.written_out import (
    Entry,
    Levels,
    basis_names,
    by_levels,
    expand,
    require_basis,
    term_of,
)
from rewrite.pickling import PickledByAttributes
from rewrite.runtime.caching import lazy


class TermTable(Mapping[T, T], PickledByAttributes):
    """The coefficient of each word of an operator. A word that is absent has the coefficient 0."""

    _shown: list[Term] | None = None
    """How the words are written, if not as operators."""

    def __init__(self, terms: list[tuple[T, T]], shown: list[Term] | None = None) -> None:
        self._terms, self._shown = terms, shown
        self._by_word: dict[T, T] | None = None

    def _lookup(self) -> dict[T, T]:
        if self._by_word is None:
            self._by_word = dict(self._terms)
        return self._by_word

    def __getitem__(self, word: Any) -> T:
        return self._lookup().get(as_operator(word), as_operator(0))

    def __contains__(self, word: object) -> bool:
        return as_operator(word) in self._lookup()

    def __iter__(self) -> Iterator[T]:
        return (word for word, _ in self._terms)

    def items(self) -> list[tuple[T, T]]:  # type: ignore[override]
        """The pairs of word and coefficient."""
        return list(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __repr__(self) -> str:
        # Beside another mode, a letter must name its own.
        modes = {name: mode for word in self for name, mode in word.known_modes.items()}
        words: Sequence[object] = self._shown or [word.of(word.form, modes) for word in self]
        pairs = zip(words, self._terms, strict=True)
        return "{" + ", ".join(f"{word!r}: {value!r}" for word, (_, value) in pairs) + "}"


class _PackedTable(TermTable[T]):
    """The table of a packed sum, which knows its length before it has written out a word."""

    def __init__(self, operator: T) -> None:
        self._operator, self._by_word = operator, None

    @lazy
    def _terms(self) -> list[tuple[T, T]]:
        return _pairs(self._operator, None)

    def __len__(self) -> int:
        return len(self._operator.form)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return TermTable(self._terms).__reduce_ex__(protocol)


def term_table(operator: T, basis: str | None) -> TermTable[T]:
    """The words of an operator with their coefficients."""
    require_basis(operator, basis)
    if basis == "commutators":
        found, make = in_commutators(operator.form.words), type(operator)
        pairs = [(make(x), make(Scalar(c)).under(operator.conditions)) for x, c in found.items()]
        return TermTable(pairs, list(found))
    if basis is None and isinstance(operator.form, OnePolynomial):
        return _PackedTable(operator)
    return TermTable(_pairs(operator, basis))


def _pairs(operator: T, basis: str | None) -> list[tuple[T, T]]:
    words = {x.syllables: x for x in operator.form.terms}
    known, has_labels = operator.known_modes, bool(labels_of(operator.known_modes))
    pairs = []
    for syllables, (value, _) in expand(operator.form.terms, basis).items():
        if syllables in words:
            word = operator.of({words[syllables]: ONE}, {x.name: known[x.name] for x in syllables})
        else:
            word = type(operator)(term_of(syllables))
        modes = {v.owner.name: v.owner for v in value.variables}
        factor = operator.of(Words({IDENTITY: value}), modes, operator.conditions)
        if has_labels:
            word, factor = relabelled(word, operator), relabelled(factor, operator)
        pairs.append((word, factor))
    return pairs


def coefficient(operator: T, target: T, basis: str | None) -> T:
    """The factor of a word, which may hold level projectors and a monomial in the variables."""
    require_basis(operator, basis)
    if symbols := target.free_symbols.difference(*(x.symbols for x in target.known_modes.values())):
        warn(
            f"A word holds no parameter, but {target!r} has {', '.join(sorted(map(str, symbols)))}"
            ". The result is the whole coefficient divided by that factor. For one power of a "
            "symbol, use .series() or .diff() on the coefficient."
        )
    return _coefficient(operator, target, basis)


def _coefficient(operator: T, target: T, basis: str | None) -> T:
    if basis == "commutators":
        if len(own := term_table(target, basis)) != 1:
            raise RewriteError(
                f"{target!r} is not one commutator of the Lyndon basis, but {own!r}. Ask for one."
            )
        ((bracket, factor),) = own.items()
        return term_table(operator, basis)[bracket] / factor
    if basis == "normal":
        return _in_normal_order(operator, target)
    is_string = isinstance(target.form, InBasis) and len(target.form.terms) == 1
    for name in [basis] if basis else [None, *basis_names(target.known_modes)][is_string:]:
        if len(terms := expand(target.form.terms, name)) == 1:
            break
    else:
        raise RewriteError(f"{target!r} is a sum. Ask for the coefficient of one word at a time.")
    ((letters, (scale, _)),) = terms.items()
    if not letters and not scale.variables and name in {None, "transitions"}:
        # The constant is what no other word claims, and σz is a word.
        name = basis or next(
            (x for x in basis_names(operator.known_modes) if x != "transitions"), None
        )
        constant = {IDENTITY: plain(operator.form.terms, name).get(IDENTITY, Coefficient({}))}
        found = expand(constant, name).get((), Entry(Coefficient({}), ())).value
    elif name in {None, "transitions"}:
        ((word, value),) = target.form.words.items()
        found = _on_levels(operator, word, by_levels(value, word.box)[0][0])
    else:
        entries = expand(operator.form.terms, name).items()
        wanted = term_of(letters)
        found = next((x.value for key, x in entries if term_of(key) == wanted), Coefficient({}))
    if scale.variables:
        found, scale = _of_monomial(found, scale, target)
    make = type(operator)
    from_floats = operator.conditions.from_floats or target.conditions.from_floats
    return relabelled(
        make(Scalar(found)).under(from_floats=from_floats) / make(Scalar(scale)), operator
    )


def _in_normal_order(operator: T, target: T) -> T:
    parts = in_normal_order(target.form.terms)
    if len(parts) != 1:
        raise RewriteError(
            f"{target!r} is a sum in normal order. Ask for one word, such as a.dag()**2 * a**2."
        )
    ((powers, rest),) = parts.items()
    factor, word = (
        operator.with_terms(factor_of(operator.form.terms, powers)),
        target.with_terms(rest),
    )
    if powers and not word.modes:
        diagonal = {w: value for w, value in factor.form.words.items() if w is IDENTITY}
        return factor.with_terms(diagonal) / word
    return _coefficient(factor, word, None)


def _on_levels(operator: NormalForm, word: Word, levels: Levels) -> Coefficient:
    return at(dict(levels))(operator.form.words.get(word, Coefficient({})))


def _of_monomial(
    value: Coefficient, scale: Coefficient, target: NormalForm
) -> tuple[Coefficient, Coefficient]:
    """The factors of one monomial in the variables, in the coefficient and in the word."""
    wanted = scale.split(lambda atom: isinstance(atom, Variable))
    if len(wanted) != 1 or any(part.variables for part in wanted.values()):
        raise RewriteError(f"{target!r} is not a monomial. Ask for one product such as N_a * N_b.")
    ((monomial, scale),) = wanted.items()
    parts = value.split(lambda atom: isinstance(atom, Variable))
    if any(not v.is_level for part in parts.values() for v in part.variables):
        culprit = next((f for f in denominators(value) if f.variables), None)
        detail = "a denominator" if culprit else "a projector or a function"
        raise RewriteError(
            f"There is no coefficient of {target!r}, because {detail} depends on the occupations. "
            "Expand with .series() first, or take differences of .element()."
        )
    return parts.get(monomial, Coefficient({})), scale
