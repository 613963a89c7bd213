# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a part of a stored array, with little more memory than the part takes."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from .tree import Part

BLOCK_VALUES = 2**19
COMPLEX_NAMES = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"), ("real", "imaginary"))
Box = tuple[slice, ...]


def number_kind(dtype: Any) -> Literal["real", "complex"] | None:
    if dtype.kind == "c" or _complex_fields(dtype):
        return "complex"
    return "real" if dtype.kind in "iuf" else None


def _complex_fields(dtype: Any) -> list[str]:
    fields = {name.lower(): name for name in dtype.names or ()}
    if len(dtype.names or ()) == 2 and all(dtype[name].kind in "iuf" for name in dtype.names):
        for names in COMPLEX_NAMES:
            if fields.keys() == set(names):
                return [fields[name] for name in names]
    return []


def complex_from(real: Any, imag: Any) -> Any:
    values = np.empty(np.shape(real), np.result_type(real, imag, np.complex64))
    values.real, values.imag = real, imag
    return values


def gather(
    part: Part,
    read_box: Callable[[Box], Any],
    is_small: Callable[[Box], bool],
    grain: Sequence[int],
) -> Any:
    """Halves the part, slowest axis first, until the box around each piece is small.

    No cut goes through a block of the shape `grain`, which the file can only read whole.
    """
    result: Any = None

    def fill(place: Box) -> None:
        nonlocal result
        piece = [indices[span] for indices, span in zip(part, place, strict=True)]
        box = tuple(slice(int(indices[0]), int(indices[-1]) + 1) for indices in piece)
        for axis, (span, length) in enumerate(zip(box, grain, strict=True)):
            first, last = span.start // length, (span.stop - 1) // length
            if first < last and not is_small(box):
                start, stop = place[axis].start, place[axis].stop
                cut = start + int(np.searchsorted(piece[axis], (first + last + 1) // 2 * length))
                for half in (slice(start, cut), slice(cut, stop)):
                    fill((*place[:axis], half, *place[axis + 1 :]))
                return
        values = np.asarray(read_box(box))
        for axis, indices in enumerate(piece):
            if len(indices) < values.shape[axis]:
                values = values.take(indices - indices[0], axis)
        if fields := _complex_fields(values.dtype):
            values = complex_from(*(values[name] for name in fields))
        if result is None:
            result = np.empty([len(indices) for indices in part], values.dtype)
        result[place] = values

    fill(tuple(slice(0, len(indices)) for indices in part))
    return result


def read_contiguous(
    read_bytes: Callable[[int, int], bytes],
    offset: int,
    dtype: Any,
    shape: Sequence[int],
    is_column_major: bool,
    part: Part,
) -> Any:
    """Calls `read_bytes(offset, count)` with rising offsets, as a compressed stream needs."""
    if is_column_major:
        return read_contiguous(read_bytes, offset, dtype, shape[::-1], False, part[::-1]).T
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]

    def extent(box: Box) -> tuple[int, int]:
        first = sum(span.start * stride for span, stride in zip(box, strides, strict=True))
        last = sum((span.stop - 1) * stride for span, stride in zip(box, strides, strict=True))
        return first, last + 1 - first

    def read_box(box: Box) -> Any:
        first, count = (each * dtype.itemsize for each in extent(box))
        if len(data := read_bytes(offset + first, count)) < count:
            raise EOFError("an array ends early")
        lengths = [span.stop - span.start for span in box]
        return np.ndarray(lengths, dtype, data, strides=[each * dtype.itemsize for each in strides])

    return gather(part, read_box, lambda box: extent(box)[1] <= BLOCK_VALUES, [1] * len(shape))
