# SPDX-License-Identifier: GPL-3.0-or-later
"""A finite source ends a flowgraph that has a link in it, but never before its data is through."""

import time

import pytest
from gnuradio import blocks, digital, fddmimo, gr
from gnuradio.fddmimo.blocks.sounding_stages import SoundingStages

from support import (
    SMALL,
    Tap,
    Wired,
    payloads_in,
    pdu,
    pdus_of,
    run,
    running,
    wait_until,
)


def test_each_device_gets_all_of_its_own_source(rng):
    graph, sent = Wired(), [rng.bytes(300), rng.bytes(60_000)]
    for k, data in enumerate(sent):
        graph.msg_connect(pdus_of(graph, data, 300), "pdus", graph.station, f"payload{k}")
    run(graph)
    assert [b"".join(graph.received(k)) for k in range(2)] == sent
    assert [status["delivered"] for status in graph.status] == [True] * 201


def test_a_source_that_is_longer_than_the_queue_and_the_backlog_loses_nothing():
    graph = Wired(give_up_s=0.01)
    graph.channel.set_snr_db([-30, 30])  # failing is the quickest way through 40 MB
    source = pdus_of(graph, blocks.head(1, 40_000_000), 10_000)
    graph.msg_connect(source, "pdus", graph.station, "payload0")
    run(graph)
    stats = graph.station.stats()[0]
    assert (stats["failed_payloads"], stats["refused_payloads"]) == (4000, 0)


@pytest.mark.parametrize("sizes", [(None, 3000), (100, 30_000), (30_000, 100)], ids=str)
def test_it_waits_for_both_directions(rng, sizes):
    graph, inbox = Wired(), blocks.message_debug()
    down, up = (rng.bytes(size or 0) for size in sizes)
    if down:
        graph.msg_connect(pdus_of(graph, down, 100), "pdus", graph.station, "payload0")
    graph.msg_connect(pdus_of(graph, up, 100), "pdus", graph.devices[1], "send")
    graph.msg_connect(graph.station, "received", inbox, "store")
    run(graph)
    assert (b"".join(graph.received(0)), b"".join(payloads_in(inbox))) == (down, up)


@pytest.mark.parametrize("port", ["payload0", "payload1", "send"])
def test_it_waits_for_a_sender_that_has_not_begun(port):
    class Late(gr.sync_block):
        def __init__(self):
            super().__init__("late", [], ["u1"])

        def work(self, inputs, outputs):
            if not graph.received(0):
                return 0
            if self.nitems_written(0):
                return -1
            time.sleep(0.7)  # which is hundreds of slots
            outputs[0][:1] = 7
            return 1

    graph, late = Wired(), Late()
    graph.msg_connect(pdus_of(graph, b"first", 5), "pdus", graph.station, "payload0")
    end = graph.devices[0] if port == "send" else graph.station
    graph.msg_connect(pdus_of(graph, late, 1), "pdus", end, port)
    run(graph)
    counters = [*graph.station.stats(), graph.devices[0].stats()]
    assert sum(each["delivered_payloads"] for each in counters) == 2


def test_an_endless_sender_keeps_the_link_going():
    graph = Wired()
    graph.msg_connect(pdus_of(graph, b"once", 4), "pdus", graph.station, "payload0")
    graph.msg_connect(blocks.message_strobe(pdu(b"tick"), 600), "strobe", graph.station, "payload0")
    with running(graph):
        wait_until(lambda: graph.received(0)[:3] == [b"once", b"tick", b"tick"], 20)


def test_an_echo_comes_back_through_stock_blocks(rng):
    graph, data, inbox = Wired(), rng.bytes(5000), blocks.message_debug()
    add, check = digital.crc32_async_bb(False), digital.crc32_async_bb(True)
    graph.msg_connect(pdus_of(graph, data, 500), "pdus", add, "in")
    graph.msg_connect(add, "out", graph.station, "payload1")
    graph.msg_connect(graph.devices[1], "payload", graph.devices[1], "send")
    graph.msg_connect(graph.station, "received", check, "in")
    graph.msg_connect(check, "out", inbox, "store")
    run(graph)
    assert b"".join(payloads_in(inbox)) == data


def test_a_device_that_never_finds_its_base_station_fails_its_payloads_and_ends():
    graph = Wired()
    graph.channel.set_snr_db(-30)
    graph.devices[0].set_give_up_s(0.02)
    statuses = Tap(graph, graph.devices[0], "status")
    graph.msg_connect(pdus_of(graph, b"lost", 2), "pdus", graph.devices[0], "send")
    run(graph)
    assert [status["delivered"] for status in statuses] == [False, False]


def test_an_empty_source_ends_it():
    graph = Wired()
    graph.msg_connect(pdus_of(graph, b"", 10), "pdus", graph.station, "payload0")
    run(graph)
    assert graph.received(0) == []


def test_an_end_whose_samples_never_stop_finishes_alone():
    """As on a radio, where the other end is not in the flowgraph."""
    graph, station = gr.top_block(), fddmimo.base_station(SMALL, give_up_s=0.01)
    for n in range(4):
        graph.connect(blocks.null_source(8), (station, n), blocks.null_sink(8))
    graph.msg_connect(pdus_of(graph, b"nobody", 6), "pdus", station, "payload0")
    run(graph)
    assert station.stats()[0]["failed_payloads"] == 1


def test_other_flowgraphs_do_not_hold_it_up():
    strobe, endless = blocks.message_strobe(pdu(b"tick"), 10), Wired()
    endless.msg_connect(strobe, "strobe", endless.station, "payload0")
    with running(endless):
        graph = Wired()
        graph.msg_connect(pdus_of(graph, b"data", 4), "pdus", graph.station, "payload0")
        run(graph)
    assert graph.received(0) == [b"data"]

    endless.msg_disconnect(strobe, "strobe", endless.station, "payload0")
    endless.msg_connect(pdus_of(endless, b"last", 4), "pdus", endless.station, "payload1")
    run(endless)
    assert endless.received(1) == [b"last"]


def test_the_separate_blocks_end_too(rng):
    graph, data, inbox = gr.top_block(), rng.bytes(3000), blocks.message_debug()
    channel, stages = fddmimo.fdd_channel(SMALL), SoundingStages(SMALL)
    acks, encoder = fddmimo.ack_receiver(SMALL), fddmimo.rsma_encoder(SMALL)
    weighting = fddmimo.precoder_weighting(SMALL, SMALL.broadcast_symbols)
    modulator, devices = fddmimo.ofdm_modulator(SMALL), [fddmimo.device(SMALL, k) for k in (0, 1)]
    stages.connect_in(graph, [(channel, 2 + n) for n in range(4)])
    for n in range(4):
        graph.connect((channel, 2 + n), (acks, n))
        graph.connect((weighting, n), (modulator, n), (channel, n))
    for stream in range(3):
        graph.connect((encoder, stream), (weighting, stream))
    for k, device in enumerate(devices):
        graph.connect((channel, k), device, (channel, 4 + k))
    graph.msg_connect(acks, "acks", encoder, "acks")
    for taker in (encoder, weighting):
        graph.msg_connect(stages.precoder, "weights", taker, "weights")
    graph.msg_connect(pdus_of(graph, data, 1000), "pdus", encoder, "payload1")
    graph.msg_connect(devices[1], "payload", inbox, "store")
    run(graph)
    assert b"".join(payloads_in(inbox)) == data


def test_a_payload_that_comes_after_the_end_is_kept_and_warned_of(capfd):
    graph = Wired()
    graph.msg_connect(pdus_of(graph, b"data", 4), "pdus", graph.devices[0], "send")
    run(graph)
    assert graph.station.warnings() == []
    graph.station.send(1, b"late")
    assert graph.station.warnings() == ["the link has ended, so payloads wait for the next run"]
    assert "the link has ended" in "".join(capfd.readouterr())
    run(graph)
    assert graph.received(1) == [b"late"] and graph.station.warnings() == []
