# SPDX-License-Identifier: GPL-3.0-or-later
"""What each kind of USRP needs before it can carry a cell."""

import time
from dataclasses import dataclass
from typing import Any

from ..cell import Cell
from ..files.text import require_known


@dataclass(frozen=True)
class Preset:
    address: str
    master_clock_hz: float  # every cell's sample rate up to `max_rate_hz` divides it evenly
    max_rate_hz: float
    receive_antenna: str = "RX2"
    transmit_antenna: str = "TX/RX"


PRESETS = {
    "b210": Preset("type=b200", 30.72e6, 15.36e6),
    "x310": Preset("type=x300", 184.32e6, 30.72e6),
    "n310": Preset("type=n3xx", 122.88e6, 30.72e6),
    "x410": Preset("type=x4xx", 245.76e6, 30.72e6, "RX1", "TX/RX0"),
    "virtual": Preset("type=soapy,driver=fddmimo", 122.88e6, 30.72e6),
}


def _preset(name: str) -> Preset:
    require_known("preset", [name], PRESETS)
    return PRESETS[name]


def usrp_address(preset: str, address: str) -> str:
    """UHD's device arguments, from a preset and such as "serial=..." or "addr0=...,addr1=..."."""
    radio = _preset(preset)
    return f"{radio.address},master_clock_rate={radio.master_clock_hz:.0f},{address}"


def prepare_usrp(
    source: Any,
    sink: Any,
    cell: Cell,
    *,
    preset: str,
    receive_hz: float,
    transmit_hz: float,
    receive_gain_db: float,
    transmit_gain_db: float,
    clock: str = "internal",
) -> None:
    """Sets a UHD source and sink on one radio to a common clock and time, and tunes them at once.

    Call it before the flowgraph starts. `clock` is where the 10 MHz and the PPS come from:
    "internal", "external" or "gpsdo". A carrier of 0 or a negative gain counts as not chosen.
    """
    from gnuradio import uhd

    radio = _preset(preset)
    if min(receive_hz, transmit_hz) <= 0 or min(receive_gain_db, transmit_gain_db) < 0:
        raise ValueError(
            "choose both carriers and both gains yourself: transmitting needs a licence, or cables"
        )
    if cell.sample_rate_hz > radio.max_rate_hz:
        raise ValueError(
            f"the cell needs {cell.sample_rate_hz:g} samples/s, but the preset {preset} allows "
            f"{radio.max_rate_hz:g}"
        )
    boards, channels = (
        range(source.get_num_mboards()),
        range(source.output_signature().min_streams()),
    )
    if len(boards) > 1 and clock == "internal":
        raise ValueError(f"{len(boards)} boards must share a clock: choose the external one")
    for board in boards:
        source.set_clock_source(clock, board)
        source.set_time_source(clock, board)

    sides = [
        (source, receive_hz, receive_gain_db, radio.receive_antenna),
        (sink, transmit_hz, transmit_gain_db, radio.transmit_antenna),
    ]
    for side, _, gain_db, antenna in sides:
        side.set_samp_rate(cell.sample_rate_hz)
        if abs(side.get_samp_rate() - cell.sample_rate_hz) > 1:
            raise ValueError(
                f"the cell needs {cell.sample_rate_hz:g} samples/s, but the radio gives "
                f"{side.get_samp_rate():g}"
            )
        for channel in channels:
            side.set_antenna(antenna, channel)
            side.set_gain(gain_db, channel)
    source.set_time_unknown_pps(uhd.time_spec(0))  # for the sink too: they are one device

    for side, carrier_hz, _, _ in sides:
        moment = source.get_time_now() + uhd.time_spec(0.1)
        side.set_command_time(moment)
        for channel in channels:
            side.set_center_freq(carrier_hz, channel)
        side.clear_command_time()
        time.sleep(0.2)  # for the moment to pass, and the synthesisers to lock
        if abs(side.get_center_freq(0) - carrier_hz) > 100:
            raise ValueError(f"the radio cannot tune to {carrier_hz:g} Hz")


def open_usrp(
    address: str, num_channels: int, length_tag: str, cell: Cell, **settings: Any
) -> tuple[Any, Any]:
    """A source and a sink, prepared with the settings of `prepare_usrp`."""
    from gnuradio import uhd

    address = usrp_address(settings["preset"], address)
    stream = uhd.stream_args("fc32", channels=list(range(num_channels)))
    try:
        source, sink = uhd.usrp_source(address, stream), uhd.usrp_sink(address, stream, length_tag)
        prepare_usrp(source, sink, cell, **settings)
    except (RuntimeError, LookupError) as error:
        raise ValueError(f"UHD: {error}") from error
    return source, sink
