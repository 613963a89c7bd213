from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fddmimo

from support import complex_normal, error_db, response


def estimates(name, drops=10, chains=1, **changes):
    scenario = fddmimo.scenario(name, **changes)
    return [
        fddmimo.estimate_paths(replace(sounding, H=sounding.H * chains))
        for seed in range(drops)
        for sounding in scenario.draw(seed).sound(seed)
    ]


def test_a_few_clean_paths_are_trusted_and_many_rays_are_not():
    assert np.mean([np.isinf(each.horizon_hz) for each in estimates("paper", 25)]) > 0.95
    assert np.median([each.horizon_hz for each in estimates("cdl", 3, uplink_snr_db=25)]) < 40e6


def test_past_the_horizon_the_mean_gives_way_to_covariance():
    trusted = estimates("paper", 1)[0]
    doubted = replace(trusted, horizon_hz=5e6)

    def known_power(paths, offset_hz):
        downlink = fddmimo.reconstruct_downlink([paths], paths.carrier_hz + offset_hz, eta=1)
        return np.sum(np.abs(downlink.channel) ** 2)

    assert known_power(doubted, 20e6) == known_power(trusted, 20e6)
    assert known_power(doubted, 50e6) < 1e-6 * known_power(trusted, 50e6)


def warned_share(name, drops=40, chains=1, **changes):
    scenario, count = fddmimo.scenario(name, **changes), 0
    for seed in range(drops):
        soundings = [replace(each, H=each.H * chains) for each in scenario.draw(seed).sound(seed)]
        found = scenario.pipeline(method="mrt")(soundings).warnings
        count += any("geometry" in each and "uncalibrated" in each for each in found)
    return count / drops


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("paper", {}),
        ("munich", {}),
        ("cdl", {"num_devices": 2}),
        ("munich3d", {"array": "2x4x2"}),
        ("munich3d", {"assumed_array": "unknown"}),
    ],
)
def test_a_true_geometry_draws_no_warning(name, changes):
    assert warned_share(name, 20, **changes) == 0


@pytest.mark.parametrize("devices", [1, 2, 4])
def test_a_calibrated_short_line_in_a_room_seldom_draws_it(devices, record_property):
    share = warned_share("room", 200, num_antennas=4, num_devices=devices)
    record_property(f"room, 4 antennas, {devices} devices, drops with a warning", f"{share:.1%}")
    assert share <= 0.05


@pytest.mark.parametrize(
    "changes",
    [
        {"assumed_array": "line"},
        {"assumed_array": "2x8"},
        {"array": "2x4x2", "assumed_array": "line"},
    ],
)
def test_a_wrong_geometry_is_noticed(changes):
    assert warned_share("munich3d", 20, **changes) >= 0.85


@pytest.mark.parametrize("name", ["paper", "munich"])
def test_random_chain_phases_are_noticed(rng, name):
    bent = estimates(name, 1, chains=np.exp(2j * np.pi * rng.random((12, 1))))
    assert all(each.looks_uncalibrated for each in bent)
    with pytest.warns(fddmimo.ReciprocityWarning, match="uncalibrated"):
        fddmimo.reconstruct_downlink(bent, bent[0].carrier_hz)


@pytest.mark.parametrize("share", [0, 0.1, 0.4])
def test_the_diffuse_share_follows_the_truth_and_reaches_the_covariance(rng, share):
    freq_hz, found = np.arange(128) * 150e3, []
    for _ in range(20):
        tail = rng.exponential(1e-7, 200), rng.uniform(-1, 1, 200), complex_normal(rng, 200)
        H = np.sqrt(1 - share) * response([0], [0.3], [1], 8, freq_hz)
        H += np.sqrt(share / 200) * response(*tail, 8, freq_hz) + 0.03 * complex_normal(rng, 8, 128)
        found.append(fddmimo.estimate_paths(fddmimo.Sounding(H, freq_hz, 2e9)))
    assert share / 3 <= np.median([each.diffuse_share for each in found]) <= 1.5 * share
    covariance = fddmimo.reconstruct_downlink(found, 2.1e9).covariance[0]
    floors = np.linalg.eigvalsh(covariance)[:, 0]
    assert np.all(floors >= [0.95 * each.diffuse_share for each in found])


def test_a_cluster_is_not_split_ever_finer_but_two_close_rays_are_fitted_in_full(rng):
    clear = estimates("munich", 5, uplink_snr_db=60)
    assert np.mean([len(each.gain) for each in clear]) < 14
    assert np.median([each.noise_var for each in clear]) < 1e-5

    freq_hz = np.arange(128) * 150e3
    H = response([1e-7, 1.04e-7], [0.3, 0.3], [1, 1], 8, freq_hz - freq_hz.mean())
    rays = fddmimo.estimate_paths(fddmimo.Sounding(H, freq_hz, 2e9))
    assert rays.clutter_var == 0 and error_db(rays.predict(freq_hz), H) < -80


@pytest.mark.filterwarnings("error")
def test_a_wide_duplex_gap_is_warned_of():
    paths = estimates("nr", 1)
    fddmimo.reconstruct_downlink(paths, 2140e6)
    with pytest.warns(fddmimo.ReciprocityWarning, match="duplex gap is 23%"):
        fddmimo.reconstruct_downlink(paths, 2400e6)


@pytest.mark.parametrize(("devices", "check_every", "at_once"), [(4, 6, 1), (5, 2, 3), (2, 1, 2)])
def test_tracked_devices_take_their_checks_in_turn(devices, check_every, at_once):
    scenario = fddmimo.scenario("paper", num_devices=devices)
    pipeline = scenario.pipeline(check_every=check_every, method="mrt")
    soundings = scenario.draw(0).sound(0)
    result, ages = pipeline(soundings), []
    for _ in range(4 * check_every):
        result = pipeline(soundings, result)
        ages.append([paths.soundings_since_check for paths in result.paths])
    assert np.max(ages) == check_every - 1
    assert np.sum(np.equal(ages, 0), axis=1).max() == at_once
