"""Commands for the characters in names that pdfLaTeX does not read as they are."""

import re
import unicodedata

from sympy.printing.latex import translate

from rewrite.runtime.console import ascii_name

_COMMANDS = {
    **dict.fromkeys("ħℏ", "hbar"),
    "ϕ": "phi",
    "φ": "varphi",
    "ϑ": "vartheta",
    "ϱ": "varrho",
    "ϖ": "varpi",
    "ς": "varsigma",
    "ℓ": "ell",
    "∆": "Delta",
    "∂": "partial",
    "∇": "nabla",
    "∞": "infty",
    "†": "dagger",
    "±": "pm",
    "⊥": "perp",
    "∥": "parallel",
    "↑": "uparrow",
    "↓": "downarrow",
    "→": "to",
    "⟨": "langle",
    "⟩": "rangle",
    "…": "ldots",
}
_ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0304": "bar",
    "\u0307": "dot",
    "\u0308": "ddot",
    "\u030a": "mathring",
    "\u030c": "check",
    "\u20d7": "vec",
}
_ACCENTED = re.compile(f"(.)([{''.join(_ACCENTS)}]+)")
_SCRIPTS = {"_": re.compile("[₀-ₜᵢ-ᵪⱼ]+"), "^": re.compile("[⁰¹²³⁴-ⁿ]+")}


def with_plain_scripts(name: str) -> str:
    """A symbol's name with its lowered and raised characters as SymPy reads them: ω₁ is ω_1."""
    for mark, run in _SCRIPTS.items():
        for found in run.findall(name[1:]):
            name = name.replace(found, mark + unicodedata.normalize("NFKC", found), 1)
    return name


def in_ascii(latex: str) -> str:
    """LaTeX for mathematics mode, with a command for each character that is not ASCII."""
    if latex.isascii():
        return latex
    return "".join(map(_character, _ACCENTED.sub(_accented, unicodedata.normalize("NFD", latex))))


def _accented(found: re.Match[str]) -> str:
    text = found[1]
    for accent in found[2]:
        text = rf"{{\{_ACCENTS[accent]}{{{text}}}}}"
    return text


def _character(character: str) -> str:
    if character.isascii():
        return character
    if character == "′":
        return r"{{}^{\prime}}"
    if character in _COMMANDS:
        return rf"{{\{_COMMANDS[character]}}}"
    plain = unicodedata.normalize("NFKC", character)
    for mark, run in _SCRIPTS.items():
        if run.match(character):
            return f"{{{{}}{mark}{{{in_ascii(plain)}}}}}"
    name = unicodedata.name(character, "")
    if "SCRIPT CAPITAL" in name and plain.isascii():
        return rf"{{\mathcal{{{plain}}}}}"
    word = ascii_name(character)
    is_greek = unicodedata.name(plain[0], "").startswith("GREEK")
    return f"{{{translate(word)}}}" if is_greek else rf"{{\mathrm{{{word}}}}}"
