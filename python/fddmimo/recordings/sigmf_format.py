# SPDX-License-Identifier: GPL-3.0-or-later
"""What writing and reading SigMF share. docs/fddmimo.sigmf-ext.md defines our extension."""

from pathlib import Path

import numpy as np

VERSION = 2  # which adds the cell's array; a recording of a line is still version 1


def sigmf_paths(path: Path) -> tuple[Path, Path]:
    """The metadata and the samples, from the name of either or from their common stem."""
    stem = path.name.removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
    return path.with_name(f"{stem}.sigmf-meta"), path.with_name(f"{stem}.sigmf-data")


def is_sigmf(path: Path) -> bool:
    return path.suffix.startswith(".sigmf") or (not path.exists() and sigmf_paths(path)[0].exists())


def part_type(datatype: str) -> "np.dtype[np.generic]":
    """Of a sample's real or imaginary part, for a datatype such as cf32_le or cu8."""
    name, _, order = datatype.partition("_")
    return np.dtype(f"{'>' if order == 'be' else '<'}{name[1]}{int(name[2:]) // 8}")
