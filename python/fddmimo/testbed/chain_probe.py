# SPDX-License-Identifier: GPL-3.0-or-later
"""Measuring an array's chains against a reference radio that shares no clock with it.

The reference repeats one noise-like period. Each antenna repeats the same, shifted by its own part
of the period, so that the reference hears them all at once, as paths of different delay.
"""

import numpy as np

from .._arrays import Complexes, Reals
from ..calibration import Calibration
from ..cell import Cell
from ..paths import SPEED_OF_LIGHT, Sounding, estimate_paths

PERIOD, NUM_PERIODS = 4096, 16
MAX_OFFSET_PPM = 25


class ChainProbe:
    def __init__(self, cell: Cell, angle_deg: float = 0) -> None:
        if not -80 <= angle_deg <= 80:
            raise ValueError(f"angle_deg must be from -80 to 80, not {angle_deg}")
        if cell.num_antennas > 64:
            raise ValueError(f"at most 64 antennas can be calibrated, not {cell.num_antennas}")
        self._cell, self._sine = cell, np.sin(np.radians(angle_deg))
        half = PERIOD * cell.num_subcarriers // cell.fft_size // 2
        self._bins = np.delete(np.arange(-half, half + 1), range(half - 2, half + 3))  # not DC
        self._freq_hz = self._bins * cell.sample_rate_hz / PERIOD
        self._spectrum = np.zeros(PERIOD, complex)
        self._spectrum[self._bins] = np.exp(
            2j * np.pi * np.random.default_rng(0).random(len(self._bins))
        )
        # One place stays empty, which shows where the count of antennas begins.
        self._shifts = np.arange(cell.num_antennas) * (PERIOD // (cell.num_antennas + 1))

    def reference_signal(self) -> Complexes:
        """One period, with the power of a full OFDM symbol."""
        return np.fft.ifft(self._spectrum, norm="ortho")

    def array_signals(self) -> Complexes:
        shifted = [np.roll(self.reference_signal(), shift) for shift in self._shifts]
        return np.array(shifted) / np.sqrt(len(shifted))

    def measure(self, at_array: Complexes, at_reference: Complexes) -> Calibration:
        """From NUM_PERIODS periods, received as [antenna, sample] and [sample]."""
        cell = self._cell
        if not (np.isfinite(at_array).all() and np.isfinite(at_reference).all()):
            raise ValueError("the samples hold NaN")
        period_s = PERIOD / cell.sample_rate_hz
        fits = [self._fit(H, 1, f"antenna {n}") for n, H in enumerate(self._responses(at_array))]
        gain, delay_s, residuals = map(np.hstack, zip(*fits, strict=True))
        receive = self._relative(gain, delay_s, cell.uplink_hz)

        gain, delay_s, residual = self._fit(
            self._responses(at_reference[None])[0], cell.num_antennas, "the reference"
        )
        order = np.argsort(delay_s % period_s)
        gaps_s = np.diff(delay_s[order] % period_s, append=delay_s[order[0]] % period_s + period_s)
        order = np.roll(order, -1 - gaps_s.argmax())
        transmit = self._relative(
            gain[order], delay_s[order] - self._shifts / cell.sample_rate_hz, cell.downlink_hz
        )
        return Calibration(
            uplink_hz=cell.uplink_hz,
            downlink_hz=cell.downlink_hz,
            antenna_spacing_m=cell.spacing_m,
            receive_gain=receive[0],
            receive_delay_s=receive[1],
            transmit_gain=transmit[0],
            transmit_delay_s=transmit[1],
            receive_residual_db=float(10 * np.log10(residuals.max())),
            transmit_residual_db=float(10 * np.log10(residual)),
        )

    def _responses(self, samples: Complexes) -> Complexes:
        """[channel, frequency], with the oscillators' offset taken out."""
        samples = samples - samples.mean(axis=1, keepdims=True)
        turn_rad = np.angle(np.vdot(samples[:, :-PERIOD], samples[:, PERIOD:]))
        samples = samples * np.exp(-1j * turn_rad / PERIOD * np.arange(samples.shape[1]))
        spectra = np.fft.fft(samples.reshape(len(samples), -1, PERIOD).mean(axis=1))

        # That leaves a whole number of bins, and only the right one makes the response sharp.
        def undone(shift: int) -> Complexes:
            return np.roll(spectra, -shift, axis=1) * self._spectrum.conj()

        cell = self._cell
        reach = int(MAX_OFFSET_PPM * 1e-6 * cell.downlink_hz * PERIOD / cell.sample_rate_hz) + 1
        best = max(
            range(-reach, reach + 1), key=lambda shift: np.abs(np.fft.ifft(undone(shift))).max()
        )
        return undone(best)[:, self._bins]

    def _fit(self, H: Complexes, count: int, receiver: str) -> tuple[Complexes, Reals, float]:
        sounding = Sounding(H[None], self._freq_hz, self._cell.uplink_hz)
        paths = estimate_paths(sounding, max_paths=count, false_alarm_rate=1e-9, check_every=0)
        if len(paths.gain) < count or np.abs(paths.gain[-1]) < 0.1 * np.abs(paths.gain[0]):
            heard = "the other radio" if count == 1 else f"all {count} antennas"
            raise ValueError(f"{receiver} does not hear {heard}: check cables, carriers and gains")
        error = np.sum(np.abs(paths.predict(self._freq_hz) - H) ** 2)
        return paths.gain, paths.delay_s, float(error / np.sum(np.abs(H) ** 2))

    def _relative(
        self, gain: Complexes, delay_s: Reals, carrier_hz: float
    ) -> tuple[Complexes, Reals]:
        """Without the reference's own direction, and without what all chains share."""
        cell, period_s = self._cell, PERIOD / self._cell.sample_rate_hz
        step_rad = 2 * np.pi * cell.spacing_m * carrier_hz / SPEED_OF_LIGHT * self._sine
        gain = gain / gain[0] * np.exp(-1j * step_rad * np.arange(len(gain)))
        delay_s = (delay_s - delay_s[0] + period_s / 2) % period_s - period_s / 2
        if np.ptp(delay_s) > cell.cyclic_prefixes[1] / cell.sample_rate_hz / 4:
            raise ValueError(
                f"the channels are {np.ptp(delay_s):.2g} s apart: they do not share one time"
            )
        return gain / np.sqrt(np.mean(np.abs(gain) ** 2)), delay_s - delay_s.mean()
