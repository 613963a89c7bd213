"""The worst device's goodput on imperfect radios, over that of the same channel on ideal ones."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo import FrontEnd
from gnuradio.fddmimo.cli.options import TESTBED_CELL
from gnuradio.fddmimo.simulation.link import Link

from support import thorough, within

CELL = fddmimo.Cell(**TESTBED_CELL)
AT_3_5 = replace(CELL, uplink_hz=3.41e9, downlink_hz=3.51e9)
AT_5_8 = replace(CELL, uplink_hz=5.73e9, downlink_hz=5.85e9)
SEEDS, SLOTS = range(100, 106), 400  # the link was tuned on other seeds


def everywhere(**figures):
    return dict(array_radio=FrontEnd(**figures), device_radios=FrontEnd(**figures))


def at_devices(**figures):
    return dict(device_radios=FrontEnd(**figures))


def delays(*samples):
    return dict(device_radios=[FrontEnd(delay_samples=each) for each in samples])


CASES = {
    "delays of 20 and 300 samples": (0.9, CELL, delays(20, 300)),
    "delays of 160 and 91 samples": (0.9, CELL, delays(160, 91)),
    "DC and LO leakage at -12 dBc": (0.85, CELL, everywhere(dc_dbc=-12, lo_leakage_dbc=-12)),
    "images at -25 dBc": (0.85, CELL, everywhere(image_dbc=-25)),
    "10 ppm either way at 3.5 GHz": (0.85, AT_3_5, dict(offset_ppm=[10, -10])),
    "10 ppm either way at 5.8 GHz": (0.85, AT_5_8, dict(offset_ppm=[-10, 10])),
    "2 degrees of phase noise at the devices": (0.85, CELL, at_devices(phase_noise_deg=2)),
    "2 degrees of slow phase noise there": (
        0.85,
        CELL,
        at_devices(phase_noise_deg=2, phase_noise_hz=1e3),
    ),
    # Together these make 2.8 degrees, which is past the target.
    "2 degrees of phase noise at both ends": (0.8, CELL, everywhere(phase_noise_deg=2)),
    "40 dB apart, with 12 bits": (
        0.85,
        CELL,
        dict(uplink_path_loss_db=[-40, 0], **everywhere(converter_bits=12)),
    ),
    "B210s at 3.5 GHz": (
        0.8,
        AT_3_5,
        dict(array_radio="b210", device_radios="b210", offset_ppm=[4, -4], distance_m=[30, 300]),
    ),
}


def worst_goodputs(cell, seeds=SEEDS, **settings):
    links = (Link(cell, "nr", "robust", 25, max_offset_ppm=0, seed=s, **settings) for s in seeds)
    return np.array([min(map(len, within(120, link.saturate, SLOTS))) for link in links])


ideal_goodputs = cache(worst_goodputs)


ALWAYS = "B210s at 3.5 GHz"  # which has all the others in some measure


@pytest.mark.parametrize("name", [name if name == ALWAYS else thorough(name) for name in CASES])
def test_goodput_on_imperfect_radios(name, record_property):
    least, cell, settings = CASES[name]
    goodputs, ideal = worst_goodputs(cell, **settings), ideal_goodputs(cell)
    share = goodputs.sum() / ideal.sum()
    record_property(f"goodput with {name}", f"{share:.1%}, worst seed {min(goodputs / ideal):.1%}")
    assert share >= least
