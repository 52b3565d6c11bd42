"""`subs` for an operator with indices: values for free indices, for sizes, and for parameters."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.substitution import Substitution
from rewrite.errors import RewriteError
from rewrite.operators.normal_form import NormalForm
from rewrite.sums.cluster_operators import sizes_of
from rewrite.sums.collective.collective_variables import collectives_in
from rewrite.sums.indexed_arithmetic import History, Indexed
from rewrite.sums.indexing.addresses import has_indices, reindexed
from rewrite.sums.indexing.index_forms import (
    Index,
    IndexForm,
    disagreement,
    form_of,
    naming_dummies,
    require_size,
)
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.writing_out import at_indices, resized


@naming_dummies()
def substitute(operator: Indexed, mapping: Any) -> Indexed:
    """The operator with values put in."""
    try:
        given = dict(mapping)
    except (TypeError, ValueError):
        raise RewriteError(f"{mapping!r} must be a mapping from symbols to values.") from None
    sizes = sizes_of(operator._clusters).union(operator._history.shortest)
    named = {str(x): x for x in operator._free.union(*(size.free_symbols for size in sizes))}
    given = dict(_general(operator, named, *entry) for entry in given.items())
    if forms := {k: _form(k, given.pop(k)) for k in list(given) if isinstance(k, Index)}:
        operator = operator._derived(lambda x, shortest: at_indices(x, forms, shortest))
    if lengths := {k: sp.sympify(x) for k, x in given.items() if k in named.values()}:
        operator = _on_rings(operator, lengths)
    has_functions = any(not isinstance(key, sp.Symbol) for key in given)
    operator = operator._written if has_functions else operator
    _require_whole_functions(operator, given)
    if has_functions:
        image = operator._each(lambda x: x.mapped_linearly(lambda _, c: _RESIDUES(c)).subs(given))
        return image.mapped(lambda _, value: _FORMS(value))
    return operator._each(lambda x: x.subs(given)) if given else operator


def _general(operator: Indexed, named: dict[str, Any], key: Any, value: Any) -> tuple[Any, Any]:
    """A key and its value, with the symbol for a name, and the function ε for ε(k)."""
    if isinstance(key, str):
        return named.get(key, key), value
    if isinstance(key, Index) and isinstance(own := named.get(key.name), Index) and own != key:
        # The ring has been given a size since the user made its indices.
        found = value.atoms(Index) if isinstance(value, sp.Basic) else ()
        images = {x: Index(x.name, own.size) for x in found if x.size == key.size}
        return own, value.xreplace(images) if images else value
    if isinstance(key, AppliedUndef) and isinstance(value, sp.Expr | int | float):
        variables = {x for x in key.args if isinstance(x, Index)} - operator._free
        if variables and len(variables) == len(key.args):
            return key.func, sp.Lambda(key.args, value)
    return key, value


def _require_whole_functions(operator: Indexed, given: dict[Any, Any]) -> None:
    summands = (x.summand for t in operator._clusters.values() for x in collectives_in(t).values())
    weights = sp.Tuple(*(atom.expr for x in summands for atom in x.atoms if has_indices(atom)))
    for key in given:
        if isinstance(key, NormalForm) and (
            key.form.is_indexed
            or operator._families.keys() & {x.partition("[")[0] for x in key.modes}
        ):
            raise RewriteError(
                f"Operators cannot be substituted for {key!r} within a sum of symbolic length. "
                "Substitute in the summand, and then sum."
            )
        if isinstance(key, AppliedUndef | sp.Indexed) and any(form_of(x) for x in key.args):
            name = key.base if isinstance(key, sp.Indexed) else key.func
            if operator._plain is None:
                raise RewriteError(
                    f"{key} is one value of {name}, and a sum runs over them all. Give a value for "
                    f"{name} itself, such as sp.Lambda(k, ...), or write the sum out first."
                )
        if not isinstance(key, str | NormalForm) and weights.has(key):
            raise RewriteError(
                f"{key} is within a collective sum. First write it out: .subs({{L: n}}).doit()."
            )


def _form(index: Index, value: Any) -> IndexForm:
    form = form_of(sp.sympify(value, strict=True)) if not isinstance(value, str) else None
    is_beyond = form and form.size is None and index.size.is_Integer and form.constant >= index.size
    if form is None or is_beyond:
        raise RewriteError(
            f"The index {index} cannot be {value!r}. Use an integer from 0 to {index.size - 1}, or "
            "a sum of indices."
        )
    if form.size not in {None, index.size}:
        raise disagreement([index, *(x for x, _ in form.multiples)])
    return form


def _on_rings(operator: Indexed, lengths: dict[sp.Symbol, sp.Expr]) -> Indexed:
    old = History.of([operator])
    names = ", ".join(sorted(map(str, old.summed | operator._free))) or "an index"
    shortest = Shortest()

    def size(expr: sp.Expr) -> sp.Expr:
        return require_size(expr.xreplace(lengths), names)

    for length, least in old.shortest.items():
        if size(length).is_Integer and size(length) < least:
            raise RewriteError(
                f"The ring of {names} is too short: this result holds for {length} ≥ {least}, "
                f"and at {length} = {size(length)} its clusters wrap round. Put the size in before "
                "deriving it."
            )
        shortest.separate(size(length), least - 1)
    summed = frozenset(Index(x.name, size(x.size)) for x in old.summed)
    history = old._replace(shortest=shortest, summed=summed)
    return operator._stored(resized(operator._clusters, size, shortest), history)


def _rewriting(as_numbers: bool) -> Substitution:
    def image(atom: Atom) -> Coefficient | None:
        return (
            from_sympy(reindexed(atom.expr, lambda x: x, as_numbers)) if has_indices(atom) else None
        )

    return Substitution(image)


_RESIDUES, _FORMS = _rewriting(True), _rewriting(False)
"""ε(k + q) is ε at the residue of k + q, which a function that is put in for ε must receive."""
