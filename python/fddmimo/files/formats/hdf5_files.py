# SPDX-License-Identifier: GPL-3.0-or-later
"""The datasets and attributes in HDF5 files, among them MATLAB's v7.3 and Octave's.

They are listed through h5py's low-level handles, which open several times as fast as its objects.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .matlab_files import OBJECT, SPARSE
from .stored_arrays import BLOCK_VALUES, Box, gather, number_kind
from .tree import MAX_VALUES, Branch, Index, Part, Steps, Variable, strings, text, unreadable

MAX_CHUNK_BYTES = 2**28  # a chunk is inflated whole, however little of it the dataset uses
MAX_CHUNKS = 2**22
_BLOCK_CHUNKS = 2**10  # HDF5 takes some kilobytes for each chunk of one read
_MAX_STRINGS, _MAX_FIELDS = 2**10, 2**10
_ELSEWHERE = "is a link or is stored in other files, which are never followed"
_NO_NUMBERS = "holds no numbers"
Members = Iterator[tuple[Steps, Variable | Branch]]


class Hdf5Reader:
    """MATLAB and Octave store their axes in reverse."""

    def __init__(self, h5py: Any, file: Any, is_matlab: bool) -> None:
        self._h5py, self._file, self._is_matlab = h5py, file, is_matlab

    def root(self) -> Branch:
        return self._group(self._file["/"].id, self._is_matlab)

    def _has(self, item: Any, attribute: bytes) -> bool:
        return bool(self._h5py.h5a.exists(item, attribute))

    def _is_dataset(self, item: Any) -> bool:
        return isinstance(item, self._h5py.h5d.DatasetID)

    def _member(self, group: Any, name: bytes) -> Any:
        """None for a link."""
        is_here = name in group and group.links.get_info(name).type == self._h5py.h5l.TYPE_HARD
        return self._h5py.h5o.open(group, name) if is_here else None

    def _opener(self, item: Any) -> Callable[[], Any]:
        """Opens it again later, since an open object takes much memory."""
        h5r = self._h5py.h5r
        return partial(self._file.__getitem__, h5r.create(item, b".", h5r.OBJECT))

    def _identity(self, item: Any) -> int:
        return int(self._h5py.h5o.get_info(item).addr)

    def _node(self, item: Any, reverse: bool) -> Variable | Branch:
        if item is None:
            return unreadable(_ELSEWHERE)
        if self._is_dataset(item):
            return self._dataset(item, reverse)
        if not isinstance(item, self._h5py.h5g.GroupID):
            return unreadable(_NO_NUMBERS)
        if self._has(item, b"MATLAB_sparse"):
            return unreadable(SPARSE)
        if self._has(item, b"OCTAVE_NEW_FORMAT") and (value := self._member(item, b"value")):
            return (self._dataset if self._is_dataset(value) else self._group)(value, True)
        return self._struct_array(item) or self._group(item, reverse)

    def _num_attributes(self, item: Any) -> int:
        return 0 if self._is_matlab else int(self._h5py.h5a.get_num_attrs(item))

    def _group(self, group: Any, reverse: bool) -> Branch:
        def members() -> Members:
            if self._num_attributes(group):
                yield from self._attributes(group)
            for name in group:
                if self._is_matlab and name in (b"#refs#", b"#subsystem#"):
                    continue
                steps, item = (name.decode(errors="replace"),), self._member(group, name)
                yield steps, self._node(item, reverse)
                if self._is_dataset(item) and (count := self._num_attributes(item)):
                    yield steps, Branch(count, self._attributes(item))

        return Branch(len(group) + self._num_attributes(group), members(), self._identity(group))

    def _attributes(self, item: Any) -> Members:
        reopen = self._opener(item)

        def value(name: str) -> Any:
            return np.asarray(reopen().attrs[name])

        def read(name: str, part: Part) -> Any:
            return gather(part, value(name).__getitem__, lambda box: True, [1] * len(part))

        for name in (attributes := reopen().attrs):
            if name.startswith(("MATLAB_", "OCTAVE_")):
                continue
            shape, dtype = _shape_and_type(attributes.get_id(name))
            if kind := number_kind(dtype):
                yield (f"@{name}",), Variable(shape, kind, partial(read, name))
            else:
                yield (f"@{name}",), self._text(shape, dtype, partial(value, name))

    def _text(self, shape: tuple[int, ...], dtype: Any, read: Callable[[], Any]) -> Variable:
        if self._h5py.check_string_dtype(dtype) and (count := math.prod(shape)) <= _MAX_STRINGS:
            return text(count * dtype.itemsize, lambda: strings(read()))
        return unreadable(_NO_NUMBERS)

    def _dataset(self, dataset: Any, reverse: bool) -> Variable | Branch:
        if reverse and any(
            self._has(dataset, b) for b in (b"MATLAB_empty", b"OCTAVE_EMPTY_MATRIX")
        ):
            return Variable((0, 0), "real", list)  # what it holds is the empty array's shape
        shape, dtype = _shape_and_type(dataset)
        if refusal := self._storage_refusal(dataset, shape, dtype):
            return unreadable(refusal)
        reopen, size = self._opener(dataset), math.prod(shape)
        if dtype == np.uint16 and strings(reopen().attrs.get("MATLAB_class")) == ["char"]:
            return text(2 * size, lambda: _rows_of_text(reopen()))
        if dtype == np.uint32 and self._has(dataset, b"MATLAB_object_decode"):
            return unreadable(OBJECT)
        if kind := number_kind(dtype):
            return Variable(shape[:: -1 if reverse else 1], kind, partial(_read, reopen, reverse))
        if self._is_matlab and self._is_reference(dtype):
            return Branch(size, self._elements(dataset, "{}"), self._identity(dataset))
        return self._text(shape, dtype, lambda: reopen()[()])

    def _storage_refusal(self, dataset: Any, shape: tuple[int, ...], dtype: Any) -> str:
        storage = dataset.get_create_plist()
        if (
            layout := storage.get_layout()
        ) == self._h5py.h5d.VIRTUAL or storage.get_external_count():
            return _ELSEWHERE
        if layout != self._h5py.h5d.CHUNKED:
            return ""
        in_chunk, readable = math.prod(storage.get_chunk()), min(math.prod(shape), MAX_VALUES)
        if (size := in_chunk * dtype.itemsize) > MAX_CHUNK_BYTES and in_chunk > readable:
            return f"is stored in chunks of {size:,} bytes, but the limit is {MAX_CHUNK_BYTES:,}"
        if readable > MAX_CHUNKS * in_chunk:
            return f"is stored in more than {MAX_CHUNKS:,} tiny chunks: save it in larger ones"
        return ""

    def _is_reference(self, dtype: Any) -> bool:
        return self._h5py.check_ref_dtype(dtype) is self._h5py.Reference

    def _elements(self, references: Any, brackets: str, *field: str) -> Members:
        shape = references.shape[::-1] or (1,)
        for place, address in enumerate(np.ravel(self._opener(references)()[()])):
            steps: Steps = (Index(brackets, place, shape), *field)
            yield steps, self._node(self._h5py.h5r.dereference(address, self._file.id), True)

    def _struct_array(self, group: Any) -> Branch | None:
        """Each of its fields holds a reference for each element, and unlike a cell has no class."""
        if not self._is_matlab or len(group) > _MAX_FIELDS:
            return None
        count, fields = 0, []
        for name in group:
            item = self._member(group, name)
            if not self._is_dataset(item) or self._has(item, b"MATLAB_class"):
                return None
            shape, dtype = _shape_and_type(item)
            if not self._is_reference(dtype) or self._storage_refusal(item, shape, dtype):
                return None
            count += math.prod(shape)
            fields.append(self._elements(item, "()", name.decode(errors="replace")))
        return Branch(count, itertools.chain.from_iterable(fields), self._identity(group))


def _shape_and_type(item: Any) -> tuple[tuple[int, ...], Any]:
    try:
        shape = item.shape
        return (0,) if shape is None else shape, item.dtype
    except TypeError:  # NumPy has no such type
        return (), np.dtype("V1")


def _read(reopen: Callable[[], Any], reverse: bool, part: Part) -> Any:
    if reverse:
        return _read(reopen, False, part[::-1]).T
    dataset = reopen()
    chunks = dataset.chunks

    def is_small(box: Box) -> bool:
        touched = math.prod(
            (span.stop - 1) // length - span.start // length + 1
            for span, length in zip(box, chunks or (), strict=False)
        )
        values = math.prod(span.stop - span.start for span in box)
        return bool(values <= BLOCK_VALUES and touched <= _BLOCK_CHUNKS)

    return gather(part, dataset.__getitem__, is_small, chunks or [1] * len(part))


def _rows_of_text(dataset: Any) -> list[str]:
    rows = np.atleast_2d(dataset[()].T).astype("<u2")
    return [row.tobytes().decode("utf-16-le", "replace") for row in rows]
