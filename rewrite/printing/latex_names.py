"""Names in LaTeX. That of a mode has subscripts: a_r, a1, q[i+1], c[k,up]."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sympy.printing.latex import greek_letters_set, translate

from rewrite.algebra.modes import Mode
from rewrite.printing.latex_characters import in_ascii, with_plain_scripts

_ESCAPES = {c: f"\\{c}" for c in "#$%&_{} "} | {
    "\\": r"\backslash{}",
    "^": r"\hat{}",
    "~": r"\sim{}",
    "-": r"\text{-}",
    "↑": r"\uparrow{}",
    "↓": r"\downarrow{}",
}
_SPINS = dict.fromkeys(["up", "↑"], r"\uparrow") | dict.fromkeys(["down", "dn", "↓"], r"\downarrow")
_LETTERS = r"[^\W\d_]+"
_MEMBER = re.compile(r"([^][]+)\[([^][]+)\]")
_SUBSCRIPTED = re.compile(rf"({_LETTERS})(?:_|(?=[\d↑↓]))([\w↑↓,+-]*[^\W_]|[\w,]*[↑↓+-])")
_LABELLED = re.compile(r"([^^_]+)(?:_(\{.*\}|[^{\\]))?\^\{\(\{mode\}\)\}")
"""A template with the mode above, and perhaps something below."""

_only_family: ContextVar[str | None] = ContextVar("only_family", default=None)


def upright(text: str) -> str:
    """Running text."""
    return in_ascii(rf"\mathrm{{{''.join(_ESCAPES.get(c, c) for c in text)}}}")


def plain_name(name: str) -> str:
    """A letter in italics, and a longer name upright."""
    if name.lower() in greek_letters_set:
        return str(translate(name))
    if len(name) == 1 and name.isascii() and name.isalnum():
        return name
    return in_ascii(name) if len(name) == 1 and not name.isascii() else upright(name)


def mode_name(name: str) -> str:
    """The name of a mode, with what follows its first letters as a subscript."""
    member = _MEMBER.fullmatch(name)
    stem, indices = (member[1], [_index(member[2])]) if member else (name, [])
    if found := _SUBSCRIPTED.fullmatch(with_plain_scripts(stem)):
        stem, indices = found[1], [_index(found[2].replace("_", ",")), *indices]
    return plain_name(stem) + (f"_{{{','.join(indices)}}}" if indices else "")


def _index(text: str) -> str:
    def written(found: re.Match[str]) -> str:
        letters, below = found[1], found[2]
        if letters is None:
            return "" if found[0] in " *'\"" else upright(found[0])
        name = _SPINS.get(letters) or plain_name(letters)
        if below:
            return f"{name}_{{{below}}}"
        return name + " " * bool(name[0] == "\\" and re.match(r"[ *]*\w", text[found.end() :]))

    return re.sub(rf"({_LETTERS}|[↑↓])(?:_?([0-9]+))?|[^0-9,+()/-]", written, text)


def on_mode(template: str, name: str) -> str:
    """A template with a mode put in. A site goes below, as in σ^x_i, if the mode is above."""
    member, labelled = _MEMBER.fullmatch(name), _LABELLED.fullmatch(template)
    if not (member and labelled):
        written = mode_name(name)
        guarded = f"{{{written}}}" if "_" in written else written
        # A subscript on a subscript, or a name that is a script without braces, needs them.
        return re.sub(
            r"(?P<script>(?<=[_^])\{mode\}|\{mode\}(?=_))|\{mode\}",
            lambda found: guarded if found["script"] else written,
            template,
        )
    family = "" if member[1] == _only_family.get() else f"{mode_name(member[1])},"
    above = f"^{labelled[2]}" if labelled[2] else ""
    return f"{labelled[1]}{above}_{{{family}{_index(member[2])}}}"


@contextmanager
def among(modes: Iterable[Mode]) -> Iterator[None]:
    """Within a formula on these modes, a site is named without its family if no other has sites."""
    families = {
        member[1]
        for mode in modes
        if (member := _MEMBER.fullmatch(mode.name))
        and any(getattr(x, "latex", "{mode}") != "{mode}" for x in mode.algebra.generators)
    }
    token = _only_family.set(families.pop() if len(families) == 1 else None)
    try:
        yield
    finally:
        _only_family.reset(token)
