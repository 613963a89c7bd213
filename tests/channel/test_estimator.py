from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fddmimo

from support import C, complex_normal, error_db, response

CARRIER_HZ = 2e9
FREQ_HZ = (np.arange(96) - 48) * 120e3
DELAY_S, SIN_ANGLE = np.array([310e-9, 1250e-9, 40e-9]), np.array([0.5, -0.31, 0.12])
GAIN = np.array([1, 0.5j, -0.3 + 0.1j])


def sounding(antennas=8, freq_hz=FREQ_HZ, wavelengths=0.5, delay_s=DELAY_S):
    H = response(delay_s, SIN_ANGLE, GAIN, antennas, freq_hz, wavelengths)
    return fddmimo.Sounding(H, freq_hz, CARRIER_HZ, wavelengths * C / CARRIER_HZ)


def noisy(clean, rng, deviation=0.1):
    return replace(clean, H=clean.H + deviation * complex_normal(rng, *clean.H.shape))


def assert_finds_the_paths(given, scale=1, delay_s=DELAY_S):
    found = fddmimo.estimate_paths(given)
    np.testing.assert_allclose(found.delay_s, delay_s, atol=1e-12)
    np.testing.assert_allclose(found.sin_angle, SIN_ANGLE, atol=1e-5)
    np.testing.assert_allclose(found.gain / scale, GAIN, atol=1e-4)


@pytest.mark.parametrize("antennas", [2, 3, 8, 13, 64])
@pytest.mark.parametrize("wavelengths", [0.25, 0.5, 0.9])
def test_any_array(antennas, wavelengths):
    assert_finds_the_paths(sounding(antennas, wavelengths=wavelengths))


@pytest.mark.parametrize("scale", [1e-30, 1e-12, 1e12, 3j])
def test_any_scale(scale):
    assert_finds_the_paths(replace(sounding(), H=scale * sounding().H), scale)


def test_subcarriers_with_gaps_in_any_order_and_off_centre(rng):
    assert_finds_the_paths(sounding(freq_hz=rng.permutation(FREQ_HZ)[:60] + 7.01e6))


def test_grid_finer_than_any_gap():
    steps = np.cumsum(np.tile([2, 3], 30))
    assert_finds_the_paths(sounding(freq_hz=steps * 60e3))


@pytest.mark.parametrize("shift_s", [-100e-9, -1400e-9, 5e-6])
def test_delays_keep_their_alias(shift_s):
    assert_finds_the_paths(sounding(delay_s=DELAY_S + shift_s), delay_s=DELAY_S + shift_s)


def test_a_delay_window_settles_the_alias():
    late = replace(sounding(delay_s=DELAY_S + 20e-6), min_delay_s=20e-6, max_delay_s=22e-6)
    assert_finds_the_paths(late, delay_s=DELAY_S + 20e-6)


def test_zeros_count_as_not_measured():
    given = sounding()
    given.H[[0, 3]] = given.H[:, [0, 48, 49]] = 0
    assert_finds_the_paths(given)


@pytest.mark.parametrize("shape", [(1, 96), (8, 1), (1, 1), (2, 2)])
def test_smallest_soundings(shape):
    H = response([2e-7], [0.3], [0.7j], shape[0], FREQ_HZ[: shape[1]])
    found = fddmimo.estimate_paths(fddmimo.Sounding(H, FREQ_HZ[: shape[1]], 2e9, noise_var=1e-8))
    assert len(found.gain) == 1
    assert error_db(found.predict(FREQ_HZ[: shape[1]]), H) < -60


def test_silence_has_no_paths():
    assert len(fddmimo.estimate_paths(replace(sounding(), H=np.zeros((8, 96)))).gain) == 0


def test_noise_is_estimated(rng):
    assert fddmimo.estimate_paths(noisy(sounding(), rng)).noise_var == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("noise_var", [None, 1])
def test_false_alarms_come_at_the_rate_asked_for(rng, noise_var):
    draws = (
        fddmimo.Sounding(complex_normal(rng, 4, 96), FREQ_HZ, 2e9, None, noise_var)
        for _ in range(1500)
    )
    alarms = [len(fddmimo.estimate_paths(each, false_alarm_rate=0.1).gain) > 0 for each in draws]
    assert np.mean(alarms) == pytest.approx(0.1, abs=0.03)


def test_tracking_follows_paths_that_move_appear_and_vanish(rng):
    before = fddmimo.estimate_paths(noisy(sounding(), rng))
    delay_s = DELAY_S + np.array([10e-9, 900e-9, -5e-9])
    now = noisy(sounding(delay_s=delay_s), rng)
    tracked = fddmimo.estimate_paths(now, previous=before)
    np.testing.assert_allclose(tracked.delay_s, fddmimo.estimate_paths(now).delay_s, atol=1e-10)
    np.testing.assert_allclose(tracked.delay_s, delay_s, atol=2e-9)


def test_a_steady_channel_is_checked_only_now_and_then(rng):
    estimate, ages = None, []
    for _ in range(7):
        estimate = fddmimo.estimate_paths(noisy(sounding(), rng), check_every=3, previous=estimate)
        ages.append(estimate.soundings_since_check)
    assert ages == [0, 1, 2, 0, 1, 2, 0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"H": np.full((8, 96), np.nan)}, "NaN"),
        ({"H": np.ones(96)}, "H must have 2 axes"),
        ({"H": np.ones((257, 96))}, "antennas.*257"),
        ({"freq_hz": FREQ_HZ[:-1]}, "96 subcarriers.*95"),
        ({"freq_hz": np.r_[FREQ_HZ[:-1], FREQ_HZ[0]]}, "twice"),
        ({"freq_hz": np.r_[FREQ_HZ[:-1], FREQ_HZ[0] + 1]}, "regular grid"),
        ({"freq_hz": FREQ_HZ + CARRIER_HZ}, "offsets from the carrier"),
        ({"carrier_hz": 2.14}, "2.14e9"),
        ({"noise_var": -1}, "noise_var"),
    ],
)
def test_bad_soundings_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        fddmimo.estimate_paths(replace(sounding(), **change))
