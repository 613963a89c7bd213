import numpy as np
import pmt
import pytest
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.blocks.base import PythonBlock
from gnuradio.fddmimo.testbed.chain_probe import NUM_PERIODS, PERIOD, ChainProbe
from gnuradio.fddmimo.testbed.usrp import PRESETS

from support import complex_normal, run, running, wait_until

CELL = fddmimo.Cell(num_antennas=3, num_prb=8, num_subbands=1, lead_slots=2, realtime=True)
SLOT, RATE_HZ = CELL.slot_samples, CELL.sample_rate_hz


def rx_time(offset, seconds, fraction):
    value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return gr.tag_utils.python_to_tag((offset, pmt.intern("rx_time"), value, pmt.PMT_F))


def interfaced(received, tags, to_send=()):
    graph, radio = gr.top_block(), fddmimo.radio_interface(CELL, 1, backoff_db=20)
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    graph.connect(blocks.vector_source_c(received, False, 1, tags), (radio, 0), sinks[0])
    graph.connect(blocks.vector_source_c(to_send), (radio, 1), sinks[1])
    run(graph)
    return radio, *sinks


def test_slots_that_span_an_overflow_become_silence_in_their_places():
    whole = np.arange(1, 6 * SLOT + 1)
    first, end = SLOT + 100, 3 * SLOT + 5
    tags = [
        rx_time(0, 10**9, 0.9999),
        rx_time(50, 10**9, 0.9999 + 50 / RATE_HZ),
        rx_time(first, 10**9 + 1, end / RATE_HZ - 1e-4),
    ]
    radio, received, _ = interfaced(np.delete(whole, range(first, end)), tags)
    np.testing.assert_array_equal(received.data(), whole * np.repeat([1, 0, 0, 0, 1, 1], SLOT))
    assert (radio.health()["overflows"], radio.health()["lost_slots"]) == (1, 3)


def tags_of(sink):
    return sorted((tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags())


def test_one_burst_is_timed_backed_off_and_never_past_full_scale():
    samples = np.ones(3 * SLOT, complex)
    samples[SLOT : SLOT + 4] = np.nan, np.inf, 50j, 1e30
    radio, _, sent = interfaced(np.ones(10), [rx_time(0, 7, 0.9992)], samples)
    np.testing.assert_allclose(
        sent.data(), np.r_[0, 0, 0.99j, 0, np.full(2 * SLOT - 4, 0.1)], rtol=1e-6
    )
    assert tags_of(sent) == [
        (0, "packet_len", 2**63 - 1),
        (0, "tx_sob", True),
        (0, "tx_time", (7, pytest.approx(0.9997))),
    ]
    assert radio.health()["clipped_samples"] == 4


class Gate(PythonBlock):
    """Lets only the samples before `end` through."""

    def __init__(self, end):
        super().__init__("gate", 1, 1)
        self.end = end

    def work(self, inputs, outputs):
        count = min(len(inputs[0]), self.end - self.nitems_read(0))
        outputs[0][:count] = inputs[0][:count]
        return count


@pytest.mark.parametrize(
    ("code", "counter"), [("time_error", "late_bursts"), ("underflow", "underflows")]
)
def test_an_event_ends_the_burst_and_another_starts_after_a_gap(code, counter):
    graph, radio, gate = gr.top_block(), fddmimo.radio_interface(CELL), Gate(4 * SLOT)
    sent, origin = blocks.vector_sink_c(), [rx_time(0, 7, 0.0)]
    graph.connect(blocks.vector_source_c([1] * 10, False, 1, origin), radio, blocks.null_sink(8))
    graph.connect(blocks.vector_source_c([1], True), gate, (radio, 1), sent)

    def report(time_s):
        event = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), pmt.list1(pmt.intern(code)))
        stamp = pmt.cons(pmt.from_long(7), pmt.from_double(time_s))
        event = pmt.dict_add(event, pmt.intern("time_spec"), stamp)
        radio._transmitter.post(pmt.intern("events"), pmt.cons(pmt.intern("uhd_async_msg"), event))

    with running(graph):
        wait_until(lambda: len(sent.data()) == 3 * SLOT)
        report(0.0010)
        report(0.0012)  # of the next packet
        gate.end = 20 * SLOT
        wait_until(lambda: len(sent.data()) == 9 * SLOT + 16)
        report(0.0014)  # of the old burst still
        gate.end = 30 * SLOT
        wait_until(lambda: len(sent.data()) == 19 * SLOT + 16)
    assert [tag for tag in tags_of(sent) if tag[0] > 0] == [
        (3 * SLOT, "packet_len", 16),
        (3 * SLOT + 15, "tx_eob", True),
        (3 * SLOT + 16, "packet_len", 2**63 - 1),
        (3 * SLOT + 16, "tx_sob", True),
        (3 * SLOT + 16, "tx_time", (7, pytest.approx(0.002 + 0.005))),
    ]
    assert radio.health()[counter] == 1


def test_a_radio_that_stops_giving_samples_is_reported():
    graph, radio = gr.top_block(), fddmimo.radio_interface(CELL)
    for port in range(2):
        graph.connect(blocks.null_source(8), Gate(0), (radio, port), blocks.null_sink(8))
    with running(graph):
        wait_until(radio.warnings, 30, 0.1)
        assert "no samples come from the radio" in radio.warnings()[0]
    assert not radio.warnings()


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_divide_down_to_every_rate_they_allow(preset):
    radio = PRESETS[preset]
    cells = (
        fddmimo.Cell(num_prb=n, num_subbands=1, subcarrier_spacing_hz=hz)
        for n in (8, 25, 51, 106)
        for hz in (15e3, 30e3)
    )
    rates_hz = [cell.sample_rate_hz for cell in cells if cell.sample_rate_hz <= radio.max_rate_hz]
    assert all(radio.master_clock_hz / rate_hz % 2 == 0 for rate_hz in rates_hz)


def probed(rng, echo_db, offset_ppm=0):
    """What a probe measures of known chains, with an echo 0.9 µs late from another direction."""
    cell = fddmimo.Cell(num_antennas=4, num_prb=25, subcarrier_spacing_hz=15e3)
    probe, chains = ChainProbe(cell), np.exp(2j * np.pi * rng.random((2, 4)))
    echo = 10 ** (echo_db / 20) * np.exp(2j * np.arange(4))

    def heard(signals, gains, carrier_hz):
        spectra = np.fft.fft(signals) * (1 + np.outer(echo, np.exp(-2j * np.pi * 6.9 * cycles)))
        samples = np.tile(np.fft.ifft(gains[:, None] * spectra), NUM_PERIODS + 1)
        clock = dict(clock_error=1e-6 * offset_ppm, carrier_hz=carrier_hz, sample_rate_hz=7.68e6)
        radio = fddmimo._native.FrontEnd(dict(gain=[1] * 4, delay_samples=[0] * 4, **clock))
        samples = radio(samples)[:, 100:][:, : PERIOD * NUM_PERIODS]
        return samples + 0.03 * complex_normal(rng, *samples.shape)

    cycles = np.fft.fftfreq(PERIOD)
    at_array = heard(probe.reference_signal(), chains[0], cell.uplink_hz)
    at_reference = heard(probe.array_signals(), chains[1], cell.downlink_hz).sum(axis=0)
    return probe.measure(at_array, at_reference), chains / chains[:, :1]


@pytest.mark.parametrize(("echo_db", "offset_ppm"), [(-9, 0), (-5, 0), (-9, 20)])
def test_calibration_survives_an_echo_and_a_sample_clock_that_is_off(rng, echo_db, offset_ppm):
    found, chains = probed(rng, echo_db, offset_ppm)
    np.testing.assert_allclose([found.receive_gain, found.transmit_gain], chains, atol=0.01)
    assert max(found.receive_residual_db, found.transmit_residual_db) < -25


def test_calibration_without_a_clear_direct_path_is_refused(rng):
    with pytest.raises(ValueError, match="echoes nearly as strong as the direct path"):
        probed(rng, -1)


def test_a_dead_chain_is_named_by_the_calibration(rng):
    probe = ChainProbe(CELL)
    at_array = np.tile(probe.reference_signal(), (3, NUM_PERIODS)) + 0.01 * complex_normal(
        rng, 3, PERIOD * NUM_PERIODS
    )
    signals = np.tile(probe.array_signals(), NUM_PERIODS)
    np.testing.assert_allclose(
        probe.measure(at_array, np.roll(signals.sum(axis=0), 3000)).transmit_gain, 1, atol=1e-3
    )
    with pytest.raises(ValueError, match="the reference does not hear all 3 antennas"):
        probe.measure(at_array, signals[:2].sum(axis=0))
    at_array[1] = complex_normal(rng, at_array.shape[1])
    with pytest.raises(ValueError, match="antenna 1 does not hear"):
        probe.measure(at_array, signals.sum(axis=0))
