"""Questions that a form of a later layer answers in its own way, as sums do `subs` and `expect`."""

from __future__ import annotations

from collections.abc import Callable
from functools import singledispatch, wraps
from typing import Any, TypeVar, cast

from rewrite.forms.form import Form

F = TypeVar("F", bound=Callable[..., Any])


def by_form(method: F) -> F:
    """A method that goes to the answer for the operator's form, or an indexed argument's."""
    choice = singledispatch(method)

    @wraps(method)
    def asked(operator: Any, /, *arguments: Any, **options: Any) -> Any:
        forms = [getattr(x, "form", None) for x in (operator, *arguments)]
        form = next((x for x in forms if isinstance(x, Form) and x.is_indexed), operator.form)
        return choice.dispatch(type(form))(operator, *arguments, **options)

    vars(asked)["choice"] = choice
    return cast("F", asked)


def _choice(question: Any) -> Any:
    return getattr(question, "fget", question).choice


def answers(question: Any, kind: type[Form]) -> Callable[[F], F]:
    """Decorates a function that takes the place of a method or a property, for one form."""
    return cast("Callable[[F], F]", _choice(question).register(kind))


def on_terms(question: Any) -> Any:
    """The method as it is for all other forms."""
    return _choice(question).dispatch(Form)
