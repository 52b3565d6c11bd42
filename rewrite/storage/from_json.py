"""Operators and frames from JSON data.

Everything is rebuilt by the ordinary arithmetic, so any data that is read gives a normal form.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, reduce
from operator import mul
from typing import Any

from rewrite import displacements
from rewrite.algebra.bases.basis_algebras import basis_algebra_of
from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode, ModeTable, include
from rewrite.algebra.rule_files import load_rules, shipped_names
from rewrite.algebra.words import Syllable, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import vanishes
from rewrite.coefficients.inverses import denominators, inverse, zero_indicator
from rewrite.coefficients.scalar_from_sympy import from_sympy, integer_power
from rewrite.displacements.exponents import Exponent, boson_of, in_order, require_apart
from rewrite.engine.generators import generator_of
from rewrite.errors import RewriteError
from rewrite.forms.conditions import Conditions
from rewrite.operators.from_terms import on_mode, product_of, scalar
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import weights_of
from rewrite.perturbation.elimination import channels
from rewrite.perturbation.frames.frame import Frame, restore
from rewrite.perturbation.frames.transformations import Record
from rewrite.perturbation.series.problem import Statement
from rewrite.perturbation.sums.family_states import without_families
from rewrite.runtime.arguments import require_order
from rewrite.storage.sympy_in_json import (
    ExpressionReader,
    check_degree,
    entry,
    name_from_json,
    number_from_json,
)
from rewrite.sums.indexing.addresses import fixed_address
from rewrite.sums.questions.plain_parts import Part, put_together


class Decoder:
    """Reads one document. Malformed data raises Python's ordinary errors, which `loads` reports."""

    def __init__(self, data: dict[str, Any], algebras: Iterable[Algebra]) -> None:
        self._data, self._algebras = data, list(algebras)
        self.expression = ExpressionReader(data["symbols"])
        self._modes = [Mode(name_from_json(x["name"]), self._algebra(x)) for x in data["modes"]]
        known: dict[str, Mode] = {}
        for mode in self._modes:
            include(known, {mode.name: mode})
        labels = {x["name"]: self.expression(x["label"]) for x in data["modes"] if "label" in x}
        ordinary = {
            k: x for k, x in known.items() if not x.member or k in labels or fixed_address(x)
        }
        conditions = Conditions(bool(data.get("floats")))
        self._zero = Operator.of(
            {}, ModeTable(ordinary, labels) if labels else ordinary, conditions
        )
        self._zero_of_clusters = Operator.of({}, known)
        """Only a cluster knows the members with indices."""
        self.expression.variables = [list(mode.variables.values()) for mode in self._modes]
        self._atoms = [from_sympy(self.expression(x)) for x in data["atoms"]]
        self._monomials, self._powers = cache(self._monomial), cache(self._power)
        self._inverses = [self._inverse(x) for x in data["factors"]]

    def _algebra(self, stored: dict[str, Any]) -> Algebra:
        name = name_from_json(stored["algebra"])
        parameters = {key: self._parameter(x) for key, x in stored["parameters"].items()}
        if stored["shipped"] is True:
            algebra = load_rules(name, **parameters) if name in shipped_names() else None
            if not isinstance(algebra, Algebra):
                raise ValueError(f"{name!r} is not a shipped algebra")
            return algebra
        found = {
            x
            for x in self._algebras
            if x.name == name and dict(x.origin.parameters if x.origin else ()) == parameters
        }
        if len(found) != 1:
            detail = f" with {parameters}" if parameters else ""
            raise RewriteError(
                f"The mode {stored['name']!r} needs the algebra {name!r}{detail}. Pass exactly one "
                "such algebra, as in loads(data, algebras=[load_rules(path)]). Algebras that are "
                "stored together need different names, which extend(name=...) gives."
            )
        return found.pop()

    def _parameter(self, stored: Any) -> Any:
        if isinstance(stored, dict):
            return self.expression(stored["expression"])
        return tuple(map(self._parameter, stored)) if isinstance(stored, list) else stored

    def _monomial(self, powers: tuple[tuple[int, int], ...]) -> Coefficient:
        return reduce(
            mul, (integer_power(entry(self._atoms, k), _count(n)) for k, n in powers), ONE
        )

    def _polynomial(self, stored: list[Any]) -> Coefficient:
        terms = ((number_from_json(c), tuple((k, n) for k, n in powers)) for c, *powers in stored)
        return Coefficient.sum(self._monomials(powers).scaled(c) for c, powers in terms if c)

    def _low_degree(self, stored: list[Any]) -> Coefficient:
        """A polynomial that is to be factored."""
        for _, *powers in stored:
            check_degree((a, _count(n)) for k, n in powers for a in entry(self._atoms, k).atoms)
        return self._polynomial(stored)

    def _inverse(self, stored: list[Any]) -> Coefficient:
        factor = self._low_degree(stored)
        if vanishes(factor):
            raise ValueError("a denominator is zero")
        return inverse(factor)

    def _coefficient(self, stored: list[Any]) -> Coefficient:
        pieces = []
        for piece in stored:
            where = (zero_indicator(self._low_degree(x)) for x in piece["where"])
            fractions = (
                reduce(mul, (entry(self._inverses, k) for k in below), ONE)
                * self._polynomial(above)
                for above, below in piece["fractions"]
            )
            pieces.append(reduce(mul, where, Coefficient.sum(fractions)))
        return Coefficient.sum(pieces)

    def _letter(self, stored: dict[str, Any]) -> Operator:
        indices = tuple(
            self.expression(x["expression"]) if isinstance(x, dict) else x
            for x in stored["indices"]
        )
        is_adjoint = bool(stored["adjoint"])
        mode = entry(self._modes, stored["mode"])
        return self._powers(mode, stored["generator"], indices, is_adjoint, _count(stored["power"]))

    def _power(
        self, mode: Mode, name: str, indices: tuple[Any, ...], is_adjoint: bool, power: int
    ) -> Operator:
        basis = basis_algebra_of(mode.algebra) if self._data["version"] > 1 else None
        declared = (*(basis.letters if basis else ()), *mode.algebra.generators)
        generators = {g.name: g for x in declared if (g := generator_of(x))}
        family = generators[name]
        # A number is a position on its axis, and a string or an expression is a label.
        pairs = zip(indices, family.axes, strict=True)
        letter = family[tuple(axis.label_at(x) if isinstance(x, int) else x for x, axis in pairs)]
        if basis and letter in basis.letters:
            word = Word((Syllable(Mode(mode.name, basis), (letter,)),))
            operator = Operator.of({word: ONE}, {mode.name: mode})
            operator = operator.dag() if is_adjoint else operator
        else:
            operator = on_mode(mode, letter.dag() if is_adjoint else letter)
        return operator**power

    def _cluster(self, stored: dict[str, Any]) -> Part:
        summed, zero = (list(map(self.expression, stored[key])) for key in ("summed", "zero"))
        places = [
            (
                name_from_json(x["name"]),
                x["tags"],
                list(map(self.expression, x["at"])),
                x["member"],
            )
            for x in stored["addresses"]
        ]
        return summed, zero, places, self.operator(stored["operator"]) + self._zero_of_clusters

    def operator(self, stored: Any) -> Operator:
        """An operator with its conditions."""
        if isinstance(stored, dict) and "digits" in stored:
            return self.operator(stored["terms"]).under(Conditions(digits=_count(stored["digits"])))
        if isinstance(stored, dict) and "displaced" in stored:
            return displacements.put_together(map(self._displaced, stored["displaced"]), self._zero)
        if isinstance(stored, dict) and "clusters" in stored:
            return put_together(
                list(map(self._cluster, stored["clusters"])),
                [(self.expression(x), self._cluster(part)) for x, part in stored["collective"]],
                [(self.expression(size), _count(least)) for size, least in stored["shortest"]],
                list(map(self.expression, stored["indices"])),
                self._zero,
            )
        if not isinstance(stored, list):
            raise TypeError("an operator is a list of terms")
        return Operator.sum([self._zero, *map(self._term, stored)])

    def _displaced(self, stored: dict[str, Any]) -> tuple[tuple[Exponent, ...], Operator]:
        exponents = in_order(
            Exponent(entry(self._modes, k), self._coefficient(x), self._coefficient(y))
            for k, x, y in stored["exponents"]
        )
        if len({e.mode for e in exponents if boson_of(e.mode)}) < len(exponents):
            raise ValueError("each exponent of a displacement is on a boson of its own")
        require_apart(*exponents)
        return exponents, self.operator(stored["factor"])

    def _term(self, stored: dict[str, Any]) -> Operator:
        value = self._coefficient(stored["coefficient"])
        return scalar(value) * product_of([*map(self._letter, stored["word"])])

    def _channels(self, stored: dict[str, Any]) -> channels.Channels:
        operands = (
            self._channels(x) if "kind" in x else self.operator(x) for x in stored["operands"]
        )
        choice = channels.rebuild(stored["kind"], tuple(operands))
        if choice.holds_code:
            raise ValueError("a function cannot be stored")
        return choice

    def frame(self, stored: dict[str, Any]) -> Frame:
        """A frame, which can be extended if it has its statement."""
        terms = [self.operator(term) for term in stored["terms"]]
        order = require_order(len(terms) - 1)
        if "statement" not in stored:
            generators = [self.operator(S) for S in stored["generators"]]
            if len(generators) != order:
                raise ValueError("a frame has one generator for each order")
            factors = (denominators(entry(self._inverses, k)) for k in stored["conditions"])
            return Frame(Record(terms, generators, frozenset().union(*factors)), order)
        given = stored["statement"]
        parts = (self.operator(given["parts"][0]), *map(self.operator, given["parts"][1:]))
        _, within = without_families(
            self.operator(given["within"]) if "within" in given else None, parts
        )
        statement = Statement(
            parts=parts,
            eliminate=self._channels(given["eliminate"]),
            small=weights_of(
                {self.expression(symbol): weight for symbol, weight in given["small"]}
            ),
            gauge=given["gauge"],
            time=None if given["time"] is None else self.expression(given["time"]),
            slow=tuple(map(self.expression, given["slow"])),
            adiabatic=bool(given["adiabatic"]),
            hbar=self.operator(given["hbar"]),
            within=within,
            uniform=tuple(
                (name_from_json(k), self._parameter(x)) for k, x in given.get("uniform", ())
            ),
            method=given.get("method", "auto"),
        )
        return restore(statement, entry([0, 1], stored["lag"]), terms)


def _count(value: Any) -> int:
    if type(value) is not int or value < 1:
        raise ValueError(f"{value!r} is not a positive integer")
    return value
