# SPDX-License-Identifier: GPL-3.0-or-later
"""The named arrays in NumPy's and MATLAB's files. Sizes are checked before anything is loaded."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._optional import optional_import

MAX_VALUES = 2**27


@dataclass(frozen=True)
class Variable:
    name: str
    shape: tuple[int, ...]
    numeric: bool
    _load: Callable[[], Any]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def load(self) -> Any:
        if not self.numeric:
            raise ValueError(
                f"{self.name} holds a struct, text, cells or pickled objects, which are never "
                "loaded: save plain arrays of numbers, in MATLAB with save(file, '-struct', ...)"
            )
        if self.size > MAX_VALUES:
            raise ValueError(
                f"{self.name} has {self.size:,} values, but the limit is {MAX_VALUES:,}"
            )
        return np.asarray(self._load())


def variable_format(path: Path) -> str | None:
    """By content, since names mislead."""
    with path.open("rb") as file:
        head = file.read(520)
    if head.startswith(b"\x89HDF") or head[512:516] == b"\x89HDF":
        return "mat73" if head.startswith(b"MATLAB") else "hdf5"
    if head.startswith(b"\x80") and head[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        return "pickle"
    signatures = {b"PK": "npz", b"\x93NUMPY": "npy", b"MATLAB": "mat"}
    return next((name for start, name in signatures.items() if head.startswith(start)), None)


@contextmanager
def open_variables(path: Path, kind: str) -> Iterator[dict[str, Variable]]:
    if kind == "npy":
        yield {"H": _npy_variable("the array", lambda: path.open("rb"))}
    elif kind == "npz":
        with _damage_reported(), zipfile.ZipFile(path) as archive:
            members = {name[:-4]: name for name in archive.namelist() if name.endswith(".npy")}
            yield {key: _npy_variable(key, partial(archive.open, members[key])) for key in members}
    elif kind == "mat":
        yield _mat_variables(path)
    else:
        h5py = optional_import("h5py", "reading MATLAB v7.3 files")
        with _damage_reported():
            file = h5py.File(path, "r")
        with file:
            with _damage_reported():
                stored = [
                    key for key in file if isinstance(file.get(key, getlink=True), h5py.HardLink)
                ]
                variables = {
                    key: _hdf5_variable(key, file[key], reverse=kind == "mat73")
                    for key in stored
                    if isinstance(file[key], h5py.Dataset)
                }
            yield variables


@contextmanager
def _damage_reported(expected: type[Exception] | tuple[()] = ValueError) -> Iterator[None]:
    """Parsers raise all manner of things on a damaged file."""
    try:
        yield
    except expected:
        raise
    except Exception as error:
        raise ValueError(f"it is cut short or damaged ({error})") from error


def _guarded(load: Callable[[], Any]) -> Callable[[], Any]:
    return _damage_reported(())(load)


def _npy_variable(name: str, open_member: Callable[[], IO[bytes]]) -> Variable:
    npy: Any = np.lib.format
    with _damage_reported(()), open_member() as file:
        major, _ = npy.read_magic(file)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)

    def load() -> Any:
        with open_member() as file:
            return npy.read_array(file, allow_pickle=False)

    return Variable(name, shape, dtype.kind in "iufc", _guarded(load))


def _mat_variables(path: Path) -> dict[str, Variable]:
    io = optional_import("scipy.io", "reading MATLAB files")

    def load(name: str) -> Any:
        return io.loadmat(str(path), variable_names=[name], appendmat=False)[name]

    with _damage_reported(()):
        listing = io.whosmat(str(path), appendmat=False)
    numeric = ("double", "single", "int", "uint")
    return {
        name: Variable(name, shape, kind.startswith(numeric), _guarded(partial(load, name)))
        for name, shape, kind in listing
    }


def _hdf5_variable(name: str, dataset: Any, reverse: bool) -> Variable:
    """MATLAB stores its axes in reverse, and complex numbers as records."""
    in_parts = dataset.dtype.names == ("real", "imag")
    is_text = dataset.attrs.get("MATLAB_class") in (b"char", "char")
    elsewhere = dataset.external or dataset.is_virtual

    def load() -> Any:
        values = dataset[()]
        values = values["real"] + 1j * values["imag"] if in_parts else values
        return np.transpose(values) if reverse else values

    numeric = (in_parts or dataset.dtype.kind in "iufc") and not is_text and not elsewhere
    return Variable(name, dataset.shape[:: -1 if reverse else 1], numeric, _guarded(load))
