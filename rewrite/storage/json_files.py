"""Saving and loading operators, frames and superoperators as versioned JSON."""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Callable, Iterable
from itertools import accumulate
from pathlib import Path
from secrets import token_hex
from typing import Any

from rewrite.algebra.declaration import Algebra
from rewrite.dispatch import as_operator
from rewrite.errors import RewriteError
from rewrite.open_systems.superoperator import Superoperator
from rewrite.operators.operator import Operator
from rewrite.perturbation.frames.frame import Frame
from rewrite.runtime.bounds import check_limit
from rewrite.storage.from_json import Decoder
from rewrite.storage.to_json import Encoder

FORMAT, VERSION = "operator-rewrite", 3
"""The newest version. A document has the oldest one that can hold it."""
KINDS: dict[str, tuple[type, Callable[[Encoder, Any], Any], Callable[[Decoder, Any], Any]]] = {
    "operator": (Operator, Encoder.operator, Decoder.operator),
    "frame": (Frame, Encoder.frame, Decoder.frame),
    "superoperator": (
        Superoperator,
        lambda encoder, L: encoder.operator(L.stored),
        lambda decoder, stored: Superoperator.restored(decoder.operator(stored)),
    ),
}
"""The key of each kind of value in a document, with its class, its writer and its reader."""
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_STEPS = dict(zip(b"[{]}", (1, 1, -1, -1), strict=True))
_NO_BRACKETS = bytes(set(range(256)) - _STEPS.keys())


def dumps(value: Operator | Frame | Superoperator) -> str:
    """An operator, a frame or a superoperator as JSON text.

    >>> from rewrite import boson
    >>> loads(dumps(2 * boson("a")))
    2 a
    """
    key = next((key for key, (kind, _, _) in KINDS.items() if isinstance(value, kind)), None)
    if key is None and as_operator.for_types[type(value),] is None:
        raise RewriteError(
            f"JSON holds operators, frames and superoperators, but no {type(value).__name__}. "
            "Store those that it has, or use pickle."
        )
    if key is None:
        return dumps(Operator(value))
    body = KINDS[key][1](encoder := Encoder(), value)
    encoder.expression.needs(1 if key in {"operator", "frame"} else 3)
    text = json.dumps({"format": FORMAT, **encoder.tables(), key: body}, separators=(",", ":"))
    _require_loadable(text)
    return text


def loads(data: str | bytes, *, algebras: Iterable[Algebra] = ()) -> Any:
    """The value in JSON text. No text is evaluated, and no file it names is run.

    `algebras` holds those of its algebras that are not shipped.
    """
    if not isinstance(data, str | bytes | bytearray):
        raise RewriteError(
            f"loads needs JSON text, not {type(data).__name__}. For a path, use load."
        )
    check_limit("stored_size", len(data), "The size of the stored data")
    try:
        text = (data if isinstance(data, str) else data.decode(json.detect_encoding(data))).lstrip(
            "\ufeff"
        )
        _require_loadable(text)
        document = json.loads(text, parse_float=_whole)
    except ValueError as error:
        raise RewriteError(f"The data is not valid JSON, and may be truncated: {error}.") from error
    _require_version(document)
    is_one = isinstance(algebras, Algebra | str | os.PathLike)
    given: list[Any] = [algebras] if is_one else list(algebras)
    if others := [x for x in given if not isinstance(x, Algebra)]:
        raise RewriteError(f"{others[0]!r} in algebras= is no algebra. Pass load_rules(path).")
    subject = f"The stored data, of format version {document['version']},"
    try:
        key = next((key for key in KINDS if key in document), "operator")
        return KINDS[key][2](Decoder(document, given), document[key])
    except RewriteError as error:
        raise type(error)(f"{subject} cannot be opened. {error}") from error
    except Exception as error:  # SymPy's constructors refuse arguments with many kinds of error.
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise RewriteError(f"{subject} is damaged: {cause}. Save it again.") from error


def _whole(text: str) -> int | float:
    """The format has only integers, which some programs write back as 1.0."""
    return int(number) if (number := float(text)).is_integer() else number


def _require_loadable(text: str) -> None:
    check_limit("stored_size", len(text), "The size of the stored data")
    brackets = _STRING.sub("", text).encode(errors="replace").translate(None, _NO_BRACKETS)
    depth = max(accumulate(map(_STEPS.__getitem__, brackets)), default=0)
    check_limit("nesting", depth, "The depth of the stored data")


def _require_version(document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise RewriteError(f'The JSON lacks "format": "{FORMAT}", so it was not written by dumps.')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise RewriteError(f"The stored data has the invalid format version {version!r}.")
    if version > VERSION:
        raise RewriteError(
            f"The data has format version {version}, which is newer than version {VERSION} "
            "that this release reads. Upgrade operator-rewrite."
        )


def dump(value: Operator | Frame | Superoperator, path: str | os.PathLike[str]) -> None:
    """Save to a file, which holds either its old content or the whole new one at every moment."""
    text, target = dumps(value), Path(path).resolve()
    temporary = target.with_name(f".{token_hex(8)}.tmp")
    try:
        with temporary.open("x", encoding="ascii") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise RewriteError(
            f"Cannot save to {path}: {error.strerror or error}. Nothing was changed."
        ) from error
    finally:
        if temporary.exists():
            temporary.unlink()


def load(path: str | os.PathLike[str], *, algebras: Iterable[Algebra] = ()) -> Any:
    """The value in a file that `dump` wrote."""
    try:
        check_limit("stored_size", Path(path).stat().st_size, f"The size of {path}")
        data = Path(path).read_bytes()
    except OSError as error:
        raise RewriteError(f"Cannot read {path}: {error.strerror}.") from error
    return loads(data, algebras=algebras)
