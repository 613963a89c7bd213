# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels as researchers saved them, made into one clean form."""

import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np

from .. import _native
from .._arrays import Complexes, Reals
from ..paths import SPEED_OF_LIGHT
from .array_variables import VARIABLES as GEOMETRY
from .array_variables import read_array
from .output import NPZ_VERSION, require_known_version
from .soundings import SoundingSet
from .table import read_table
from .taps import spectrum
from .text import require_file, require_known
from .variables import Variable, open_variables, variable_format

AXES = ("snapshot", "device", "antenna", "subcarrier")
SUBCARRIER_ORDERS = ("ascending", "descending", "fft")
_SETTINGS = ("carrier_hz", "antenna_spacing_m", "min_delay_s", "max_delay_s", "format_version")
_OTHER_NAMES = ("freq_hz", "noise_var", "tap_spacing_s", *_SETTINGS, *GEOMETRY)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a file does not say, or says wrongly. Each field is an option of the command."""

    variable: str | None = None
    axes: str | None = None  # such as "snapshot,subcarrier,antenna,device"
    carrier_hz: float | None = None
    subcarrier_spacing_hz: float | None = None
    subcarrier_order: str = "ascending"
    tap_spacing_s: float | None = None  # the last axis holds impulse responses
    antenna_spacing_m: float | None = None
    array: str | None = None  # a layout, such as "4x4"
    noise_var: float | None = None
    conjugate: bool = False  # the file's convention is h^H x


def read_channels(path: Path, layout: Layout, *, needs_carrier: bool = True) -> SoundingSet:
    """Without `needs_carrier`, a carrier that is not known comes out as 0, and no array is read."""
    if require_file(path) == 0:
        raise ValueError(f"{path} is empty")
    try:
        return _interpret(_read(path, layout), layout, needs_carrier)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _read(path: Path, layout: Layout) -> dict[str, Any]:
    kind = variable_format(path)
    if kind == "pickle":
        raise ValueError("it is a pickle, which is never loaded: save it with numpy.savez")
    if kind is None:
        values = read_table(path)
        _require_within_limits(values["H"].shape)
        return values
    with open_variables(path, kind) as variables:
        values = {name: variables[name].load() for name in _OTHER_NAMES if name in variables}
        for name in set(_OTHER_NAMES) - values.keys():
            for near in difflib.get_close_matches(
                name, variables.keys() - set(_OTHER_NAMES), 1, 0.8
            ):
                warn(f"the variable {near} is ignored: should it be {name}?")
        version = _scalar(values, "format_version")
        require_known_version("it", 1 if version is None else version, NPZ_VERSION)
        channel = _choose_variable(variables, layout.variable)
        axes = _axes_of(channel, layout.axes, np.size(values.get("freq_hz", ())))
        shape = (*channel.shape, 1, 1, 1, 1)  # MATLAB drops trailing axes of length 1
        axes += [axis for axis in AXES if axis not in axes]
        order = [axes.index(axis) for axis in AXES]
        _require_within_limits([shape[index] for index in order])
        return {**values, "H": channel.load().reshape(shape[:4]).transpose(order)}


def _choose_variable(variables: dict[str, Variable], name: str | None) -> Variable:
    if name is None and "H" not in variables:
        arrays = [key for key, each in variables.items() if each.size > 1 or not each.numeric]
        arrays = [key for key in arrays if key not in (*_OTHER_NAMES, "format")]
        arrays = [key for key in arrays if variables[key].numeric] or arrays
        if len(arrays) != 1:
            found = ", ".join(variables) or "no variable at all"
            raise ValueError(
                f"it has no variable H: name the channel with --variable (it has {found})"
            )
        name = arrays[0]
    require_known("variable", [name or "H"], variables)
    return variables[name or "H"]


def _axes_of(channel: Variable, given: str | None, num_frequencies: int) -> list[str]:
    shape = channel.shape
    if not channel.numeric:
        channel.load()  # which says why not
    if not 1 <= len(shape) <= 4 or 0 in shape:
        raise ValueError(f"{channel.name} must have 1 to 4 axes, none empty, but has shape {shape}")
    if given is not None:
        axes = given.lower().replace(",", " ").split()
        require_known("axis", axes, AXES)
        if len(set(axes)) < len(axes) or len(axes) < len(shape):
            raise ValueError(f"--axes must name each axis of the shape {shape} once, not {given!r}")
        return axes
    if len(shape) == 2 and shape[0] == num_frequencies != shape[1]:
        return ["subcarrier", "antenna"]
    if num_frequencies == 1 != shape[-1] and len(shape) < 4:  # MATLAB dropped that axis
        return list(AXES[-len(shape) - 1 : -1])
    if num_frequencies not in (0, shape[-1]):
        raise ValueError(
            f"{channel.name} has shape {shape}, whose last axis does not match the "
            f"{num_frequencies} values of freq_hz; if the order differs, give it with --axes"
        )
    return list(AXES[-len(shape) :])


def _require_within_limits(shape: Any) -> None:
    for axis, length in zip(AXES[1:], shape[1:], strict=True):
        if length > (limit := _native.limits[f"{axis}s"]):
            raise ValueError(
                f"it has {length} {axis}s, but the limit is {limit}; "
                f"if its axes are not in the order {','.join(AXES)}, give theirs with --axes"
            )


def _scalar(values: dict[str, Any], name: str, given: float | None = None) -> float | None:
    if given is not None or name not in values:
        return given
    if np.size(values[name]) != 1 or np.iscomplexobj(values[name]):
        raise ValueError(f"{name} must be one real number, but has shape {np.shape(values[name])}")
    return float(np.ravel(values[name])[0])


def _interpret(values: dict[str, Any], layout: Layout, needs_carrier: bool) -> SoundingSet:
    H = _with_gaps_zeroed(values["H"])
    if needs_carrier and not np.iscomplexobj(values["H"]):
        warn("the channel is real, though paths cannot be found without its phases")
    carrier_hz = _scalar(values, "carrier_hz", layout.carrier_hz)
    if carrier_hz is None and needs_carrier:
        raise ValueError("it has no carrier_hz: give the uplink carrier with --carrier-hz")
    if carrier_hz is None and np.min(np.real(values.get("freq_hz", 0))) > 1e8:  # absolute ones
        carrier_hz = float(np.median(np.real(values["freq_hz"])))
    if carrier_hz is not None and not 1e6 <= carrier_hz <= 1e12:
        raise ValueError(
            f"the carrier is {carrier_hz:g} Hz, but must be from 1 MHz to 1 THz; "
            "give it with its unit, as in --carrier-hz 2.14G"
        )
    spacing_m = _scalar(values, "antenna_spacing_m", layout.antenna_spacing_m)
    array = read_array(values, layout.array) if needs_carrier else None
    if array and array.positions_m and spacing_m:
        if layout.antenna_spacing_m:
            warn("--antenna-spacing-m is ignored, because the file has the antennas' positions")
        spacing_m = None
    if spacing_m and carrier_hz and (wavelengths := spacing_m * carrier_hz / SPEED_OF_LIGHT) > 1.01:
        warn(
            f"antennas {spacing_m:g} m apart are {wavelengths:.1f} wavelengths apart, so angles "
            "are ambiguous"
        )
    if array and array.num_antennas not in (None, H.shape[2]):
        raise ValueError(
            f"the array ({array}) has {array.num_antennas} antennas, "
            f"but the channel has {H.shape[2]}"
        )
    H = np.conjugate(H, out=H) if layout.conjugate else H
    if (tap_spacing_s := _scalar(values, "tap_spacing_s", layout.tap_spacing_s)) is not None:
        H, freq_hz = spectrum(H, tap_spacing_s, _scalar(values, "first_tap_s") or 0)
    elif values.get("is_impulse_response"):
        raise ValueError("it holds taps: say how far apart, as in --tap-spacing-s 10ns")
    else:
        freq_hz = _offsets_hz(values, layout, H.shape[-1], carrier_hz)
    return SoundingSet(
        H,
        freq_hz,
        carrier_hz or 0,
        spacing_m,
        _noise_var(values.get("noise_var") if layout.noise_var is None else layout.noise_var, H),
        _scalar(values, "min_delay_s"),
        _scalar(values, "max_delay_s"),
        array=array,
        device_name=values.get("device_name"),
    )


def _with_gaps_zeroed(values: Any) -> Complexes:
    """A NaN costs its sounding one subcarrier, unless the whole antenna is NaN or silent."""
    H: Complexes = np.array(values, np.result_type(values, np.complex64), order="C")
    missing = np.isnan(H)
    H[missing] = 0
    if not np.all(np.isfinite(H)):
        raise ValueError("the channel holds infinite values")
    if missing.all():
        raise ValueError("the channel holds nothing but NaN")
    if missing.any():
        H *= ~np.any(missing & H.any(axis=3, keepdims=True), axis=2, keepdims=True)
    return H


def _offsets_hz(
    values: dict[str, Any], layout: Layout, count: int, carrier_hz: float | None
) -> Reals:
    if layout.subcarrier_spacing_hz is not None:
        if layout.subcarrier_spacing_hz < 10:
            raise ValueError(
                f"--subcarrier-spacing-hz is {layout.subcarrier_spacing_hz:g}: "
                "give it with its unit, as in 30k"
            )
        require_known("subcarrier order", [layout.subcarrier_order], SUBCARRIER_ORDERS)
        labels = values.get("subcarrier", np.arange(count))
        stored = np.ravel(np.real(values.get("freq_hz", ())))
        if len(stored) == count > 1 and np.all(np.isfinite(stored)):  # in some other unit
            if (step := np.diff(np.sort(stored)).min()) == 0:
                raise ValueError("freq_hz holds a value twice")
            if layout.subcarrier_order == "ascending":
                labels = np.round((stored - max(0, stored.min())) / step)
        return _subcarrier_numbers(labels, layout) * float(layout.subcarrier_spacing_hz)
    if layout.subcarrier_order != "ascending":
        raise ValueError("--subcarrier-order needs --subcarrier-spacing-hz")
    if "freq_hz" not in values:
        if count > 1:
            raise ValueError(
                f"it has no freq_hz for its {count} subcarriers: give --subcarrier-spacing-hz, "
                "or if it has no such axis, name its axes, as in --axes device,antenna"
            )
        return np.zeros(1)

    if np.iscomplexobj(values["freq_hz"]) or not np.all(np.isfinite(values["freq_hz"])):
        raise ValueError("freq_hz must be real and finite")
    freq_hz: Reals = np.ravel(values["freq_hz"]).astype(float)
    if len(freq_hz) != count:
        raise ValueError(f"the channel has {count} subcarriers, but freq_hz has {len(freq_hz)}")
    if 0 < np.ptp(freq_hz) < 10 * (count - 1):
        raise ValueError(
            f"freq_hz spans only {np.ptp(freq_hz):g} Hz: if it is not in hertz, "
            "give the spacing with --subcarrier-spacing-hz"
        )
    if 0 < np.ptp(freq_hz) < 1e3 * (count - 1):
        warn(f"freq_hz spans only {np.ptp(freq_hz):g} Hz: is it in hertz?")
    if carrier_hz and freq_hz.min() > carrier_hz / 2:  # absolute frequencies
        return freq_hz - carrier_hz
    return freq_hz


def _subcarrier_numbers(labels: Any, layout: Layout) -> Reals:
    """Counted from the carrier. Labels with negative numbers among them already are."""
    if labels.min() < 0:
        return np.asarray(labels, float)
    places = labels - labels.min()
    span = places.max() + 1
    if layout.subcarrier_order == "fft":
        places = (places + span // 2) % span
    elif layout.subcarrier_order == "descending":
        places = span - 1 - places
    return np.asarray(places - span // 2, float)


def _noise_var(noise_var: Any, H: Complexes) -> Reals | None:
    if noise_var is None:
        return None
    noise_var = np.asarray(noise_var)
    if np.iscomplexobj(noise_var) or not np.all(np.isfinite(noise_var) & (noise_var >= 0)):
        raise ValueError("noise_var must be finite and not negative")
    if noise_var.size == H.shape[0] * H.shape[1] and min(H.shape[:2]) == 1:
        noise_var = noise_var.reshape(H.shape[:2])
    try:
        return np.broadcast_to(noise_var.astype(float), H.shape[:2])
    except ValueError:
        raise ValueError(
            f"noise_var has shape {noise_var.shape}, but must be one number, "
            f"or [snapshot, device] = {H.shape[:2]}"
        ) from None
