"""A misread file draws a warning whose option settles it, and a right file draws none."""

import re

import numpy as np
import pytest
from gnuradio.fddmimo.files.channel.channels import AXES
from misreadings import doubt, measured_links

from support import command, complex_normal, response

NUMBERS = np.arange(64) - 32
FREQ_HZ = NUMBERS * 312.5e3
SPACED = dict(subcarrier_spacing_hz=312.5e3)
OPTIONS = ["--carrier-hz=2G", "--subcarrier-spacing-hz=312.5k"]
OCCUPIED = (NUMBERS != 0) & (np.abs(NUMBERS) <= 26)
_rng = np.random.default_rng(0)


def channel(device=0, antennas=4, freq_hz=FREQ_HZ):
    delay_s = np.array([35e-9, 160e-9, 290e-9]) + 130e-9 * device
    sines = np.roll([0.5, -0.3, 0.7], device)
    return response(delay_s, sines, [1, 0.5j, -0.3], antennas, freq_hz)


NOISE = 0.03 * complex_normal(_rng, 5, 3, 4, 64)
ALL = np.array([channel(device) for device in range(3)]) + NOISE
ONE = ALL[:1, :1]
TAPS = np.fft.ifft(np.fft.ifftshift(ONE, -1))


def fft_order(values):
    return np.fft.ifftshift(values, -1)


@pytest.fixture
def run(tmp_path):
    def warnings_of(values, *options, name="estimate"):
        np.save(tmp_path / "in.npy", values)
        more = ["--downlink-hz=2.1G"] if name == "precode" else []
        arguments = name, tmp_path / "in.npy", "-o", tmp_path / "out.npz", *options, *more
        return command(*arguments, status=None)[1]

    return warnings_of


@pytest.mark.parametrize("name", ["estimate", "precode"])
@pytest.mark.parametrize(
    ("values", "named", "right_options"),
    [
        (ONE[0, 0].T, "--axes subcarrier,antenna", [*OPTIONS, "--axes=subcarrier,antenna"]),
        (fft_order(ONE * OCCUPIED), "--subcarrier-order fft", [*OPTIONS, "--subcarrier-order=fft"]),
        (TAPS, "--tap-spacing-s", [OPTIONS[0], "--tap-spacing-s=50ns"]),
    ],
    ids=["axes", "order", "taps"],
)
def test_both_commands_name_the_option_that_settles_it(run, name, values, named, right_options):
    said = run(values, *OPTIONS, name=name)
    assert named in said and "uncalibrated" not in said
    assert run(values, *right_options, name=name) == ""


def test_bent_wavefronts_are_blamed_on_the_array_only_if_the_file_seems_right(run, rng):
    bent = channel(antennas=8) * np.exp(2j * np.pi * rng.random((8, 1)))
    bent += 0.03 * complex_normal(rng, 8, 64)
    assert "uncalibrated" in run(bent, *OPTIONS)
    said = run(fft_order(bent * OCCUPIED), *OPTIONS)
    assert "seems misread" in said and "uncalibrated" not in said


@pytest.mark.parametrize(
    "order",
    [
        "device,subcarrier,antenna",
        "antenna,device,subcarrier",
        "antenna,snapshot,subcarrier",
        "antenna,subcarrier,snapshot",
        "snapshot,antenna,subcarrier",
        "snapshot,device,subcarrier,antenna",
        "device,antenna,subcarrier,snapshot",
        "subcarrier,antenna,device,snapshot",
    ],
)
def test_the_exact_axes_are_suggested(tmp_path, order):
    axes = order.split(",")
    values = ALL[: 5 if "snapshot" in axes else 1, : 3 if "device" in axes else 1]
    assert re.search(r"--axes (\S+)", doubt(tmp_path, values, axes, **SPACED))[1] == order
    assert doubt(tmp_path, values, axes, axes=order, **SPACED) is None


def test_the_suggestion_fits_axes_of_length_one_and_a_chosen_part(tmp_path):
    axes = "snapshot", "device", "subcarrier", "antenna"
    assert "--axes subcarrier,antenna " in doubt(tmp_path, ONE, axes, **SPACED)
    said = doubt(tmp_path, ALL, axes, select="snapshot=2", **SPACED)
    assert f"--axes {','.join(axes)} " in said


def test_a_square_array_and_plainly_wrong_axes(tmp_path):
    square = np.array([[channel(device, 32, FREQ_HZ[:32] / 4) for device in range(3)]])
    assert doubt(tmp_path, square, **SPACED) is None
    turned = "device", "subcarrier", "antenna"
    assert "--axes device,subcarrier,antenna" in doubt(tmp_path, square, turned, **SPACED)
    said = doubt(tmp_path, ALL[:1], turned, axes="device,antenna,subcarrier", **SPACED)
    assert said.endswith("--axes device,subcarrier,antenna")


def test_a_description_that_fixes_the_axes_is_believed(tmp_path):
    turned = ONE.swapaxes(2, 3)
    assert "--axes" in doubt(tmp_path, turned, **SPACED)
    assert doubt(tmp_path, turned, freq_hz=FREQ_HZ[:4]) is None
    assert doubt(tmp_path, turned, array="8x8", **SPACED) is None
    assert doubt(tmp_path, turned, axes=",".join(AXES), **SPACED) is None


@pytest.mark.parametrize("antennas", [64, 128])
def test_a_large_array_with_few_subcarriers(tmp_path, antennas):
    values = channel(0, antennas, np.arange(4) * 30e3)[None, None]
    assert doubt(tmp_path, values, subcarrier_spacing_hz=30e3) is None


@pytest.mark.parametrize("guard", [0, np.nan, NOISE[1, 0], ONE], ids=["0", "NaN", "noise", "none"])
def test_fft_order_and_its_reverse(tmp_path, guard):
    values = np.where(OCCUPIED, ONE, guard)
    assert "--subcarrier-order fft" in doubt(tmp_path, fft_order(values), **SPACED)
    assert "fft --subcarrier-spacing-hz 312500" in doubt(tmp_path, fft_order(values), AXES, FREQ_HZ)
    assert "order ascending" in doubt(tmp_path, values, subcarrier_order="fft", **SPACED)
    assert "sort freq_hz" in doubt(tmp_path, values, freq_hz=fft_order(FREQ_HZ))
    assert doubt(tmp_path, fft_order(values), subcarrier_order="fft", **SPACED) is None
    assert doubt(tmp_path, values, **SPACED) is None


RIGHT = {
    "two bands": ONE * (np.abs(NUMBERS) > 7),
    "a null and pilots": ONE * (np.abs(NUMBERS) > 1) * (np.abs(NUMBERS) % 14 != 7),
    "a fade in the middle": response([0, 4e-8], [0.3, 0.3], [1, -1], 4, FREQ_HZ) + NOISE[:1, :1],
    "a comb each": ALL * (np.arange(3)[:, None, None] == NUMBERS % 3),
    "a few subcarriers each": ALL * (np.arange(3)[:, None, None] == NUMBERS // 6),
    "a flat channel": np.ones((1, 1, 4, 64), complex),
    "a silent antenna and device": ALL * [[[1]], [[0]], [[1]]] * [[1], [1], [0], [1]],
    "late timing": ONE * np.exp(2j * np.pi * 5e-7 * FREQ_HZ),
    "tiny values": ALL * 1e-130,
    "noise": NOISE,
}


@pytest.mark.parametrize("name", RIGHT)
def test_right_files_draw_no_doubt(tmp_path, name):
    assert doubt(tmp_path, RIGHT[name], **SPACED) is None


@pytest.mark.parametrize(
    "taps",
    [
        TAPS,
        np.roll(TAPS, 20, -1),
        np.where(np.abs(TAPS).max(axis=2, keepdims=True) > 0.25, TAPS, 0),
        NOISE[:1, :1] * (0.03 + np.exp(-np.arange(64) / 16)),
    ],
    ids=["wrapped precursors", "leading delay", "sparse", "dense"],
)
def test_impulse_responses(tmp_path, taps):
    assert "with --tap-spacing-s" in doubt(tmp_path, taps, **SPACED)
    assert "with --tap-spacing-s" in doubt(tmp_path, taps, freq_hz=FREQ_HZ)
    turned = doubt(tmp_path, taps, ["subcarrier", "antenna"], tap_spacing_s=5e-8)
    assert turned.endswith("--axes subcarrier,antenna")
    assert doubt(tmp_path, taps, tap_spacing_s=5e-8) is None


def test_a_frequency_response_given_as_taps(tmp_path):
    assert "--subcarrier-spacing-hz in place" in doubt(tmp_path, ONE, tap_spacing_s=5e-8)


def test_negative_delays(tmp_path):
    assert "give --conjugate" in doubt(tmp_path, ALL.conj(), **SPACED)
    assert "leave out --conjugate" in doubt(tmp_path, ALL, conjugate=True, **SPACED)
    assert "--subcarrier-order descending" in doubt(tmp_path, ALL[..., ::-1], **SPACED)


def test_measured_soundings(tmp_path, data):
    for link in measured_links(data / "ubilocate")[::9]:
        assert doubt(tmp_path, link.H, **SPACED) is None
        assert "order fft" in doubt(tmp_path, fft_order(link.H), **SPACED)


def test_taps_before_eight_antennas_are_given_the_axes(run):
    taps = np.fft.ifft(fft_order(channel(antennas=8))).T
    said = run(taps, OPTIONS[0], "--tap-spacing-s=50ns")
    assert "--axes subcarrier,antenna" in said and "frequency response" not in said


@pytest.mark.parametrize("axes", [[], ["--axes=antenna,subcarrier"]])
def test_a_frequency_response_in_a_file_that_claims_taps(tmp_path, axes):
    np.savez(tmp_path / "in.npz", H=ONE[0, 0], tap_spacing_s=5e-8, carrier_hz=2e9)
    arguments = "estimate", tmp_path / "in.npz", "-o", tmp_path / "out.npz", *axes
    said = command(*arguments, status=None)[1]
    assert "if they are subcarriers, give --subcarrier-spacing-hz" in said and "filter" not in said
    assert command(*arguments, OPTIONS[1])[1] == ""


@pytest.mark.parametrize("occupied", [True, OCCUPIED], ids=["full", "guard bins"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_flattened_array(run, order, occupied):
    right, wrong = ["antenna=4/subcarrier", "subcarrier/antenna=4"][:: 1 if order == "C" else -1]
    snapshots = (ALL[:, 0] * occupied).reshape(5, -1, order=order)
    assert f"give --axes {right}" in run(snapshots[0], *OPTIONS)
    for given in ([], [f"--axes=snapshot,{wrong}"]):
        assert f"give --axes snapshot,{right}" in run(snapshots, *OPTIONS, *given)
    assert run(snapshots, *OPTIONS, f"--axes=snapshot,{right}") == ""


@pytest.mark.parametrize(
    "measured", [np.arange(256) % 4 == 0, np.arange(256) % 15 != 7, np.arange(256) != 128, True]
)
def test_one_antenna_with_regular_holes_and_delays_is_not_flattened(tmp_path, measured):
    freq_hz = np.arange(256) * 312.5e3
    H = response(np.array([2, 18, 34]) / 80e6, [0, 0, 0], [1, 0.5j, -0.3], 1, freq_hz)
    assert doubt(tmp_path, (H * measured)[None, None], **SPACED) is None


def test_flattened_taps(run):
    options = OPTIONS[0], "--tap-spacing-s=50ns"
    assert "give --axes antenna=4/tap" in run(TAPS.ravel(), *options)
    assert "give --axes snapshot,antenna=4/tap" in run(np.tile(TAPS.ravel(), (3, 1)), *options)


def test_a_column_as_matlab_flattens_it(run):
    assert "give --axes subcarrier/antenna=4" in run(ONE.reshape(-1, 1, order="F"), *OPTIONS)
    assert "give --axes subcarrier," in run(ONE[0, 0, :1].T, *OPTIONS)
