# SPDX-License-Identifier: GPL-3.0-or-later
"""Each end on a radio of its own, with a finite source. The radio's samples never end."""

import pytest

from rig import on_air

END = """
import sys, time, pmt
from gnuradio import blocks, fddmimo, gr, pdu

cell = fddmimo.Cell(num_antennas=4, num_devices=2, num_prb=25, subcarrier_spacing_hz=15e3)
radio = dict(preset="virtual", receive_gain_db=30, transmit_gain_db=30, give_up_s=100)
if sys.argv[1] == "station":
    end = fddmimo.usrp_base_station(cell, address="radio=array", **radio)
    ports = ["payload0", "received"]
else:
    end = fddmimo.usrp_device(cell, address="radio=device0", **radio)
    ports = ["send", "payload"]
graph, inbox = gr.top_block(), blocks.message_debug()
graph.msg_connect(end, ports[1], inbox, "store")
if sys.argv[2] == "sends":
    cut = pdu.tagged_stream_to_pdu(gr.types.byte_t, "size")
    source = blocks.vector_source_b(list(range(200)) * 10)
    graph.connect(source, blocks.stream_to_tagged_stream(1, 1, 200, "size"), cut)
    graph.msg_connect(cut, "pdus", end, ports[0])
    graph.run()
    sys.exit(0)
graph.start()
while inbox.num_messages() < 10:
    time.sleep(0.05)
got = [list(pmt.u8vector_elements(pmt.cdr(inbox.get_message(i)))) for i in range(10)]
print("intact:", got == [list(range(200))] * 10)
graph.wait()
"""


@pytest.mark.parametrize(("sender", "receiver"), [("station", "device"), ("device", "station")])
def test_the_sending_end_finishes_once_its_data_has_arrived(sender, receiver):
    with (
        on_air() as rig,
        rig.start("-c", END, receiver, "listens") as listening,
        rig.start("-c", END, sender, "sends") as sending,
    ):
        assert sending.wait(120) == 0, sending.output
        listening.expect("intact: True")
        assert listening.process.poll() is None
