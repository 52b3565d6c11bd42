"""Motions: what a monomial does to the diagonal variables."""

from __future__ import annotations

from flint import fmpq

from rewrite.coefficients import Coefficient
from rewrite.coefficients.loci.locus import linear_form
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.substitution import Relabelling
from rewrite.runtime.caching import lazy


class Motion:
    """w f(N) = f(images) w, on the labels that w has `reached`."""

    def __init__(
        self, images: dict[Variable, Coefficient], reached: dict[Variable, Labels]
    ) -> None:
        self.images, self.reached = images, reached

    @lazy
    def shift(self) -> Relabelling:
        """Takes f(N) to f(images)."""
        return Relabelling(self.images)

    @lazy
    def _lines(self) -> dict[Variable, tuple[fmpq, fmpq]]:
        """The slope and the constant of each image that is linear in its own variable."""
        forms = {
            v: linear_form(x.polynomial) for v, x in self.images.items() if x.polynomial is not None
        }
        return {
            v: (form.get(v, fmpq(0)), form.get(None, fmpq(0)))
            for v, form in forms.items()
            if form is not None and form.keys() <= {v, None}
        }

    def then(self, right: Motion) -> Motion:
        """The motion of a product."""
        images = {v: self.shift(image) for v, image in right.images.items()}
        return Motion(images, {v: self._preimage(v, x) for v, x in right.reached.items()})

    def within_labels(self) -> Motion:
        """The motion on the bras whose images are labels."""
        return Motion(
            self.images, {v: self._preimage(v, v.labels) for v in self.reached if v.labels}
        )

    def _preimage(self, variable: Variable, target: Labels) -> Labels:
        """The reached labels whose image is in the target, as far as the image is linear."""
        labels = self.reached[variable]
        if variable not in self._lines:
            return labels
        slope, constant = self._lines[variable]
        if not slope:
            return (
                labels if constant in target else labels.between(labels.origin + 1, labels.origin)
            )
        low, high = (
            None if x is None else (x - constant) / slope for x in (target.low, target.high)
        )
        return labels.between(low, high) if slope > 0 else labels.between(high, low)
