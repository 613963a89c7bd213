# SPDX-License-Identifier: GPL-3.0-or-later
"""What a running link shows to other blocks, and what can be changed in it."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fddmimo, gr
from gnuradio.pdu import pdu_to_tagged_stream

from support import Tap, Wired, pdus_of, run, running, wait_until


def test_symbols_are_a_dictionary_and_a_pdu_for_blocks_that_take_only_those(rng):
    graph, points = Wired(), blocks.vector_sink_c()
    to_stream = pdu_to_tagged_stream(gr.types.complex_t, "size")
    graph.connect(to_stream, points)
    graph.msg_connect(graph.devices[0], "symbols", to_stream, "pdus")
    shown = Tap(graph, graph.devices[0], "symbols")
    graph.msg_connect(pdus_of(graph, rng.bytes(100_000), 1000), "pdus", graph.station, "payload0")
    run(graph)
    streams = [
        (each["private_after"], each["private_modulation"])
        if len(each["private_after"])
        else (each["common"], each["common_modulation"])
        for each in shown
    ]
    np.testing.assert_array_equal(points.data(), np.concatenate([each for each, _ in streams]))
    assert {name for symbols, name in streams if not len(symbols)} == {""}
    symbols, name = max(streams, key=lambda stream: len(stream[0]))
    size = 4 if name == "QPSK" else int(name.removesuffix("-QAM"))
    levels = symbols.view(np.float32) * np.sqrt(2 * (size - 1) / 3)  # odd numbers, if it is so
    assert np.mean(np.abs(levels % 2 - 1)) < 0.35


def test_metadata_stays_behind():
    graph = Wired()
    label = pmt.dict_add(pmt.make_dict(), pmt.intern("secret"), pmt.from_long(5))
    message = pmt.cons(label, pmt.make_u8vector(3, 1))
    graph.msg_connect(blocks.message_strobe(message, 10), "strobe", graph.station, "payload1")
    with running(graph):
        wait_until(lambda: graph.received(1))
    arrived = pmt.car(graph.stores[1].get_message(0))
    assert fddmimo.from_message(arrived) == dict(device=1, payload=0)


def test_the_method_changes_to_a_function_and_back():
    graph = Wired()
    weights = Tap(graph, graph.station, "weights")

    def are_flat():
        return len(weights) and np.ptp(np.abs(weights[-1].get("weights", [0, 1]))) < 1e-9

    with running(graph):
        wait_until(lambda: graph.station.health()["connected"] == 2)
        assert not are_flat()
        graph.station.set_method(lambda downlink, snr_db: np.ones((2, 4, 3)))
        wait_until(are_flat, 20)
        with pytest.raises(ValueError, match="must be one of"):
            graph.station.set_method("robst")
        graph.station.set_method("robust")
        wait_until(lambda: not are_flat(), 20)


def test_withheld_acknowledgements_follow_their_setter():
    graph = Wired()
    with running(graph):
        for ack_loss, connected in [(0, 2), (1, 1), (0, 2)]:
            graph.devices[1].set_ack_loss(ack_loss)
            wait_until(lambda count=connected: graph.station.health()["connected"] == count, 20)
