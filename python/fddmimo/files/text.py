# SPDX-License-Identifier: GPL-3.0-or-later
"""Text as editors and spreadsheets save it, and numbers as people type them."""

import codecs
import difflib
import math
import re
from collections.abc import Collection, Iterable
from pathlib import Path

MAX_FILE_BYTES = 2**31
_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}


def require_file(path: Path, max_bytes: int = MAX_FILE_BYTES) -> int:
    """Returns the file's size."""
    if not path.is_file():
        raise ValueError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    size = path.stat().st_size
    if size > max_bytes:
        raise ValueError(f"{path} has {size:,} bytes, but the limit is {max_bytes:,}")
    return size


def read_text(path: Path, max_bytes: int = 2**24) -> str:
    """From UTF-8, UTF-16 or Windows-1252, with plain newlines and no byte-order mark."""
    require_file(path, max_bytes)
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise ValueError(f"{path} is not text in UTF-8 or UTF-16")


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
