# SPDX-License-Identifier: GPL-3.0-or-later
"""The datasets and attributes in HDF5 files, among them MATLAB's v7.3 and Octave's."""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .matlab_files import OBJECT, SPARSE
from .stored_arrays import BLOCK_VALUES, Box, gather, number_kind
from .tree import MAX_VALUES, Branch, Index, Part, Steps, Variable, strings, text, unreadable

MAX_CHUNK_BYTES = 2**28  # a chunk is inflated whole, however little of it the dataset uses
MAX_CHUNKS = 2**22
_BLOCK_CHUNKS = 2**10  # HDF5 takes some kilobytes for each chunk of one read
_MAX_STRINGS = 32
_ELSEWHERE = "is a link or is stored in other files, which are never followed"
Members = Iterator[tuple[Steps, Variable | Branch]]


class Hdf5Reader:
    """MATLAB and Octave store their axes in reverse."""

    def __init__(self, h5py: Any, file: Any, is_matlab: bool) -> None:
        self._h5py, self._file, self._is_matlab = h5py, file, is_matlab

    def root(self) -> Branch:
        return self._group(self._file["/"], self._is_matlab)

    def _node(self, item: Any, reverse: bool) -> Variable | Branch:
        if isinstance(item, self._h5py.Dataset):
            return self._dataset(item, reverse)
        if not isinstance(item, self._h5py.Group):
            return unreadable("is a type, not an array")
        if "MATLAB_sparse" in item.attrs:
            return unreadable(SPARSE)
        if "OCTAVE_NEW_FORMAT" in item.attrs and (value := self._stored(item, "value")) is not None:
            if isinstance(value, self._h5py.Dataset):
                return self._dataset(value, True)
            return self._group(value, True)
        return self._struct_array(item) or self._group(item, reverse)

    def _stored(self, group: Any, name: str) -> Any:
        """None for a link."""
        is_here = isinstance(group.get(name, getlink=True), self._h5py.HardLink)
        return group[name] if is_here else None

    def _identity(self, item: Any) -> int:
        return int(self._h5py.h5o.get_info(item.id).addr)

    def _group(self, group: Any, reverse: bool) -> Branch:
        def members() -> Members:
            yield from self._attributes(group)
            for name in group:
                if self._is_matlab and name in ("#refs#", "#subsystem#"):
                    continue
                if (item := self._stored(group, name)) is None:
                    yield (name,), unreadable(_ELSEWHERE)
                    continue
                yield (name,), self._node(item, reverse)
                if isinstance(item, self._h5py.Dataset) and not self._is_matlab and item.attrs:
                    yield (name,), Branch(len(item.attrs), self._attributes(item))

        return Branch(len(group) + len(group.attrs), members(), self._identity(group))

    def _attributes(self, item: Any) -> Members:
        address = item.ref  # an open object takes far more memory

        def value(name: str) -> Any:
            return np.asarray(self._file[address].attrs[name])

        def read(name: str, part: Part) -> Any:
            return gather(part, value(name).__getitem__, lambda box: True, [1] * len(part))

        for name in item.attrs:
            if name.startswith(("MATLAB_", "OCTAVE_")):
                continue
            try:
                stored = item.attrs.get_id(name)
                shape, dtype = stored.shape, stored.dtype
            except TypeError:  # NumPy has no such type
                continue
            if shape is not None and (kind := number_kind(dtype)):
                yield (f"@{name}",), Variable(shape, kind, partial(read, name))
            else:
                yield (f"@{name}",), self._text(shape, dtype, partial(value, name))

    def _text(self, shape: Any, dtype: Any, read: Any) -> Variable:
        is_text = shape is not None and self._h5py.check_string_dtype(dtype)
        if is_text and (count := math.prod(shape)) <= _MAX_STRINGS:
            return text(count * dtype.itemsize, lambda: strings(read()))
        return unreadable("holds no numbers")

    def _dataset(self, dataset: Any, reverse: bool) -> Variable | Branch:
        try:
            dtype = dataset.dtype
        except TypeError:
            return unreadable("holds no numbers")
        if dataset.shape is None or (reverse and self._is_empty(dataset)):
            return Variable((0, 0), "real", list)
        if refusal := _storage_refusal(dataset):
            return unreadable(refusal)
        shape, address = dataset.shape[:: -1 if reverse else 1], dataset.ref
        matlab_class = _matlab_class(dataset)
        if matlab_class == "char":
            return text(2 * dataset.size, lambda: _rows_of_text(self._file[address]))
        if "MATLAB_object_decode" in dataset.attrs:
            return unreadable(OBJECT)
        if self._is_matlab and self._holds_references(dataset):
            return Branch(dataset.size, self._elements(dataset, "{}"), self._identity(dataset))
        if kind := number_kind(dtype):
            return Variable(shape, kind, partial(self._read, address, reverse))
        return self._text(shape, dtype, lambda: self._file[address][()])

    def _is_empty(self, dataset: Any) -> bool:
        """Such a dataset holds the empty array's shape."""
        return "MATLAB_empty" in dataset.attrs or "OCTAVE_EMPTY_MATRIX" in dataset.attrs

    def _holds_references(self, item: Any) -> bool:
        is_dataset = isinstance(item, self._h5py.Dataset)
        return is_dataset and self._h5py.check_ref_dtype(item.dtype) is self._h5py.Reference

    def _elements(self, references: Any, brackets: str, *field: str) -> Members:
        shape = references.shape[::-1] or (1,)
        for place, address in enumerate(np.ravel(references[()])):
            steps: Steps = (Index(brackets, place, shape), *field)
            yield steps, self._node(self._file[address], True) if address else unreadable("is null")

    def _struct_array(self, group: Any) -> Branch | None:
        """Each of its fields holds a reference for each element, and unlike a cell has no class."""
        if not self._is_matlab or len(group) > 2**10:
            return None
        fields = {}
        for name in group:
            item = fields[name] = self._stored(group, name)
            if not self._holds_references(item) or _matlab_class(item) or _storage_refusal(item):
                return None
        members = (self._elements(item, "()", name) for name, item in fields.items())
        count = sum(item.size for item in fields.values())
        return Branch(count, itertools.chain.from_iterable(members), self._identity(group))

    def _read(self, address: Any, reverse: bool, part: Part) -> Any:
        if reverse:
            return self._read(address, False, part[::-1]).T
        dataset = self._file[address]
        chunks = dataset.chunks or (1,) * len(part)

        def is_small(box: Box) -> bool:
            touched = (
                (span.stop - 1) // length - span.start // length + 1
                for span, length in zip(box, chunks, strict=True)
            )
            values = math.prod(span.stop - span.start for span in box)
            return values <= BLOCK_VALUES and not (
                dataset.chunks and math.prod(touched) > _BLOCK_CHUNKS
            )

        return gather(part, dataset.__getitem__, is_small, chunks)


def _storage_refusal(dataset: Any) -> str:
    if dataset.external or dataset.is_virtual:
        return _ELSEWHERE
    if not (chunks := dataset.chunks):
        return ""
    size = math.prod(chunks) * dataset.dtype.itemsize
    if size > MAX_CHUNK_BYTES and math.prod(chunks) > min(dataset.size, MAX_VALUES):
        return f"is stored in chunks of {size:,} bytes, but the limit is {MAX_CHUNK_BYTES:,}"
    if min(dataset.size, MAX_VALUES) > MAX_CHUNKS * math.prod(chunks):
        return f"is stored in more than {MAX_CHUNKS:,} tiny chunks: save it in larger ones"
    return ""


def _matlab_class(item: Any) -> str:
    if "MATLAB_class" not in item.attrs:
        return ""
    return "".join(strings(item.attrs["MATLAB_class"]))


def _rows_of_text(dataset: Any) -> list[str]:
    rows = np.atleast_2d(dataset[()].T).astype("<u2")
    return [row.tobytes().decode("utf-16-le", "replace") for row in rows]
