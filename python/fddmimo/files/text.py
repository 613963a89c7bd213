# SPDX-License-Identifier: GPL-3.0-or-later
"""Text as editors and spreadsheets save it, and numbers as people type them."""

import codecs
import difflib
import io
import math
import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TextIO
from warnings import warn

MAX_FILE_BYTES = 2**31
LEGACY_ENCODING = "cp1252"
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}


def require_file(path: Path, max_bytes: int = MAX_FILE_BYTES) -> int:
    """Returns the file's size."""
    if not path.is_file():
        raise ValueError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    size = path.stat().st_size
    if size > max_bytes:
        raise ValueError(f"{path} has {size:,} bytes, but the limit is {max_bytes:,}")
    return size


def encoding_of(path: Path) -> str | None:
    """None if the file is not text. LEGACY_ENCODING stands for every code page."""
    with path.open("rb") as file:
        head = file.read(4096)
        encoding = _unicode_form(head)
        start = head.decode(encoding, "replace")
        if len(_CONTROLS.findall(start)) > len(start) // 50:
            return None
        file.seek(0)
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            while block := file.read(2**20):
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return LEGACY_ENCODING if encoding == "utf-8-sig" else None
    return encoding


def _unicode_form(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8-sig"


def open_text(path: Path, encoding: str) -> TextIO:
    """With plain newlines and no byte-order mark."""
    file = path.open("rb")
    if encoding == LEGACY_ENCODING and file.read(3) != codecs.BOM_UTF8:
        file.seek(0)
    return io.TextIOWrapper(file, encoding, "replace")


def read_text(path: Path, max_bytes: int = 2**24) -> str:
    """Whoever shows or stores a part of it calls `warn_if_garbled`."""
    require_file(path, max_bytes)
    if (encoding := encoding_of(path)) is None:
        raise ValueError(f"{path} is not text in UTF-8 or UTF-16")
    with open_text(path, encoding) as file:
        return file.read()


def warn_if_garbled(what: str, text: str, path: Path) -> None:
    """No code page can be told from another, so text beyond ASCII is only a guess in any."""
    if not text.isascii() and encoding_of(path) == LEGACY_ENCODING:
        warn(
            f"{path} is not in UTF-8, so {what} was read as Windows-1252: {text!r}. "
            "If that is garbled, save the file as UTF-8"
        )


def quoted_line(text: str, number: int) -> str:
    """To end a parser's message with, since it shows what an editor hides, such as \\xa0."""
    line = "".join(text.split("\n")[number - 1 : number]).strip(" \t")
    return f". That line is {line[:60]!r}" if line else ""


def as_unicode(name: str) -> str:
    """A file's name, with the UTF-8 that an ASCII locale left undecoded made into letters."""
    return name.encode(errors="surrogateescape").decode(errors="surrogateescape")


def as_file_name(text: str) -> str:
    """The reverse of `as_unicode`, for a name that the locale cannot spell."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode())
    return text


def natural_key(name: str) -> str:
    """Sorts rx2 before rx10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(30), name)


def parse_hertz(text: str) -> float:
    """2.14G, 2140 MHz and 2.14e9 alike."""
    match = re.fullmatch(r"([-+]?[\d.]+)(?:e([-+]?\d+))?\s*([kmgt]?)(?:hz)?", text.strip().lower())
    try:
        value = (
            float(f"{match[1]}e{int(match[2] or 0) + _PREFIXES[match[3]]}") if match else math.nan
        )
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is not a frequency such as 2.14G, 2140MHz or 2.14e9")
    return value


def require_known(what: str, names: Iterable[str], known: Collection[str]) -> None:
    """Refuses the first unknown name, and offers the nearest known one."""
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(str(name), known, 1, cutoff=0.4)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"there are {', '.join(known)}"
            raise ValueError(f"unknown {what} {name!r}: {hint}")
