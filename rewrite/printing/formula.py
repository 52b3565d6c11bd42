"""Operators as one formula: grouped by word, each coefficient a sum of simple fractions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, chain, count, islice
from operator import itemgetter
from typing import Any

from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT
from rewrite.engine.term_trees import Term
from rewrite.forms.deferred import Deferred
from rewrite.forms.form import Form
from rewrite.forms.free import Free
from rewrite.forms.in_basis import InBasis
from rewrite.forms.packed import Packed
from rewrite.operators.lyndon_basis import in_commutators
from rewrite.operators.mistaken_arguments import warn_of_namesakes
from rewrite.operators.operator import Operator
from rewrite.operators.written_out import (
    Entry,
    Expansion,
    Syllables,
    expand,
    in_shortest_basis,
    require_basis,
)
from rewrite.printing.adjoint_pairs import adjoint_pairs
from rewrite.printing.coefficient_layout import Layout
from rewrite.printing.false_poles import without_false_poles
from rewrite.printing.formula_parts import Bracket, Product
from rewrite.printing.letters import mode_label
from rewrite.printing.notations import Notation
from rewrite.printing.packed_sums import free_sum, has_only_numbers, packed_sum
from rewrite.printing.projectors import projected
from rewrite.printing.short_fractions import joined_if_shorter
from rewrite.printing.style import Style
from rewrite.printing.writer import ROOM, Writer, joined
from rewrite.runtime.caching import Memo

_MOST_MODES_NAMED = 6
_MOST_SUMMARIZED = 2500
"""A summary tidies no more fractions, and looks at no more in one coefficient."""
_FAR_RESONANCES = "where no denominator vanishes: exact resonances at far occupations are left out"


class Formula:
    """Operators that are written together, and so share the names of what recurs in them.

    `parts` has the text of each, and `whole` adds what the names stand for to a text made of those.
    """

    def __init__(
        self,
        notation: Notation,
        operators: Sequence[Operator],
        *,
        basis: str | None = None,
        **options: Any,
    ) -> None:
        from_floats = any(x.conditions.from_floats for x in operators)
        self._operators, self._basis = operators, basis
        self._style = style = Style(**options, from_floats=from_floats)
        for operator in operators:
            require_basis(operator, basis)
            if style.names:
                warn_of_namesakes(style.names.values(), operator)
        self._modes = modes = {k: x for op in operators for k, x in op.known_modes.items()}
        self.writer = Writer(notation, style, modes.values(), self._symbols)
        self._layout = Layout(style)
        self._projectors: dict[str, str] = {}
        self._fractions = 0
        waiting = [self._laid_out(x) for x in operators]
        if style.names is None:
            self.writer.to_name = self._layout.recurring()
        self.parts = [write() for write in waiting]

    def _symbols(self) -> set[str]:
        atoms = frozenset().union(*[op.form.atoms for op in self._operators])
        symbols = {x for atom in atoms if atom not in atom.variables for x in atom.parameters}
        return {getattr(x, "name", "") for x in (*symbols, *(self._style.names or ()))}

    def _laid_out(self, operator: Operator) -> Callable[[], str]:
        """Its text waits until all that recurs in the formula is known."""
        form, style = operator.form, self._style
        if isinstance(form, Packed) and has_only_numbers(form) and not (self._basis or style.hc):
            return partial(packed_sum, form, self.writer)
        if (
            isinstance(form, Free)
            and not (self._basis or style.hc or style.names)
            and (rows := form.packing.rows(*form.cleared))
        ):
            return partial(free_sum, form.packing.alphabet, rows, self.writer, self._layout)
        if self._basis == "commutators":
            return partial(self.writer.sum, self._commutator, in_commutators(form.words).items())
        terms = self._terms(form)
        if style.names is not None or isinstance(form, InBasis) or not (found := projected(terms)):
            return self._sum(terms, self._basis)
        notation, inner = self.writer.notation, self._sum(found[1], self._basis)
        factors = [self._sum({IDENTITY: x.projector}, "transitions")() for x in found[0]]
        meaning = notation.space.join(notation.group(x) if " " in x else x for x in factors)
        names = chain("PQ", (f"P{k}" for k in count(1)))
        free = map(notation.symbol, filter(self.writer.is_free, names))
        P = self._projectors.setdefault(
            meaning, next(x for x in free if x not in self._projectors.values())
        )
        return lambda: notation.space.join([P, notation.group(inner()), P])

    def _tidied(self, entry: Entry) -> Entry:
        """Without false poles, and in decimals without the pieces for far resonances."""
        value = entry.value
        if value.polynomial is not None:
            return entry
        pieces = {k: x for k, x in value.pieces.items() if not self._layout.leaves_out(k)}
        self._fractions += len(value)
        if self._style.summarize and self._fractions > _MOST_SUMMARIZED:
            return Entry(_beginning(Coefficient(pieces)), entry.box)
        pieces = {k: joined_if_shorter(without_false_poles(x)) for k, x in pieces.items()}
        return Entry(Coefficient(pieces), entry.box)

    def _commutator(self, term: tuple[Term, Coefficient]) -> str:
        word = self.writer.notation.printer(term[0])
        return self.writer.term(self._layout.coefficient(term[1]), word)

    def _terms(self, form: Form) -> Terms:
        """Only exact numbers, asked for in full, are worth the resonances at far occupations."""
        if isinstance(form, Deferred) and (self._style.has_decimals or self._style.summarize):
            return form.terms if form.generic is None else form.generic
        return form.terms

    def _sum(self, words: Terms, basis: str | None) -> Callable[[], str]:
        terms = (
            expand(words, basis, self._tidied) if basis else in_shortest_basis(words, self._tidied)
        )
        writer, coefficient = self.writer, self._layout.coefficient
        # All is laid out first, to find what recurs. A summary looks no further than it may show.
        sizes = accumulate((len(x.value) for x in terms.values()), initial=0)
        factors: Memo[Syllables, Product] = Memo(
            lambda word: coefficient(*terms[word]), len(terms) + 1
        )
        for word, size in zip(terms, sizes, strict=False):
            if size > ROOM and self._style.summarize:
                break
            factors[word] = coefficient(*terms[word])
        if self._style.hc:
            return partial(self._with_pairs, terms, factors)
        return partial(
            writer.sum, lambda word: writer.term(factors[word], writer.word(word)), terms
        )

    def _with_pairs(self, terms: Expansion, factors: dict[Syllables, Product]) -> str:
        """The "h.c." is of all that stands before it within its brackets."""
        writer, groups = self.writer, adjoint_pairs(terms)
        summands = [writer.term(factors[x], writer.word(x)) for x in groups.pop(0)]
        has_brackets = bool(summands) or all(groups.values())
        for sign, words in filter(itemgetter(1), groups.items()):
            minus = has_brackets and all(factors[x].number < 0 for x in words)
            halves = (
                writer.term(-factors[x] if minus else factors[x], writer.word(x)) for x in words
            )
            text = joined([*halves, "-" * (sign < 0) + writer.notation.conjugate])
            summands.append("-" * minus + writer.notation.group(text) if has_brackets else text)
        return joined(summands)

    def definitions(self) -> list[str]:
        """What each name stands for."""
        writer, found = self.writer, [f"{P} = {x}" for x, P in self._projectors.items()]
        writer.room = float("inf")
        for base, name in list(writer.named.items()):
            assert isinstance(base, Bracket)
            found.append(f"{name} = {writer.inside(base)}")
        return found

    def remark(self) -> str:
        """What the reader must know beside the formula."""
        remarks = [_FAR_RESONANCES] * self._layout.has_remote_zeros
        if self.writer.is_broken_off:
            remarks.append(f"{self._size()}; print() shows all")
        return "; ".join(remarks)

    def whole(self, text: str, defined: Sequence[str] = ()) -> str:
        """A text made of the parts, with the definitions and the remark."""
        words, remark = self.writer.notation.words, self.remark()
        if definitions := [*self.definitions(), *defined]:
            text += words(", with ") + words(", ").join(definitions)
        return text + words(f"    ({remark})") if remark else text

    def _size(self) -> str:
        words = fractions = 0
        for form in (x.form for x in self._operators):
            if has_only_numbers(form):
                words, fractions = words + len(form), fractions + len(form)
            else:
                terms = self._terms(form)
                words, fractions = words + len(terms), fractions + sum(map(len, terms.values()))
        modes = sorted(mode_label(x) for x in self._modes.values())
        where = ", ".join(modes) if len(modes) <= _MOST_MODES_NAMED else f"{len(modes):,} modes"
        counts = (
            f"{n:,} {x}{'s' * (n != 1)}" for n, x in ((words, "word"), (fractions, "fraction"))
        )
        return f"{' and '.join(counts)} on {where or 'no mode'}"


def _beginning(value: Coefficient) -> Coefficient:
    """Far more fractions than a summary has room for. Conjugate ones might join into too few."""
    if len(value) <= _MOST_SUMMARIZED or IMAGINARY_UNIT in value.atoms:
        return value
    pieces = sorted(value.pieces.items(), key=lambda piece: len(piece[0].solved))
    fractions = ((k, Rational({d: p})) for k, x in pieces for d, p in x.fractions.items())
    return Coefficient.collect(islice(fractions, _MOST_SUMMARIZED))
