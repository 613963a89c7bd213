"""Impulse responses give the same paths as the sounding file of the same channel."""

import numpy as np
import pytest

from support import command, complex_normal, response

FREQ_HZ = (np.arange(64) - 32) * 312.5e3  # so that taps are 50 ns apart
NOISE = 0.01 * complex_normal(np.random.default_rng(0), 4, 64)
H = response([1.3e-7, 8.2e-7], [0.3, -0.5], [1, 0.5j], 4, FREQ_HZ) + NOISE


def taps_of(H):
    return np.fft.ifft(np.fft.ifftshift(H, -1))


@pytest.fixture
def estimate(tmp_path):
    def run(*options, **variables):
        np.savez(tmp_path / "in.npz", carrier_hz=2e9, **variables)
        _, said = command("estimate", tmp_path / "in.npz", "-o", tmp_path / "out.npz", *options)
        return dict(np.load(tmp_path / "out.npz"), said=said)

    return run


def assert_same(paths, expected):
    np.testing.assert_allclose(paths["delay_s"], expected["delay_s"], atol=1e-11)
    np.testing.assert_allclose(paths["gain"], expected["gain"], atol=1e-4)
    np.testing.assert_allclose(paths["noise_var"], expected["noise_var"], rtol=1e-3)


@pytest.mark.parametrize("spacing", ["50e-9", "50ns", "0.05 us"])
def test_paths_between_taps(estimate, spacing):
    paths = estimate("--tap-spacing-s", spacing, H=taps_of(H))
    assert_same(paths, estimate(H=H, freq_hz=FREQ_HZ))
    assert paths["num_paths"] == 2 and not paths["said"]
