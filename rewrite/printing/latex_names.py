"""Names in LaTeX. That of a mode has subscripts: a_r, a1, q[i+1], c[k,up]."""

from __future__ import annotations

import re
from functools import lru_cache

from sympy.printing.conventions import split_super_sub
from sympy.printing.latex import greek_letters_set, translate

from rewrite.algebra.members import member_named
from rewrite.printing.latex_characters import in_ascii, is_harmless, with_plain_scripts

_ESCAPES = {c: f"\\{c}" for c in "#$%&_{} "} | {
    **dict.fromkeys(map(chr, [*range(32), 127]), "\\ "),
    "\\": r"\backslash{}",
    "^": r"\hat{}",
    "~": r"\sim{}",
    "-": r"\text{-}",
    "↑": r"\uparrow{}",
    "↓": r"\downarrow{}",
}
_SPINS = dict.fromkeys(["up", "↑"], r"\uparrow") | dict.fromkeys(["down", "dn", "↓"], r"\downarrow")
_LETTERS = r"[^\W\d_]+"
_SUBSCRIPTED = re.compile(rf"({_LETTERS})(?:_|(?=[\d↑↓]))([\w↑↓,+-]*[^\W_]|[\w,]*[↑↓+-])")
_LABELLED = re.compile(r"([^^_]+)(?:_(\{.*\}|[^{\\]))?\^\{\(\{mode\}\)\}")
"""A template with the mode above, and perhaps something below."""


def upright(text: str) -> str:
    """Running text."""
    return in_ascii(rf"\mathrm{{{''.join(_ESCAPES.get(c, c) for c in text)}}}")


def plain_name(name: str) -> str:
    """A letter in italics, and a longer name upright."""
    if name.lower() in greek_letters_set:
        return str(translate(name))
    if len(name) == 1 and name.isascii() and name.isalnum():
        return name
    is_formula = name.startswith("\\") and is_harmless(name) and not {*"^_'"} & {*name}
    return (
        in_ascii(name) if is_formula or (len(name) == 1 and not name.isascii()) else upright(name)
    )


@lru_cache(maxsize=1 << 12)
def symbol_name(name: str) -> str:
    """The name of a symbol as SymPy reads it, if that is a harmless formula, and else as text."""
    if name.isascii() and name.isalpha() and len(name) == 1:
        return name
    latex = re.sub(r"(?<!\\)[#%&]", r"\\\g<0>", with_plain_scripts(name))
    if "{" not in latex:
        stem, above, below = split_super_sub(latex)
        scripts = ((mark, " ".join(map(translate, x))) for mark, x in (("^", above), ("_", below)))
        latex = translate(stem) + "".join(f"{mark}{{{x}}}" for mark, x in scripts if x)
    return in_ascii(latex) if is_harmless(latex) else upright(name)


def mode_name(name: str) -> str:
    """The name of a mode, with what follows its first letters as a subscript."""
    family, places = _member(name)
    stem, indices = family, [places] * bool(places)
    if found := _SUBSCRIPTED.fullmatch(with_plain_scripts(stem)):
        stem, indices = found[1], [_index(found[2].replace("_", ",")), *indices]
    return plain_name(stem) + (f"_{{{','.join(indices)}}}" if indices else "")


def _member(name: str) -> tuple[str, str]:
    """The family and the places of a member. Any other mode has its name, and no places."""
    member = member_named(name)
    return (member.family, _index(",".join(map(str, member.places)))) if member else (name, "")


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


def on_mode(template: str, name: str, only_family: str | None = None) -> str:
    """A template with a mode put in. A site goes below, as in σ^x_i, if the mode is above."""
    family, places = _member(name)
    if not (places and (labelled := _LABELLED.fullmatch(template))):
        written = mode_name(name)
        guarded = f"{{{written}}}" if "_" in written else written
        # A subscript on a subscript, or a name that is a script without braces, needs them.
        return re.sub(
            r"(?P<script>(?<=[_^])\{mode\}|\{mode\}(?=_))|\{mode\}",
            lambda found: guarded if found["script"] else written,
            template,
        )
    family = "" if family == only_family else f"{mode_name(family)},"
    above = f"^{labelled[2]}" if labelled[2] else ""
    return f"{labelled[1]}{above}_{{{family}{places}}}"
