# SPDX-License-Identifier: GPL-3.0-or-later
"""Printing in a locale that lacks some characters."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "fddmimo-spelled"
_SPELLINGS = {
    "±": "+/-",
    "×": "x",
    "·": "*",
    "°": " deg",
    "\N{MICRO SIGN}": "u",
    "η": "eta",
    "λ": "lambda",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "-",
}


def is_undecoded(character: str) -> bool:
    """Whether it stands for a byte of a file's name that is no letter in this locale."""
    return "\udc80" <= character <= "\udcff"


def _spell(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character, after = error.object[error.start], error.start + 1
    if is_undecoded(character):  # the same bytes name the same file
        return character.encode(errors="surrogateescape"), after
    letters = unicodedata.normalize("NFKD", character)
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    escaped = character.encode("ascii", "backslashreplace").decode()
    return _SPELLINGS.get(character, plain if plain.isascii() else escaped), after


codecs.register_error(_HANDLER, _spell)


def never_fail_to_print() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def as_printed(text: str) -> str:
    """What standard output will show, for a table that must know its cells' widths."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding, "surrogateescape")
