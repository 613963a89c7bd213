# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays in NumPy's .npy and .npz files."""

import io
import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import numpy as np

from .stored_arrays import number_kind, read_contiguous
from .tree import Branch, Part, Variable, strings, text, unreadable

_MAX_HEADER_BYTES = 2**14
_OTHER_ARCHIVES = {
    "xl/workbook.xml": "an Excel workbook: save the sheet as CSV",
    "content.xml": "an OpenDocument file: save the sheet as CSV",
    "data.pkl": "a PyTorch file, whose pickles are never loaded: save tensor.numpy() with "
    "numpy.save",
}


def npy_variable(open_file: Callable[[], IO[bytes]]) -> Variable:
    npy: Any = np.lib.format
    with open_file() as file:
        head = io.BytesIO(file.read(_MAX_HEADER_BYTES))  # a header may claim any length
    major, _ = npy.read_magic(head)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, is_column_major, dtype = read_header(head)
    offset = head.tell()
    if min(shape, default=0) < 0:
        raise ValueError(f"an array has the shape {shape}")

    def read(part: Part) -> Any:
        with open_file() as file:

            def read_bytes(start: int, count: int) -> bytes:
                file.seek(start)
                return file.read(count)

            return read_contiguous(read_bytes, offset, dtype, shape, is_column_major, part)

    if kind := number_kind(dtype):
        return Variable(shape, kind, read)
    if dtype.kind in "US" and (size := math.prod(shape) * dtype.itemsize):
        return text(size, lambda: strings(read([np.arange(length) for length in shape])))
    if dtype.hasobject:
        return unreadable(
            "holds pickled objects, which are never loaded: save plain arrays of numbers"
        )
    return unreadable(f"holds {dtype.name}, not numbers")


def require_npz(archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    if any(name.endswith(".npy") for name in names) or not names:
        return
    for mark, what in _OTHER_ARCHIVES.items():
        if any(f"/{name}".endswith(f"/{mark}") for name in names):
            raise ValueError(f"it is {what}")
    listed = ", ".join(names[:3]) + (", ..." if len(names) > 3 else "")
    raise ValueError(f"it is a zip archive of {listed}, not an .npz: unpack it first")


def npz_root(archive: zipfile.ZipFile) -> Branch:
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    members = (
        (tuple(name[:-4].split("/")), npy_variable(partial(archive.open, name))) for name in names
    )
    return Branch(len(names), members)
