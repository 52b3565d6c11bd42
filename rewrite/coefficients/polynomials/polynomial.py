"""Polynomials in atoms with rational coefficients, always reduced by the atoms' relations."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import reduce
from itertools import compress, repeat
from math import prod
from operator import mul
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly
from flint.utils.flint_exceptions import DomainError

from rewrite.coefficients.polynomials import high_degrees, sizes
from rewrite.coefficients.polynomials.atoms import Atom, Exponential, Monomial, Monomials, Variable
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.polynomials.ring import NUMBERS, WIDEST, Ring, embedding, join, ring_of
from rewrite.coefficients.polynomials.sizes import FEW_PAIRS, long_product
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy

_SHORT = 12


class Polynomial:
    """A FLINT polynomial and the ring that names its variables. Operands may differ in ring."""

    __slots__ = ("_atoms", "_lifted", "_variables", "raw", "ring")

    def __init__(self, ring: Ring, raw: fmpq_mpoly) -> None:
        self.ring, self.raw = ring, raw
        self._lifted: tuple[Ring, fmpq_mpoly] | None = None
        self._atoms: frozenset[Atom] | None = None
        self._variables: frozenset[Variable] | None = None

    @staticmethod
    def number(value: fmpq | int) -> Polynomial:
        """A constant."""
        return Polynomial(NUMBERS, NUMBERS.context.constant(value))

    @staticmethod
    def atom(atom: Atom) -> Polynomial:
        """One atom."""
        ring = ring_of(frozenset([atom]))
        return Polynomial.reduced(ring, ring.generator(atom))

    @staticmethod
    def monomial(monomial: Monomial) -> Polynomial:
        """One monomial."""
        return Polynomial.of({monomial: fmpq(1)})

    @staticmethod
    def reduced(ring: Ring, raw: fmpq_mpoly) -> Polynomial:
        """A FLINT polynomial to which the relations have yet to be applied."""
        return Polynomial(ring, ring.reduce(raw) if ring.related else raw)

    @staticmethod
    def of(monomials: Monomials) -> Polynomial:
        """The polynomial with the given coefficients, in the smallest ring."""
        atoms = frozenset(atom for monomial in monomials for atom, _ in monomial)
        if len(atoms) > WIDEST and len(monomials) > 1:
            return Polynomial.sum([Polynomial.of({m: c}) for m, c in monomials.items()])
        ring = ring_of(atoms)
        return Polynomial.reduced(ring, ring.build(monomials))

    @staticmethod
    def sum(summands: Iterable[Polynomial]) -> Polynomial:
        """The sum, in time linear in the number of summands."""
        summands = list(summands)
        if len(summands) == 2:
            return summands[0] + summands[1]
        if WidePolynomial in map(type, summands):
            summands = [block for summand in summands for block in summand.blocks()]
        by_ring: dict[Ring, fmpq_mpoly] = {}
        for block in summands:
            other = by_ring.get(block.ring)
            by_ring[block.ring] = block.raw if other is None else other + block.raw
        blocks = [Polynomial(ring, raw) for ring, raw in by_ring.items()]
        if len(blocks) <= 1:
            return blocks[0] if blocks else Polynomial.number(0)
        atoms = frozenset().union(*(ring.atom_set for ring in by_ring))
        if len(atoms) > WIDEST:
            return _scatter(blocks)
        ring = ring_of(atoms)
        return Polynomial(ring, sum((b.lift(ring) for b in blocks[1:]), blocks[0].lift(ring)))

    def lift(self, ring: Ring) -> fmpq_mpoly:
        """This polynomial in a ring that holds its own."""
        if ring is self.ring:
            return self.raw
        lifted = self._lifted
        if lifted is not None and lifted[0] is ring:
            return lifted[1]
        if self.raw.is_constant():
            raw = ring.context.constant(self.raw.leading_coefficient())
        elif ring.size > WIDEST:
            raw = ring.build(self.monomials())
        else:
            raw = self.raw.compose(*embedding(self.ring, ring), ctx=ring.context)
        if ring.related and (ring.is_entangled or not self.ring.atom_set <= ring.atom_set):
            raw = ring.reduce(raw)
        self._lifted = ring, raw
        return raw

    def narrowed(self) -> Polynomial:
        """This polynomial in the smallest ring."""
        if len(self.atoms) == len(self.ring.atoms):
            return self
        ring = ring_of(self.atoms)
        if self.ring.size > WIDEST:
            return Polynomial(ring, ring.build(self.monomials()))
        return Polynomial(ring, self.raw.compose(*embedding(self.ring, ring), ctx=ring.context))

    def __add__(self, other: Polynomial) -> Polynomial:
        ring = self.ring
        if ring is other.ring:
            return Polynomial(ring, self.raw + other.raw)
        ring = join(ring, other.ring)
        if ring.size > WIDEST:
            return _scatter([self, other])
        return Polynomial(ring, self.lift(ring) + other.lift(ring))

    def __mul__(self, other: Polynomial) -> Polynomial:
        ring = self.ring
        if ring is other.ring:
            x, y = self.raw, other.raw
            raw = x * y if len(x) * len(y) < FEW_PAIRS else long_product(x, y)
        elif other.ring is NUMBERS:
            return Polynomial(ring, self.raw * other.raw.leading_coefficient())
        elif ring is NUMBERS:
            return Polynomial(other.ring, other.raw * self.raw.leading_coefficient())
        else:
            ring, is_short = join(ring, other.ring), len(self) * len(other) < FEW_PAIRS
            if (
                len(ring.atoms) == len(self.ring.atoms) + len(other.ring.atoms)
                and not ring.is_entangled
            ):
                # No relation ties an atom of one to an atom of the other.
                if is_short:
                    return Polynomial(ring, self.lift(ring) * other.lift(ring))
                return LongProduct(ring, self, other)
            x, y = self.lift(ring), other.lift(ring)
            raw = x * y if is_short else long_product(x, y)
        return Polynomial(ring, ring.reduce(raw) if ring.related else raw)

    def __neg__(self) -> Polynomial:
        return Polynomial(self.ring, -self.raw)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent == 1:
            return self
        self.check_exponent(exponent)
        if exponent == 0 or sizes.power_fits(self.raw, exponent):
            return Polynomial.reduced(self.ring, self.raw**exponent)
        return reduce(mul, repeat(self, exponent))

    def check_exponent(self, exponent: int) -> None:
        """Raise if a power is beyond the limits. That of ±exp(x) costs nothing, and has none."""
        if len(self) > 1:
            check_limit("power", exponent, "The exponent of a sum")
        elif abs(self.raw.leading_coefficient()) not in {0, 1} or not all(
            isinstance(atom, Exponential) for atom in self.atoms
        ):
            check_limit("exponent", exponent, "The exponent")
        if exponent > 1:
            free = [k for k, atom in enumerate(self.ring.atoms) if not atom.relation]
            sizes.check_power(self.raw, exponent, free)

    def scaled(self, factor: fmpq | int) -> Polynomial:
        """The product with a number."""
        return Polynomial(self.ring, self.raw * factor)

    def __len__(self) -> int:
        return len(self.raw)

    def __bool__(self) -> bool:
        return not self.raw.is_zero()

    @property
    def is_one(self) -> bool:
        """Whether this is the constant 1."""
        return self.raw.is_one()

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Polynomial.of", self.monomials())

    def blocks(self) -> Collection[Polynomial]:
        """Summands that FLINT holds."""
        return (self,)

    def monomials(self) -> dict[Monomial, fmpq]:
        """The coefficient of each monomial."""
        atoms = self.ring.atoms
        return {
            tuple(zip(compress(atoms, exponents), map(int, filter(None, exponents)))): value  # noqa: B905
            for exponents, value in self.raw.terms()
        }

    @property
    def atoms(self) -> frozenset[Atom]:
        """The atoms that occur, which may be fewer than those of the ring."""
        if self._atoms is None:
            degrees = self.raw.degrees() if self.ring.atoms and self else ()
            self._atoms = frozenset(compress(self.ring.atoms, degrees))
        return self._atoms

    @property
    def variables(self) -> frozenset[Variable]:
        """The diagonal variables that occur, also inside other atoms."""
        if self._variables is None:
            ring, found = self.ring, self.ring.variables
            if found and ring.has_bare_variables:
                found &= self.atoms
            elif found:
                found = frozenset().union(*[atom.variables for atom in self.atoms])
            self._variables = found
        return self._variables

    @property
    def height(self) -> int:
        """The bits of the leading number, which grow with a power as those of all do."""
        return self.raw.leading_coefficient().height_bits()

    @property
    def degree(self) -> int:
        """The total degree."""
        return max(int(block.raw.total_degree()) for block in self.blocks())

    @property
    def expr(self) -> sp.Expr:
        """The sum of the monomials in SymPy."""
        monomials = self.monomials().items()
        return sp.Add(*(sp.Mul(sympy_number(c), *(a.expr**k for a, k in m)) for m, c in monomials))

    def as_number(self) -> fmpq | None:
        """The value of a constant."""
        return self.raw.leading_coefficient() if self.raw.is_constant() else None

    def as_atom(self) -> Atom | None:
        """The atom, if this is just the one atom of its ring."""
        if self.ring.size != 1 or not self.ring.atoms:
            return None
        return self.ring.atoms[0] if self.raw == self.ring.context.gen(0) else None

    def split(self, chosen: Callable[[Atom], object]) -> dict[Monomial, Polynomial]:
        """The coefficient of each monomial in the chosen atoms."""
        outer = set(filter(chosen, self.atoms))
        if not outer:
            return {(): self}
        parts: dict[Monomial, dict[Monomial, fmpq]] = {}
        for monomial, value in self.monomials().items():
            key = tuple(x for x in monomial if x[0] in outer)
            parts.setdefault(key, {})[tuple(x for x in monomial if x[0] not in outer)] = value
        return {key: Polynomial.of(part) for key, part in parts.items()}

    def compose(self, images: Mapping[Atom, Polynomial]) -> Polynomial:
        """Replace atoms by polynomials."""
        return Polynomial.sum(composer(block.ring, images)(block) for block in self.blocks())

    def derivative(self, atom: Atom) -> Polynomial:
        """The partial derivative by an atom that occurs."""
        return Polynomial.sum(
            Polynomial(block.ring, block.raw.derivative(block.ring.place(atom)[0]))
            for block in self.blocks()
            if atom in block.atoms
        )

    def quotient(self, divisor: Polynomial) -> Polynomial | None:
        """The exact quotient, if division finds one."""
        if not divisor.atoms <= self.atoms:
            return None
        ring = join(self.ring, divisor.ring)
        above, below = self.lift(ring), divisor.lift(ring)
        if ring.is_lacunary(above):
            found = high_degrees.quotient(above, below)
            return None if found is None else Polynomial.reduced(ring, found)
        try:  # Exact division stops at the first term that is left over.
            return Polynomial.reduced(ring, above / below)
        except DomainError:
            return None

    def clearing(self) -> tuple[Polynomial, Polynomial]:
        """The monomial that clears it of negative exponentials, and its inverse."""
        powers = zip(self.ring.atoms, map(int, self.raw.degrees()), strict=False)
        down = [(x, k) for x, k in powers if k > 0 and isinstance(x, Exponential) and x.sign < 0]
        return Polynomial.monomial(tuple((x.inverse, k) for x, k in down)), Polynomial.monomial(
            tuple(down)
        )

    def gcd(self, other: Polynomial) -> Polynomial:
        """A greatest common divisor."""
        ring = join(self.ring, other.ring)
        return Polynomial(ring, self.lift(ring).gcd(other.lift(ring)))

    def factors(self) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
        """A number and irreducible factors, each primitive with a positive leading coefficient."""
        ring, raw = self.ring, self.raw
        if _is_plainly_irreducible(raw) and not ring.is_lacunary(raw):
            content = reduce(fmpq.gcd, raw.coeffs(), fmpq(0))
            content = content if raw.leading_coefficient() > 0 else -content
            return content, [(Polynomial(ring, raw / content), 1)]
        number, factors = (
            high_degrees.factors(raw, ring.exponentials) if ring.is_lacunary(raw) else raw.factor()
        )
        return number, [(Polynomial(ring, factor), int(power)) for factor, power in factors]


class WidePolynomial(Polynomial):
    """A polynomial in many atoms, such as a lattice's Σ ωᵢ Nᵢ.

    It is held as one block for each set of atoms that a monomial has, so that its size is linear
    in the number of monomials. One FLINT polynomial is built only to divide or factor it.
    """

    is_one = False

    def __init__(self, blocks: list[Polynomial]) -> None:
        self._blocks, self._lifted = blocks, None
        self._atoms = frozenset().union(*(block.atoms for block in blocks))
        self._variables = frozenset().union(*(atom.variables for atom in self._atoms))

    @lazy
    def ring(self) -> Ring:
        """The ring of all the atoms."""
        return ring_of(self.atoms)

    @lazy
    def raw(self) -> fmpq_mpoly:
        """The whole polynomial in FLINT."""
        return self.ring.build(self.monomials())

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial.sum([*self._blocks, other])

    def __mul__(self, other: Polynomial) -> Polynomial:
        check_limit("terms", len(self) * len(other), "The number of terms in a product")
        return Polynomial.sum(x * y for x in self._blocks for y in other.blocks())

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Polynomial:
        return self.scaled(-1)

    def scaled(self, factor: fmpq | int) -> Polynomial:
        """The product with a non-zero number."""
        return WidePolynomial([block.scaled(factor) for block in self._blocks])

    def __len__(self) -> int:
        return sum(map(len, self._blocks))

    def __bool__(self) -> bool:
        return True

    def blocks(self) -> Collection[Polynomial]:
        """Summands that FLINT holds."""
        return self._blocks

    def monomials(self) -> dict[Monomial, fmpq]:
        """The coefficient of each monomial."""
        return {m: value for block in self._blocks for m, value in block.monomials().items()}

    @property
    def height(self) -> int:
        """That of one block."""
        return self._blocks[0].height

    def narrowed(self) -> Polynomial:
        """The ring is the smallest already."""
        return self

    def as_number(self) -> None:
        """A polynomial in many atoms is not a constant."""

    def as_atom(self) -> None:
        """Nor is it one of them."""


class LongProduct(Polynomial):
    """A product of polynomials with no atom in common, such as Π(1 − 2n).

    Its length is known at once. Its factors change their ring much faster than it would itself.
    """

    def __init__(self, ring: Ring, *parts: Polynomial) -> None:
        self._parts: list[Polynomial] = [y for x in parts for y in getattr(x, "_parts", [x])]
        self.ring, self._lifted, self._variables = ring, None, None
        self._atoms = frozenset().union(*(x.atoms for x in parts))
        check_limit("terms", prod(map(len, parts)), "The number of terms of a product of sums")

    @lazy
    def raw(self) -> fmpq_mpoly:
        """The product in FLINT."""
        return reduce(long_product, (x.lift(self.ring) for x in self._parts))

    @property
    def height(self) -> int:
        """That of its factors together."""
        return sum(x.height for x in self._parts)

    def __len__(self) -> int:
        return prod(map(len, self._parts))

    def __bool__(self) -> bool:
        return True

    def as_number(self) -> None:
        """It is not a constant."""


def _is_plainly_irreducible(raw: fmpq_mpoly) -> bool:
    """Whether a polynomial is short, and a multiple of one variable plus terms without it."""
    if raw.total_degree() == 1:
        return True
    slopes = map(raw.derivative, range(raw.context().nvars() if len(raw) <= _SHORT else 0))
    return any(slope.total_degree() == 0 for slope in slopes)


def _scatter(summands: Iterable[Polynomial]) -> Polynomial:
    by_atoms: dict[frozenset[object], Polynomial] = {}
    for summand in summands:
        parts: dict[frozenset[object], dict[Monomial, fmpq]] = {}
        for monomial, value in summand.monomials().items():
            parts.setdefault(frozenset(a.family for a, _ in monomial), {})[monomial] = value
        for families, part in parts.items():
            ring = ring_of(frozenset(atom for monomial in part for atom, _ in monomial))
            if families in by_atoms:
                ring = join(ring, by_atoms[families].ring)
                by_atoms[families] = Polynomial(
                    ring, by_atoms[families].lift(ring) + ring.build(part)
                )
            else:
                by_atoms[families] = Polynomial(ring, ring.build(part))
    blocks = [block for block in by_atoms.values() if block]
    narrow = len(frozenset().union(*(block.ring.atom_set for block in blocks))) <= WIDEST
    return Polynomial.sum(blocks) if narrow or len(blocks) == 1 else WidePolynomial(blocks)


def composer(ring: Ring, images: Mapping[Atom, Polynomial]) -> Callable[[Polynomial], Polynomial]:
    """The function that replaces atoms by polynomials, prepared for the polynomials of one ring."""
    moved = {k: images[atom] for k, atom in enumerate(ring.atoms) if atom in images}
    if not moved:
        return lambda polynomial: polynomial
    numbers = {k: n for k, image in moved.items() if (n := image.as_number()) is not None}
    raws = {k: image.raw for k, image in moved.items()}
    if len(numbers) == len(moved) and not ring.exponentials:
        harmless = sizes.harmless_degree_at(numbers.values())

        def evaluate(polynomial: Polynomial) -> Polynomial:
            if polynomial.raw.total_degree() > harmless:
                sizes.check_images(polynomial.raw, raws)
            return Polynomial(ring, polynomial.raw.subs(numbers))  # type: ignore[arg-type]

        return evaluate
    harmless = sizes.harmless_degree(raws.values())
    kept = ring.atom_set.difference(images)
    target = ring_of(kept.union(*[image.ring.atom_set for image in moved.values()]))
    arguments = list(embedding(ring, target))
    for k, image in moved.items():
        arguments[k] = image.lift(target)

    def compose(polynomial: Polynomial) -> Polynomial:
        raw = polynomial.raw
        if raw.is_constant():
            return polynomial
        if raw.total_degree() > harmless:
            degrees = raw.degrees()
            for k, image in moved.items():
                image.check_exponent(int(degrees[k]))
            sizes.check_images(raw, {k: arguments[k] for k in moved})
        return Polynomial.reduced(target, raw.compose(*arguments, ctx=target.context))

    return compose
