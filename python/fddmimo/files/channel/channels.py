# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels as researchers saved them, made into one clean form."""

from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np

from ...array import Array
from ..formats.tree import Contents, Variable, damage_reported, in_memory
from ..formats.variables import open_variables, variable_format
from ..output import NPZ_VERSION, require_known_version
from ..soundings import SoundingSet
from ..table import read_table
from ..text import MAX_FILE_BYTES, require_file
from .axes import Axes, Factor, axes_of
from .description import KNOWN, Description
from .finding import Channel, find_channel
from .frequencies import MissingError
from .layout import AXES, Layout
from .stored_channel import StoredChannel

__all__ = ["AXES", "Layout", "read_channels"]
MAX_SELECTED_FILE_BYTES = 2**40


def read_channels(path: Path, layout: Layout, *, needs_carrier: bool = True) -> SoundingSet:
    """Without `needs_carrier`, a carrier that is not known comes out as 0, and no array is read."""
    if (size := require_file(path, MAX_SELECTED_FILE_BYTES)) == 0:
        raise ValueError(f"{path} is empty")
    kind = variable_format(path)
    if kind and size > MAX_FILE_BYTES and not (layout.select and kind in ("npy", "hdf5", "mat73")):
        raise ValueError(
            f"{path} has {size:,} bytes, but the limit is {MAX_FILE_BYTES:,}, unless --select "
            "chooses a part of an .npy, HDF5 or MATLAB v7.3 file"
        )
    try:
        if kind == "pickle":
            raise ValueError("it is a pickle, which is never loaded: save it with numpy.savez")
        if kind is None:
            values = read_table(path, layout.carrier_hz, has_taps=layout.tap_spacing_s is not None)
            return _from_table(values, layout, needs_carrier)
        with open_variables(path, kind) as contents:
            return _from_variables(contents, layout, needs_carrier)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _from_table(values: dict[str, Any], layout: Layout, needs_carrier: bool) -> SoundingSet:
    channel = Channel("the table", in_memory(values["H"]), {("H",): ()})
    has_taps = values.get("is_impulse_response") or layout.tap_spacing_s is not None
    names = (*AXES[:3], "tap" if has_taps else "subcarrier")
    axes = Axes([[Factor(*each)] for each in zip(names, values["H"].shape, strict=True)])
    if layout.tap_spacing_s and "freq_hz" in values and not values.get("is_impulse_response"):
        raise ValueError("--tap-spacing-s is for impulse responses, but its rows have frequencies")
    return StoredChannel(channel, axes, values, layout).soundings(needs_carrier)


def _from_variables(contents: Contents, layout: Layout, needs_carrier: bool) -> SoundingSet:
    if stored := contents.variables.get(("format_version",)):
        require_known_version("it", _version(stored), NPZ_VERSION)
    channel = find_channel(contents, layout.variable, {*KNOWN, "format_version"})
    description = Description(contents, channel, layout)
    values = description.values()
    try:
        axes = _axes(channel, values, layout)
        soundings = StoredChannel(channel, axes, values, layout).soundings(needs_carrier)
    except MissingError as error:
        remarks = [each for name in error.names for each in description.lookalikes(name)]
        remarks += [
            f"{other} is taken to describe another channel"
            for other in map(description.of_another_channel, error.names)
            if other
        ]
        raise ValueError("; ".join([str(error), *remarks])) from error
    has_taps = "tap" in axes.names
    for name in KNOWN:
        if name not in values and not (name == "freq_hz" and has_taps):
            # Beside subcarriers, a name such as Ts is no sign of taps.
            for remark in description.lookalikes(name, "tap" if "tap" in name else ""):
                warn(remark)
    return soundings


def _version(stored: Variable) -> object:
    if stored.kind == "text":
        with damage_reported():
            return " ".join(stored.read())
    if stored.size != 1 or stored.kind == "complex":
        raise ValueError(f"format_version must be one real number, but has shape {stored.shape}")
    return stored.load("format_version").item()


def _axes(channel: Channel, values: dict[str, Any], layout: Layout) -> Axes:
    """Also settles whether the axis of subcarriers holds taps."""
    num_frequencies = np.size(values.get("freq_hz", ()))
    has_taps = layout.tap_spacing_s is not None
    if "tap_spacing_s" in values and not has_taps and layout.subcarrier_spacing_hz is None:
        if layout.axes:
            has_taps = not num_frequencies and "subcarrier" in layout.axes.lower()
        elif not (has_taps := num_frequencies not in channel.variable.shape[-2:]):
            warn(
                f"tap_spacing_s is ignored, since {channel.name} has frequencies: if it holds "
                "taps, give --tap-spacing-s"
            )
    usual = {} if has_taps or not num_frequencies else {"subcarrier": num_frequencies}
    if layout.array and (num_antennas := Array(layout.array).num_antennas):
        usual["antenna"] = num_antennas
    axes = axes_of(channel, layout.axes, usual)
    if not has_taps or "tap" in axes.names:
        return axes
    if "subcarrier" not in axes.names:
        raise ValueError("--axes must say which axis holds the taps: call it tap")
    as_taps = {"subcarrier": "tap"}
    return Axes([[Factor(as_taps.get(name, name), n) for name, n in each] for each in axes.stored])
