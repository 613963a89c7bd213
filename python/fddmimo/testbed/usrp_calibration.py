# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating a radio that is already open and tuned, so that its phases cannot change after."""

from typing import Any

from gnuradio import gr

from ..blocks.calibrator import calibrator
from ..blocks.usrp_ports import connect_usrp, forget_listeners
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
    elevation_deg: float = 0,
) -> Calibration:
    """Calibrates an array that is already open and tuned, against one more radio: the reference.

    It runs a flowgraph of its own. Call it after `prepare_usrp`, and before the blocks' own
    flowgraph starts. docs/testbed.md says where to put the reference.

    Args:
        source: The array's `uhd.usrp_source`, with one channel for each antenna.
        sink: The array's `uhd.usrp_sink`.
        cell: The `Cell`, which gives the carriers and the array's geometry.
        reference_preset: The reference's kind: "b210", "x310", "n310", "x410" or "virtual".
        reference_address: UHD's arguments for it, such as "serial=...".
        receive_gain_db: The reference's receive gain.
        transmit_gain_db: The reference's transmit gain.
        angle_deg: Where it stands, from broadside toward the last antenna. A splitter counts as 0.
        elevation_deg: How far above level it stands.

    Returns:
        A `Calibration`.
    """
    graph, block = (
        gr.top_block("calibrate"),
        calibrator(cell, angle_deg, elevation_deg=elevation_deg),
    )
    reference = open_usrp(
        reference_address,
        1,
        cell,
        preset=reference_preset,
        receive_hz=cell.downlink_hz,
        transmit_hz=cell.uplink_hz,
        receive_gain_db=receive_gain_db,
        transmit_gain_db=transmit_gain_db,
    )
    radios = [
        connect_usrp(graph, *each, cell, backoff_db=0) for each in [(source, sink), reference]
    ]
    received = [port for radio in radios for port in radio.received]
    to_send = [port for radio in radios for port in radio.to_send]
    for n, (heard, sent) in enumerate(zip(received, to_send, strict=True)):
        graph.connect(heard, (block, n), sent)
    graph.start()
    try:
        return block.result()
    finally:
        graph.stop()
        graph.wait()
        forget_listeners(sink)
        forget_listeners(reference[1])
