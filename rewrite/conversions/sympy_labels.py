"""The modes that SymPy's labels stand for: ordinary ones, or members of a family."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from copy import copy
from itertools import product
from tokenize import TokenError
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.physics import secondquant
from sympy.physics.quantum import Operator as QuantumOperator
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp
from sympy.physics.quantum.pauli import SigmaOpBase

from rewrite.algebra.modes import UNNAMED_QUBIT, ModeTable, is_string
from rewrite.conversions.sympy_nodes import MemberLabel
from rewrite.errors import RewriteError, warn
from rewrite.operators.operator import Operator
from rewrite.runtime.caching import lazy
from rewrite.sums.families import family
from rewrite.sums.indexing.index_forms import Index, form_of

_Key = tuple[bool, sp.Basic]
"""Whether a mode is a qubit, and its label."""
_WORD = re.compile(r"([^\W\d]\w*)([(\[]?)")


class Scope:
    """What the labels of one expression mean, and the values of the indices at one place in it."""

    def __init__(self, expr: sp.Basic) -> None:
        self._expr = expr
        self._names = _names(expr)
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self._families: set[str] = set()
        """Those that the expression has. Beside a sum over q[k], the label 0 is q[0]."""
        limits = [limit for x in expr.atoms(sp.Sum) for limit in x.limits]
        self._bound = {variable for variable, _, _ in limits}
        self.symbolic = [x for x in limits if (x[2] - x[1]).free_symbols - self._bound]
        """The limits of the sums of symbolic length. Among scalars alone, only ours count."""
        if all(x.is_commutative for x in expr.atoms(sp.Sum)):
            self.symbolic = [x for x in self.symbolic if isinstance(x[0], Index)]
        running = {variable for variable, _, _ in self.symbolic} | expr.atoms(Index)
        everywhere = self.where({x: x for x in self._bound})
        labels = [(x, everywhere.label(x)) for x in letters_in(expr)]
        ends = _ends([label for _, label in labels], is_beside_sums=bool(running))
        self._families = {_family(x, y) for x, y in labels if y.has(*running) or y in ends}

    def where(self, values: dict[sp.Symbol, sp.Expr]) -> Scope:
        """The scope in which more symbols have values."""
        inner = copy(self)
        inner.values = self.values | values
        return inner

    def filled(self, expr: sp.Basic) -> Any:
        """A scalar or a label, with the values put in."""
        if not self.values:
            return expr
        if expr.has(ExprWithLimits, sp.Derivative, sp.Subs):
            return expr.subs(self.values)
        return expr.xreplace(self.values)

    def label(self, letter: Any) -> sp.Basic:
        """The label of one of SymPy's operators, before any value is put in."""
        if isinstance(letter, secondquant.SqOperator):
            base = "b" if isinstance(letter, secondquant.BosonicOperator) else "f"
            return sp.IndexedBase(base)[letter.state]
        is_lost = hasattr(letter, "is_annihilation") and is_string(letter.name)
        return self._restored(letter) if is_lost else letter.name

    def operator(self, letter: Any, make: Callable[[str], Operator]) -> Operator:
        """What `make` gives for the name of a letter's mode."""
        label = self.filled(self.label(letter))
        places = [str(x) if is_string(x) else x for x in _places(label)]
        is_number = all(isinstance(x, str) or form_of(x) for x in places)
        is_named = all(isinstance(x, str) for x in places)
        name = _family(letter, label)
        is_known = name in self._families or isinstance(label, MemberLabel)
        if label.has(Index) or (is_known and is_number and not is_named):
            member: Operator = family(make, name)[tuple(places)]
            return member
        if isinstance(letter, secondquant.SqOperator):
            label = label.xreplace({x: _integer(x) for x in letter.state.free_symbols})
        operator = make(self._names.get((isinstance(letter, SigmaOpBase), label)) or _text(label))
        table = ModeTable(operator.known_modes, dict.fromkeys(operator.known_modes, label))
        return Operator.of(operator.form, table)

    def _restored(self, letter: Any) -> sp.Basic:
        """SymPy's `Dagger` turns a label into a string, which is read again if it has an index."""
        text = letter.name.name
        running = {str(x): x for x in (*self._indices, *self.values)}
        words = dict(_WORD.findall(text))
        is_member = (text.partition("[")[0] if "[" in text else _family(letter, letter.name)) in (
            self._families
        ) and not text.isidentifier()
        if words.keys().isdisjoint(running) and not is_member:
            return letter.name
        for label in self._labels.get(text, ()):
            if label.free_symbols & self._bound <= self.values.keys():
                return label
        label = _parsed(text, self._symbols | running)
        if label is None and not words.keys().isdisjoint(running):
            raise RewriteError(
                f"SymPy's Dagger has turned the label of {letter} into a string, so its index is "
                f"lost. Write the creator as {type(letter).__name__}(label, False)."
            )
        return letter.name if label is None else label

    @lazy
    def _indices(self) -> set[Index]:
        return set(self._expr.atoms(Index))

    @lazy
    def _symbols(self) -> dict[str, sp.Basic]:
        found = sorted(self._expr.atoms(sp.Symbol), key=is_string, reverse=True)
        return {str(x): x for x in found} | {f"{x}[": x for x in self._expr.atoms(sp.IndexedBase)}

    @lazy
    def _labels(self) -> dict[str, list[sp.Basic]]:
        found: dict[str, list[sp.Basic]] = {}
        for label in {x.name for x in self._expr.atoms(QuantumOperator) if hasattr(x, "name")}:
            if not is_string(label):
                found.setdefault(str(label), []).append(label)
        return found


def letters_in(expr: sp.Basic) -> list[Any]:
    """The operators that have a label."""
    found = expr.atoms(QuantumOperator, secondquant.SqOperator)
    return [x for x in found if hasattr(x, "name") or hasattr(x, "state")]


def _family(letter: Any, label: sp.Basic) -> str:
    if isinstance(label, sp.Indexed):
        return str(label.base)
    return "a" if isinstance(letter, BosonOp) else "c" if isinstance(letter, FermionOp) else "q"


def _places(label: sp.Basic) -> tuple[sp.Basic, ...]:
    if isinstance(label, sp.Indexed):
        return tuple(label.indices)
    return tuple(label) if isinstance(label, sp.Tuple) else (label,)


def _ends(labels: Iterable[sp.Basic], is_beside_sums: bool) -> set[sp.Basic]:
    """The labels such as q[L - 1]. Beside q[L], or for an L of any sign, that is a mere name."""
    places = [(x, y) for x in labels if isinstance(x, sp.Indexed) for y in x.indices]
    sizes = {y: form.size for _, y in places if not y.has(Index) and (form := form_of(y))}
    names = {symbol for _, y in places if y not in sizes for symbol in y.free_symbols}
    return {
        label
        for label, place in places
        if (size := sizes.get(place)) is not None
        and (
            is_beside_sums or isinstance(place, sp.Mod) or (size.is_positive and size not in names)
        )
    }


def _integer(symbol: sp.Symbol) -> sp.Symbol:
    if symbol.is_Dummy:
        return sp.Dummy(symbol.name, dummy_index=symbol.dummy_index, integer=True)
    return sp.Symbol(symbol.name, integer=True)


def _parsed(text: str, known: dict[str, sp.Basic]) -> sp.Basic | None:
    """A label such as "a[Mod(i + 1, L), up]". An unknown word must be a place of its own."""
    words = _WORD.findall(text)
    if not re.fullmatch(r"(?:[\w +(),\[\]-]|\*(?!\*))*", text):
        return None
    if any(bracket == "(" and word != "Mod" for word, bracket in words):
        return None
    names = {
        word: known.get(word + bracket, (sp.IndexedBase if bracket else sp.Symbol)(word))
        for word, bracket in words
    }
    try:
        label = sp.sympify(sp.parse_expr(text, names | {"Mod": sp.Mod}))
    except (SyntaxError, TypeError, ValueError, TokenError):
        return None
    unknown = [names[word] for word, bracket in words if not bracket and word not in known]
    if any(place.args and place.has(*unknown) for place in _places(label)):
        return None
    is_ours = isinstance(label, sp.Indexed) and re.search(r",\S", text)
    return MemberLabel(*label.args) if is_ours else label


def _names(expr: sp.Basic) -> dict[_Key, str]:
    """A mode is named as its label prints. Of labels that print alike, the later gain primes.

    SymPy's `Dagger` turns the label of a ladder operator into a string, so that string is no
    label of its own.
    """
    letters = (x for x in expr.atoms(QuantumOperator) if hasattr(x, "name"))
    found = {(isinstance(x, SigmaOpBase), x.name) for x in letters}
    strings = {key for key in found if not key[0] and is_string(key[1])}
    _warn_of_lost_indices(expr, found - strings)
    owners: dict[str, sp.Basic] = {}
    names = {}
    for is_qubit, label in sorted(found - strings, key=_precedence):
        name = _text(label)
        if is_qubit and label is sp.S.Zero and found & {(False, label), (False, sp.Symbol("0"))}:
            name = UNNAMED_QUBIT  # SymPy prints this qubit without a label.
        while owners.setdefault(name, label) != label:
            if (False, sp.Symbol(name)) in strings:
                raise RewriteError(
                    f"Two different labels print as {name}, and SymPy's Dagger keeps only that. "
                    "Use labels that print differently."
                )
            name += "′"
        names[is_qubit, label] = name
    return names


def _warn_of_lost_indices(expr: sp.Basic, keys: set[_Key]) -> None:
    """Beside an integer symbol, a string that only creators have may have been another one."""
    ladders = [x for x in expr.atoms(QuantumOperator) if hasattr(x, "is_annihilation")]
    known = {str(label) for _, label in keys} | {str(x.name) for x in ladders if x.is_annihilation}
    lost = [x for x in ladders if str(x.name) not in known and not str(x.name).isdigit()]
    summed = {index for x in expr.atoms(sp.Sum) for index in x.variables}
    indexed = [x for x in ladders if x.name.is_integer and x.name.free_symbols - summed]
    for x, y in sorted(product(indexed, lost), key=str):
        if type(x) is type(y):
            warn(
                f"The labels {x.name} and {y.name} are taken for different modes, so a commutator "
                f"between them has no δ. SymPy's Dagger hides whether {y.name} is an integer too. "
                "If it is, put numbers in first, or use family() and indices()."
            )
            return


def _text(label: sp.Basic) -> str:
    return UNNAMED_QUBIT if label is sp.false else str(label)


def _precedence(key: _Key) -> tuple[bool, int, str, bool]:
    is_qubit, label = key
    exactly = sp.srepr(label)
    return not label.is_Symbol, len(exactly), exactly, is_qubit
