"""Operators and frames as JSON data. `docs/storage.md` describes the format."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache
from typing import Any

import sympy as sp

from rewrite.algebra.bases.basis_algebras import is_in_basis, plain_mode
from rewrite.algebra.modes import Mode, labels_of
from rewrite.algebra.rule_files import shipped_names
from rewrite.algebra.words import Syllable
from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.displacements import is_displaced, parts_of
from rewrite.engine.axes import Axis
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Adjoint, run_of
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import Channels
from rewrite.perturbation.frames.frame import Frame, storable
from rewrite.perturbation.frames.transformations import Record
from rewrite.perturbation.series.problem import Statement
from rewrite.storage.sympy_in_json import ExpressionWriter, check_degree
from rewrite.sums.questions.plain_parts import Part, taken_apart


class _Table(dict[Any, int]):
    """Gives each value a position, in the order in which they are met."""

    def position(self, value: Hashable) -> int:
        return self.setdefault(value, len(self))


class Encoder:
    """Writes one document. Symbols, modes, atoms and factors stand once, in tables."""

    def __init__(self) -> None:
        self._modes, self._atoms, self._factors = _Table(), _Table(), _Table()
        self._from_floats = False
        self.expression = ExpressionWriter(self._variable)
        self._labels: dict[str, sp.Basic] = {}
        self._letters = cache(self._letters_of)

    def tables(self) -> dict[str, Any]:
        """The version, and the tables that all that was written refers to."""
        for monomial in (m for factor in self._factors for m in factor.polynomial.monomials()):
            check_degree(monomial)
        factors = [self._polynomial(factor.polynomial) for factor in self._factors]
        atoms = [self.expression(atom.expr) for atom in self._atoms]
        modes = [self._mode(mode) for mode in self._modes]
        self.expression.needs(2 if any("label" in mode for mode in modes) else 1)
        return {
            "version": self.expression.version,
            "symbols": self.expression.symbols,
            "modes": modes,
            "atoms": atoms,
            "factors": factors,
        } | ({"floats": True} if self._from_floats else {})

    def _variable(self, variable: Variable) -> list[int]:
        mode = variable.owner
        return [self._modes.position(mode), list(mode.variables.values()).index(variable)]

    def _mode(self, mode: Mode) -> dict[str, Any]:
        origin = mode.algebra.origin
        shipped = origin is not None and origin.source in shipped_names()
        plain = sp.Symbol(mode.name)
        label = self._labels.get(mode.name, plain)
        return {
            "name": mode.name,
            "algebra": origin.source if origin and shipped else mode.algebra.name,
            "shipped": shipped,
            "parameters": {k: self._parameter(x) for k, x in mode.parameters},
        } | ({} if label == plain else {"label": self.expression(label)})

    def _parameter(self, value: Any) -> Any:
        if isinstance(value, sp.Expr):
            return {"expression": self.expression(value)}
        if isinstance(value, tuple):
            return [self._parameter(x) for x in value]
        if value is None or isinstance(value, int | str):
            return value
        raise RewriteError(
            f"The algebra's parameter {value!r} cannot be stored as JSON. Use pickle."
        )

    def _polynomial(self, polynomial: Polynomial) -> list[Any]:
        monomials, position = polynomial.monomials().items(), self._atoms.position
        return [[str(c), *([position(atom), k] for atom, k in m)] for m, c in monomials]

    def _denominator(self, factors: Any) -> list[int]:
        return [self._factors.position(factor) for factor in sorted(factors, key=factor_key)]

    def _coefficient(self, value: Coefficient) -> list[Any]:
        return [
            {
                "where": [self._polynomial(equation) for equation in locus.equations],
                "fractions": [
                    [self._polynomial(p), self._denominator(d)]
                    for d, p in rational.fractions.items()
                ],
            }
            for locus, rational in value.pieces.items()
        ]

    def _label(self, index: Any, axis: Axis) -> Any:
        """A position, an integer label as a string, or a continuous one as an expression."""
        if axis.is_continuous:
            return {"expression": self.expression(sp.sympify(index))}
        return index if axis.names else str(index)

    def _letters_of(self, syllable: Syllable) -> list[Any]:
        if is_in_basis(syllable.mode):
            self.expression.needs(2)
        return [
            {
                "mode": self._modes.position(plain_mode(syllable.mode)),
                "generator": generator.name,
                "indices": [
                    self._label(index, axis)
                    for index, axis in zip(generator.indices, generator.axes, strict=True)
                ],
                "adjoint": isinstance(letter, Adjoint),
                "power": power,
            }
            for letter, power in map(run_of, syllable.letters)
            if (generator := generator_of(letter))
        ]

    def _cluster(self, part: Part) -> dict[str, Any]:
        summed, zero, places, operator = part
        return {
            "summed": list(map(self.expression, summed)),
            "zero": list(map(self.expression, zero)),
            "addresses": [
                {
                    "name": name,
                    "tags": tags,
                    "at": list(map(self.expression, at)),
                    "member": member,
                }
                for name, tags, at, member in places
            ],
            "operator": self.operator(operator),
        }

    def _sums(self, operator: Operator) -> dict[str, Any]:
        parts, definitions, shortest, summed, zero = taken_apart(operator)
        self.expression.needs(2)
        self.operator(zero)
        return {
            "clusters": list(map(self._cluster, parts)),
            "collective": [[self.expression(x), self._cluster(part)] for x, part in definitions],
            "shortest": [[self.expression(size), least] for size, least in shortest],
            "indices": list(map(self.expression, summed)),
        }

    def operator(self, operator: Operator) -> Any:
        """An operator with its conditions. That floats went in is noted once for the document."""
        if is_displaced(operator):
            self.expression.needs(3)
            return {"displaced": [self._displaced(k, X) for k, X in parts_of(operator)]}
        conditions = operator.conditions
        has_rings = operator.form.is_indexed or conditions.least
        terms = self._sums(operator) if has_rings else self._terms(operator)
        if conditions.digits is None:
            return terms
        self.expression.needs(3)
        return {"terms": terms, "digits": conditions.digits}

    def _displaced(self, exponents: Any, factor: Operator) -> dict[str, Any]:
        labels = [[self._modes.position(m), *map(self._coefficient, xy)] for m, *xy in exponents]
        return {"factor": self.operator(factor), "exponents": labels}

    def _terms(self, operator: Operator) -> list[Any]:
        self._labels |= labels_of(operator.known_modes)
        self._from_floats |= operator.conditions.from_floats
        for name in sorted(operator.known_modes):
            self._modes.position(operator.known_modes[name])
        return [
            {
                "word": [
                    letter for syllable in word.syllables for letter in self._letters(syllable)
                ],
                "coefficient": self._coefficient(value),
            }
            for word, value in operator.form.terms.items()
        ]

    def _channels(self, channels: Channels) -> dict[str, Any]:
        return {
            "kind": channels.kind,
            "operands": [
                self._channels(x) if isinstance(x, Channels) else self.operator(x)
                for x in channels.operands
            ],
        }

    def _statement(self, statement: Statement) -> dict[str, Any]:
        stored = {
            "parts": list(map(self.operator, statement.parts)),
            "eliminate": self._channels(statement.eliminate),
            "small": [[self.expression(x), weight] for x, weight in statement.small.items()],
            "gauge": statement.gauge,
            "time": None if statement.time is None else self.expression(statement.time),
            "slow": list(map(self.expression, statement.slow)),
            "adiabatic": bool(statement.adiabatic),
            "hbar": self.operator(Operator(statement.hbar)),
        }
        if statement.within is not None:
            self.expression.needs(2)
            stored["within"] = self.operator(statement.within)
        if statement.uniform:
            stored["uniform"] = [[k, self._parameter(x)] for k, x in statement.uniform]
        if statement.method != "auto":
            self.expression.needs(3)
            stored["method"] = statement.method
        return stored

    def frame(self, frame: Frame) -> dict[str, Any]:
        """A frame with its statement if that is data, and else with its generators."""
        source, terms = storable(frame), [self.operator(term) for term in frame.terms]
        if not isinstance(source, Record):
            return {
                "terms": terms,
                "statement": self._statement(source.problem.statement),
                "lag": source.lag,
            }
        conditions: set[Factor] = source.conditions(frame.order)
        generators = [self.operator(source.generator(n)) for n in range(1, frame.order + 1)]
        return {
            "terms": terms,
            "generators": generators,
            "conditions": self._denominator(conditions),
        }
