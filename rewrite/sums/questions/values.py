"""Values for the sizes, the free indices and the parameters of an operator with indices."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, cast

import sympy as sp
from sympy.core.function import AppliedUndef

from rewrite.algebra.bases.flips import unflipped_mode
from rewrite.coefficients.scalar_from_sympy import exact
from rewrite.errors import RewriteError, warn
from rewrite.forms.conditions import Conditions
from rewrite.forms.form import Words
from rewrite.forms.in_basis import InBasis
from rewrite.operators.by_form import answers, on_terms
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import Assembly, cluster_by_cluster, in_clusters, indexed
from rewrite.sums.clusters import free_indices, rivals
from rewrite.sums.in_clusters import InClusters
from rewrite.sums.indexing.addresses import calls_of, fixed_address, has_indices
from rewrite.sums.indexing.index_forms import (
    Index,
    IndexForm,
    disagreement,
    form_of,
    naming_dummies,
    require_size,
)
from rewrite.sums.indexing.reindexing import UNCHANGED, Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.questions.member_images import with_images
from rewrite.sums.writing_out import at_indices, resized

Values = dict[Any, Any]
_ordinary_subs = on_terms(Operator.subs)


class _AtValues(InClusters):
    """What `subs` gave. A ring that is too short for it may do for its source."""

    source: Operator
    values: Values


@answers(Operator.subs, InClusters)
@naming_dummies()
def subs(operator: Operator, mapping: Any, value: Any = None, /) -> Operator:
    """The operator with values put in: first the sizes, as indices are read modulo those."""
    try:
        given = dict(mapping if value is None else {mapping: value})
    except (TypeError, ValueError):
        raise RewriteError(f"{mapping!r} must be a mapping from symbols to values.") from None
    form, least = in_clusters(operator), Assembly(operator).shortest
    sizes = {x for size in form.sizes.union(least) for x in size.free_symbols}
    named = {str(x): x for x in form.free | sizes}
    given = dict(_general(form, named, *entry) for entry in given.items())
    lengths = {key: exact(sp.sympify(x)) for key, x in given.items() if key in sizes}
    if any(x.has(*given.keys() & sizes) for x in lengths.values()):
        fresh = {key: sp.Dummy(integer=True, positive=True) for key in lengths}
        return operator.subs(given | fresh).subs({fresh[key]: x for key, x in lengths.items()})
    numbers = {key: x for key, x in lengths.items() if x.is_number}
    if isinstance(form, _AtValues) and any(
        (size.xreplace(numbers) < n) is sp.true for size, n in least.items()
    ):
        return form.source.subs(numbers).subs(form.values).subs(given)
    result = _with_values(_on_rings(operator, lengths) if lengths else operator, given, lengths)
    if any(size.has(*lengths) for size in in_clusters(result).sizes):  # A value had an index.
        if len(given) == len(lengths):  # SymPy compares the points of Subs as they print.
            raise RewriteError(
                "A coefficient holds a derivative by an index, which cannot move to a ring of "
                "another size. Put a formula in for it first."
            )
        return result.subs(lengths)
    if numbers == lengths and (isinstance(form, _AtValues) or any(map(_is_index, given))):
        new = in_clusters(result)
        remembering = _AtValues(new.clusters, new.least, new.summed)
        remembering.source, remembering.values = operator, given
        return result.with_terms(remembering)
    return result


@answers(Operator.subs, Words)
@answers(Operator.subs, InBasis)
def _subs_of_words(operator: Operator, mapping: Any, value: Any = None, /) -> Operator:
    """Ordinary terms may have indices in their coefficients, and members for which a key stands."""
    given = mapping if value is None else {mapping: value}
    if isinstance(given, dict) and any(_needs_clusters(operator, key) for key in given):
        return subs(indexed(operator), given).doit()
    result: Operator = _ordinary_subs(operator, given)
    return result


def _needs_clusters(operator: Operator, key: Any) -> bool:
    if isinstance(key, Operator):
        return key.form.is_indexed and in_clusters(key).plain is None
    is_size = getattr(key, "is_integer", None) and not isinstance(key, Index)
    return bool(is_size) and any(
        x.size.has(key) for x in free_indices({Shape(): operator.form.terms})
    )


def _is_index(key: Any) -> bool:
    return isinstance(key, Index)


def _general(form: InClusters, named: Values, key: Any, value: Any) -> tuple[Any, Any]:
    """A key and its value, with the symbol for a name, and the function ε for ε(k)."""
    if isinstance(key, str):
        return named.get(key, key), value
    if isinstance(key, Index) and isinstance(own := named.get(key.name), Index) and own != key:
        # The ring has been given a size since the user made its indices.
        return own, _resized(value, lambda size: size.xreplace({key.size: own.size}))
    if isinstance(key, AppliedUndef) and isinstance(value, sp.Expr | int | float):
        variables = {x for x in key.args if isinstance(x, Index)} - form.free
        if variables and len(variables) == len(key.args):
            return key.func, sp.Lambda(key.args, value)
    return key, value


def _resized(place: Any, size: Callable[[sp.Expr], sp.Expr]) -> Any:
    """The value of an index, such as j + 1 or L − 1, on a ring of another size."""
    if not isinstance(place, sp.Expr) or (form := form_of(place)) is None or form.size is None:
        return place
    multiples = [(Index(x.name, size(x.size)), k) for x, k in form.multiples]
    return IndexForm.of(multiples, form.constant, size(form.size)).expr


def _on_rings(operator: Operator, lengths: Values) -> Operator:
    form, total = in_clusters(operator), Assembly(operator)
    names = ", ".join(sorted(map(str, form.summed | form.free))) or "an index"

    def size(expr: sp.Expr) -> sp.Expr:
        return require_size(expr.xreplace(lengths), names)

    needed = Conditions(least=frozenset(total.shortest.items())).at(size, f"The ring of {names}")
    total.shortest = Shortest(needed.least)
    total.summed = frozenset(Index(x.name, size(x.size)) for x in form.summed)
    return total.operator(resized(form.clusters, size, total.shortest))


def _with_values(operator: Operator, given: Values, lengths: Values) -> Operator:
    """The indices, then the parameters and ordinary modes, and then the members."""

    def size(expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(lengths)

    places = {
        Index(k.name, size(k.size)): _resized(x, size) for k, x in given.items() if _is_index(k)
    }
    forms = {index: _form(index, place) for index, place in places.items()}
    if forms := {k: x for k, x in forms.items() if k in in_clusters(operator).free}:
        total = Assembly(operator)
        operator = total.operator(at_indices(in_clusters(operator).clusters, forms, total.shortest))
    is_member = {k: isinstance(k, Operator) and in_clusters(k).plain is None for k in given}
    rest = {k: x for k, x in given.items() if not (_is_index(k) or is_member[k])}
    operator = _with_parameters(operator, rest) if rest else operator
    images = [(k, Operator(x)) for k, x in given.items() if is_member[k]]
    if not images:
        return operator
    symbols = {k: x for k, x in rest.items() if isinstance(k, sp.Symbol)}
    rings = in_clusters(operator).rings
    for key, _ in images:  # The rings may have been given sizes since the user made the keys.
        sizes = ((x, rings.get(place)) for place, x in in_clusters(key).rings.items())
        lengths = {x: n for x, n in sizes if isinstance(n, sp.Integer) and x != n} | lengths
    return with_images(operator, [(k.subs(lengths | symbols), x.subs(lengths)) for k, x in images])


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


def _with_parameters(operator: Operator, given: Values) -> Operator:
    if all(isinstance(key, sp.Symbol) for key in given):
        operator = _outside_collectives(operator, given)
        return cluster_by_cluster(operator, lambda x: _ordinary_subs(x, given))
    operator = _outside_collectives(operator.doit(), given)
    if not operator.form.is_indexed:
        return cast("Operator", _ordinary_subs(operator, given))
    for key, value in given.items() if (form := in_clusters(operator)).plain is None else ():
        _require_apart(form, key, value)
    # ε(k + q) is ε at the residue of k + q, which a function that is put in for ε must receive.
    residues, forms = UNCHANGED.on_coefficients(as_numbers=True), UNCHANGED.substitution
    return cluster_by_cluster(
        operator, lambda x: _ordinary_subs(x.mapped_linearly(lambda _, c: residues(c)), given)
    ).mapped_linearly(lambda _, value: forms(value))


def _require_apart(form: InClusters, key: Any, value: Any) -> None:
    """Refuse a value for one of the things that a sum runs over, and an image that holds one."""
    if isinstance(key, Operator):
        if (image := in_clusters(Operator(value))).plain is None:
            raise image.not_written_out()
        for x in (key, Operator(value)):
            if form.families.keys() & in_clusters(x).families.keys():
                raise RewriteError(
                    f"Operators cannot be substituted for {key!r} within a sum of symbolic length, "
                    f"as {x!r} is one of its members. Give an image for all members, with a free "
                    "index in the key, or write the sum out with .subs({L: n}).doit()."
                )
    elif isinstance(key, AppliedUndef | sp.Indexed) and any(form_of(x) for x in key.args):
        name = key.base if isinstance(key, sp.Indexed) else key.func
        raise RewriteError(
            f"{key} is one value of {name}, and a sum runs over them all. Give a value for "
            f"{name} itself, such as sp.Lambda(k, ...), or write the sum out first."
        )


def _outside_collectives(operator: Operator, keys: Iterable[Any]) -> Operator:
    """The operator, written out if a collective variable hides one of some parameters."""

    def hidden(x: Operator) -> list[Any]:
        collectives = in_clusters(x).collectives
        modes = (unflipped_mode(v.owner) for x in collectives for v in x.summand.variables)
        atoms = (atom.expr for x in collectives for atom in x.summand.atoms if has_indices(atom))
        inner = sp.Tuple(*atoms, *(symbol for mode in modes for symbol in mode.symbols))
        names = set(map(str, inner.free_symbols))
        parameters = (k for k in keys if not isinstance(k, Operator))
        return [k for k in parameters if (k in names if isinstance(k, str) else inner.has(k))]

    if hidden(operator) and (found := hidden(operator := operator.doit())):
        raise RewriteError(
            f"{found[0]} is within a collective sum. First write it out: .subs({{L: n}}).doit()."
        )
    return operator


@answers(Operator.doit, InClusters)
def doit(operator: Operator) -> Operator:
    """The operator with each sum whose size is a number written out."""
    form = in_clusters(operator).written
    written = operator.with_terms(form)
    return written if form.plain is None or form.free else written.with_terms(form.plain)


@answers(Operator.series, InClusters)
def series(operator: Operator, small: Any, order: int) -> Operator:
    """The Taylor series through an order."""
    symbols = small if isinstance(small, dict | list | tuple | set | frozenset) else [small]
    operator = _outside_collectives(operator, symbols)
    return cluster_by_cluster(operator, lambda x: x.series(small, order))


@answers(Operator.diff, InClusters)
def diff(operator: Operator, parameter: sp.Symbol) -> Operator:
    """The derivative by a parameter."""
    form = in_clusters(operator)
    if parameter in form.free.union(*(size.free_symbols for size in form.sizes)):
        raise RewriteError(f"There is no derivative by {parameter}, which counts members.")
    operator = _outside_collectives(operator, [parameter])
    return cluster_by_cluster(operator, lambda x: x.diff(parameter))


@answers(Operator.time_average, InClusters)
def time_average(operator: Operator, time: sp.Symbol) -> Operator:
    """The average over long times, with each coincidence of frequencies on its own."""
    source = _outside_collectives(operator, [time])
    total = Assembly(source)
    for shape, terms in in_clusters(source).clusters.items():
        waves = [x for value in terms.values() for x in value.atoms if time in x.symbols]
        if any(call.space.is_index for wave in waves for call in calls_of(wave)):
            warn(
                "A frequency that holds the value of an index is taken not to vanish, unless it "
                "does for all values. Write the sum out with .subs({L: n}).doit() to keep the rest."
            )
        for _, cell, part in total.cells(shape, terms, rivals(waves)):
            total.put(cell, total.summand(part).time_average(time))
    return total.operator()


@answers(Operator.modes, InClusters)
def modes(operator: Operator) -> tuple[str, ...]:
    """The names of the families and of the ordinary modes, sorted."""
    form = in_clusters(operator)
    if form.plain is not None:
        return operator.with_terms(form.plain).modes
    return tuple(
        sorted({k for k, x in form.modes.items() if not fixed_address(x)} | {*form.families})
    )


@answers(Operator.free_symbols, InClusters)
def free_symbols(operator: Operator) -> set[sp.Symbol]:
    """The parameters, the sizes and the free indices."""
    form = in_clusters(operator)
    values = (*form.coefficients, *(x.summand for x in form.collectives))
    atoms = {atom for value in values for atom in value.atoms}
    symbols = {s for atom in atoms for s in atom.parameters if not s.has(Index)}
    return symbols.union(form.free, *(size.free_symbols for size in form.sizes))
