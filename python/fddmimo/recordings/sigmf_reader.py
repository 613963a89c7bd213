# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF: one recording with a channel for each antenna, or one recording for each."""

import json
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _native
from .._optional import optional_import
from ..calibration import Calibration
from ..files.output import require_known_version
from ..files.text import read_text, require_file
from .samples import map_channels
from .sigmf_format import VERSION, part_type, sigmf_paths


@dataclass(frozen=True, eq=False)
class Capture:
    """Samples, and what their files say of them."""

    antennas: list[Any]  # each [sample, 2]
    rate_hz: float | None = None
    tuned_hz: float | None = None
    cell: dict[str, Any] | None = None
    calibration: Calibration | None = None
    first_slot: int = 0


def read_sigmf(paths: Sequence[Path]) -> Capture:
    """The recordings' channels are the antennas, in the order given."""
    if len(paths) == 1:
        return _read(paths[0])
    captures = []
    for path in paths:
        require_file(sigmf_paths(path)[0])
        try:
            captures.append(_read(path))
        except ValueError as error:
            raise ValueError(f"in {path.name}, {error}") from error
    if any(capture.cell for capture in captures):
        raise ValueError("a recording from the SigMF Recorder holds all antennas: give one alone")
    return Capture(
        [antenna for capture in captures for antenna in capture.antennas],
        _agreed("core:sample_rate", [capture.rate_hz for capture in captures]),
        _agreed("core:frequency", [capture.tuned_hz for capture in captures]),
    )


def _agreed(name: str, values: list[float | None]) -> float | None:
    """GNU Radio's sink writes 0 or NaN for a value that it was not given."""
    stated = [value for value in values if value and math.isfinite(value)]
    if stated and max(stated) - min(stated) > 1:
        raise ValueError(
            f"{name} is both {min(stated):.10g} and {max(stated):.10g}, but all samples must be "
            "taken alike"
        )
    return stated[0] if stated else None


def _metadata(path: Path) -> Any:
    sigmf = optional_import("sigmf", "reading SigMF")
    text = read_text(path)
    try:
        meta = sigmf.SigMFFile(metadata=json.loads(text), skip_checksum=True)
        with warnings.catch_warnings(action="ignore"):
            meta.validate()
    except Exception as error:  # its validator raises many kinds
        raise ValueError(f"it is not valid SigMF: {str(error).splitlines()[0]}") from error
    return meta


def _read(path: Path) -> Capture:
    if path.suffix == ".sigmf":
        raise ValueError("it is a SigMF archive: unpack it with tar, and give its .sigmf-meta")
    if path.suffix == ".sigmf-collection":
        raise ValueError("it is a SigMF collection: give its recordings, in the antennas' order")
    meta_path, data_path = sigmf_paths(path)
    meta = _metadata(meta_path)
    header, captures = meta.get_global_info(), meta.get_captures()
    if any(capture.get("core:header_bytes") for capture in captures):
        raise ValueError("it has headers among its samples, which are not supported")
    datatype, channels = header["core:datatype"], header.get("core:num_channels", 1)
    if datatype.startswith("r"):
        raise ValueError(f"its samples are real ({datatype}), so it is no complex radio capture")
    if channels > (limit := _native.limits["antennas"]):
        raise ValueError(f"it has {channels} channels, but the limit is {limit} antennas")
    require_known_version("it", header.get("fddmimo:format_version", 1), VERSION)
    first_slot = header.get("fddmimo:first_slot", 0)
    if not isinstance(first_slot, int) or not 0 <= first_slot < 2**62:
        raise ValueError(f"its fddmimo:first_slot is no slot's number, but {first_slot!r}")
    calibration = header.get("fddmimo:calibration")
    return Capture(
        map_channels(data_path, part_type(datatype), channels),
        header.get("core:sample_rate"),
        _agreed("core:frequency", [capture.get("core:frequency") for capture in captures]),
        header.get("fddmimo:cell"),
        Calibration.from_dict(calibration) if calibration else None,
        first_slot,
    )
