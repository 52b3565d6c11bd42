"""SymPy expressions as JSON trees. Reading one calls only SymPy's mathematical constructors."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pkgutil import resolve_name
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from rewrite.coefficients.periodic.antiderivatives import PhaseIntegral
from rewrite.coefficients.polynomials.atoms import (
    Atom,
    DiagonalSymbol,
    Exponential,
    Pole,
    Variable,
    pinv,
)
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.polynomials.numbered_roots import root_of
from rewrite.coefficients.polynomials.parameter_symbols import is_hbar
from rewrite.coefficients.polynomials.weighted_sums import WeightedSum
from rewrite.errors import RewriteError, warn
from rewrite.runtime.bounds import check_limit, current_limits
from rewrite.sums.indexing.index_forms import Index, require_size

_LATER_CONSTANTS = (sp.oo, -sp.oo, sp.TribonacciConstant)
_CONSTANTS = {
    str(x): x
    for x in (sp.I, sp.pi, sp.E, sp.EulerGamma, sp.GoldenRatio, sp.Catalan, sp.true, sp.false)
} | {str(x): x for x in _LATER_CONSTANTS}
_RELATIONS = (sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge)
_ARITHMETIC = (sp.Add, sp.Mul, sp.Pow, Pole, pinv)
_STRUCTURE = (sp.Tuple, sp.Derivative, sp.Subs, sp.And, sp.Or, sp.Not, sp.Mod)
_INDEXING = (sp.Indexed, sp.IndexedBase, sp.Idx)
"""Format version 2 has these nodes, ħ, floats, sums, integrals and `root_of`."""
_VERSION_3 = (sp.Sum, sp.Product, sp.Integral)
_FUNCTIONS = (getattr(sp.functions, name) for name in sp.functions.__all__)
_NODES: dict[str, Any] = {
    x.__name__: x
    for x in (
        *_RELATIONS,
        *_ARITHMETIC,
        *_STRUCTURE,
        *_INDEXING,
        *_VERSION_3,
        *_FUNCTIONS,
        PhaseIntegral,
        root_of,
    )
    if isinstance(x, type)
}
_COSTLY = ("sympy.functions.combinatorial", "sympy.functions.special")
"""The cost of these functions can grow with the size of an argument, as a factorial's does."""
_LONGEST_POWER_IN_BITS = 1 << 20


def number_from_json(text: Any) -> fmpq:
    """A rational number from a text such as "-3/10"."""
    if not isinstance(text, str) or not re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", text):
        raise ValueError(f"{text!r} is not a rational number")
    return fmpq(text)


def check_degree(monomial: Iterable[tuple[Atom, int]]) -> None:
    """Raise if a stored denominator is too costly to factor. Exponentials are never the cause."""
    degree = sum(n for atom, n in monomial if not isinstance(atom, Exponential))
    check_limit("degree", degree, "The degree of a stored factor")


class ExpressionWriter:
    """Writes trees, and lists the symbols that they refer to by position."""

    def __init__(self, variables: Any) -> None:
        self._variables, self._symbols = variables, dict[sp.Symbol, int]()
        self.version = 1
        """The first format version that has all that was written."""

    def needs(self, version: int) -> None:
        """Note that something was written that this version was the first to have."""
        self.version = max(self.version, version)

    @property
    def symbols(self) -> list[dict[str, Any]]:
        """The symbols that have been met."""
        return [
            {"name": s.name, "assumptions": _assumptions(s.assumptions0)}
            | ({"dummy": s.dummy_index} if s.is_Dummy else {})
            for s in self._symbols
        ]

    def __call__(self, expr: sp.Basic) -> Any:
        """One expression."""
        if expr.is_Rational:
            return str(fmpq(expr.p, expr.q))
        if isinstance(expr, DiagonalSymbol):
            return {"variable": self._variables(expr.variable)}
        if isinstance(expr, Index):
            self.needs(2)
            return {"runs": expr.name, "size": self(expr.size)}
        if type(expr) in {sp.Symbol, sp.Dummy}:
            return {"symbol": self._symbols.setdefault(expr, len(self._symbols))}
        if not expr.args and _CONSTANTS.get(str(expr)) is expr:
            self.needs(3 if expr in _LATER_CONSTANTS else 1)
            return {"constant": str(expr)}
        if is_hbar(expr) or isinstance(expr, (sp.Float, root_of, PhaseIntegral, *_INDEXING)):
            self.needs(2)
        if is_hbar(expr):
            return {"constant": "hbar"}
        if isinstance(expr, sp.Float):
            return {"float": self(sp.Rational(expr)), "bits": expr._prec}
        if isinstance(expr, WeightedSum):
            self.needs(2)
            return {"sum": self(expr.function), "index": self(expr.variables[0])}
        arguments = [self(argument) for argument in expr.args]
        if isinstance(expr, AppliedUndef):
            return self._undefined(expr) | {"args": arguments}
        node: type = sp.Tuple if isinstance(expr, sp.Tuple) else type(expr)
        if node not in _NODES.values():
            raise RewriteError(
                f"{expr} cannot be stored as JSON. Substitute for it, or use pickle."
            )
        if node in _VERSION_3:
            self.needs(3)
        return {"node": node.__name__, "args": arguments}

    def _undefined(self, call: sp.Expr) -> dict[str, Any]:
        options = dict(call.func._kwargs)
        if "_imp_" in options:
            raise RewriteError(
                f"{call} is an implemented_function, and JSON holds no code. Put in its formula or "
                "a plain Function with .subs()."
            )
        counts = options.pop("nargs", None)
        if counts is not None:
            self.needs(3)
        return {"function": call.func.__name__, "assumptions": _assumptions(options)} | (
            {} if counts is None else {"nargs": counts if type(counts) is int else sorted(counts)}
        )


def _assumptions(given: dict[str, Any]) -> dict[str, bool]:
    return {key: bool(value) for key, value in sorted(given.items()) if value is not None}


def _checked(assumptions: dict[str, Any]) -> dict[str, bool]:
    """SymPy takes any word for an assumption, as `secondquant` does below_fermi."""
    if not all(type(x) is bool and not key.startswith("_") for key, x in assumptions.items()):
        raise ValueError(f"{assumptions!r} are not SymPy assumptions")
    return assumptions


def entry(table: list[Any], index: Any) -> Any:
    """An item of a table, by a position that comes from stored data."""
    if type(index) is not int or not 0 <= index < len(table):
        raise ValueError(f"{index!r} is not a position in a table of {len(table)}")
    return table[index]


def name_from_json(name: Any) -> str:
    """A name that comes from stored data."""
    if not isinstance(name, str) or not name:
        raise ValueError(f"{name!r} is not a name")
    return name


class ExpressionReader:
    """Reads trees. `variables` holds those of each mode, once the modes have been read."""

    def __init__(self, symbols: list[dict[str, Any]]) -> None:
        self.variables: list[list[Variable]] = []
        self._symbols = [
            sp.Dummy(
                name_from_json(s["name"]), dummy_index=int(s["dummy"]), **_checked(s["assumptions"])
            )
            if "dummy" in s
            else sp.Symbol(name_from_json(s["name"]), **_checked(s["assumptions"]))
            for s in symbols
        ]

    def __call__(self, tree: Any) -> sp.Expr:
        """One expression."""
        if not isinstance(tree, dict):
            return sympy_number(number_from_json(tree))
        if "variable" in tree:
            mode, position = tree["variable"]
            return entry(entry(self.variables, mode), position).expr
        if "symbol" in tree:
            return entry(self._symbols, tree["symbol"])
        if "runs" in tree:
            name = name_from_json(tree["runs"])
            return Index(name, require_size(self(tree["size"]), name))
        if "sum" in tree:
            index = entry(self._symbols, tree["index"]["symbol"])
            return WeightedSum(self(tree["sum"]), (index, 0, sp.oo))
        if "float" in tree:
            check_limit("power", tree["bits"], "The precision of a stored float")
            return sp.Float(sympy_number(number_from_json(tree["float"])), precision=tree["bits"])
        if tree.get("constant") == "hbar":
            return resolve_name("sympy.physics.quantum:hbar")
        if "constant" in tree:
            return _CONSTANTS[tree["constant"]]
        arguments = [self(argument) for argument in tree["args"]]
        if "function" in tree:
            return _undefined(tree)(*arguments)
        node = _NODES[tree["node"]]
        _require_affordable(node, arguments)
        return node(*arguments)


def _undefined(tree: dict[str, Any]) -> Any:
    """0.2.0 wrote `true` among the assumptions in place of a count of arguments, or of code."""
    name, assumptions = name_from_json(tree["function"]), dict(tree["assumptions"])
    counts = len(tree["args"]) if assumptions.pop("nargs", None) else tree.get("nargs")
    if assumptions.pop("_imp_", None):
        warn(
            f"The data lacks the code of the implemented_function {name}, so that is now an "
            "undefined function. Put it back with .subs()."
        )
    options = (
        {} if counts is None else {"nargs": tuple(counts) if isinstance(counts, list) else counts}
    )
    return sp.Function(name, **_checked(assumptions), **options)


def _require_affordable(node: type, arguments: list[sp.Expr]) -> None:
    """SymPy evaluates 10**10**9 and factorial(10**9) as soon as they are built.

    What was written is what SymPy had left as it is, so only data from elsewhere is refused here.
    """
    if node is sp.Pow or node is sp.exp:
        base, exponent = arguments if node is sp.Pow else (arguments[0], arguments[0])
        size = _largest(x for x in sp.Add.make_args(exponent) if x.is_number)
        numbers = (base if node is sp.Pow else sp.Tuple(*base.atoms(sp.log))).atoms(sp.Rational)
        bits = max((max(abs(x.p), x.q).bit_length() - 1 for x in numbers), default=0)
        if bits * size > _LONGEST_POWER_IN_BITS:
            check_limit("power", size, "An exponent in stored data")
            raise ValueError("a power has too many digits")
    elif node.__module__.startswith(_COSTLY):
        size = _largest(x for x in arguments if x.is_number)
        if size > current_limits().power and type(node(*map(_smaller, arguments))) is not node:
            check_limit("power", size, f"An argument of {node.__name__} in stored data")


def _largest(numbers: Iterable[sp.Expr]) -> int:
    return max((abs(x.p) // x.q for n in numbers for x in n.atoms(sp.Rational)), default=0)


def _smaller(argument: sp.Expr) -> sp.Expr:
    """A large number becomes one that SymPy treats alike: its sign, parity and fraction stay."""
    if not argument.is_number:
        return argument
    large = (x for x in argument.atoms(sp.Rational) if abs(x) > current_limits().power)
    return argument.xreplace({x: sp.sign(x) * (abs(x) % 12 + 12) for x in large})
