from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fddmimo


def estimates(name, drops=10, chains=1, **changes):
    scenario = fddmimo.scenario(name, **changes)
    return [
        fddmimo.estimate_paths(replace(sounding, H=sounding.H * chains))
        for seed in range(drops)
        for sounding in scenario.draw(seed).sound(seed)
    ]


def test_a_few_clean_paths_are_trusted_and_many_rays_are_not():
    assert np.mean([np.isinf(each.horizon_hz) for each in estimates("paper", 25)]) > 0.95
    assert np.median([each.horizon_hz for each in estimates("cdl", 3, uplink_snr_db=25)]) < 20e6


def test_past_the_horizon_the_mean_gives_way_to_covariance():
    trusted = estimates("paper", 1)[0]
    doubted = replace(trusted, horizon_hz=5e6)

    def known_power(paths, offset_hz):
        downlink = fddmimo.reconstruct_downlink([paths], paths.carrier_hz + offset_hz, eta=1)
        return np.sum(np.abs(downlink.channel) ** 2)

    assert known_power(doubted, 20e6) == known_power(trusted, 20e6)
    assert known_power(doubted, 50e6) < 1e-6 * known_power(trusted, 50e6)


@pytest.mark.parametrize("name", ["paper", "munich"])
def test_random_chain_phases_are_noticed(rng, name):
    assert not any(each.looks_uncalibrated for each in estimates(name))
    bent = estimates(name, 1, chains=np.exp(2j * np.pi * rng.random((12, 1))))
    with pytest.warns(fddmimo.ReciprocityWarning, match="uncalibrated"):
        fddmimo.reconstruct_downlink(bent, bent[0].carrier_hz)


@pytest.mark.filterwarnings("error")
def test_a_wide_duplex_gap_is_warned_of():
    paths = estimates("nr", 1)
    fddmimo.reconstruct_downlink(paths, 2140e6)
    with pytest.warns(fddmimo.ReciprocityWarning, match="duplex gap is 23%"):
        fddmimo.reconstruct_downlink(paths, 2400e6)
