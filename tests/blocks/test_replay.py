"""Each end of a link, played what it once heard."""

from functools import cache

import numpy as np
import pytest
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.bench import replay
from gnuradio.fddmimo.blocks.sounding_stages import SoundingStages

from support import Tap, complex_normal, error_db, finish, run, wire, within

SLOTS = 80
CELL = fddmimo.Cell(num_antennas=7, num_devices=2, num_prb=25, num_subbands=5, srs_period_slots=2)
NARROW = fddmimo.Cell(num_antennas=3, num_devices=2, num_prb=8, num_subbands=3)
WIDE = fddmimo.Cell(num_antennas=8, num_devices=2, srs_period_slots=4)  # modulated by two threads


@cache
def heard_in(cell):
    return within(60, replay.record, cell, SLOTS)


def separate_blocks(cell, uplink, calibration):
    """The Base Station as docs/blocks.md draws it."""
    graph, stages = gr.top_block(), SoundingStages(cell)
    acks, encoder = fddmimo.ack_receiver(cell), fddmimo.rsma_encoder(cell)
    weighting = fddmimo.precoder_weighting(cell, cell.broadcast_symbols)
    modulator = fddmimo.ofdm_modulator(cell, calibration)
    stages.receiver.set_calibration(calibration)
    sources = [blocks.vector_source_c(antenna) for antenna in uplink]
    sinks = [blocks.vector_sink_c() for _ in uplink]
    stages.connect_in(graph, [(source, 0) for source in sources])
    for n, (source, sink) in enumerate(zip(sources, sinks, strict=True)):
        graph.connect(source, (acks, n))
        graph.connect((weighting, n), (modulator, n), sink)
    for stream in range(cell.num_devices + 1):
        graph.connect((encoder, stream), (weighting, stream))
    graph.msg_connect(acks, "acks", encoder, "acks")
    graph.msg_connect(encoder, "guidance", stages.reconstructor, "guidance")
    for block in (encoder, weighting):
        graph.msg_connect(stages.precoder, "weights", block, "weights")
    return graph, sinks, encoder


@pytest.mark.parametrize(("cell", "is_calibrated"), [(CELL, True), (NARROW, False), (WIDE, True)])
def test_the_base_station_sends_what_the_separate_blocks_send(rng, cell, is_calibrated):
    uplink, calibration = heard_in(cell).uplink, None
    if is_calibrated:
        # Gentle, because the recording's array was perfect.
        gains = 1 + 0.03 * complex_normal(rng, 2, cell.num_antennas)
        delays_s = rng.uniform(-1e-9, 1e-9, gains.shape)
        calibration = fddmimo.Calibration(
            uplink_hz=cell.uplink_hz,
            downlink_hz=cell.downlink_hz,
            antenna_spacing_m=cell.spacing_m,
            receive_gain=gains[0],
            transmit_gain=gains[1],
            receive_delay_s=delays_s[0],
            transmit_delay_s=delays_s[1],
        )
    station = fddmimo.base_station(cell, calibration=calibration, pinned="doppler_hz")
    graphs = [
        (*wire(station, uplink, len(uplink)), station),
        separate_blocks(cell, uplink, calibration),
    ]
    payload, sent = rng.bytes(500_000), []
    for graph, sinks, sender in graphs:
        for device in range(cell.num_devices):
            sender.send(device, payload)
        run(graph)
        sent.append(np.array([sink.data()[: SLOTS * cell.slot_samples] for sink in sinks]))
    assert all(device["blocks"] > SLOTS / 4 for device in station.stats())
    assert error_db(*sent) < -100


def test_the_benchmarks_ends_do_again_what_they_did():
    heard = heard_in(CELL)
    station = replay.loaded_station(CELL)
    within(60, replay.run_freely, CELL, heard.uplink, station)
    again = [device["delivered_payloads"] for device in station.stats()]
    assert min(heard.delivered) > 10 and again == pytest.approx(heard.delivered, abs=4)

    device = fddmimo.device(CELL)
    graph, _ = wire(device, heard.downlink, 1)
    payloads = Tap(graph, device, "payload")
    run(graph)
    assert len(payloads) == pytest.approx(heard.delivered[0], abs=4)


@pytest.mark.parametrize("end", ["base_station", "device"])
def test_a_flowgraph_may_limit_its_blocks_to_less_than_a_slot(end):
    samples = heard_in(CELL).uplink if end == "base_station" else heard_in(CELL).downlink
    graph, sinks = wire(getattr(fddmimo, end)(CELL), samples, len(samples))
    graph.start(max_noutput_items=1024)
    finish(graph, 20)
    assert len(sinks[0].data()) >= SLOTS * CELL.slot_samples


def test_a_device_decodes_under_a_strong_dc():
    (samples,), device = heard_in(CELL).downlink, fddmimo.device(CELL)
    graph, _ = wire(device, [samples + 1000 * (1 + 2j) * np.std(samples)], 1)
    payloads = Tap(graph, device, "payload")
    run(graph)
    assert len(payloads) == pytest.approx(heard_in(CELL).delivered[0], abs=4)


def test_paced_answers_come_after_their_slots():
    delays_s = within(60, replay.run_paced, CELL, heard_in(CELL).downlink, fddmimo.device(CELL))
    assert len(delays_s) >= SLOTS // 2 and delays_s.min() > 0


def reports_in(uplink):
    receiver = fddmimo.ack_receiver(CELL)
    graph, _ = wire(receiver, uplink)
    acks = Tap(graph, receiver, "acks")
    run(graph)
    return {
        (each["slot"], report["device"]): report
        for each in list(acks)[:SLOTS]
        for report in each["reports"]
    }


def test_a_report_that_few_antennas_hear_well_has_the_power_of_all():
    uplink = np.array(heard_in(CELL).uplink) * np.c_[[1, 1, 1, 1, 3, 3, 3]]
    powers = [
        report["power"]
        for (slot, device), report in reports_in(uplink).items()
        if slot > 60 and device == 0
    ]
    assert len(powers) == SLOTS - 61 and max(powers) < 1.2 * min(powers)


def test_no_report_is_lost_when_those_antennas_fail():
    uplink = np.array(heard_in(CELL).uplink)
    expected = reports_in(uplink).keys()
    uplink[:4, 62 * CELL.slot_samples :] = 0
    assert reports_in(uplink).keys() == expected and (62, 0) in expected
