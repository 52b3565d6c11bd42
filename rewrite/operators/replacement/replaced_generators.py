"""Maps that are given by the images of generators. `Operator.subs` is one that keeps adjoints."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, cast

from rewrite.algebra.bases.basis_algebras import plain_mode
from rewrite.algebra.modes import Mode, merge
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError, warn
from rewrite.forms.conditions import NO_CONDITIONS
from rewrite.operators.normal_form import NormalForm, T, relabelled
from rewrite.operators.parameters import substitute
from rewrite.operators.replacement.images import Images
from rewrite.operators.replacement.mode_images import ModeImages, Pair, letters_in
from rewrite.operators.replacement.relations import Breach, breaches_between, breaches_within
from rewrite.operators.replacement.sectors import (
    conserves,
    sector,
    with_diagonal_values,
    with_real_roots,
)
from rewrite.states.basis_states import modes_of


def substituted(operator: T, mapping: Any) -> T:
    """The operator with values for parameters and images for generators, all at once."""
    try:
        given = dict(mapping)
    except (TypeError, ValueError):
        return substitute(operator, mapping)
    if not any(isinstance(key, NormalForm) and key.modes for key in given):
        return substitute(operator, given)
    return Replacement(given, {}, keeps_adjoints=True, first=operator)(operator)


class Replacement:
    """A map that keeps products, or reverses them. It is checked against the relations.

    The members of an infinite family are checked as they come up, from the `first` operator on.
    `families` has functions for such families, by the name of the mode and of the family.
    """

    def __init__(
        self,
        given: Mapping[Any, Any],
        families: Mapping[str, Mapping[str, Callable[..., Any]]],
        *,
        anti: bool = False,
        keeps_adjoints: bool = False,
        first: NormalForm | None = None,
    ) -> None:
        self._families, self._order, self._keeps_adjoints = (
            families,
            -1 if anti else 1,
            keeps_adjoints,
        )
        keys = dict.fromkeys(key for key in given if isinstance(key, NormalForm) and key.modes)
        # A parameter of a replaced algebra, such as the length of a spin, may become an operator.
        self._central = {
            symbol: NormalForm(given[symbol])
            for symbol in sorted({s for key in keys for s in _mode_of(key).symbols}, key=str)
            if symbol in given and NormalForm(given[symbol]).modes
        }
        self._parameters = {
            k: x for k, x in given.items() if k not in keys and k not in self._central
        }
        self._pairs: dict[Mode, list[Pair]] = {}
        self._conditions, self._has_real_roots = NO_CONDITIONS, False
        for key in keys:
            source = self._with_values(key) if key.free_symbols or _mode_of(key).symbols else key
            self._pairs.setdefault(_mode_of(source), []).append(
                pair := Pair(source, NormalForm(given[key]))
            )
            self._conditions |= source.conditions | pair.image.conditions
        self._values = {
            k: to_sympy(x.as_diagonal(f"The value of {k}")) for k, x in self._central.items()
        }
        self._images, self._sectors = Images([], self._order), list[tuple[Mode, str]]()
        self._meet(NormalForm(0) if first is None else self._with_values(first))
        if first is None:
            self._check_between(NormalForm(0))

    def __call__(self, operator: T) -> T:
        """The image of an operator."""
        operator = self._with_values(operator)
        self._meet(operator)
        self._check_between(operator)
        result = with_diagonal_values(self._images(operator), self._values)
        result = with_real_roots(result) if self._has_real_roots else result
        for value in self._central.values():
            result = result.with_terms(result.form, value)
        return cast("T", relabelled(result, operator).under(self._conditions | operator.conditions))

    def _with_values(self, operator: T) -> T:
        return substitute(operator, self._parameters) if self._parameters else operator

    def _meet(self, operator: NormalForm) -> None:
        """Find the images on each mode, again if the operator has new letters, and check them."""
        modes, new = dict(self._images.modes), []
        for mode, pairs in self._pairs.items():
            merge(operator.known_modes, {mode.name: mode})  # One name is one mode.
            old = (
                modes[mode].letters
                if mode in modes
                else letters_in(mode, (x.source for x in pairs))
            )
            letters = list(dict.fromkeys([*old, *letters_in(mode, [operator])]))
            if mode not in modes or len(letters) > len(old):
                families = self._families.get(mode.name, {})
                new.append(
                    ModeImages(mode, pairs, letters, families, self._order, self._keeps_adjoints)
                )
                modes[mode] = new[-1]
        if new:
            carried = Images(modes.values(), self._order)
            self._check_central(carried, operator)
            self._sectors += filter(None, (self._check_within(x, carried) for x in new))
            self._images = carried

    def _check_central(self, carried: Images, operator: NormalForm) -> None:
        staying = set(operator.modes).difference(x.name for x in carried.modes)
        for symbol, value in self._central.items():
            if not staying.isdisjoint(value.modes) or not all(
                conserves(images, value)
                and all(symbol not in x.free_symbols for _, x in images.given)
                for images in carried.modes.values()
            ):
                raise RewriteError(
                    f"{value!r} cannot take the place of {symbol}. It must commute with all "
                    f"images, be on no mode that stays, and no image may hold {symbol}."
                )

    def _check_within(self, images: ModeImages, carried: Images) -> tuple[Mode, str] | None:
        """The states to which the images of a mode confine the result, if they do."""
        breaches = [
            Breach(x.relation, defect)
            for x in breaches_within(images, carried)
            if (defect := with_diagonal_values(x.defect, self._values))
        ]
        if not breaches:
            return None
        if images.mode.symbols and not any(with_real_roots(x.defect) for x in breaches):
            self._has_real_roots = True  # Holstein–Primakoff bosons, for a spin of any length.
            return None
        if (states := sector(images, [x.defect for x in breaches])) is None:
            raise _refusal(breaches[0], _remedy(images, breaches[0].defect))
        return images.mode, states

    def _check_between(self, operator: NormalForm) -> None:
        self._check_central(self._images, operator)
        for breach in breaches_between(operator, self._images):
            raise _refusal(breach, "Replace both modes at once, by images that keep this relation.")
        sectors, self._sectors = self._sectors, []
        for mode, states in sectors[:1]:
            warn(
                f"The images keep the rules of {mode} only on the states where {states}"
                + f", and likewise for {len(sectors) - 1} more modes" * (len(sectors) > 1)
                + ". The result holds on those states. Schwinger bosons hold on all if the length "
                "of the spin is a symbol j, and the substitution has {j: (N_a + N_b) / 2} too."
            )


def _mode_of(key: NormalForm) -> Mode:
    modes = set(map(plain_mode, modes_of(key.form.terms)))
    if len(modes) != 1:
        raise RewriteError(
            f"Cannot substitute for {key!r}, which is on {len(modes)} modes. Give an image for the "
            "generators of each mode, or replace products with .rewrite()."
        )
    return modes.pop()


def _refusal(breach: Breach, remedy: str) -> RewriteError:
    return RewriteError(
        f"The substitution breaks {breach.relation}. In the images, the two sides differ by "
        f"{breach.defect!r}. {remedy}"
    )


def _remedy(images: ModeImages, defect: NormalForm) -> str:
    if images.staying:
        names = ", ".join(repr(images.sources[x]) for x in images.staying[:4])
        return (
            f"No image follows for {names}, which stayed. Give that too. "
            "For the value in a state use .expect()."
        )
    given = set().union(*(x.image.free_symbols for x in images.given)) - images.mode.symbols
    if given & defect.free_symbols:
        return (
            "Parameters are independent, and complex unless declared real. Write related ones so "
            "that the relation holds, as cosh(r) and sinh(r) for u and v."
        )
    return "Choose images that keep it."
