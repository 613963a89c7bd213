from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo import Downlink, precode
from scipy.optimize import minimize

from support import complex_normal, total_power

METHODS = ["robust", "gpi", "gpi-printed", "gpi-no-ecm", "gpi-no-rs", "rzf", "mrt"]


def uncertain(rng, subbands, devices, antennas):
    roots = complex_normal(rng, subbands, devices, antennas, 2) / 6
    channel = complex_normal(rng, subbands, devices, antennas)
    return Downlink(channel, roots @ roots.conj().swapaxes(2, 3))


@pytest.mark.parametrize("method", METHODS)
def test_one_device_gets_the_channels_capacity(rng, method):
    channel = complex_normal(rng, 1, 1, 5)
    capacity = np.log2(1 + 100 * np.sum(np.abs(channel) ** 2))
    assert precode(Downlink(channel), method, snr_db=20).min_rate == pytest.approx(
        capacity, rel=1e-4
    )


@pytest.mark.parametrize("method", ["robust", "gpi", "gpi-no-rs"])
def test_orthogonal_devices_get_equal_snr(method):
    gains = np.array([1, 0.3, 2])
    result = precode(Downlink(np.diag(gains)[None]), method, snr_db=10)
    assert result.min_rate >= 0.995 * np.log2(1 + 10 / np.sum(gains**-2))


@pytest.mark.parametrize("method", ["robust", "gpi"])
def test_devices_with_one_channel_split_its_capacity(method):
    result = precode(Downlink(np.ones((1, 3, 4))), method, rate_weights=[1, 1, 2])
    np.testing.assert_allclose(result.rate, np.log2(4001) * np.array([1, 1, 2]) / 4, rtol=2e-3)


def test_baselines_follow_their_formulas(rng):
    H = complex_normal(rng, 3, 5)
    beams = {
        "mrt": H.conj().T,
        "rzf": np.linalg.solve(H.conj().T @ H + 0.1 * np.eye(5), H.conj().T),
    }
    for method, expected in beams.items():
        weights = precode(Downlink(H[None]), method, snr_db=10).weights[0]
        np.testing.assert_allclose(weights, np.c_[np.zeros(5), expected / np.linalg.norm(expected)])


@pytest.mark.parametrize("limit", [None, 0.36])
def test_no_general_solver_improves_on_gpi(rng, limit):
    downlink = uncertain(rng, 1, 2, 3)
    config = dict(method="gpi", snr_db=15, max_antenna_power=limit)
    result = precode(downlink, **config)

    def loss(parts):
        weights = 10 * parts.view(complex).reshape(1, 3, 3)  # which is then scaled to the limits
        return -fddmimo._native.predict_rates(downlink, weights, config)["min_rate"]

    start = result.weights.ravel().view(float)
    best = minimize(loss, start, method="Nelder-Mead", options={"maxfev": 6000, "adaptive": True})
    assert result.min_rate > -0.995 * best.fun


def test_robust_is_fair_across_the_band_and_not_in_each_subband():
    channel = np.array([[[1], [1e-3]], [[1e-3], [1]]], complex)
    assert precode(Downlink(channel)).min_rate == pytest.approx(np.log2(1001) / 2, rel=0.01)
    assert precode(Downlink(channel), "gpi").min_rate < 1


@pytest.mark.parametrize("method", METHODS)
def test_invariants_hold_on_random_problems(rng, method):
    for _ in range(25):
        subbands, devices, antennas = rng.integers(1, [4, 8, 7])
        limit = rng.choice([None, rng.uniform(0.5, 1) / antennas, 1])
        result = precode(
            uncertain(rng, subbands, devices, antennas),
            method,
            snr_db=rng.uniform(-20, 70) + rng.uniform(-10, 10, devices),
            rate_weights=rng.uniform(0.5, 2, devices),
            max_antenna_power=limit,
            max_iterations=rng.choice([None, 0, 3]),
        )
        per_antenna = np.sum(np.abs(result.weights) ** 2, axis=(0, 2)) / subbands
        assert per_antenna.sum() <= 1 and per_antenna.max() <= (limit or 1)
        assert max(per_antenna.sum(), per_antenna.max() / (limit or 1)) == pytest.approx(1)
        assert result.common_share.min() >= 0
        assert result.common_share.sum() <= result.common_rate + 1e-12
        np.testing.assert_allclose(result.rate, result.private_rate + result.common_share)


@pytest.mark.parametrize("method", ["robust", "gpi", "rzf"])
def test_device_order_and_common_phase_do_not_matter(rng, method):
    for _ in range(10):
        downlink, order = uncertain(rng, 2, 4, 6), rng.permutation(4)
        turned = downlink.channel * np.exp(2j * np.pi * rng.random((2, 4, 1)))
        expected = precode(downlink, method)
        np.testing.assert_allclose(
            precode(replace(downlink, channel=turned), method).rate, expected.rate, rtol=1e-5
        )
        shuffled = precode(Downlink(turned[:, order], downlink.covariance[:, order]), method)
        np.testing.assert_allclose(shuffled.rate, expected.rate[order], rtol=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("silent", [[1], [0, 1, 2, 3]])
def test_a_device_without_paths_costs_the_others_nothing(method, silent):
    scenario = fddmimo.scenario("paper")
    soundings = scenario.draw(0).sound(0)
    for device in silent:
        soundings[device].H[:] = 0
    pipeline = scenario.pipeline(method=method)
    result = pipeline(soundings).precoding
    assert not result.rate[silent].any() and not result.weights[..., np.add(silent, 1)].any()
    assert total_power(result.weights) == pytest.approx(1)
    if heard := [each for each in soundings if each.H.any()]:
        assert result.min_rate == pipeline(heard).precoding.min_rate


def test_an_antenna_limit_is_solved_for_and_not_just_scaled_to():
    channel = np.array([[[1, 0.1j, 0.1, -0.5]]])
    equal_gain = np.log2(1 + 1000 * np.sum(np.abs(channel)) ** 2 / 4)
    assert precode(Downlink(channel), max_antenna_power=0.25).min_rate > equal_gain - 0.03


def test_limits_return_the_best_so_far(rng):
    downlink = Downlink(complex_normal(rng, 3, 6, 5))
    results = [precode(downlink, max_iterations=count) for count in (0, 3, 10, 1000)]
    assert [result.iterations for result in results[:3]] == [0, 3, 10]
    assert np.all(np.diff([result.min_rate for result in results]) > 0)
    np.testing.assert_array_equal(precode(downlink, time_limit_s=0).weights, results[0].weights)


def test_a_warm_start_saves_steps_and_a_stale_one_is_dropped():
    scenario = fddmimo.scenario("nr")
    pipeline, results = scenario.pipeline(), []
    for drop in map(scenario.draw, range(10)):
        first = pipeline(drop.sound(1))
        pair = pipeline(drop.sound(2)).precoding, pipeline(drop.sound(2), first).precoding
        results.append([(each.iterations, each.min_rate) for each in pair])
    (cold_steps, cold_rate), (warm_steps, warm_rate) = np.mean(results, axis=0)
    assert warm_steps < cold_steps / 2 and warm_rate > 0.99 * cold_rate
    elsewhere = pipeline(scenario.draw(2).sound(2))
    restarted = precode(elsewhere.downlink, previous=first.precoding)
    np.testing.assert_array_equal(restarted.weights, elsewhere.precoding.weights)


def test_a_warm_start_from_another_method_regains_the_common_stream():
    scenario = fddmimo.scenario("paper")
    cold = scenario.pipeline()(scenario.draw(1).sound(1))
    private_only = precode(cold.downlink, "gpi-no-rs")
    private_only = replace(private_only, rate=0.8 * cold.precoding.rate)
    assert precode(cold.downlink, previous=private_only).min_rate == cold.precoding.min_rate


def test_64_antennas_and_12_devices():
    scenario = fddmimo.scenario("nr", num_antennas=64, num_devices=12, num_subbands=4)
    drop = scenario.draw(0)
    robust, rzf = (
        fddmimo.achieved_rates(
            drop.downlink(), scenario.pipeline(method=m)(drop.sound()).precoding.weights
        )
        for m in ("robust", "rzf")
    )
    assert robust.min_rate > 1.5 * rzf.min_rate


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "zf"}, "not 'zf'"),
        ({"snr_db": [1, 2]}, "2 values, but there are 3 devices"),
        ({"snr_db": np.nan}, "snr_db"),
        ({"rate_weights": [1, 0, 1]}, "rate_weights"),
        ({"max_antenna_power": 2}, "max_antenna_power.*not 2"),
    ],
)
def test_bad_settings_are_refused(rng, settings, cause):
    with pytest.raises(ValueError, match=cause):
        precode(uncertain(rng, 1, 3, 4), **settings)


def test_an_indefinite_covariance_is_refused(rng):
    downlink = uncertain(rng, 1, 3, 4)
    with pytest.raises(ValueError, match="positive semidefinite"):
        precode(replace(downlink, covariance=downlink.covariance - 0.01 * np.eye(4)))


def test_turns_gives_each_device_its_own_subbands_at_full_power(rng):
    channel = complex_normal(rng, 5, 2, 3)
    precoding = fddmimo.precode(fddmimo.Downlink(channel[:4]), "turns", snr_db=20)
    capacity = np.log2(1 + 100 * np.sum(np.abs(channel) ** 2, axis=2))
    np.testing.assert_allclose(precoding.rate, [capacity[k:4:2, k].sum() / 4 for k in range(2)])
    spare = fddmimo.precode(fddmimo.Downlink(channel), "turns").weights[4]
    np.testing.assert_allclose(np.linalg.norm(spare, axis=0), [1, 0, 0])


def test_covariance_knows_only_the_loaded_sample_covariance():
    scenario = fddmimo.scenario("munich", uplink_snr_db=60)
    soundings = scenario.draw(0).sound(0)
    downlink = scenario.pipeline(method="covariance")(soundings).downlink
    assert not downlink.channel.any()
    for k, sounding in enumerate(soundings):
        sample = sounding.H @ sounding.H.conj().T / np.sum(np.abs(sounding.H) ** 2) * 12
        np.testing.assert_allclose(
            downlink.covariance[3, k], (sample + np.eye(12) / 10) / 1.1, atol=1e-4
        )


@pytest.mark.parametrize("method", ["robust", "gpi"])
def test_proportional_fairness_on_orthogonal_channels_matches_a_search(method):
    snr, power = np.array([3.0, 1000.0]), np.linspace(0, 1, 10_001)[1:-1]
    private_only = np.log2(1 + snr * np.c_[power, 1 - power]).prod(axis=1).max()
    downlink = fddmimo.Downlink(np.eye(2, dtype=complex)[None])
    even, proportional = (
        fddmimo.precode(downlink, method, snr_db=10 * np.log10(snr), fairness=fairness).rate
        for fairness in ("max-min", "proportional")
    )
    assert proportional.prod() == pytest.approx(private_only, rel=0.01)
    assert proportional.prod() > 2 * even.prod()


@pytest.mark.parametrize(("method", "fairness"), [("rzf", "proportional"), ("robust", "equal")])
def test_a_fairness_that_cannot_be_had_is_refused(method, fairness):
    with pytest.raises(ValueError, match="fairness"):
        fddmimo.precode(fddmimo.Downlink(np.ones((1, 1, 2), complex)), method, fairness=fairness)


@pytest.mark.parametrize(
    "settings", [{}, dict(max_antenna_power=0.1), dict(fairness="proportional")]
)
def test_the_ascent_leaves_little_for_a_longer_one(settings):
    scenario, first, last = fddmimo.scenario("nr"), [], []
    for seed in range(12):
        downlink = scenario.pipeline()(scenario.draw(seed).sound(seed)).downlink
        results = [precode(downlink, **settings)]
        for _ in range(30):
            results.append(precode(downlink, previous=results[-1], **settings))
        first.append(np.mean(results[0].rate))
        last.append(np.mean(results[-1].rate))
    assert np.mean(first) > 0.985 * np.mean(last)
