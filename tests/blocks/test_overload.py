# SPDX-License-Identifier: GPL-3.0-or-later
"""More is offered than the link carries."""

import pmt
from gnuradio import blocks, digital

from support import Wired, pdus_of, running, wait_until

MIB = 2**20


def test_a_sender_to_two_devices_is_not_held_back_by_the_one_that_is_away():
    graph = Wired(give_up_s=1e6)
    graph.channel.set_snr_db([-30, 30])
    source = pdus_of(graph, bytes(6000), 1)  # more payloads than a queue holds
    for k in range(2):
        graph.msg_connect(source, "pdus", graph.station, f"payload{k}")
    with running(graph):
        wait_until(lambda: graph.stores[1].num_messages() == 6000, 30)


def test_a_sender_to_two_devices_waits_once_both_are_full():
    graph, size = Wired(), 16_000
    source = pdus_of(graph, blocks.head(1, 2**40), size)
    for k in range(2):
        graph.msg_connect(source, "pdus", graph.station, f"payload{k}")
    with running(graph):
        wait_until(lambda: min(store.num_messages() for store in graph.stores) >= 3)
        assert 4 * MIB - size < source.nitems_read(0) < 5 * MIB


def test_a_sender_that_cannot_wait_is_refused_and_told_and_the_flowgraph_stops(capfd):
    graph, crc, size, count = Wired(), digital.crc32_async_bb(False), 16_000, 2000
    graph.msg_connect(pdus_of(graph, blocks.head(1, size * count), size), "pdus", crc, "in")
    graph.msg_connect(crc, "out", graph.station, "payload0")
    with running(graph):
        wait_until(lambda: graph.station.stats()[0]["refused_payloads"] > 0)
        assert any("device 0 is offered more" in text for text in graph.station.warnings())
        wait_until(lambda: graph.station.stats()[0]["refused_payloads"] > 600)
    assert crc.nmsgs(pmt.intern("in")) < 100
    stats = graph.station.stats()[0]
    refused = stats["refused_payloads"]
    assert (count - refused - stats["delivered_payloads"]) * size < 20 * MIB + 100 * size
    assert 600 < sum(status["payload"] == -1 for status in graph.status) <= refused
    assert "payloads in all" in "".join(capfd.readouterr())
