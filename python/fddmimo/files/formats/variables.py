# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables in NumPy's, MATLAB's and HDF5 files. Opening a file loads none of them."""

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..._optional import optional_import
from .hdf5_files import Hdf5Reader
from .matlab_files import matlab_root
from .numpy_files import npy_variable, npz_root, require_npz
from .tree import MAX_VALUES, Branch, Contents, damage_reported, list_variables

__all__ = ["MAX_VALUES", "open_variables", "variable_format"]


def variable_format(path: Path) -> str | None:
    """By content, since names mislead."""
    with path.open("rb") as file:
        head = file.read(520)
    if head.startswith(b"\x89HDF") or head[512:516] == b"\x89HDF":
        return "mat73" if head.startswith(b"MATLAB") else "hdf5"
    if head.startswith(b"\x80") and head[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        return "pickle"
    signatures = {b"PK\3\4": "npz", b"PK\5\6": "npz", b"\x93NUMPY": "npy", b"MATLAB": "mat"}
    return next((name for start, name in signatures.items() if head.startswith(start)), None)


@contextmanager
def open_variables(path: Path, kind: str) -> Iterator[Contents]:
    is_hdf5 = kind in ("hdf5", "mat73")
    h5py = optional_import("h5py", "reading HDF5 and MATLAB v7.3 files") if is_hdf5 else None
    with ExitStack() as opened:
        with damage_reported():
            if kind == "npy":
                root = Branch(1, [(("H",), npy_variable(lambda: path.open("rb")))])
            elif kind == "npz":
                root = npz_root(archive := opened.enter_context(zipfile.ZipFile(path)))
            elif h5py:
                file = opened.enter_context(h5py.File(path, "r"))
                root = Hdf5Reader(h5py, file, is_matlab=kind == "mat73").root()
            else:
                root = matlab_root(opened.enter_context(path.open("rb")))
        if kind == "npz":
            require_npz(archive)
        yield list_variables(root, "." if kind.startswith("mat") else "/")
