"""Each impairment of the FDD Channel's radios, against its closed form."""

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo import FrontEnd
from gnuradio.fddmimo.simulation.front_end import front_end_config
from scipy import signal

from support import C, complex_normal, db, error_db, run, through, wire

CELL = fddmimo.Cell(num_antennas=1, num_devices=1, num_prb=25, subcarrier_spacing_hz=15e3)
RATE_HZ, NOMINAL = CELL.sample_rate_hz, CELL.num_subcarriers / CELL.fft_size
CABLE = [fddmimo.Paths([0], [0], [1])]
COUNTS, STEADY = np.arange(100_000), slice(1000, 99_000)


def tone(counts, freq_hz=1.5e6):
    return np.exp(2j * np.pi * freq_hz * counts / RATE_HZ)


def heard(direction, samples, **settings):
    quiet = dict(snr_db=200, uplink_snr_db=200, eta=1)
    channel = fddmimo.fdd_channel(CELL, CABLE, direction=direction, **quiet, **settings)
    return through(channel, [samples], 1)[0]


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_delays_of_both_radios_and_of_the_distance_add_up(direction):
    radios = dict(array_radio=FrontEnd(delay_samples=80), device_radios=FrontEnd(delay_samples=45))
    samples = heard(direction, tone(COUNTS), distance_m=1000, path_loss_db=20, **radios)
    delay = (80 + 45) / 2 + 1000 / C * RATE_HZ
    assert error_db(samples[STEADY], 0.1 * tone(COUNTS - delay)[STEADY]) < -75
    assert np.abs(samples[:70]).max() < 1e-3


def test_one_crystal_drives_both_carriers_and_the_sample_clock():
    pace = 1 + 10e-6
    downlink = tone(COUNTS / pace, 1.5e6 - 10e-6 * CELL.downlink_hz)
    uplink = tone(COUNTS, 1.5e6 * pace + 10e-6 * CELL.uplink_hz)
    for direction, expected in dict(downlink=downlink, uplink=uplink).items():
        samples = heard(direction, tone(COUNTS), offset_ppm=10)
        assert error_db(samples[STEADY], expected[STEADY]) < -60


def test_dc_stays_when_the_signal_fades_and_lo_leakage_fades_with_it():
    radio, silence = FrontEnd(dc_dbc=-12), np.zeros(5000)
    dc = heard("downlink", silence, device_radios=radio, path_loss_db=30)
    assert db(abs(dc.mean()) ** 2 / NOMINAL) == pytest.approx(-12, abs=0.01)
    leak = heard("downlink", silence, array_radio=FrontEnd(lo_leakage_dbc=-20), path_loss_db=30)
    assert db(abs(leak.mean()) ** 2 / NOMINAL) == pytest.approx(-50, abs=0.05)


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_the_image_is_a_mirrored_tone(direction):
    samples = heard(direction, tone(COUNTS), device_radios=FrontEnd(image_dbc=-25))
    assert db(abs(np.mean(samples * tone(COUNTS))) ** 2) == pytest.approx(-25, abs=0.05)


def test_phase_noise_has_its_rms_and_its_corner():
    radio = FrontEnd(phase_noise_deg=2, phase_noise_hz=60e3)
    phase = np.angle(heard("downlink", np.ones(400_000), device_radios=radio))[STEADY.start :]
    assert np.degrees(phase.std()) == pytest.approx(2, rel=0.03)
    freq_hz, density = signal.welch(phase, RATE_HZ, nperseg=2048, detrend=False)
    below = density[freq_hz <= 60e3].sum() / density.sum()
    assert below == pytest.approx(0.5, abs=0.04)  # a one-pole spectrum's median is its corner


def test_converters_quantise_and_clip_each_part():
    ramp = np.linspace(-20, 20, 5000) * (1 + 0.1j)
    samples = heard("downlink", ramp, device_radios=FrontEnd(converter_bits=3, headroom_db=20))
    assert set(samples.real.round(4)) == set(np.arange(-4, 4) * 2.5)
    assert set(samples.imag.round(4)) == {-2.5, 0, 2.5}


def test_the_output_does_not_depend_on_how_the_input_is_cut(rng):
    radio, samples = FrontEnd.of_model("b210", CELL), complex_normal(rng, 1, 20_000)
    config = front_end_config(radio, CELL, at_array=False, transmits=True, seed=[1], offset_ppm=9)
    whole, cut = fddmimo._native.FrontEnd(config), fddmimo._native.FrontEnd(config)
    pieces = np.split(samples, np.sort(rng.integers(20_000, size=60)), axis=1)
    np.testing.assert_array_equal(np.hstack([cut(piece) for piece in pieces]), whole(samples))


def test_a_finite_stream_comes_out_whole():
    channel = fddmimo.fdd_channel(CELL, CABLE, device_radios="x310", start_sample=1000)
    top_block, sinks = wire(channel, np.ones((2, 5000)), 2)
    run(top_block)
    assert [len(sink.data()) for sink in sinks] == [5000 - 1000 + 25, 5000 + 1000 + 25]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (dict(array_radio="b200"), "did you mean 'b210'"),
        (dict(device_radios=["b210"] * 2), "one radio or 1"),
        (dict(device_radios=80), "a radio is a FrontEnd"),
        (dict(distance_m=-1), "distance_m"),
        (dict(offset_ppm=1e5), "offset_ppm"),
        (dict(path_loss_db=np.inf), "path_loss_db"),
    ],
)
def test_bad_radios_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        fddmimo.fdd_channel(CELL, **settings)
