# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating a radio that is already open and tuned, so that its phases cannot change after."""

from typing import Any

from gnuradio import blocks, gr

from ..blocks.calibrator import calibrator
from ..blocks.radio_interface import radio_interface
from ..calibration import Calibration
from ..cell import Cell
from .usrp import open_usrp


def calibrate_usrp(
    source: Any,
    sink: Any,
    cell: Cell,
    *,
    reference_preset: str,
    reference_address: str,
    receive_gain_db: float,
    transmit_gain_db: float,
    angle_deg: float = 0,
) -> Calibration:
    """Runs a flowgraph of its own on the array's UHD blocks and a reference radio.

    Call it after `prepare_usrp`, and before the blocks' own flowgraph starts. The gains are the
    reference's. The sink's length tag must be `packet_len`, as for `radio_interface`.
    """
    antennas, graph = cell.num_antennas, gr.top_block("calibrate")
    block, radio = calibrator(cell, angle_deg), radio_interface(cell, antennas, backoff_db=0)
    reference_source, reference_sink = open_usrp(
        reference_address,
        1,
        "",
        cell,
        preset=reference_preset,
        receive_hz=cell.downlink_hz,
        transmit_hz=cell.uplink_hz,
        receive_gain_db=receive_gain_db,
        transmit_gain_db=transmit_gain_db,
    )
    graph.connect(reference_source, (block, antennas), reference_sink)
    for n in range(antennas):
        graph.connect((source, n), (block, n), (radio, antennas + n), (sink, n))
        graph.connect((source, n), (radio, n), blocks.null_sink(gr.sizeof_gr_complex))  # its clock
    graph.start()
    try:
        return block.result()
    finally:
        graph.stop()
        graph.wait()
