"""A large array's covariances are solved as factors. The dense solver is the reference."""

import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo import Downlink, precode

from support import complex_normal


def large_downlink(name="nr", **changes):
    scenario = fddmimo.scenario(name, num_subbands=4, **dict(num_antennas=48) | changes)
    return scenario.pipeline()(scenario.draw(3).sound(3)).downlink


def as_users_give_it(downlink):
    return Downlink(downlink.channel, downlink.covariance.copy())


@pytest.mark.parametrize(
    ("changes", "settings"),
    [
        ({}, {}),
        ({}, dict(snr_db=[0, 20, 40, 60])),
        (dict(num_antennas=25, num_devices=3), dict(snr_db=-20)),
        ({}, dict(max_antenna_power=1.5 / 48, rate_weights=[1, 2, 1, 3])),
        (dict(num_devices=1), {}),
        (dict(name="munich", num_devices=9), dict(fairness="proportional")),
        (dict(name="munich3d", num_antennas=64, array="4x8x2"), {}),
    ],
)
def test_factors_give_the_rates_of_the_dense_matrices(changes, settings):
    factored = large_downlink(**changes)
    dense = as_users_give_it(factored)
    fast, slow = precode(factored, **settings), precode(dense, **settings)
    assert not np.array_equal(fast.weights, slow.weights)
    assert fast.min_rate == pytest.approx(slow.min_rate, rel=0.03)

    checked = precode(dense, previous=fast, max_iterations=0, **settings)
    np.testing.assert_allclose(checked.weights, fast.weights, atol=1e-9)
    np.testing.assert_allclose(checked.rate, fast.rate, rtol=0.015)


def test_a_covariance_that_is_changed_in_place_is_the_one_that_counts():
    downlink = large_downlink()
    before = precode(downlink)
    downlink.covariance[:] += 0.1 * np.eye(48)
    after = precode(downlink)
    assert after.min_rate < 0.8 * before.min_rate
    np.testing.assert_array_equal(after.weights, precode(as_users_give_it(downlink)).weights)


def test_a_channel_that_is_changed_in_place_may_leave_the_span():
    downlink = large_downlink()
    downlink.channel[:] = np.roll(downlink.channel, 1, axis=1)
    expected = precode(as_users_give_it(downlink)).min_rate
    assert precode(downlink).min_rate == pytest.approx(expected, rel=1e-3)


def test_it_is_copied_and_stored_like_any_other():
    downlink = large_downlink()
    copies = [replace(downlink), pickle.loads(pickle.dumps(downlink)), Downlink(**asdict(downlink))]
    for copy in copies:
        assert copy.covariance.shape == (4, 4, 48, 48)
        np.testing.assert_array_equal(copy.covariance, downlink.covariance)
    assert replace(downlink, covariance=None).covariance is None


@pytest.mark.parametrize("method", ["robust", "gpi"])
@pytest.mark.parametrize(("subbands", "devices"), [(1, 1), (3, 3)])
def test_matrices_inverted_together_agree_with_those_inverted_alone(rng, method, subbands, devices):
    """Up to 16 antennas are batched, and one more that nobody hears must change nothing."""
    roots = complex_normal(rng, subbands, devices, 17, 3) / 4
    channel = complex_normal(rng, subbands, devices, 17)
    roots[:, :, 16] = channel[:, :, 16] = 0
    covariance = roots @ roots.conj().swapaxes(2, 3)
    alone = precode(Downlink(channel, covariance), method, max_iterations=4)
    together = precode(
        Downlink(channel[..., :16], covariance[..., :16, :16]), method, max_iterations=4
    )
    np.testing.assert_allclose(together.rate, alone.rate, rtol=1e-6)
