# SPDX-License-Identifier: GPL-3.0-or-later
"""From one device's uplink sounding to its paths.

H[n, f] = Σ gain · exp(+j2π n d sin θ / λ) · exp(-j2π f delay), with f the offset from the carrier.
"""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Complexes, Reals

SPEED_OF_LIGHT = 299_792_458.0


def half_wavelength_m(carrier_hz: float) -> float:
    return SPEED_OF_LIGHT / carrier_hz / 2


@dataclass(frozen=True, eq=False)
class Sounding:
    """One device's measured channel, at any scale.

    An antenna or a subcarrier that holds only exact zeros counts as not measured.
    """

    H: Complexes  # [antenna, subcarrier]
    freq_hz: Reals  # offsets on a regular grid, in any order, gaps allowed
    carrier_hz: float
    antenna_spacing_m: float | None = None  # default: half a wavelength
    noise_var: float | None = None  # of one entry of H; default: estimated
    min_delay_s: float | None = None  # where paths may lie, if that is known
    max_delay_s: float | None = None


@dataclass(frozen=True, eq=False)
class Paths:
    """One entry a path. A gain is the path's value at antenna 0 and at the carrier."""

    delay_s: Reals
    sin_angle: Reals
    gain: Complexes

    def response(
        self,
        num_antennas: int,
        carrier_hz: float,
        freq_hz: ArrayLike,
        antenna_spacing_m: float | None = None,
    ) -> Complexes:
        """H[antenna, frequency] of these paths."""
        spacing_m = antenna_spacing_m or half_wavelength_m(carrier_hz)
        H: Complexes = _native.path_response(self, num_antennas, spacing_m, carrier_hz, freq_hz)
        return H


@dataclass(frozen=True, eq=False)
class PathEstimate(Paths):
    """A device's paths, strongest first, at the sounding's scale, and how well they are known.

    `parameter_covariance` is the inverse observed Fisher matrix. Its order is all delays, all
    sines, then the real and the imaginary parts of each path's value at `array_centre` and
    `band_centre_hz`.
    """

    parameter_covariance: Reals
    noise_var: float
    power: float  # of the channel without noise, per antenna and subcarrier
    unexplained_power: float  # the part of that which no path accounts for
    horizon_hz: float  # how far past the band's edge the paths predict; may be infinite
    looks_uncalibrated: bool
    soundings_since_check: int
    num_antennas: int
    antenna_spacing_m: float
    carrier_hz: float
    array_centre: float
    band_centre_hz: float
    bandwidth_hz: float

    def predict(self, freq_hz: ArrayLike) -> Complexes:
        """H[antenna, frequency] on the sounded array, at any offsets from its carrier."""
        return self.response(self.num_antennas, self.carrier_hz, freq_hz, self.antenna_spacing_m)


def estimate_paths(
    sounding: Sounding,
    *,
    max_paths: int = 32,
    false_alarm_rate: float = 0.01,
    check_every: int = 20,
    previous: PathEstimate | None = None,
) -> PathEstimate:
    """Finds the paths by 2D Newtonized orthogonal matching pursuit, and checks their reach.

    Noise alone adds a path with probability `false_alarm_rate`. Given the device's `previous`
    estimate, its paths are refined and not found again, and while the channel is steady the
    self-check runs only at every `check_every`-th sounding. `check_every=0` turns the check off.
    """
    config = dict(max_paths=max_paths, false_alarm_rate=false_alarm_rate, check_every=check_every)
    return PathEstimate(**_native.estimate_paths(sounding, config, previous))
