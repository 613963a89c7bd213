"""The link between ordinary blocks and imperfect radios, and what it says when it fails."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from gnuradio import analog, blocks, channels, fddmimo, filter, gr
from gnuradio.fddmimo import FrontEnd
from gnuradio.fddmimo.cli.options import TESTBED_CELL

from support import C, complex_normal, run, through

CELL = fddmimo.Cell(**TESTBED_CELL)
SAMPLE = gr.sizeof_gr_complex


class Trial:
    """Runs for `num_slots` with full queues. `between()` makes a block to go before each device."""

    def __init__(self, num_slots, between=None, cell=CELL, device_cell=None, guess=0, **settings):
        graph, antennas, count = gr.top_block(), cell.num_antennas, cell.num_devices
        self.station = fddmimo.base_station(cell)
        self.devices = [
            fddmimo.device(device_cell or cell, k, advance_samples=guess) for k in range(count)
        ]
        channel = fddmimo.fdd_channel(cell, **dict(snr_db=25, seed=1) | settings)
        for n in range(antennas):
            graph.connect((channel, count + n), (self.station, n), (channel, n))
        for k, device in enumerate(self.devices):
            head = blocks.head(SAMPLE, num_slots * cell.slot_samples)
            extra = [between()] if between else []
            graph.connect((channel, k), *extra, head, device, (channel, antennas + k))
            for _ in range(100):
                self.station.send(k, np.random.default_rng(k).bytes(20_000))
        run(graph)
        self.bytes = [each["acknowledged_bytes"] for each in self.station.stats()]

    def health(self, name):
        return [self.station.health()[f"device{k}_{name}"] for k in range(len(self.devices))]


@cache
def clean_bytes(array_radio=None):
    return min(Trial(500, array_radio=array_radio).bytes)


BETWEEN = {
    "delay": lambda: blocks.delay(SAMPLE, 100),
    "low-pass": lambda: filter.fir_filter_ccf(
        1, filter.firdes.low_pass(1, CELL.sample_rate_hz, 2.6e6, 2e5)
    ),
    "dc": lambda: blocks.add_const_cc(0.2),
    "fast clock": lambda: channels.channel_model(0, 0, 1.00001, [1]),
    "slow clock": lambda: channels.channel_model(0, 0, 0.99999, [1]),
    "agc": lambda: analog.agc_cc(1e-4, 1, 1),
    "fast agc": lambda: analog.agc_cc(1e-3, 1, 1),
    "agc2": lambda: analog.agc2_cc(1e-3, 1e-4, 1, 1),
    "agc3": lambda: analog.agc3_cc(1e-3, 1e-4, 1, 1, 1),
}


@pytest.mark.parametrize("name", BETWEEN)
def test_a_stock_block_before_the_devices_leaves_the_goodput(name, record_property):
    trial = Trial(500, BETWEEN[name])
    record_property(f"goodput behind {name}", f"{min(trial.bytes) / clean_bytes():.1%}")
    assert min(trial.bytes) > 0.9 * clean_bytes()
    assert not trial.station.warnings() and not trial.devices[0].warnings()


@pytest.mark.parametrize(
    ("delays", "distance_m", "guess"),
    [((0, 300), 0, 0), ((517, 7680), 0, 0), ((9000, 80), 20_000, 0), ((0, 100), 0, 3000)],
)
def test_each_round_trip_is_found(delays, distance_m, guess):
    trial = Trial(
        150,
        guess=guess,
        scenario=[fddmimo.Paths([0], [sine], [1]) for sine in (-0.4, 0.5)],
        device_radios=[FrontEnd(delay_samples=each) for each in delays],
        distance_m=distance_m,
    )
    expected = np.add(delays, 2 * distance_m / C * CELL.sample_rate_hz)
    # The header's beam spreads its delays over a few samples, and a device times itself by it.
    np.testing.assert_allclose(trial.health("delay_samples"), expected, atol=5)
    assert min(trial.bytes) > 100_000


@pytest.mark.parametrize("near_db", [25, 40, 55])
def test_a_near_device_neither_clips_nor_buries_a_far_one(near_db):
    trial = Trial(500, uplink_path_loss_db=[-near_db, 0], array_radio="b210")
    near_level_db, far_level_db = trial.health("level_db")
    assert trial.health("power_db")[1] == 0 and near_level_db - far_level_db < 14
    assert min(trial.bytes) > 0.9 * clean_bytes("b210") and not trial.station.warnings()


def test_devices_that_would_all_clip_are_all_held_back():
    radio = FrontEnd(converter_bits=12, headroom_db=15)
    trial = Trial(500, uplink_path_loss_db=-30, array_radio=radio)
    assert max(trial.health("power_db")) < -20 and min(trial.bytes) > 0.9 * clean_bytes()


def test_health_gives_each_devices_rate():
    trial = Trial(450)
    np.testing.assert_allclose(
        trial.health("rate_kbit_s"), np.multiply(trial.bytes, 8e-3 / 0.45), rtol=0.2
    )


DEAF = FrontEnd(converter_bits=12, headroom_db=-20)
TROUBLES = {
    "other SRS settings": (
        dict(device_cell=replace(CELL, srs_hopping="group", srs_period_slots=2560)),
        "device 1 is heard but not sounded",
        "",
    ),
    "a faint uplink": (
        dict(uplink_snr_db=-10),
        "a device calls, but is too faint",
        "the base station does not hear this device",
    ),
    "no uplink": (
        dict(uplink_path_loss_db=100),
        "device 1 is not heard",
        "the base station does not hear this device",
    ),
    "a faint downlink": (dict(snr_db=-8), "is not heard", "too faint"),
    "no downlink": (dict(snr_db=-40), "is not heard", "no base station is heard"),
    "another cell": (
        dict(device_cell=replace(CELL, num_devices=2, num_prb=26)),
        "is not heard",
        "base station is heard",
    ),
    "a clipping array": (dict(array_radio=DEAF), "receiver is clipping", ""),
    "a clipping device": (dict(device_radios=DEAF), "", "receiver is clipping"),
}


@pytest.mark.parametrize("name", TROUBLES)
def test_a_link_in_trouble_says_why_within_half_a_second(name):
    settings, at_station, at_device = TROUBLES[name]
    trial = Trial(500, **settings)
    assert at_station in " ".join(trial.station.warnings())
    assert at_device in " ".join(trial.devices[1].warnings())


def test_a_device_that_is_off_is_the_only_trouble():
    trial = Trial(500, path_loss_db=[0, 100], uplink_snr_db=25)
    assert [text[:21] for text in trial.station.warnings()] == ["device 1 is not heard"]


def test_rare_soundings_are_not_blamed_on_the_settings():
    trial = Trial(450, cell=replace(CELL, srs_period_slots=640))
    assert "SRS settings" not in " ".join(trial.station.warnings())


def test_a_device_names_the_version_of_a_released_base_station(rng):
    cell = fddmimo.Cell(num_antennas=1, num_devices=1, num_prb=8, num_subbands=1)
    samples = np.tile(np.load(Path(__file__).parents[1] / "released/downlink_version_1.npy"), 250)
    turns = np.exp(2j * np.pi * 41e3 / cell.sample_rate_hz * np.arange(len(samples)))
    device = fddmimo.device(cell)
    sent = through(device, [samples * turns + 0.1 * complex_normal(rng, len(samples))], 1)
    assert "version 1 of the air format" in device.warnings()[0]
    assert not sent.any()
