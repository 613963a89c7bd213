import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.blocks.base import PythonBlock
from scipy import stats

from support import C, error_db, response, run, through, wire

CELL = fddmimo.Cell(num_antennas=3, num_devices=2, num_prb=12)
PATHS = [
    fddmimo.Paths([-1.3e-7, 0.77e-6], [0.5, -0.2], [0.8, 0.6j]),
    fddmimo.Paths([2.05e-7], [-0.9], [1]),
]
TIME_S = np.arange(5000) / CELL.sample_rate_hz
STEADY = slice(100, -100)
QUIET = dict(snr_db=200, uplink_snr_db=200, eta=1)


def tone(freq_hz):
    return np.exp(2j * np.pi * freq_hz * TIME_S)


def true_channel(paths, carrier_hz, freq_hz):
    offsets_hz = [carrier_hz - CELL.uplink_hz + freq_hz]
    return response(
        paths.delay_s, paths.sin_angle, paths.gain, 3, offsets_hz, CELL.spacing_m * carrier_hz / C
    )[:, 0]


@pytest.mark.parametrize("freq_hz", [-2.1e6, 0.4e6])
def test_both_directions_follow_one_geometry(freq_hz):
    beam, levels = np.array([1, 0.5j, -0.2]), np.array([1, -2j])
    channel = fddmimo.fdd_channel(CELL, PATHS, **QUIET)
    heard = through(channel, np.outer(np.r_[beam, levels], tone(freq_hz)), 5)
    downlink = [true_channel(paths, CELL.downlink_hz, freq_hz) @ beam for paths in PATHS]
    uplink = levels @ [true_channel(paths, CELL.uplink_hz, freq_hz) for paths in PATHS]
    expected = np.outer(np.r_[downlink, uplink], tone(freq_hz))
    assert heard.shape == expected.shape
    assert error_db(heard[:, STEADY], expected[:, STEADY]) < -80


def test_noise_is_white_gaussian_and_seeded():
    def noise(seed):
        channel = fddmimo.fdd_channel(CELL, direction="downlink", snr_db=[0, 20], seed=seed)
        return through(channel, np.zeros((3, 100_000)), 2)

    first = noise(1)
    np.testing.assert_allclose(np.var(first, axis=1), [1, 0.01], rtol=0.02)
    assert stats.kstest(np.sqrt(2) * first[0].real, "norm").pvalue > 0.01
    assert abs(np.mean(first[0, 1:] * first[0, :-1].conj())) < 0.01
    np.testing.assert_array_equal(first, noise(1))
    assert abs(np.mean(first[0] * noise(2)[0].conj())) < 0.01


def test_doppler_turns_each_path():
    channel = fddmimo.fdd_channel(CELL, PATHS, direction="downlink", speed_m_s=30, **QUIET)
    heard = through(channel, np.outer([1, 0, 0], tone(0)), 2)
    moved = [channel.drop.moved(30 * t).downlink(np.zeros(1))[0, :, 0] for t in TIME_S[100:-100:50]]
    assert error_db(heard[:, 100:-100:50], np.transpose(moved)) < -30
    assert error_db(heard[:, -100], heard[:, 100]) > -15


def test_a_late_device_with_an_offset_clock():
    settings = dict(offset_ppm=[2, 0], start_sample=[700, 0], **QUIET)
    channel = fddmimo.fdd_channel(CELL, PATHS, **settings)
    step = np.arange(5000) >= 1000
    top_block, sinks = wire(channel, np.outer([1, 0, 0, 1, 0], step), 5)
    run(top_block)
    for port, start, offset_hz in [
        (0, 300, -2e-6 * CELL.downlink_hz),
        (2, 1700, 2e-6 * CELL.uplink_hz),
    ]:
        heard = np.array(sinks[port].data())
        assert np.argmax(np.abs(heard) > 0.3) == pytest.approx(start, abs=2)
        turn_rad = np.angle(heard[start + 600] / heard[start + 100])
        assert turn_rad / (2 * np.pi * TIME_S[500]) == pytest.approx(offset_hz, rel=1e-3)


def test_eta_is_the_correlation_between_the_links():
    drops = [fddmimo.scenario("nr", eta=0.6).draw(seed).devices[0] for seed in range(500)]
    uplink = np.array(
        [d.uplink.gain * np.exp(-2j * np.pi * 190e6 * d.uplink.delay_s) for d in drops]
    )
    downlink = np.array([d.downlink.gain for d in drops])
    assert np.vdot(uplink, downlink) / 500 == pytest.approx(0.6, abs=0.04)
    assert np.vdot(downlink, downlink) / 500 == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("name", ["paper", "nr", "munich", "cdl"])
def test_scenarios_have_unit_mean_power(name):
    powers = [
        np.mean(np.abs(fddmimo.scenario(name).draw(seed).downlink()) ** 2) for seed in range(40)
    ]
    assert np.mean(powers) == pytest.approx(1, abs=0.15)


SLID = dict(speed_m_s=300, eta=0.3, offset_ppm=[3, -2], distance_m=[100, 700])


@pytest.mark.parametrize("name", SLID)
def test_a_setter_gives_the_channel_that_its_argument_does(name):
    def heard(channel):
        graph, sinks = wire(channel, np.outer(np.ones(5), tone(0.4e6)), 5)
        run(graph)
        return np.array([sink.data()[:4900] for sink in sinks])

    channel = fddmimo.fdd_channel(CELL, PATHS, **QUIET)
    getattr(channel, f"set_{name}")(SLID[name])
    expected = heard(fddmimo.fdd_channel(CELL, PATHS, **QUIET | {name: SLID[name]}))
    assert error_db(heard(fddmimo.fdd_channel(CELL, PATHS, **QUIET)), expected) > -20
    assert error_db(heard(channel), expected) < -100


@pytest.mark.parametrize(("name", "value"), [("offset_ppm", 0.5), ("speed_m_s", 100)])
def test_a_change_while_it_runs_moves_the_frequency_and_not_the_phase(name, value):
    class Gate(PythonBlock):
        def work(self, inputs, outputs):
            if self.nitems_written(0) >= 100_000:
                getattr(channel, f"set_{name}")(value)
            outputs[0][:] = 1
            return len(outputs[0]) if self.nitems_written(0) < 300_000 else -1

    cell = fddmimo.Cell(num_antennas=1, num_devices=1, num_prb=12)
    channel = fddmimo.fdd_channel(cell, PATHS[1:], direction="downlink", **QUIET)
    graph, [sink] = wire(channel, [], 1)
    graph.connect(Gate("gate", 0, 1), channel)
    run(graph)
    heard = np.array(sink.data())[1000:-1000]
    steps = np.angle(heard[1:] * heard[:-1].conj())
    heading = channel.drop.devices[0].downlink_heading[0]
    expected_hz = cell.downlink_hz * (value * heading / C if name == "speed_m_s" else -1e-6 * value)
    to_hz = cell.sample_rate_hz / (2 * np.pi)
    assert abs(steps[:20_000].mean()) * to_hz < 1
    assert steps[-100_000:].mean() * to_hz == pytest.approx(expected_hz, rel=0.01)
    assert np.abs(steps).max() < 0.5  # a path's phase moves once for each block of the filter
