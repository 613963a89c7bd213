# SPDX-License-Identifier: GPL-3.0-or-later
"""From a channel that has been found in its file to the soundings of its chosen part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from warnings import warn

import numpy as np

from ... import _native
from ..._arrays import Complexes, Reals
from ...array import Array
from ...paths import SPEED_OF_LIGHT
from ..array_variables import chosen_array
from ..soundings import SoundingSet
from .axes import PAIR, PANEL_AXES, Axes, Indices, as_integers, pair_hint, require_few_enough
from .description import PerElement
from .finding import Channel
from .frequencies import MAX_SWEEP, MissingError, carrier_of, offsets_hz
from .layout import AXES, Layout
from .selection import Selection
from .taps import doubt_about_edges, spectrum


class FromTaps(SoundingSet):
    """Soundings that their file held as impulse responses."""


@dataclass(frozen=True, eq=False)
class StoredChannel:
    channel: Channel
    axes: Axes
    values: dict[str, Any]  # of the variables that describe it
    layout: Layout

    def soundings(self, needs_carrier: bool) -> SoundingSet:
        selection = Selection.parse(self.layout.select)
        chosen = selection.along(self.axes)
        self._require_within_limits(chosen, self._last_axis, is_narrowed=selection.band is not None)
        carrier_hz = carrier_of(
            self._scalar("carrier_hz", self.layout.carrier_hz), self.values, needs_carrier
        )
        read = self._of_taps if self._last_axis == "tap" else self._of_subcarriers
        soundings = read(chosen, selection, carrier_hz)
        if needs_carrier and self.channel.variable.kind == "real" and PAIR not in self.axes.names:
            warn(
                "the channel is real, though paths cannot be found without its phases"
                + pair_hint(self.channel)
            )
        soundings = replace(soundings, device_name=self._device_names(chosen[1]))
        spacing_m = self._scalar("antenna_spacing_m", self.layout.antenna_spacing_m)
        if not needs_carrier:
            return replace(soundings, antenna_spacing_m=spacing_m)
        if (farthest_hz := np.abs(soundings.freq_hz).max()) >= soundings.carrier_hz / 2:
            raise ValueError(
                f"its frequencies reach {farthest_hz:g} Hz from the carrier of {carrier_hz:g} Hz, "
                "but must lie within half of it: choose a band with --select freq=LOW:HIGH, and "
                "give its middle with --carrier-hz"
            )
        array, spacing_m = self._geometry(chosen[2], spacing_m, soundings.carrier_hz)
        return replace(soundings, array=array, antenna_spacing_m=spacing_m)

    @property
    def _last_axis(self) -> str:
        return "tap" if "tap" in self.axes.names else "subcarrier"

    def _of_subcarriers(
        self, chosen: list[Indices], selection: Selection, carrier_hz: float | None
    ) -> SoundingSet:
        count, subcarriers = self.axes.length("subcarrier"), as_integers(chosen[3])
        try:
            freq_hz = offsets_hz(self.values, self.layout, count, carrier_hz, subcarriers)
        except MissingError as error:
            raise MissingError(f"{error}{pair_hint(self.channel)}", *error.names) from None
        if selection.band:
            subcarriers = selection.band.indices(freq_hz, carrier_hz or 0)
            freq_hz, chosen = freq_hz[subcarriers], [*chosen[:3], subcarriers]
            self._require_within_limits(chosen)
        return SoundingSet(
            self._read(chosen),
            freq_hz,
            carrier_hz or 0,
            noise_var=self._noise_var(chosen),
            min_delay_s=self._scalar("min_delay_s"),
            max_delay_s=self._scalar("max_delay_s"),
        )

    def _of_taps(
        self, chosen: list[Indices], selection: Selection, carrier_hz: float | None
    ) -> SoundingSet:
        if (spacing_s := self._scalar("tap_spacing_s", self.layout.tap_spacing_s)) is None:
            raise MissingError(
                "it holds taps: say how far apart, as in --tap-spacing-s 10ns", "tap_spacing_s"
            )
        if self.layout.subcarrier_spacing_hz is not None:
            raise ValueError("--subcarrier-spacing-hz is not for taps, whose own spacing sets it")
        first_s = (self._scalar("first_tap_s") or 0) + chosen[3][0] * spacing_s
        taps = self._read(chosen)
        found = spectrum(taps, spacing_s, first_s, self.layout.subcarrier_order)
        if selection.band:
            kept: Indices = selection.band.indices(found.freq_hz, carrier_hz or 0)
        else:
            kept = selection.indices("subcarrier", len(found.freq_hz))
        self._require_within_limits([*chosen[:3], kept])
        H, freq_hz = found.H, found.freq_hz
        if len(kept) < len(freq_hz):
            H, freq_hz = H.take(kept, 3), freq_hz.take(kept)
        else:
            doubt_about_edges(H, freq_hz)
        delays_s = self._scalar("min_delay_s"), self._scalar("max_delay_s")
        if delays_s == (None, None) and found.delays_s and np.all(np.diff(kept) == 1):
            delays_s = found.delays_s
        noise_var = self._noise_var(chosen)
        noise_var = None if noise_var is None else noise_var * found.noise_gain
        return FromTaps(H, freq_hz, carrier_hz or 0, None, noise_var, *delays_s)

    def _require_within_limits(
        self, chosen: Sequence[Indices], last_axis: str = "subcarrier", is_narrowed: bool = False
    ) -> None:
        """`is_narrowed` says that a band has yet to be chosen from the last axis."""
        for axis, indices in zip(AXES[1:], chosen[1:], strict=True):
            limit = _native.limits[f"{axis}s"]
            name = last_axis if axis == "subcarrier" else axis
            part = f"{name}=0:{limit}" + (" or freq=LOW:HIGH" if name == "subcarrier" else "")
            if name == "subcarrier" and is_narrowed:
                limit, part = MAX_SWEEP, f"{name}=0:{limit} in place of the band"
            if len(indices) > limit:
                raise ValueError(
                    f"it has {len(indices)} {name}s, but the limit is {limit}: choose a part, as "
                    f"in --select {part}; if its axes are not in the order {','.join(AXES)}, give "
                    f"theirs with --axes{pair_hint(self.channel)}"
                )
        settled = chosen[:3] if is_narrowed and last_axis == "subcarrier" else chosen
        require_few_enough(self.channel, math.prod(map(len, settled)))

    def _read(self, chosen: Sequence[Indices]) -> Complexes:
        """A NaN costs its sounding one subcarrier, unless the whole antenna is NaN or silent."""
        stored = self.axes.read(self.channel, chosen)
        H: Complexes = np.require(stored, np.result_type(stored, np.complex64), ["C", "W"])
        missing = np.isnan(H)
        H[missing] = 0
        if not np.all(np.isfinite(H)):
            raise ValueError("the channel holds infinite values")
        if missing.all():
            raise ValueError("the channel holds nothing but NaN")
        if missing.any() and self._last_axis != "tap":  # a tap that is left out is taken to be zero
            H *= ~np.any(missing & H.any(axis=3, keepdims=True), axis=2, keepdims=True)
        return np.conjugate(H, out=H) if self.layout.conjugate else H

    def _scalar(self, name: str, given: float | None = None) -> float | None:
        if given is not None or name not in self.values:
            return given
        if np.size(self.values[name]) != 1 or np.iscomplexobj(self.values[name]):
            raise ValueError(
                f"{name} must be one real number, but has shape {np.shape(self.values[name])}"
            )
        return float(np.ravel(self.values[name])[0])

    def _geometry(
        self, chosen: Indices, spacing_m: float | None, carrier_hz: float
    ) -> tuple[Array | None, float | None]:
        given, stated = self.layout.array, self.values
        if set(self.axes.names) & set(PANEL_AXES):
            if given is None and "antenna_positions_m" in self.values:
                raise ValueError(
                    "it has antenna_positions_m, whose order the rows and columns in --axes "
                    "leave open: call each of those axes antenna"
                )
            panels, polarisations, rows, columns = map(self.axes.length, PANEL_AXES)
            given = given or f"{rows}x{columns}" + (
                f"x{polarisations}" if polarisations > 1 else ""
            )
            labels = (
                np.arange(panels).repeat(polarisations * rows * columns) if panels > 1 else None
            )
            stated = {} if labels is None else {"antenna_panel": labels}
        array, spacing_m = chosen_array(
            stated, given, spacing_m, carrier_hz, self.axes.length("antenna"), as_integers(chosen)
        )
        if array and array.positions_m and spacing_m:
            if self.layout.antenna_spacing_m:
                warn("--antenna-spacing-m is ignored, because the file has the antennas' positions")
            spacing_m = None
        if spacing_m and (wavelengths := spacing_m * carrier_hz / SPEED_OF_LIGHT) > 1.01:
            warn(
                f"antennas {spacing_m:g} m apart are {wavelengths:.1f} wavelengths apart, so "
                "angles are ambiguous"
            )
        if array and array.num_antennas not in (None, len(chosen)):
            raise ValueError(
                f"the array ({array}) has {array.num_antennas} antennas, "
                f"but the channel has {len(chosen)}"
            )
        return array, spacing_m

    def _noise_var(self, chosen: Sequence[Indices]) -> Reals | None:
        noise_var = (
            self.values.get("noise_var") if self.layout.noise_var is None else self.layout.noise_var
        )
        if noise_var is None:
            return None
        shape = self.axes.length("snapshot"), self.axes.length("device")
        if isinstance(noise_var, PerElement):
            noise_var = noise_var.values
            first = self.axes.names[0]
            if first not in AXES[:2] or self.axes.length(first) != len(noise_var):
                raise ValueError(
                    "its arrays each have their own noise_var: give one with --noise-var"
                )
            noise_var = noise_var.reshape(len(noise_var), -1)
            noise_var = noise_var.T if first == "device" else noise_var
        noise_var = np.asarray(noise_var)
        if np.iscomplexobj(noise_var) or not np.all(np.isfinite(noise_var) & (noise_var >= 0)):
            raise ValueError("noise_var must be finite and not negative")
        if noise_var.size == shape[0] * shape[1] and min(shape) == 1:
            noise_var = noise_var.reshape(shape)
        try:
            return np.broadcast_to(noise_var.astype(float), shape)[
                np.ix_(*map(as_integers, chosen[:2]))
            ]
        except ValueError:
            raise ValueError(
                f"noise_var has shape {noise_var.shape}, but must be one number, "
                f"or [snapshot, device] = {shape}"
            ) from None

    def _device_names(self, chosen: Indices) -> list[str] | None:
        if (names := self.values.get("device_name")) is None:
            return None
        if len(names) != (count := self.axes.length("device")):
            warn(f"device_name is ignored: it has {len(names)} names for {count} devices")
            return None
        return [str(names[device]) for device in chosen]
