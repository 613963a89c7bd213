"""Impulse responses give the same paths as the sounding file of the same channel."""

import numpy as np
import pytest

from support import command, complex_normal, response

FREQ_HZ = (np.arange(64) - 32) * 312.5e3  # so that taps are 50 ns apart
NOISE = 0.01 * complex_normal(np.random.default_rng(0), 4, 64)
DELAYS_S, SPACING = [1.3e-7, 8.2e-7], "--tap-spacing-s=50ns"
GAINS = np.exp(1j * np.pi * np.outer(range(4), [0.3, -0.5])) * [1, 0.5j]  # [antenna, path]
H = response(DELAYS_S, [0.3, -0.5], [1, 0.5j], 4, FREQ_HZ) + NOISE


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


def test_the_file_may_state_the_spacing_and_a_taps_noise(estimate):
    paths = estimate(H=taps_of(H), tap_spacing_s=5e-8, noise_var=1e-4 / 64)
    assert_same(paths, estimate(H=H, freq_hz=FREQ_HZ, noise_var=1e-4))


def test_taps_on_another_axis_conjugated(estimate):
    paths = estimate("--axes=tap,antenna", "--conjugate", H=taps_of(H).T.conj(), tap_spacing_s=5e-8)
    assert_same(paths, estimate(H=H, freq_hz=FREQ_HZ))


USED = (np.abs(FREQ_HZ) < 8.2e6) & (FREQ_HZ != 0)


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_empty_bins_count_as_not_measured(estimate, dtype):
    paths = estimate(SPACING, H=taps_of(H * USED).astype(dtype))
    assert_same(paths, estimate(H=H[:, USED], freq_hz=FREQ_HZ[USED]))


def test_guard_bins_that_hold_noise(estimate):
    paths = estimate(SPACING, H=taps_of(np.where(np.abs(FREQ_HZ) < 8.2e6, H, NOISE)))
    np.testing.assert_allclose(paths["delay_s"].ravel(), DELAYS_S, atol=1e-10)


def test_padding_in_either_domain(estimate):
    expected = estimate(H=H, freq_hz=FREQ_HZ)
    oversampled = taps_of(np.pad(H, [(0, 0), (96, 96)]))
    assert_same(estimate("--tap-spacing-s=12.5ns", H=oversampled), expected)
    assert_same(estimate(SPACING, H=np.pad(taps_of(H), [(0, 0), (0, 50)])), expected)


@pytest.mark.parametrize("used", [True, np.abs(FREQ_HZ) < 8.2e6])
def test_an_inverse_fft_without_ifftshift(estimate, used):
    paths = estimate(SPACING, H=np.fft.ifft(H * used))
    assert_same(paths, estimate(H=H * used, freq_hz=FREQ_HZ))
    assert "--subcarrier-order ascending" in paths["said"]
    assert not estimate(SPACING, "--subcarrier-order=ascending", H=np.fft.ifft(H * used))["said"]


def test_a_path_before_tap_0(estimate):
    early = response([-1.2e-7, 1.5e-6], [0.3, -0.5], [1, 0.5j], 4, FREQ_HZ) + NOISE
    paths = estimate(SPACING, H=taps_of(early))
    np.testing.assert_allclose(paths["delay_s"].ravel(), [-1.2e-7, 1.5e-6], atol=1e-10)
    assert "before tap 0" in paths["said"]


def test_a_delay_line_ends_with_a_late_path(estimate):
    taps = np.zeros((4, 21), complex)
    taps[:, [1, 20]] = GAINS
    paths = estimate(SPACING, H=taps)
    np.testing.assert_allclose(paths["delay_s"].ravel(), [5e-8, 1e-6], atol=1e-12)
    np.testing.assert_allclose(paths["gain"].ravel(), [1, 0.5j], atol=1e-6)


@pytest.mark.parametrize("source", ["sinc", "inverse FFT", "--select"])
def test_a_response_that_was_cut_short(estimate, source):
    taps, options = taps_of(H), ["--select=tap=:40"]
    if source == "sinc":
        taps = GAINS @ np.sinc(np.arange(64) - np.c_[DELAYS_S] / 5e-8) + taps_of(NOISE)
    if source != "--select":
        taps, options = taps[:, :40], []
    paths = estimate(SPACING, *options, H=taps)
    np.testing.assert_allclose(paths["delay_s"].ravel(), DELAYS_S, atol=2e-10)
    np.testing.assert_allclose(paths["gain"].ravel(), [1, 0.5j], atol=0.01)


def test_a_first_tap_that_is_not_at_zero(estimate):
    paths = estimate(SPACING, H=np.roll(taps_of(H), 6, 1), first_tap_s=-3e-7)
    assert_same(paths, estimate(H=H, freq_hz=FREQ_HZ))


def test_a_filtered_response_and_its_flat_part(estimate):
    slopes = np.clip((1e7 - np.abs(FREQ_HZ)) / 5e6, 0, 1) ** 2
    assert "--select freq=" in estimate(SPACING, H=taps_of(H * slopes))["said"]
    flat = slopes == 1
    paths = estimate(SPACING, "--select=freq=-5M:5M", H=taps_of(H * slopes))
    assert_same(paths, estimate(H=H[:, flat], freq_hz=FREQ_HZ[flat]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--tap-spacing-s=10"], "with its unit"),
        (["--tap-spacing-s=soon"], "not a time"),
        (["--axes=antenna,tap"], "Ts = 5e-08 is ignored"),
        ([SPACING, "--select=tap=::2"], "alias"),
        ([SPACING, "--subcarrier-spacing-hz=30k"], "not for taps"),
    ],
)
def test_refusals(tmp_path, options, cause):
    np.savez(tmp_path / "in.npz", H=taps_of(H), carrier_hz=2e9, Ts=5e-8)
    arguments = "estimate", tmp_path / "in.npz", "-o", tmp_path / "out.npz", *options
    assert cause in command(*arguments, status=2)[1]


def test_a_table_of_taps_with_named_devices(estimate, tmp_path):
    rows = [
        f"phone,{n},{50 * (tap - 6)},{value.real!s},{value.imag!s}"
        for (n, tap), value in np.ndenumerate(np.roll(taps_of(H), 6, 1))
    ]
    (tmp_path / "in.csv").write_text("\n".join(["device,antenna,Delay (ns),re,im", *rows]))
    said, _ = command("estimate", tmp_path / "in.csv", "-o", tmp_path / "t.npz", "--carrier-hz=2G")
    assert_same(np.load(tmp_path / "t.npz"), estimate(H=H, freq_hz=FREQ_HZ))
    assert "phone" in said
