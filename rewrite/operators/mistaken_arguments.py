"""Symbols, keys and values that are valid, but would be taken for something that was not meant.

SymPy tells symbols apart by their assumptions as well as their names. Two that print alike are
*namesakes*. A key that is merely absent is no mistake: one table of values serves many operators.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from rewrite.coefficients.polynomials.parameter_symbols import (
    is_symbol,
    symbols_of,
)
from rewrite.errors import RewriteError, warn
from rewrite.operators.normal_form import NormalForm

_PROMISES = ("real", "imaginary", "nonnegative", "nonpositive", "integer", "even", "odd")
"""What a result may rest on. That a symbol is not zero is left out: a pole there is noticed."""
_AS_EXPONENTIALS = (
    sp.functions.elementary.trigonometric.TrigonometricFunction,
    sp.functions.elementary.hyperbolic.HyperbolicFunction,
    sp.exp,
)


def calls_in(operators: Iterable[NormalForm]) -> set[sp.Expr]:
    """The calls of undefined functions, such as f(t)."""
    atoms = {atom for x in operators for value in x.form.coefficients for atom in value.atoms}
    return {call for atom in atoms for call in atom.expr.atoms(AppliedUndef)}


def _unknowns(operators: Collection[NormalForm], with_functions: bool) -> set[Any]:
    found = {symbol for x in operators for symbol in x.free_symbols}
    found.update(s for x in operators for mode in x.known_modes.values() for s in mode.symbols)
    return found.union(call.func for call in calls_in(operators)) if with_functions else found


def named(name: str, operator: NormalForm) -> list[Any]:
    """The symbols of an operator that have a name, or else its undefined functions that have."""
    symbols = [x for x in _unknowns([operator], with_functions=False) if _name(x) == name]
    return symbols or list({x.func for x in calls_in([operator]) if x.name == name})


def _name(unknown: Any) -> str:
    return getattr(unknown, "name", None) or str(unknown)


def _is_named(unknown: Any) -> bool:
    """Whether a name is meant to identify it, which is not so for a `Dummy`."""
    return type(unknown) is sp.Symbol or isinstance(unknown, UndefinedFunction)


def _declaration(unknown: Any) -> str:
    if not isinstance(unknown, sp.Symbol | UndefinedFunction):
        return str(unknown)
    is_plain = isinstance(unknown, sp.Symbol)
    assumed = unknown._assumptions_orig if is_plain else unknown._kwargs
    options = "".join(f", {k}={v}" for k, v in sorted(assumed.items()) if k != "commutative")
    return f"{'Symbol' if is_plain else 'Function'}({unknown.name!r}{options})"


def warn_of_namesakes(given: Iterable[Any], *operators: NormalForm) -> None:
    """Warn if the operators have a namesake of a symbol or function in the arguments of a call."""
    meant = set()
    for x in given:
        if isinstance(x, sp.Expr) and x.args:
            meant |= symbols_of(x) | {call.func for call in x.atoms(AppliedUndef)}
        elif isinstance(x, sp.Symbol | UndefinedFunction):
            meant.add(x)
    by_name = {(x.name, isinstance(x, sp.Symbol)): x for x in meant if _is_named(x)}
    if not by_name:
        return
    others = _unknowns(operators, not all(is_plain for _, is_plain in by_name)) - meant
    for other in sorted(filter(_is_named, others), key=lambda x: x.name):
        if (namesake := by_name.get((other.name, isinstance(other, sp.Symbol)))) is not None:
            warn(
                f"{_declaration(namesake)} was given, but the operator has {_declaration(other)}, "
                "which SymPy takes for something else. Use the same one, with the same assumptions."
            )


def warn_of_namesakes_within(*operators: NormalForm) -> None:
    """Warn if a Hamiltonian has two symbols of one name, whose difference is no resonance."""
    seen: dict[str, sp.Symbol] = {}
    for symbol in filter(_is_named, _unknowns(operators, with_functions=False)):
        if (namesake := seen.setdefault(symbol.name, symbol)) is not symbol:
            first, second = sorted(map(_declaration, (symbol, namesake)))
            warn(
                f"The Hamiltonian has both {first} and {second}, which print alike but are "
                "different parameters. Use one, with the same assumptions, or two names."
            )


def warn_of_labels(keys: Iterable[Any], operator: NormalForm) -> None:
    """Warn of a key that is no parameter, but has the name of a mode or of a number operator."""
    modes = operator.known_modes
    variables = {v.key[1]: name for name, mode in modes.items() for v in mode.variables.values()}
    for key in keys:
        name = key if isinstance(key, str) else getattr(key, "name", "")
        mode = variables.get(name, name if isinstance(key, str) and name in modes else None)
        if mode and all(_name(x) != name for x in _unknowns([operator], with_functions=True)):
            warn(
                f"{name} is no parameter: it belongs to the mode {mode!r}, and stays as it is. For "
                f"the value in a state use .expect({{{mode!r}: n}}), or .element(bra, ket)."
            )


def warn_of_broken_assumptions(values: Mapping[Any, Any], operator: NormalForm) -> None:
    """Warn of a value that is known not to be what its symbol or function was declared to be."""
    for key, given in values.items():
        value = given.expr if isinstance(given, sp.Lambda) else given
        declared = key.func if isinstance(key, AppliedUndef) else key
        is_declared = is_symbol(declared) or isinstance(declared, UndefinedFunction)
        if not (isinstance(value, sp.Expr) and is_declared):
            continue
        broken = next((x for x in _PROMISES if _breaks(value, declared, x)), None)
        if broken and declared in _unknowns([operator], with_functions=True):
            warn(
                f"The value {value} of {_declaration(declared)} is not {broken}. Adjoints, roots "
                "and absolute values were taken as if it were. Declare it without that assumption."
            )


def _breaks(value: sp.Expr, declared: Any, promise: str) -> bool:
    if getattr(declared, f"is_{promise}") is not True or value is sp.S.Zero:
        return False
    holds = getattr(value, f"is_{promise}")
    if holds is None and promise == "real" and value.has(sp.I):
        # SymPy leaves exp(iφ) open, as it is real for some φ.
        return all(x.is_real for x in value.free_symbols) and (x := NormalForm(value)).dag() != x
    return holds is False


def as_function(key: Any, value: Any, operator: NormalForm) -> Any:
    """The value of a key, which is a function exactly if the key is one.

    An expression will do for f if it is clear what its arguments are, as in {f: cos(t)} for f(t).
    """
    is_function = isinstance(value, sp.Lambda | sp.FunctionClass)
    if not isinstance(key, sp.FunctionClass):
        if is_function:
            raise RewriteError(f"{key} is no function, so its value must be a scalar, not {value}.")
        return value
    if issubclass(key, _AS_EXPONENTIALS):
        raise RewriteError(
            f"Cannot substitute for {key}, which is held as exponentials. "
            "Write the operator with an undefined function, sp.Function('f'), in its place."
        )
    calls = [call for call in calls_in([operator]) if call.func == key]
    if is_function or not calls:
        return value
    arguments = calls[0].args
    if value.is_number and all(len(call.args) == len(arguments) for call in calls):
        return sp.Lambda(tuple(sp.Dummy() for _ in arguments), value)
    if len(calls) == 1 and len({x for x in arguments if _is_named(x)}) == len(arguments):
        warn_of_namesakes([value], NormalForm(calls[0]))
        return sp.Lambda(arguments, value)
    raise RewriteError(
        f"The operator has {', '.join(sorted(map(str, calls)))}, so it is not clear what the "
        f"argument of {value} is. Name it, as in .subs({{{key}: sp.Lambda(t, {value})}})."
    )
