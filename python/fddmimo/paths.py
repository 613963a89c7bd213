# SPDX-License-Identifier: GPL-3.0-or-later
"""From one device's uplink sounding to its paths.

H[n, f] = Σ gain · exp(+j2π position[n] · direction / λ) · exp(-j2π f delay), with f the offset from
the carrier. A direction's x is `sin_angle`, and its y is `sin_elevation`.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Complexes, Integers, Reals
from .array import ArrayChoice, as_array

SPEED_OF_LIGHT = 299_792_458.0


def half_wavelength_m(carrier_hz: float) -> float:
    return SPEED_OF_LIGHT / carrier_hz / 2


@dataclass(frozen=True, eq=False)
class Sounding:
    """One device's measured uplink channel, at any scale.

    An antenna or a subcarrier that holds only exact zeros counts as not measured.

    Attributes:
        H: [antenna, subcarrier], complex.
        freq_hz: [subcarrier]. Offsets from the carrier, on a regular grid, in any order. Gaps are
            allowed.
        carrier_hz: The uplink's carrier.
        antenna_spacing_m: Between neighbours. None is half a wavelength.
        noise_var: The noise variance of one entry of `H`. If None, it is estimated.
        min_delay_s: The earliest delay at which a path may lie. Give both limits, or neither.
        max_delay_s: The latest.
        array: An `Array`, or its layout such as "2x4x2". None is a line.
    """

    H: Complexes
    freq_hz: Reals
    carrier_hz: float
    antenna_spacing_m: float | None = None
    noise_var: float | None = None
    min_delay_s: float | None = None
    max_delay_s: float | None = None
    array: Any = None

    def __post_init__(self) -> None:
        vars(self).update(array=as_array(self.array))


@dataclass(frozen=True, eq=False)
class Paths:
    """The plane waves that make up one device's channel.

    At antenna n, and at the offset f from the carrier, they add up to
    `H[n, f] = Σ gain · exp(+j2π position[n] · direction / λ) · exp(-j2π f delay)`. Polarisations
    and panels count from 0, in the order of the array's labels.

    Attributes:
        delay_s: [path].
        sin_angle: [path], from -1 to 1. The x of the path's direction. On a line, that is the sine
            of its angle from broadside, toward the last antenna.
        gain: [path], complex. The path's amplitude at the array's origin and at the carrier.
        sin_elevation: [path], from -1 to 1. The y of its direction, which is up. None is 0.
        polarisation: [path, polarisation], complex. Multiplies the gain on the antennas of that
            polarisation. None is 1.
        panel: [path], whole numbers. The one panel that each path reaches. None is all.
    """

    delay_s: Reals
    sin_angle: Reals
    gain: Complexes
    _: KW_ONLY
    sin_elevation: Reals | None = None
    polarisation: Complexes | None = None
    panel: Integers | None = None

    def response(
        self,
        num_antennas: int,
        carrier_hz: float,
        freq_hz: ArrayLike,
        antenna_spacing_m: float | None = None,
        array: ArrayChoice = None,
    ) -> Complexes:
        """The channel that these paths make on an array.

        Args:
            num_antennas: How many the array has.
            carrier_hz: The carrier, which sets the wavelength.
            freq_hz: [frequency]. Offsets from the carrier.
            antenna_spacing_m: Between neighbours. None is half a wavelength.
            array: An `Array`, or its layout such as "2x4x2". None is a line.

        Returns:
            H[antenna, frequency], complex.
        """
        spacing_m = antenna_spacing_m or half_wavelength_m(carrier_hz)
        return _native.path_response(
            self, num_antennas, spacing_m, carrier_hz, freq_hz, as_array(array)
        )


@dataclass(frozen=True, eq=False)
class PathEstimate(Paths):
    """A device's paths, strongest first, at the sounding's scale, and how well they are known.

    It has the fields of `Paths`, and those below. Powers are in the units of the sounding's `H`,
    squared. docs/method.md gives the formulas.

    Attributes:
        parameter_covariance: [parameter, parameter]. The covariance of the paths' errors, which is
            the inverse observed Fisher matrix. Its order is all delays in seconds, all sines, the
            real and then the imaginary parts of each path's value at `panel_centre_m` and
            `band_centre_hz`, and last the sines of elevation if the array has height.
        noise_var: The noise variance of one entry of `H`, as given or as estimated.
        power: The channel's mean power without noise, per antenna and subcarrier.
        unexplained_power: How much of `power` no path accounts for.
        horizon_hz: How far past the sounded band's edge the paths predict the channel. It is
            infinite if the self-check found no error above the noise.
        looks_uncalibrated: Whether the wavefronts are not plane, because the array is uncalibrated
            or its geometry is not as stated.
        soundings_since_check: How many soundings ago the self-check last ran.
        num_antennas: Of the sounded array.
        antenna_spacing_m: Of the sounded array.
        carrier_hz: The sounding's carrier.
        array_centre: The middle of a line's measured antennas, in spacings from the first.
        band_centre_hz: The middle of the sounded band, as an offset from the carrier.
        bandwidth_hz: From the lowest sounded subcarrier to the highest.
        array: The sounding's `Array`. None is a line.
        panel_centre_m: [panel, 2]. The x and y of the middle of each panel's measured antennas.
        sample_covariance: [antenna, antenna]. The mean of `H H^H` over the band, with its noise.
        diffuse_share: From 0 to 1. The part of the power that comes from other directions at
            another frequency.
        resolved_share: From 0 to 1. The part of the paths' power that each explains alone. It is
            low where they overlap.
        misfit_evidence: In nats. The log-likelihood ratio for a wrong geometry or calibration.
        clutter_var: The variance at which the fine structure of clusters was counted as noise, if
            that is above `noise_var`. Otherwise it is 0.
    """

    parameter_covariance: Reals
    noise_var: float
    power: float
    unexplained_power: float
    horizon_hz: float
    looks_uncalibrated: bool
    soundings_since_check: int
    num_antennas: int
    antenna_spacing_m: float
    carrier_hz: float
    array_centre: float
    band_centre_hz: float
    bandwidth_hz: float
    _: KW_ONLY
    array: Any = None
    panel_centre_m: Reals | None = None
    sample_covariance: Complexes | None = None
    diffuse_share: float = 0
    resolved_share: float = 1
    misfit_evidence: float = 0
    clutter_var: float = 0

    def __post_init__(self) -> None:
        vars(self).update(array=as_array(self.array))
        for name in ("sin_elevation", "polarisation", "panel"):  # which the array cannot tell
            if (values := getattr(self, name)) is not None and not len(values):
                vars(self)[name] = None

    def predict(self, freq_hz: ArrayLike) -> Complexes:
        """The channel that these paths make on the sounded array.

        Args:
            freq_hz: [frequency]. Offsets from the sounding's carrier, inside its band or outside.

        Returns:
            H[antenna, frequency], complex, at the sounding's scale.
        """
        return self.response(
            self.num_antennas, self.carrier_hz, freq_hz, self.antenna_spacing_m, self.array
        )


def estimate_paths(
    sounding: Sounding,
    *,
    max_paths: int = 32,
    false_alarm_rate: float = 0.01,
    check_every: int = 20,
    previous: PathEstimate | None = None,
) -> PathEstimate:
    """Finds a device's paths in its sounding, and checks how far they predict the channel.

    The search is 2D-NOMP (Newtonized orthogonal matching pursuit): it takes the strongest peak over
    delay and direction, refines all paths by Newton's method, and repeats on what is left.

    Args:
        sounding: A `Sounding`.
        max_paths: The most to find on each panel, up to 128.
        false_alarm_rate: The probability that noise alone adds a path to a sounding.
        check_every: While a tracked channel is steady, the self-check runs once in so many
            soundings. 0 turns it off.
        previous: The device's last `PathEstimate`, to track from. Its paths are refined, which is
            faster than finding them again.

    Returns:
        A `PathEstimate`. It has no paths if nothing stands out of the noise.
    """
    config = dict(max_paths=max_paths, false_alarm_rate=false_alarm_rate, check_every=check_every)
    return PathEstimate(**_native.estimate_paths(sounding, config, previous))
