#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A unit test to copy: bytes go through the simulated link, and must come out the same.

Run it with .venv/bin/python examples/qa/qa_link.py
"""

import threading

import numpy as np
from gnuradio import blocks, fddmimo, gr, gr_unittest, pdu

PACKET_LEN = 500
TIMEOUT_S = 60


class qa_link(gr_unittest.TestCase):
    def setUp(self):
        self.tb = gr.top_block()
        self.cell = fddmimo.Cell(num_antennas=2, num_devices=1, num_prb=24, num_subbands=4)
        # A whole number of packets, because Tagged Stream to PDU drops a short last one.
        self.data = list(np.random.default_rng(0).bytes(20 * PACKET_LEN))

    def tearDown(self):
        self.tb.stop()
        self.tb = None

    def send(self, station, **air):
        """Runs the data through the link, and returns what the device received."""
        channel = fddmimo.fdd_channel(self.cell, **air)
        device = fddmimo.device(self.cell)
        antennas = self.cell.num_antennas
        for n in range(antennas):
            self.tb.connect((channel, 1 + n), (station, n), (channel, n))
        self.tb.connect((channel, 0), device, (channel, antennas))

        source = blocks.vector_source_b(self.data)
        packets = blocks.stream_to_tagged_stream(gr.sizeof_char, 1, PACKET_LEN, "packet_len")
        to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
        to_stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "packet_len")
        sink = blocks.vector_sink_b()
        self.tb.connect(source, packets, to_pdus)
        self.tb.msg_connect(to_pdus, "pdus", station, "payload0")
        self.tb.msg_connect(device, "payload", to_stream, "pdus")
        self.tb.connect(to_stream, sink)

        self.tb.start()
        waiter = threading.Thread(target=self.tb.wait, daemon=True)
        waiter.start()
        waiter.join(TIMEOUT_S)
        self.assertFalse(waiter.is_alive(), f"the flowgraph did not end in {TIMEOUT_S} s")
        return list(sink.data())

    def test_the_data_arrives(self):
        station = fddmimo.base_station(self.cell)
        self.assertEqual(self.send(station, snr_db=20, offset_ppm=2), self.data)

    def test_payloads_fail_when_the_device_is_out_of_reach(self):
        station = fddmimo.base_station(self.cell, give_up_s=0.05)
        self.assertEqual(self.send(station, snr_db=-40), [])
        self.assertEqual(station.stats()[0]["failed_payloads"], 20)


if __name__ == "__main__":
    gr_unittest.run(qa_link)
