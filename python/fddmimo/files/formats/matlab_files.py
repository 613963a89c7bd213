# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables in MATLAB's files of versions 5 to 7, by MathWorks' "MAT-File Format".

SciPy cannot list what a struct or a cell holds without loading all of it, however large.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np

from .stored_arrays import complex_from, read_contiguous
from .tree import MAX_MEMBERS, Branch, Index, Part, Steps, Variable, text, unlisted, unreadable

MAX_INFLATED_BYTES = 2**32  # of all structs and cells, which must be inflated to be listed
OBJECT = "is a MATLAB object, such as a table or a string: save its numbers as plain arrays"
SPARSE = "is sparse: save it as full(...)"
_HEADER_BYTES, _MAX_FIELD_BYTES, _BLOCK_BYTES = 128, 2**22, 2**18
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBERS |= {12: "i8", 13: "u8"}
_CHARACTER_BYTES = {4: 2, 17: 2, 18: 4}  # other types are UTF-8
_CELL, _STRUCT, _OLD_OBJECT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 3, 4, 5, 17
_NUMERIC_CLASSES = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], 6))
_IS_COMPLEX, _IS_LOGICAL = 0x800, 0x200


class _Element(NamedTuple):
    type: int
    start: int  # of its data
    size: int
    end: int  # after its padding


class _Stream:
    """The file's bytes, as tagged elements."""

    def __init__(self, file: IO[bytes], byte_order: str) -> None:
        self.file, self.byte_order = file, byte_order

    def read(self, start: int, count: int) -> bytes:
        self.file.seek(start)
        return self.file.read(count)

    def element(self, start: int) -> _Element:
        kind, size = struct.unpack(f"{self.byte_order}II", self.read(start, 8))
        if kind >> 16:  # up to four bytes share the tag
            return _Element(kind & 0xFFFF, start + 4, kind >> 16, start + 8)
        return _Element(kind, start + 8, size, start + 8 + size + -size % 8)

    def field(self, start: int) -> tuple[bytes, int]:
        """A short element's data, and where the next starts."""
        element = self.element(start)
        if element.size > _MAX_FIELD_BYTES:
            raise ValueError(f"a header claims {element.size:,} bytes")
        return self.read(element.start, element.size), element.end

    def integers(self, start: int) -> tuple[tuple[int, ...], int]:
        data, end = self.field(start)
        if len(data) > 4 * 32:
            raise ValueError(f"an array claims {len(data) // 4:,} axes")
        return struct.unpack(f"{self.byte_order}{len(data) // 4}I", data), end


class _Inflater:
    """Inflates one compressed variable at a time. To go back, it must start again."""

    def __init__(self, file: _Stream) -> None:
        self._file = file
        self._source: _Element | None = None
        self._start = 0  # of the buffer, in inflated bytes

    def read(self, source: _Element, start: int, count: int) -> bytes:
        if source is not self._source or start < self._start:
            self._source, self._taken, self._start = source, 0, 0
            self._zlib, self._buffer = zlib.decompressobj(), bytearray()
        # Going on past the padding reaches the checksum that follows a variable's last array.
        while self._start + len(self._buffer) < start + count + 8 and not self._zlib.eof:
            passed = min(start - self._start, len(self._buffer))
            del self._buffer[:passed]
            self._start += passed
            self._buffer += self._more(source)
        if self._start + len(self._buffer) < start + count:
            raise EOFError("a compressed variable ends early")
        return bytes(memoryview(self._buffer)[start - self._start :][:count])

    def _more(self, source: _Element) -> bytes:
        if not (data := self._zlib.unconsumed_tail):
            data = self._file.read(
                source.start + self._taken, min(2**14, source.size - self._taken)
            )
            self._taken += len(data)
        inflated = self._zlib.decompress(data, _BLOCK_BYTES)
        if not (inflated or data or self._zlib.eof):
            raise EOFError("the file ends inside a compressed variable")
        return inflated


class _CompressedStream(_Stream):
    def __init__(self, file: _Stream, inflater: _Inflater, source: _Element) -> None:
        super().__init__(file.file, file.byte_order)
        self._inflater, self._source = inflater, source

    def read(self, start: int, count: int) -> bytes:
        return self._inflater.read(self._source, start, count)


def matlab_root(file: IO[bytes]) -> Branch:
    header, size = file.read(_HEADER_BYTES), file.seek(0, 2)
    if header[126:] not in (b"IM", b"MI"):
        raise ValueError("its header is not that of a MAT-file")
    stream = _Stream(file, "<" if header[126:] == b"IM" else ">")
    elements: list[_Element] = []
    start = _HEADER_BYTES
    while start < size and len(elements) <= MAX_MEMBERS:
        elements.append(element := stream.element(start))
        start = element.start + element.size
    return Branch(len(elements), _top_level(stream, elements))


def _top_level(
    file: _Stream, elements: list[_Element]
) -> Iterator[tuple[Steps, Variable | Branch]]:
    inflater, inflated = _Inflater(file), 0
    for element in elements:
        stream = file
        if element.type == _COMPRESSED:
            stream = _CompressedStream(file, inflater, element)
            element = stream.element(0)
        name, node = _matrix(stream, element)
        if isinstance(node, Branch) and stream is not file:
            if inflated + element.size > MAX_INFLATED_BYTES:
                node = unlisted(
                    f"takes the file's structs and cells past {MAX_INFLATED_BYTES:,} bytes"
                )
            else:
                inflated += element.size
        if name:  # MATLAB keeps its objects' data in a variable without one
            yield (name,), node


def _matrix(stream: _Stream, element: _Element) -> tuple[str, Variable | Branch]:
    if element.type != _MATRIX:
        raise ValueError(f"an element of type {element.type} stands in place of an array")
    if not element.size:
        return "", Variable((0, 0), "real", list)
    (flags, *_), start = stream.integers(element.start)
    array_class = flags & 0xFF
    shape, start = ((), start) if array_class == _OPAQUE else stream.integers(start)
    name, start = stream.field(start)
    node: Variable | Branch
    if flags & _IS_LOGICAL:
        node = unreadable("holds logical values")
    elif array_class in _NUMERIC_CLASSES:
        read = partial(_numbers, stream, start, shape, flags)
        node = Variable(shape, "complex" if flags & _IS_COMPLEX else "real", read)
    elif array_class == _CHAR:
        node = text(4 * math.prod(shape), partial(_rows_of_text, stream, start, shape))
    elif array_class == _CELL:
        count = math.prod(shape)
        places = ((Index("{}", place, shape),) for place in range(count))
        node = Branch(count, _members(stream, start, places))
    elif array_class in (_STRUCT, _OLD_OBJECT):
        node = _struct(stream, stream.field(start)[1] if array_class != _STRUCT else start, shape)
    else:
        node = unreadable(SPARSE if array_class == _SPARSE else OBJECT)
    return _name(name), node


def _name(data: bytes) -> str:
    return data[:256].partition(b"\0")[0].decode(errors="replace")


def _struct(stream: _Stream, start: int, shape: tuple[int, ...]) -> Branch:
    (length,), start = stream.integers(start)
    names, start = stream.field(start)
    firsts = range(0, len(names), max(1, length))
    count = math.prod(shape) if firsts else 0
    places: Iterator[Steps] = (
        (*((Index("()", place, shape),) if count > 1 else ()), _name(names[first : first + length]))
        for place in range(count)
        for first in firsts
    )
    return Branch(count * len(firsts), _members(stream, start, places))


def _members(
    stream: _Stream, start: int, places: Iterator[Steps]
) -> Iterator[tuple[Steps, Variable | Branch]]:
    for steps in places:
        element = stream.element(start)
        yield steps, _matrix(stream, element)[1]
        start = element.end


def _numbers(stream: _Stream, start: int, shape: tuple[int, ...], flags: int, part: Part) -> Any:
    """MATLAB may store each half in a smaller type than the array's class."""
    halves = []
    for _ in range(2 if flags & _IS_COMPLEX else 1):
        element = stream.element(start)
        dtype = np.dtype(stream.byte_order + _NUMBERS[element.type])
        if element.size != math.prod(shape) * dtype.itemsize:
            raise ValueError(f"an array of shape {shape} has {element.size:,} bytes")
        stored = read_contiguous(stream.read, element.start, dtype, shape, True, part)
        halves.append(stored.astype(_NUMERIC_CLASSES[flags & 0xFF], copy=False))
        start = element.end
    return complex_from(*halves) if flags & _IS_COMPLEX else halves[0]


def _rows_of_text(stream: _Stream, start: int, shape: tuple[int, ...]) -> list[str]:
    width = _CHARACTER_BYTES.get(stream.element(start).type)
    ending = "le" if stream.byte_order == "<" else "be"
    data, _ = stream.field(start)
    letters = data.decode(f"utf-{8 * width}-{ending}" if width else "utf-8", "replace")
    return [letters[row :: shape[0]] for row in range(shape[0] if letters else 0)]
