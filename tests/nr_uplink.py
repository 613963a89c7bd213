"""What an array records of NR's uplink, from TS 38.211's formula in continuous time."""

import json
from dataclasses import dataclass

import numpy as np
from scipy.signal import czt

from support import complex_normal

TC = 1 / (480e3 * 4096)  # the standard's unit of time


@dataclass
class Sender:
    """`elements(slot)` gives (symbol, subcarriers, values) for each symbol that it sends."""

    elements: object
    delay_s: tuple
    sin_angle: tuple
    gain: tuple


def symbol_times(slot, symbol, spacing_hz):
    """When the prefix starts, and when the body does (clause 5.3.1)."""
    mu = round(np.log2(spacing_hz / 15e3))
    body, prefix, extra = 2048 * 64 / 2**mu, 144 * 64 / 2**mu, 16 * 64
    number, per_half_ms = 14 * slot + symbol, 7 * 2**mu
    start = number * (body + prefix) + -(-number // per_half_ms) * extra
    return start * TC, (start + prefix + extra * (number % per_half_ms == 0)) * TC


def record(
    senders,
    rng,
    *,
    num_prb,
    spacing_hz,
    rate_hz,
    start_s,
    duration_s,
    antennas=4,
    carrier_hz=1950e6,
    offset_hz=0,
    clock_ppm=0,
    snr_db=30,
):
    """[antenna, sample]. The SNR is that of a subcarrier, for a path with a gain of 1."""
    step_s = 1 / rate_hz / (1 + clock_ppm * 1e-6)
    times_s = start_s + step_s * np.arange(round(duration_s * rate_hz))
    samples = np.zeros((antennas, len(times_s)), complex)
    slot_s = 1e-3 * 15e3 / spacing_hz
    for slot in range(max(0, int(start_s / slot_s) - 1), int(times_s[-1] / slot_s) + 1):
        for sender in senders:
            for symbol, subcarriers, values in sender.elements(slot):
                begin_s, body_s = symbol_times(slot, symbol, spacing_hz)
                grid = np.zeros(12 * num_prb, complex)
                grid[subcarriers] = values * np.exp(-2j * np.pi * carrier_hz * (body_s % 1e-3))
                paths = zip(sender.delay_s, sender.sin_angle, sender.gain, strict=True)
                for delay_s, sin_angle, gain in paths:
                    edges_s = np.array([begin_s, body_s + 1 / spacing_hz]) + delay_s - step_s / 1e3
                    span = slice(*np.searchsorted(times_s, edges_s))
                    if len(cycles := (times_s[span] - delay_s - body_s) * spacing_hz):
                        turn, first = np.exp(2j * np.pi * np.r_[step_s * spacing_hz, -cycles[0]])
                        wave = czt(grid, len(cycles), turn, first)
                        wave *= gain * np.exp(-2j * np.pi * 6 * num_prb * cycles)
                        steering = np.exp(1j * np.pi * sin_angle * np.arange(antennas))
                        samples[:, span] += np.outer(steering, wave)
    samples *= np.exp(2j * np.pi * offset_hz * times_s) / np.sqrt(rate_hz / spacing_hz)
    return (samples + 10 ** (-snr_db / 20) * complex_normal(rng, *samples.shape)).astype("c8")


def traffic(rng, num_prb, symbols):
    """Data from some other device, on the whole band."""

    def elements(_):
        subcarriers = np.arange(12 * num_prb)
        return [(symbol, subcarriers, 2 * complex_normal(rng, 12 * num_prb)) for symbol in symbols]

    return Sender(elements, [3e-7], [0.8], [1])


def known_answers(data):
    """Each case's settings, and for each of its ports (symbol, subcarriers, values)."""
    vectors = np.load(data / "nr" / "srs.npz")
    for number, case in enumerate(json.loads((data / "nr" / "srs_configs.json").read_text())):
        index, values = vectors[f"{number}/index"], vectors[f"{number}/value"]
        ports = [[] for _ in range(case["nrofSRSPorts"])]
        for port, symbol in np.unique(index[:, :2], axis=0):
            own = (index[:, 0] == port) & (index[:, 1] == symbol)
            ports[port].append((symbol, index[own, 2], values[own]))
        yield case, ports


def save_raw(folder, samples):
    paths = [folder / f"rx{n}.bin" for n in range(len(samples))]
    for path, antenna in zip(paths, samples, strict=True):
        antenna.tofile(path)
    return paths
