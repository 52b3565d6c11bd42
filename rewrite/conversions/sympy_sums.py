"""Sums of symbolic length as SymPy's `Sum`, in both directions. A member's label is q[i]."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.physics.quantum import Operator as QuantumOperator

from rewrite.algebra.bases.flips import unflipped_mode
from rewrite.conversions.shipped_algebras import kind_of
from rewrite.conversions.sympy_nodes import Embedded
from rewrite.errors import RewriteError, warn
from rewrite.operators.operator import Operator
from rewrite.sums.collective.collective_variables import collectives_in
from rewrite.sums.families import family, sum_over
from rewrite.sums.indexed_operator import IndexedOperator
from rewrite.sums.indexing.addresses import Address, reindexed
from rewrite.sums.indexing.index_forms import Index, form_of
from rewrite.sums.questions.plain_parts import shown


def write(operator: IndexedOperator, **options: Any) -> sp.Expr:
    """A sum of `Sum`s. One on an algebra that SymPy has no class for is a single opaque atom."""
    if operator._plain is not None:
        return operator._plain.to_sympy(**options)
    members = [x for shape in operator._clusters for x in shape.addresses if x.mode]
    is_known = all(kind_of(unflipped_mode(x.mode)) for x in members if x.mode)
    if members and (options.get("commuting") or options.get("matrix")):
        raise operator._not_written_out()
    if not is_known or any(map(collectives_in, operator._clusters.values())):
        return Embedded(operator)
    summands = []
    for key, summand, addresses in shown(operator, operator._clusters):
        expr = reindexed(summand.to_sympy(**options), lambda form: form, as_numbers=True)
        labels = {x.name: _label(x) for x in addresses}
        expr = expr.xreplace(
            {
                x: _relabelled(x, labels[str(x.name)])
                for x in expr.atoms(QuantumOperator)
                if str(x.name) in labels
            }
        )
        for form in key.zero:
            expr *= sp.KroneckerDelta(form.residue, 0)
        for pairs in key.unequal:
            expr *= 1 - sp.Mul(*(sp.KroneckerDelta(x.residue, y.residue) for x, y in pairs))
        limits = [(index, 0, index.size - 1) for index in key.summed]
        summands.append(sp.Sum(expr, *limits) if limits else expr)
    return sp.Add(*summands)


class _Label(sp.Indexed):  # type: ignore[misc]
    """A label with several places. It prints as its member is named, so it reads back as that."""

    def _sympystr(self, printer: Any) -> str:
        return f"{self.base}[{','.join(map(printer.doprint, self.indices))}]"


def _label(address: Address) -> sp.Indexed:
    forms = iter(address.forms)
    places = [next(forms).residue if tag is None else sp.Symbol(tag) for tag in address.space.tags]
    return (_Label if places[1:] else sp.Indexed)(sp.IndexedBase(address.space.name), *places)


def _relabelled(letter: Any, label: sp.Basic) -> sp.Expr:
    return letter.func(label, *letter.args[1:])


def is_indexed(expr: sp.Basic) -> bool:
    """Whether an expression has a sum up to a symbol, or an operator whose label has an index."""
    limits = [limit for x in expr.atoms(sp.Sum) if type(x) is sp.Sum for limit in x.limits]
    bound = {index for index, _, _ in limits}  # A finite sum puts numbers in for these.
    return any((high - low).free_symbols - bound for _, low, high in limits) or any(
        x.has(Index) for x in expr.atoms(QuantumOperator)
    )


def with_members(expr: sp.Basic, read: Callable[[Any], Operator]) -> sp.Expr:
    """An expression in which each such sum or operator is an atom that holds ours."""
    return _embedding(expr, read) if is_indexed(expr) else expr


def _is_at_the_end(letter: Any) -> bool:
    """Whether a label is such as q[L - 1], which beside a sum is a member."""
    label = getattr(letter, "name", None)
    places = label.indices if isinstance(label, sp.Indexed) else ()
    return any(form and form.size is not None for form in map(form_of, places))


def _embedding(expr: sp.Basic, read: Callable[[Any], Operator]) -> sp.Expr:
    if not is_indexed(expr) and not any(map(_is_at_the_end, expr.atoms(QuantumOperator))):
        return expr
    if type(expr) is sp.Sum:
        return Embedded(_sum(expr, read))
    if isinstance(expr, QuantumOperator) and hasattr(expr, "name"):
        return Embedded(_member(expr, read))
    arguments = [_embedding(x, read) for x in expr.args]
    return expr.func(*arguments, evaluate=False) if expr.is_Mul else expr.func(*arguments)


def _sum(expr: sp.Sum, read: Callable[[Any], Operator]) -> Operator:
    *inner, (variable, low, high) = expr.limits
    size = sp.expand(high - low + 1)
    if size.has(Index):
        raise RewriteError(
            f"The limits of {variable} in {expr} depend on an index. Sum over all values, with a "
            "KroneckerDelta for the terms to leave out."
        )
    # An open chain, such as from 0 to L − 2, lies on the ring of L members.
    constant, rest = size.as_coeff_Add()
    is_ring = isinstance(variable, Index) and variable.size == size
    missing = range(1, 1 - constant) if rest and constant.is_Integer and not is_ring else ()
    calls = (x for x in expr.function.atoms(AppliedUndef, sp.Indexed) if variable in x.free_symbols)
    labels = {getattr(x, "name", None) for x in expr.function.atoms(QuantumOperator)}
    if low != 0 and not missing and (call := min(set(calls) - labels, key=str, default=None)):
        warn(
            f"The arguments of {call} are read modulo {size}, from 0 to {size - 1}, though "
            f"{variable} starts at {low}. Start the sum at 0 if you will put values in for it."
        )
    index = Index(str(variable), size + len(missing))
    summand = sp.Sum(expr.function, *inner) if inner else expr.function
    # SymPy's Dagger turns a label into a string, which must be read again to find its indices.
    summand = summand.xreplace(
        {
            x: _parsed(x, variable, summand)
            for x in summand.atoms(QuantumOperator)
            if hasattr(x, "name")
        }
    )
    shifted = summand.xreplace({variable: index + low})
    ends = sp.Add(*(sp.KroneckerDelta(index, index.size - k) for k in missing))
    return sum_over(read(shifted) * IndexedOperator._lift(1 - ends), index)


def _parsed(letter: Any, variable: sp.Symbol, summand: sp.Expr) -> sp.Expr:
    if type(letter.name) is not sp.Symbol or letter.name == variable:
        return letter
    labels = {x.name for x in summand.atoms(QuantumOperator) if hasattr(x, "name")} | {variable}
    for label in labels:
        if label != letter.name and str(label) == str(letter.name):
            return _relabelled(letter, label)
    if not re.search(rf"\b{re.escape(str(variable))}\b", str(letter.name)):
        return letter
    known = {x.name: x for x in (*summand.atoms(sp.Symbol), variable)}
    found = re.fullmatch(r"(?:(\w+)\[([-+*,\w ]+)\])|([-+*\w ]+)", str(letter.name))
    if not found or not (places := _places(found[2] or found[3], known)):
        raise RewriteError(
            f"The label of {letter} is a string that SymPy's Dagger made, so its index {variable} "
            f"is lost. Write the creator as {type(letter).__name__}(label, False)."
        )
    return _relabelled(letter, sp.IndexedBase(found[1])[places] if found[1] else places[0])


def _places(text: str, known: dict[str, sp.Symbol]) -> tuple[sp.Expr, ...]:
    """The places in a text such as "i + 1, up". Every name in it is a symbol."""
    symbols = {x: known.get(x, sp.Symbol(x)) for x in re.findall(r"[^\W\d]\w*", text)}
    try:
        return tuple(sp.sympify(place, locals=symbols) for place in text.split(","))
    except sp.SympifyError:
        return ()


def _member(letter: Any, read: Callable[[Any], Operator]) -> Operator:
    label = letter.name
    is_named = isinstance(label, sp.Indexed)
    places = label.indices if is_named else label.args if isinstance(label, sp.Tuple) else (label,)
    default = {"BosonOp": "a", "FermionOp": "c"}.get(type(letter).__name__, "q")
    modes = family(
        lambda name: read(_relabelled(letter, sp.Symbol(name))),
        str(label.base) if is_named else default,
    )
    member: Operator = modes[tuple(str(x) if type(x) is sp.Symbol else x for x in places)]
    return member
