"""Ranges that end at a symbol, as the labels of a spin j do at ±j.

Sz + j is zero on the lowest state for every j, but no locus can say where that state is. Dividing
by it would cancel it there too, so it is refused.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product

from flint import fmpq

from rewrite.coefficients import coefficient, functions, reading, substitution, writing
from rewrite.coefficients.atoms import Variable, atom_key
from rewrite.coefficients.factors import Factor
from rewrite.coefficients.labels import Labels
from rewrite.errors import RewriteError

_STEPS = Labels(fmpq(0), None, fmpq(1))


@lru_cache(maxsize=1 << 12)
def require_nonzero(factor: Factor) -> None:
    """Raise if a factor vanishes a fixed number of steps from an end, whatever the symbol is."""
    of = coefficient.Coefficient.of
    symbols = frozenset().union(*(atom.parameters for atom in factor.polynomial.atoms))
    choices = [
        [
            {v: reading.from_sympy(end) + of(Variable(f"steps {v}", _STEPS, None)).scaled(step)}
            for end, step in v.ends
            if end.free_symbols <= symbols
        ]
        + [{}]
        for v in sorted(factor.variables, key=atom_key)
    ]
    for choice in filter(any, product(*choices)):
        images = {variable: image for one in choice for variable, image in one.items()}
        if functions.zero_indicator(substitution.relabelling(images)(of(factor.polynomial))):
            raise RewriteError(
                f"The denominator {writing.factor_to_sympy(factor)} vanishes near the end of the "
                f"range of {next(iter(images))}, which is a symbol. Give that symbol a number "
                "when you make the mode."
            )
