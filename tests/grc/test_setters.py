"""The Python blocks' setters, which GNU Radio Companion's sliders call."""

from types import SimpleNamespace

import pmt
import pytest
from gnuradio import blocks, fddmimo, gr

from rig import on_air
from support import running, wait_until


def test_a_health_monitor_takes_a_shorter_period_at_once():
    seen = []
    watched = SimpleNamespace(health=lambda: seen.append(1) or {})
    monitor, graph = fddmimo.health_monitor(lambda: [watched], period_s=3600), gr.top_block()
    strobe = blocks.message_strobe(pmt.PMT_T, 10)
    graph.msg_connect(strobe, "strobe", monitor, "in")
    with running(graph):
        wait_until(lambda: monitor._watcher)
        assert not seen
        monitor.set_period_s(0.01)
        wait_until(lambda: len(seen) >= 3, 20)
    with pytest.raises(ValueError, match="period_s must be positive"):
        monitor.set_period_s(0)


USRP_SETTERS = """
import pytest
from gnuradio import fddmimo

cell = fddmimo.Cell(num_antennas=2, num_devices=2, num_prb=25, subcarrier_spacing_hz=15e3)
radio = dict(preset="virtual", receive_gain_db=10, transmit_gain_db=10)
device = fddmimo.usrp_device(cell, address="radio=device0", **radio)
device.set_receive_gain_db(21)
device.set_transmit_gain_db(17)
assert (device.source.get_gain(0), device.sink.get_gain(0)) == (21, 17)
with pytest.raises(ValueError, match="transmit_gain_db must be at least 0"):
    device.set_transmit_gain_db(-1)
with pytest.warns(UserWarning, match="receive_gain_db ends at"):
    device.set_receive_gain_db(200)
for block in (device, fddmimo.usrp_base_station(cell, address="radio=array", **radio)):
    block.set_backoff_db(20)
    with pytest.raises(ValueError, match="backoff_db"):  # so it reaches the transmitter
        block.set_backoff_db(-1)
"""


def test_gains_and_back_off_reach_a_usrp():
    with on_air() as rig, rig.start("-c", USRP_SETTERS) as program:
        assert program.wait() == 0, program.output
