"""Text that any console can print."""

import re
import sys
import unicodedata

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_DIGITS = str.maketrans(_RAISED + "₀₁₂₃₄₅₆₇₈₉", "0123456789-0123456789")
_PIECES = re.compile(f"[{_RAISED}]+|[₀-₉]+|[^\0-\x7f]")
_SIGNS = dict(zip("⟨⟩−–·×′", "<>--**'", strict=True)) | {
    "†": "^dag",
    "→": "->",
    "…": "...",
    "ħ": "hbar",
    "ℏ": "hbar",
    "↑": "up",
    "↓": "down",
    "±": "+-",
    "≠": "!=",
    "≤": "<=",
    "≥": ">=",
    "∞": "oo",
    "∂": "d",
    "√": "sqrt",
}


def printable(text: str, encoding: str | None = None) -> str:
    """The text, with ASCII for the characters that an encoding, or standard output, lacks."""
    encoding = encoding or getattr(sys.stdout, "encoding", None)
    if not isinstance(encoding, str) or _fits(text, encoding):
        return text
    return _PIECES.sub(lambda m: m[0] if _fits(m[0], encoding) else ascii_name(m[0]), text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except (UnicodeEncodeError, LookupError):
        return False
    return True


def ascii_name(piece: str) -> str:
    """A character, or a run of raised or lowered digits, in ASCII.

    >>> [ascii_name(x) for x in ("σ", "Ω", "²⁴", "†")]
    ['sigma', 'Omega', '^24', '^dag']
    """
    if (digits := piece.translate(_DIGITS)) != piece:
        return ("^" if piece[0] in _RAISED else "_") + digits
    if piece in _SIGNS:
        return _SIGNS[piece]
    name = unicodedata.name(unicodedata.normalize("NFKC", piece)[0], "").replace("LAMDA", "LAMBDA")
    if letter := re.fullmatch(r"\w+ (SMALL|CAPITAL) LETTER (\w+)", name):
        return letter[2].lower() if letter[1] == "SMALL" else letter[2].title()
    return f"U+{ord(piece):04X}"
