"""What of a name may go into LaTeX, and commands for the characters that pdfLaTeX does not read."""

import re
import unicodedata

from sympy.printing.latex import greek_letters_set, translate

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
_SIGNS = (
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varepsilon varkappa varpi aleph "
    "beth gimel daleth eth mho wp hslash imath jmath ddagger mp prime star ast circ bullet times "
    "cdot rightarrow leftarrow top bot Re Im max min # % & _ { } , ; ! |"
)
_PARTS = (
    dict.fromkeys(
        [*greek_letters_set - {"omicron"}, *_COMMANDS.values(), *_SIGNS.split(), " "], "x"
    )
    | dict.fromkeys([*_ACCENTS.values(), "breve", "dddot", "ddddot", "overline", "underline"], "A")
    | dict.fromkeys(["widehat", "widetilde", "boldsymbol", "operatorname"], "A")
    | dict.fromkeys(
        [f"math{x}" for x in ["rm", "bf", "it", "sf", "tt", "cal", "scr", "frak", "bb"]], "F"
    )
    | dict.fromkeys(["rm", "bf", "it", "cal"], "")
)
"""The commands that a name may have: each sign as x, each accent as A, and each font as F."""
_PART = re.compile(
    r"\\text(?:rm|it|bf)?\{[A-Za-z0-9 .,-]*\}|\\([A-Za-z]+|.?)|'+|[^{}^_]", re.DOTALL
)
_FENCES = re.compile(r"\\left(?:\\?\||\\langle)(\{[^{}]*\})\\right(?:\\?\||\\rangle)")
_FORMULA = re.compile(r"(?:[AF]?x(?:_F?x(?:\^F?x)?|\^F?x(?:_F?x)?)?)*")


def is_harmless(latex: str) -> bool:
    """Whether it is a well-formed formula of letters, signs, accents and scripts, and no more."""

    def part(found: re.Match[str]) -> str:
        if found[1] is not None:
            return _PARTS.get(found[1], "?")
        if found[0].startswith("'"):
            return "^x"
        return (
            ""
            if found[0] == " "
            else "?"
            if found[0] in "$#%&~" or not found[0].isprintable()
            else "x"
        )

    shape = _PART.sub(part, _FENCES.sub(r"\1", latex))
    while (end := shape.find("}")) >= 0:
        start = shape.rfind("{", 0, end)
        inner = shape[start + 1 : end]
        if start < 0 or not _FORMULA.fullmatch(inner):
            return False
        shape = f"{shape[:start]}x{shape[end + 1 :]}"
    return bool(shape and _FORMULA.fullmatch(shape))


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
