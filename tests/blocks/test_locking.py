# SPDX-License-Identifier: GPL-3.0-or-later
"""lock() and unlock(), on a link that is carrying payloads."""

import pmt
from gnuradio import blocks
from gnuradio.fddmimo.blocks.base import PythonBlock

from support import Tap, Wired, finish, payloads_in, pdu, running, wait_until, within


class Sender(PythonBlock):
    """Sends its payloads and ends. A tagged stream would not do, as an unlock empties buffers."""

    def __init__(self, graph, payloads, block, port):
        super().__init__("sender", 0, 1)
        self.payloads, self.sent = payloads, 0
        self.message_port_register_out(pmt.intern("out"))
        graph.connect(self, blocks.null_sink(8))
        graph.msg_connect(self, "out", block, port)

    def work(self, inputs, outputs):
        if self.sent == len(self.payloads):
            return -1
        self.sent += 1
        self.message_port_pub(pmt.intern("out"), pdu(self.payloads[self.sent - 1]))
        return 1


def test_locking_and_rewiring_lose_and_repeat_nothing(rng):
    graph, inbox = Wired(), blocks.message_debug()
    down, up = ([rng.bytes(size) for _ in range(600)] for size in (1000, 100))
    Sender(graph, down, graph.station, "payload0")
    Sender(graph, up, graph.devices[1], "send")
    graph.msg_connect(graph.station, "received", inbox, "store")
    graph.start()
    for count in range(0, 400, 20):
        wait_until(lambda least=count: graph.stores[0].num_messages() >= least)
        graph.lock()
        if count == 200:
            paths = Tap(graph, graph.station, "paths")
            Sender(graph, [b"added"], graph.station, "payload1")
        within(30, graph.unlock)
    finish(graph)
    assert (graph.received(0), payloads_in(inbox), graph.received(1)) == (down, up, [b"added"])
    assert len(paths) > 10


def test_a_lock_frees_a_sender_that_waits_and_keeps_its_payload():
    graph, payloads = Wired(give_up_s=1e6), [count.to_bytes(2) for count in range(4200)]
    sender = Sender(graph, payloads, graph.station, "payload0")
    graph.channel.set_snr_db(-30)
    graph.start()
    wait_until(lambda: sender.sent == 4097)  # one more than the queue holds
    graph.lock()
    graph.channel.set_snr_db(30)
    within(30, graph.unlock)
    finish(graph)
    assert graph.received(0) == payloads


def test_an_unlock_keeps_an_endless_sender_in_mind():
    graph = Wired()
    graph.msg_connect(blocks.message_strobe(pdu(b"tick"), 600), "strobe", graph.station, "payload0")
    with running(graph):
        graph.lock()
        Sender(graph, [b"once"], graph.station, "payload1")
        within(30, graph.unlock)
        wait_until(lambda: len(graph.received(0)) >= 2, 20)
    assert graph.received(1) == [b"once"]


def test_a_sender_that_was_taken_out_is_not_waited_for():
    graph, strobe = Wired(), blocks.message_strobe(pdu(b"tick"), 10)
    graph.msg_connect(strobe, "strobe", graph.station, "payload0")
    graph.start()
    wait_until(lambda: graph.received(0))
    graph.lock()
    graph.msg_disconnect(strobe, "strobe", graph.station, "payload0")
    Sender(graph, [b"last"], graph.station, "payload1")
    within(30, graph.unlock)
    finish(graph, 10)
    assert graph.received(1) == [b"last"]


def test_a_streaming_sender_waits_though_it_has_messages_to_read():
    graph = Wired(give_up_s=1e6)
    sender = Sender(graph, [b"x"] * 5000, graph.station, "payload0")
    sender.add_message_input("status", lambda message: None)
    graph.msg_connect(graph.station, "status", sender, "status")
    graph.channel.set_snr_db([-30, 30])
    with running(graph):
        wait_until(lambda: sender.sent == 4097)
        for count in range(1, 11):
            graph.station.send(1, b"for a status")
            wait_until(lambda ended=count: len(graph.status) == ended)
        assert sender.sent == 4097
