# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole loop with test symbols: devices sound, the array precodes, devices measure."""

from typing import Any

from gnuradio import gr

from .. import _native
from ..blocks.probe_source import probe_source
from ..blocks.sinr_meter import sinr_meter
from ..blocks.sounding_stages import SoundingStages
from ..cell import Cell
from .air import ScenarioChoice
from .fdd_channel import fdd_channel


class Loopback(gr.top_block):  # type: ignore[misc]
    """Runs for `num_slots`. Further settings go to `fdd_channel`."""

    def __init__(
        self,
        cell: Cell,
        scenario: ScenarioChoice,
        method: str = "robust",
        snr_db: float = 30,
        num_slots: int = 8,
        **channel_settings: Any,
    ) -> None:
        super().__init__("loopback")
        devices, antennas = range(cell.num_devices), range(cell.num_antennas)
        self.channel = fdd_channel(cell, scenario, snr_db=snr_db, **channel_settings)
        self.stages = SoundingStages(cell, method, snr_db)
        self.weighting = _native.precoder_weighting(cell)
        modulator = _native.ofdm_modulator(cell)
        probe = probe_source(cell, num_slots)
        self.meters = [sinr_meter(cell, k) for k in devices]

        self.stages.connect_in(self, [(self.channel, len(devices) + n) for n in antennas])
        self.msg_connect(self.stages.precoder, "weights", self.weighting, "weights")
        for k in devices:
            self.connect(_native.srs_source(cell, k, num_slots), (self.channel, len(antennas) + k))
            self.connect((self.channel, k), self.meters[k])
        for stream in range(cell.num_devices + 1):
            self.connect((probe, stream), (self.weighting, stream))
        for n in antennas:
            self.connect((self.weighting, n), (modulator, n), (self.channel, n))
