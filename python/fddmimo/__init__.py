# SPDX-License-Identifier: GPL-3.0-or-later
"""FDD downlink MIMO without channel feedback: uplink paths in, rate-splitting weights out."""

from . import _rescue  # noqa: F401  (first, so that `fddmimo doctor` runs if the rest fails)
from ._native import (
    ack_receiver,
    downlink_reconstructor,
    error_covariance,
    ofdm_modulator,
    path_estimator,
    precoder_weighting,
    rsma_encoder,
    rsma_precoder,
    srs_receiver,
    srs_source,
)
from ._native import version as __version__
from .array import Array
from .blocks.base_station import base_station
from .blocks.calibrator import calibrator
from .blocks.device import device
from .blocks.health_monitor import health_monitor
from .blocks.link_display import link_display
from .blocks.message_printer import message_printer
from .blocks.probe_source import probe_source
from .blocks.python_precoder import python_precoder
from .blocks.radio_interface import radio_interface
from .blocks.sigmf_recorder import sigmf_recorder
from .blocks.sinr_meter import sinr_meter
from .blocks.sounding_recorder import sounding_recorder
from .blocks.usrp_base_station import usrp_base_station
from .blocks.usrp_device import usrp_device
from .calibration import Calibration
from .cell import Cell
from .downlink import Downlink, ReciprocityWarning, reconstruct_downlink
from .grc_support import find_cell
from .messages import from_message, to_message
from .paths import PathEstimate, Paths, Sounding, estimate_paths
from .pipeline import Pipeline, PipelineResult
from .precoding import METHODS, Precoding, Rates, achieved_rates, precode
from .simulation.fdd_channel import fdd_channel
from .simulation.front_end import FrontEnd
from .simulation.scenarios import Drop, Scenario, scenario
from .srs import SrsConfig, SrsSymbol, generate_srs, low_papr_sequence
from .testbed.usrp import prepare_usrp, usrp_address
from .testbed.usrp_calibration import calibrate_usrp

__all__ = [
    "METHODS",
    "Array",
    "Calibration",
    "Cell",
    "Downlink",
    "Drop",
    "FrontEnd",
    "PathEstimate",
    "Paths",
    "Pipeline",
    "PipelineResult",
    "Precoding",
    "Rates",
    "ReciprocityWarning",
    "Scenario",
    "Sounding",
    "SrsConfig",
    "SrsSymbol",
    "__version__",
    "achieved_rates",
    "ack_receiver",
    "base_station",
    "calibrate_usrp",
    "calibrator",
    "device",
    "downlink_reconstructor",
    "error_covariance",
    "estimate_paths",
    "fdd_channel",
    "find_cell",
    "from_message",
    "generate_srs",
    "health_monitor",
    "link_display",
    "low_papr_sequence",
    "message_printer",
    "ofdm_modulator",
    "path_estimator",
    "precode",
    "precoder_weighting",
    "prepare_usrp",
    "probe_source",
    "python_precoder",
    "radio_interface",
    "reconstruct_downlink",
    "rsma_encoder",
    "rsma_precoder",
    "scenario",
    "sigmf_recorder",
    "sinr_meter",
    "sounding_recorder",
    "srs_receiver",
    "srs_source",
    "to_message",
    "usrp_address",
    "usrp_base_station",
    "usrp_device",
]
