import gc
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.blocks.base import PythonBlock
from gnuradio.fddmimo.simulation.link import Link

from support import (
    SMALL,
    Wired,
    command,
    complex_normal,
    pdu,
    python,
    running,
    through,
    wait_until,
    within,
)


def transfer(cell, payloads, *arguments, **settings):
    received = [[] for _ in payloads]
    link = Link(
        cell, *arguments, receive=lambda k, payload: received[k].append(payload), **settings
    )
    return within(300, link.transfer, payloads), received, link


def random_payloads(rng, cell, count=30, largest=3000):
    return [
        [rng.bytes(rng.integers(largest)) for _ in range(count)] for _ in range(cell.num_devices)
    ]


@pytest.mark.parametrize("scenario", ["nr", "munich"])
@pytest.mark.parametrize("snr_db", [5, 15, 30])
def test_payloads_arrive_despite_offsets_and_lost_acknowledgements(rng, scenario, snr_db):
    payloads = [[b"", *each] for each in random_payloads(rng, fddmimo.Cell())]
    results, received, _ = transfer(
        fddmimo.Cell(), payloads, scenario, "robust", snr_db, ack_loss=0.1, seed=snr_db
    )
    assert received == payloads
    assert [result.delivered_bytes for result in results] == [
        sum(map(len, each)) for each in payloads
    ]


@pytest.mark.parametrize(
    "changes",
    [
        dict(subcarrier_spacing_hz=15e3, num_prb=25),
        dict(subcarrier_spacing_hz=15e3, num_prb=106, num_subbands=7),
        dict(num_prb=51, num_subbands=51, srs_comb=4, srs_hopping="group"),
        dict(num_antennas=1, num_devices=1, num_subbands=1),
        dict(num_antennas=16, num_devices=12, num_prb=48, num_subbands=4),
        dict(srs_period_slots=5, lead_slots=24),
        dict(uplink_hz=5.7e9, downlink_hz=5.9e9, subcarrier_spacing_hz=15e3),
    ],
    ids=str,
)
def test_other_cells(rng, changes):
    cell = replace(SMALL, **changes)
    payloads = random_payloads(rng, cell, 10, 1000)
    offsets = np.resize([2, -2], cell.num_devices)
    assert transfer(cell, payloads, "nr", "robust", 20, offset_ppm=offsets)[1] == payloads


@pytest.mark.parametrize("method", ["gpi", "gpi-no-rs", "rzf", "mrt"])
def test_other_methods(rng, method):
    payloads = random_payloads(rng, SMALL, 5)
    assert transfer(SMALL, payloads, "munich", method)[1] == payloads


def test_a_stream_in_a_quarter_of_the_band_is_coded_for_that_quarter():
    def one_subband_each(downlink, snr_db):
        private = downlink.channel.conj().swapaxes(1, 2) * np.eye(4)[:, None, :]
        private /= np.linalg.norm(private, axis=(1, 2), keepdims=True) + 1e-12
        return np.pad(private, [(0, 0), (0, 0), (1, 0)])

    cell = fddmimo.Cell(num_antennas=8, num_prb=24, num_subbands=4)
    latencies = within(120, Link(cell, "nr", one_subband_each, 30).saturate, 600, 200, 500)
    assert np.mean([len(each) for each in latencies]) * 4000 / (600 * cell.data_elements) > 1.4


def test_a_moving_device(rng):
    payloads = random_payloads(rng, SMALL, 20)
    assert transfer(SMALL, payloads, "nr", speed_m_s=5)[1] == payloads


def test_devices_find_their_frequency_offsets(rng):
    _, _, link = transfer(SMALL, random_payloads(rng, SMALL, 5), "nr", offset_ppm=[2, -5])
    np.testing.assert_allclose([each.offset_hz() for each in link.devices], [-4280, 10700], atol=10)


def test_a_device_out_of_reach_is_reported_and_stalls_nobody(rng):
    payloads = random_payloads(rng, SMALL)
    results, received, _ = transfer(SMALL, payloads, "nr", "robust", [20, -30])
    assert received == [payloads[0], []]
    assert [result.failed_payloads for result in results] == [0, 30]


def test_a_seeded_run_repeats_exactly():
    first, second = (
        within(120, Link(SMALL, "munich", ack_loss=0.2, seed=4).saturate, 100) for _ in range(2)
    )
    np.testing.assert_equal(first, second)
    assert min(map(len, first)) > 5


def test_other_blocks_ffts_do_not_change_a_seeded_run(tmp_path):
    program = """if True:
        import hashlib, sys, numpy as np
        from gnuradio import blocks, fddmimo, fft, gr
        others = [fft.fft_vcc(int(size), True, []) for size in sys.argv[1:]]
        cell = fddmimo.Cell(num_antennas=1, num_devices=1)
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        channel = fddmimo.fdd_channel(cell, direction="uplink")
        graph.connect(fddmimo.srs_source(cell, 0, 2), channel, sink)
        graph.run()
        print(hashlib.sha256(np.array(sink.data())).hexdigest())
    """
    alone, beside = (
        python("-c", program, *sizes, HOME=str(tmp_path)).stdout.split()[-1]
        for sizes in [[], [512, 1024]]
    )
    assert len(alone) == 64 and alone == beside


def test_a_precoder_that_pauses_does_not_change_a_seeded_run():
    def latencies(pause_s):
        pauses = iter([0] * 40 + [pause_s])

        def precoder(downlink, snr_db):
            time.sleep(next(pauses, 0))
            return fddmimo.precode(downlink, snr_db=snr_db).weights

        return within(120, Link(SMALL, "nr", precoder, 15).saturate, 100, 0, 300)

    np.testing.assert_equal(latencies(7), latencies(0))


def test_files_arrive_though_most_reports_are_lost(tmp_path, rng):
    file = tmp_path / "in.bin"
    file.write_bytes(rng.bytes(1_500_000))
    options = "--antennas=4", "--ack-loss=0.7", "--seed=1", f"--out-dir={tmp_path}"
    within(120, command, "send", file, file, *options)
    assert {(tmp_path / f"device{k}.bin").read_bytes() for k in range(2)} == {file.read_bytes()}


class Cut(gr.basic_block):
    """Loses `count` samples once."""

    def __init__(self, start, count):
        super().__init__("cut", [np.complex64], [np.complex64])
        self.first, self.end = start, start + count

    def general_work(self, inputs, outputs):
        count = min(len(inputs[0]), len(outputs[0]))
        places = self.nitems_read(0) + np.arange(count)
        kept = inputs[0][:count][(places < self.first) | (places >= self.end)]
        outputs[0][: len(kept)] = kept
        self.consume_each(count)
        return len(kept)


class Spoil(PythonBlock):
    def __init__(self):
        super().__init__("spoil", 1, 1)

    def work(self, inputs, outputs):
        places = self.nitems_read(0) + np.arange(len(inputs[0]))
        outputs[0][:] = np.where(places % 50_000 == 49_999, np.nan, inputs[0])
        return len(places)


@pytest.mark.parametrize("lost", [7, 60, 1000, 3840, "nan"])
def test_a_device_recovers_from_lost_or_spoilt_samples(rng, lost):
    fault = Spoil() if lost == "nan" else Cut(30 * SMALL.slot_samples + 1234, lost)
    graph, payloads = Wired(fault), random_payloads(rng, SMALL, 80)[0]
    for payload in payloads:
        graph.station.send(0, payload)
    with running(graph):
        wait_until(lambda: len(graph.status) == len(payloads))
        wait_until(lambda: len(graph.received(0)) == len(payloads), 5)
    assert graph.received(0) == payloads
    assert graph.station.stats()[0]["busy_slots"] > 60


def test_a_full_queue_holds_its_sender_back(rng):
    graph, sender = Wired(), PythonBlock("sender", 0)
    sender.message_port_register_out(pmt.intern("out"))
    graph.msg_connect(sender, "out", graph.station, "payload1")
    assert [graph.station.send(1, b"x") for _ in range(4097)] == [*range(4096), None]
    with running(graph):
        last = threading.Thread(target=graph.station.send, args=(1, b"y", 60))
        last.start()
        last.join(60)
        sender.message_port_pub(pmt.intern("out"), pdu(b"z"))
        sender.message_port_pub(pmt.intern("out"), pmt.intern("not a PDU"))
        wait_until(lambda: graph.stores[1].num_messages() == 4098)
    assert b"".join(graph.received(1)) == b"x" * 4096 + b"yz"
    assert graph.station.health()["skipped"] == 1
    with pytest.raises(ValueError, match="1048576"):
        graph.station.send(0, bytes(2**20 + 1))


def test_a_python_sender_that_waits_does_not_stop_python_blocks():
    graph, sender = Wired(Spoil()), PythonBlock("sender", 0)
    sender.message_port_register_out(pmt.intern("out"))
    graph.msg_connect(sender, "out", graph.station, "payload0")
    with running(graph):
        publish = partial(sender.message_port_pub, pmt.intern("out"))
        within(60, list, map(publish, [pdu(bytes(100))] * 4200))
    assert graph.station.health()["skipped"] == 0


def test_finished_flowgraphs_give_their_buffers_back():
    def num_buffers():
        gc.collect()
        return Path("/proc/self/maps").read_text().count("rw-s")

    link = transfer(SMALL, [[b"a"], [b"b"]], "nr")[2]
    with_one = num_buffers()
    for _ in range(3):
        link = transfer(SMALL, [[b"a"], [b"b"]], "nr")[2]
    assert num_buffers() == with_one
    del link
    assert num_buffers() < with_one


def test_a_device_that_falls_silent_and_returns(rng):
    graph = Wired(give_up_s=0.05)
    with running(graph):
        for count, snr_db in enumerate([30, -30, 30], 1):
            graph.channel.set_snr_db([snr_db, 30])
            wait_until(lambda up=snr_db > 0: graph.station.stats()[0]["connected"] == up)
            graph.station.send(0, bytes([count]))
            wait_until(lambda ended=count: len(graph.status) == ended)
        wait_until(lambda: len(graph.received(0)) == 2)
    assert [status["delivered"] for status in graph.status] == [True, False, True]
    assert graph.received(0) == [b"\1", b"\3"]


@pytest.mark.parametrize("step_hz", [-2800, 2400])
def test_a_device_follows_a_small_step_of_its_carrier(step_hz):
    """Small enough to pass for the carrier that it knows, and too large for the header."""
    rotator = blocks.rotator_cc(0)
    graph = Wired(rotator)
    with running(graph):
        wait_until(lambda: graph.station.stats()[0]["connected"])
        rotator.set_phase_inc(2 * np.pi * step_hz / SMALL.sample_rate_hz)
        wait_until(lambda: graph.devices[0].health()["locks"] > 1)
        graph.station.send(0, b"after")
        wait_until(lambda: graph.status)
    assert graph.received(0) == [b"after"]
    assert graph.devices[0].health()["locks"] < 5


def test_both_ends_finish_when_their_samples_do(rng):
    noise = complex_normal(rng, 4, 10 * SMALL.slot_samples + 100)
    for block, inputs in [(fddmimo.base_station(SMALL), noise), (fddmimo.device(SMALL), noise[:1])]:
        assert (
            through(block, inputs, len(inputs)).shape[1]
            == (10 + SMALL.lead_slots) * SMALL.slot_samples
        )


def test_a_hundred_restarts_lose_nothing(rng):
    graph, payloads = Wired(), random_payloads(rng, SMALL, 100)[0]
    for count, payload in enumerate(payloads):
        graph.station.send(0, payload)
        with running(graph):
            wait_until(lambda before=count: len(graph.received(0)) >= before - before % 2)
    with running(graph):
        wait_until(lambda: len(graph.received(0)) == 100)
    assert graph.received(0) == payloads
