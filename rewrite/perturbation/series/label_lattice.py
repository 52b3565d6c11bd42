"""The states near a bra as sites of a lattice, for ladders and at most one mode of levels.

A site stands for a normal word at a harmonic: a power on each ladder, and a matrix unit. The
product with a word of V is then a sum of integers, and a shift of labels is one call of FLINT.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from operator import add, mul
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly

from rewrite.algebra.modes import Mode
from rewrite.algebra.tables.ladders import Ladder, ladder_of
from rewrite.algebra.words import IDENTITY, Syllable, Word, word_product
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC, Harmonic
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.fractions.zeros import is_plainly_nonzero
from rewrite.coefficients.polynomials.atoms import Atom, Parameter, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import Ring, ring_of
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.runtime.caching import Memo, lazy

Rungs: TypeAlias = tuple[int, ...]
Site: TypeAlias = tuple[int, Rungs, Harmonic]
"""The ket's level, its distance from the bra on each ladder, and the harmonic."""

_MOST_ATOMS, _HIGHEST_DEGREE, _MOST_LEVELS = 16, 32, 8
_ZERO = Polynomial.number(0)


class OffLatticeError(Exception):
    """A problem has a mode or a coefficient that the lattice cannot hold."""


class Move(NamedTuple):
    """A term of V from one level."""

    level: int
    rungs: Rungs
    harmonic: Harmonic
    amplitude: Rational

    def after(self, site: Site) -> Site:
        """Where it leads from a site."""
        return self.level, tuple(map(add, site[1], self.rungs)), site[2].times(self.harmonic)


class LabelLattice:
    """The sites of some modes, with their energies."""

    def __init__(self, spectrum: Spectrum, modes: Iterable[Mode]) -> None:
        self._spectrum = spectrum
        found = {mode: ladder_of(mode.tables) for mode in modes}
        self._ladders: dict[Mode, Ladder] = {m: x for m, x in found.items() if x}
        self._variables = [m.variables[x.variable] for m, x in self._ladders.items()]
        self._level, size = _levels_of([mode for mode, x in found.items() if not x])
        self.origins: list[Site] = [(k, (0,) * len(self._ladders), STATIC) for k in range(size)]
        energy = spectrum.H0.form.words.get(IDENTITY, ZERO)
        self._energies = self._in_one_ring([self.on_level(energy, k) for k in range(size)])
        loops = [mode.own(loop) for mode, x in self._ladders.items() for loop in x.loops]
        self._loops = self._in_one_ring(loops)
        self._tones: set[Atom] = set()
        self._units: dict[tuple[int, int], Word] = {}
        self._images: Memo[tuple[Ring, Rungs], list[fmpq_mpoly]] = Memo(self._images_of)
        self._tables: Memo[tuple[int, int, int], Polynomial] = Memo(self._table)
        self._drives: Memo[Harmonic, Polynomial] = Memo(self._drive)

    def on_level(self, value: Coefficient, level: int) -> Coefficient:
        """A coefficient with the level put in."""
        return at({self._level: fmpq(level)})(value) if self._level in value.variables else value

    def under_level(self, value: Coefficient, level: int) -> Coefficient:
        """A coefficient times the projector on a level."""
        return Coefficient.projector(self._level, fmpq(level)) * value if self._level else value

    def _ring_for(self, polynomials: list[Polynomial]) -> Ring:
        atoms = frozenset[Atom](self._variables).union(*[x.atoms for x in polynomials])
        if (
            len(atoms) > _MOST_ATOMS
            or any(atom.variables for atom in atoms.difference(self._variables))
            or any(x.degree > _HIGHEST_DEGREE for x in polynomials)
        ):
            raise OffLatticeError
        return ring_of(atoms)

    def _in_one_ring(self, values: list[Coefficient]) -> list[Polynomial]:
        polynomials = [x.polynomial for x in values if x.polynomial is not None]
        if len(polynomials) < len(values):
            raise OffLatticeError
        ring = self._ring_for(polynomials)
        return [_within(ring, x) for x in polynomials]

    def _unit(self, syllable: Syllable) -> tuple[int, int]:
        """The μ and ν of a syllable that multiplies as |μ⟩⟨ν| does."""
        assert self._level
        bra, ket = syllable.pinned.get(self._level), syllable.images[self._level].as_number()
        if bra is None or ket is None or bra == ket:
            raise OffLatticeError
        levels, word = (int(bra.p), int(ket.p)), Word((syllable,))
        back = None if syllable.mode.tables.symmetry else self._units.get(levels[::-1])
        if self._units.setdefault(levels, word) is not word or (
            back and not (self._undo(word, back, levels[0]) and self._undo(back, word, levels[1]))
        ):
            raise OffLatticeError
        return levels

    def _undo(self, u: Word, v: Word, level: int) -> bool:
        product = [(self.on_level(c, level).as_number(), w) for c, w in word_product(u, v)]
        return product == [(fmpq(1), IDENTITY)]

    def moves(self, V: Operator) -> list[list[Move]]:
        """The terms of a perturbation, by the level of their bra."""
        found: list[tuple[int, Move]] = []
        for transition, value in self._spectrum.split(V):
            on = {syllable.mode: syllable for syllable in transition.word.syllables}
            rungs = tuple(
                x.rungs(on.pop(m).letters) if m in on else 0 for m, x in self._ladders.items()
            )
            units = list(map(self._unit, on.values()))
            self._tones |= self._drives[transition.harmonic].atoms
            for bra, ket in units or [(k, k) for k in range(len(self.origins))]:
                amplitude = self.on_level(value, bra).rational
                if amplitude is None or any(f.variables for f in amplitude.factors):
                    raise OffLatticeError
                found.append((bra, Move(ket, rungs, transition.harmonic, amplitude)))
        ring = self._ring_for([p for _, x in found for p in x.amplitude.fractions.values()])
        moves: list[list[Move]] = [[] for _ in self.origins]
        for bra, move in found:
            if fractions := {d: _within(ring, p) for d, p in move.amplitude.fractions.items()}:
                moves[bra].append(Move(*move[:3], Rational(fractions)))
        return moves

    def _images_of(self, key: tuple[Ring, Rungs]) -> list[fmpq_mpoly]:
        ring, rungs = key
        images = list(ring.context.gens())
        for N, ladder, k in zip(self._variables, self._ladders.values(), rungs, strict=True):
            if k:
                images[ring.atoms.index(N)] += k * ladder.stride
        return images

    def _shifted(self, p: Polynomial, rungs: Rungs) -> Polynomial:
        if not (p.variables and any(rungs)):
            return p
        return Polynomial(p.ring, p.raw.compose(*self._images[p.ring, rungs]))

    def _table(self, key: tuple[int, int, int]) -> Polynomial:
        """The c in xᵏ xˡ = c xᵏ⁺ˡ on a ladder: a shifted loop for each letter that cancels one."""
        axis, k, by = key
        sign, still = (1 if k > 0 else -1), self.origins[0][1]
        loop = self._loops[2 * axis + (k < 0)]
        outer = (k - sign * j for j in range(1, min(abs(k), abs(by)) + 1))
        loops = (self._shifted(loop, (*still[:axis], x, *still[axis + 1 :])) for x in outer)
        return reduce(mul, loops)

    def factor(self, rungs: Rungs, move: Move) -> Rational:
        """The c in (word of a site) · (term of V) = c · (word of the next site)."""
        pairs = enumerate(zip(rungs, move.rungs, strict=True))
        tables = [self._tables[axis, k, by] for axis, (k, by) in pairs if k * by < 0]
        fractions = move.amplitude.fractions.items()
        return Rational({d: reduce(mul, tables, self._shifted(p, rungs)) for d, p in fractions})

    def _drive(self, harmonic: Harmonic) -> Polynomial:
        time = self._spectrum.time
        nu = time.energy(harmonic).polynomial if time else _ZERO
        if nu is None or nu.variables:
            raise OffLatticeError
        return nu

    def detuning(self, origin: Site, site: Site) -> Polynomial:
        """ħ(ω − ν) of the word that leads from an origin to a site."""
        level, rungs, harmonic = site
        omega = self._shifted(self._energies[level], rungs) - self._energies[origin[0]]
        return omega - self._drives[harmonic] if harmonic.multiples else omega

    @lazy
    def _tuners(self) -> dict[Atom, int]:
        """Each symbol that H0 has only as a multiple of one ladder's label, with that ladder."""
        ring = self._energies[0].ring
        tuners: dict[Atom, int] = {}
        axes = {N: axis for axis, N in enumerate(self._variables)}
        for k, atom in enumerate(ring.atoms):
            if isinstance(atom, Parameter):
                slope, *others = (x.raw.derivative(k) for x in self._energies)
                if slope.total_degree() == 1 and all(x == slope for x in others):
                    label, *more = Polynomial(ring, slope).atoms
                    if not more and label in axes:
                        tuners[atom] = axes[label]
        return tuners

    def are_detuned(self, origin: Site, sites: Iterable[Site]) -> bool:
        """Whether no site but the origin is resonant with it, on any labels.

        A step on a ladder with a frequency of its own leaves that symbol in the detuning, and so
        needs no test.
        """
        atoms = self._tones.union(self._energies[0].ring.atoms).difference(self._variables)
        are_free = all(isinstance(x, Parameter) and x.expr.is_Symbol for x in atoms)
        tuned = {k for x, k in self._tuners.items() if x not in self._tones} if are_free else ()
        doubtful = (x for x in sites if x != origin and not any(map(x[1].__getitem__, tuned)))
        detunings = (self.detuning(origin, x) for x in doubtful)
        return all(x and is_plainly_nonzero(x) for x in detunings)


def _within(ring: Ring, polynomial: Polynomial) -> Polynomial:
    own = polynomial if polynomial.ring.atom_set <= ring.atom_set else polynomial.narrowed()
    return Polynomial(ring, own.lift(ring))


def _levels_of(modes: list[Mode]) -> tuple[Variable | None, int]:
    """The variable of the one mode of levels, if there is any, and the number of its labels."""
    if not modes:
        return None, 1
    mode, *others = modes
    if others or mode.algebra.is_graded or len(mode.variables) != 1:
        raise OffLatticeError
    (L,) = mode.variables.values()
    size = len(L.labels.levels) if L.labels else 0
    if not (size == 2 or (2 < size <= _MOST_LEVELS and mode.tables.has_matrix_units)):
        raise OffLatticeError
    return L, size
