"""`homomorphism`: a map of operators, from the images of generators."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from rewrite.errors import RewriteError
from rewrite.operators.from_terms import Family
from rewrite.operators.operator import Operator
from rewrite.operators.replacement.replaced_generators import Replacement
from rewrite.pickling import pickled, restores
from rewrite.runtime.caching import Memo
from rewrite.sums.questions.member_images import with_images


def family_function(family: Family, function: Any, example: str) -> Callable[..., Any]:
    """What a user gives for a family, which must be a function of its indices."""
    if not callable(function) or isinstance(function, sp.Symbol):
        raise RewriteError(
            f"The family {family!r} takes a function of its index, not {function!r}. Give one such "
            f"as lambda n: {example}."
        )
    return function  # type: ignore[no-any-return]


def _has_members(operator: Operator) -> bool:
    return operator.form.is_indexed or any(x.member for x in operator.known_modes.values())


def _add_members(given: dict[Any, Any], family: Family, function: Callable[..., Any]) -> None:
    """Add the images of all members, or of a few of infinitely many."""
    algebra = family.mode.algebra
    for member in family.generator.replace(mode=None).samples():
        is_known = algebra.declares(member) or algebra(member) is not None
        if is_known and (image := function(*member.indices)) is not None:
            source = family[member.indices]
            if (other := given.setdefault(source, image) if source.modes else source) != image:
                raise RewriteError(
                    f"The map breaks the rule {member} = {source!r}, whose sides have the images "
                    f"{image!r} and {other!r}. Choose images that keep it."
                )


@restores("Homomorphism")
class Homomorphism:
    """What `homomorphism` gives. Call it on an operator."""

    def __init__(self, images: Mapping[Any, Any], anti: bool) -> None:
        if not isinstance(images, Mapping):
            raise RewriteError(f"homomorphism takes a dictionary such as {{a: b}}, not {images!r}.")
        self._images, self._anti = dict(images), anti
        given = {key: x for key, x in images.items() if not isinstance(key, Family)}
        families: dict[str, dict[str, Callable[..., Any]]] = {}
        for key, value in images.items():
            if isinstance(key, Family):
                function = family_function(key, value, "-L[-n]")
                _add_members(given, key, function)
                if not all(axis.is_finite for axis in key.generator.axes):
                    families.setdefault(key.mode.name, {})[key.generator.name] = function
            elif not isinstance(key, Operator | sp.Basic | sp.FunctionClass):
                raise RewriteError(
                    f"{key!r} cannot have an image. A key is an operator, a family of letters or a "
                    "parameter. For all modes of a family, use a member such as b[i]."
                )
        indexed = [x for x in given if isinstance(x, Operator) and x.form.is_indexed]
        self._members = [(key, Operator(given.pop(key))) for key in indexed]
        self._given = given
        self._maps: Memo[tuple[tuple[Operator, Operator], ...], Replacement] = Memo(
            lambda members: Replacement(given | dict(members), families, anti=anti)
        )
        """The map on ordinary modes, with the images of the members that a cluster has."""
        self._maps[()]
        for key in indexed:  # That checks the relations of a member.
            self(key)

    def __call__(self, value: Any, /) -> Operator:
        """The image of an operator."""
        operator = Operator(value)
        if not (operator.form.is_indexed or self._members):
            return self._maps[()](operator)
        for key, image in self._given.items():
            if not isinstance(key, Operator) or any(map(_has_members, (key, Operator(image)))):
                raise RewriteError(
                    f"The image of {key!r} cannot be put into a sum of symbolic length. Give "
                    "parameters values by .subs(), and all members images at once, as for b[i]."
                )
        return with_images(operator, self._members, lambda x, y: self._maps[tuple(y.items())](x))

    def __repr__(self) -> str:
        return f"homomorphism({self._images!r}{', anti=True' * self._anti})"

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Homomorphism", self._images, self._anti)


def homomorphism(images: Mapping[Any, Any], *, anti: bool = False) -> Homomorphism:
    """The linear map with these images that keeps products, or with `anti` reverses them.

    It is checked against the relations, but need not keep adjoints. A family takes a function of
    its index.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> homomorphism({a: a + 1, a.dag(): a.dag()})(a.dag() * a)
    N_a + a†
    """
    return Homomorphism(images, anti)
