# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are written whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

NPZ_VERSION = 2


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """Opens at once, so that a bad path fails before any work.

    The file appears only if the block ends without an error, and without having closed it.
    """
    if path.is_dir():
        raise ValueError(f"cannot write {path}: it is a folder")
    if path.exists() and not path.is_file():  # renaming would replace a device or a pipe
        with path.open("wb") as stream:
            yield stream
        return
    partial = path.resolve().with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        partial.parent.mkdir(parents=True, exist_ok=True)
        file = partial.open("xb")
    except OSError as error:
        cause = "a file stands in place of its folder" if error.errno == 17 else error.strerror
        raise ValueError(f"cannot write {path}: {cause}") from error
    try:
        with file:
            yield file
            if file.closed:
                return
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path.resolve())
    finally:
        partial.unlink(missing_ok=True)


def require_writable(path: Path) -> None:
    with whole_file(path) as file:
        file.close()  # it only had to be possible


def write_whole(path: Path, content: bytes | str) -> None:
    with whole_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def write_npz(file: IO[bytes], kind: str, **arrays: Any) -> None:
    present = {name: array for name, array in arrays.items() if array is not None}
    # Only a file with a geometry needs version 2: a reader of version 1 would take it for a line.
    version = 2 if "antenna_positions_m" in present else 1
    np.savez(file, format=f"fddmimo-{kind}", format_version=version, **present)


def require_known_version(name: object, version: Any, newest: int) -> None:
    """1, 1.0 and "1" are the same version."""
    if version is None:
        raise ValueError(f"{name} has no format version")
    try:
        number = float(version)
    except (TypeError, ValueError, OverflowError):
        number = 0.0
    if number < 1 or not number.is_integer():
        known = " or ".join(map(str, range(1, newest + 1)))
        raise ValueError(f"{name} has {str(version)[:40]!r} as its format version: write {known}")
    if number > newest:
        raise ValueError(
            f"{name} has format version {number:g}, but this release reads only up to {newest}"
        )
