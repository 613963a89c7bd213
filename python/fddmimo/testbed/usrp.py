# SPDX-License-Identifier: GPL-3.0-or-later
"""What each kind of USRP needs before it can carry a cell."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..cell import Cell
from ..files.text import require_known
from ..simulation.radio_models import MODELS

LEAST_LEAD_S = 4e-3  # from receiving to sending, which srsRAN also needs
LOCK_PATIENCE_S = 2
TUNE_DELAY_S = 0.1  # time enough for all channels' commands to reach the radio
SAMPLE_BITS, GIGABIT_PAYLOAD_BIT_S = 32, 9e8
B210_BUFFERS = "num_recv_frames=64,num_send_frames=64"  # its default holds only 2 ms


@dataclass(frozen=True)
class Preset:
    address: str
    master_clock_hz: float  # every cell's sample rate up to `max_rate_hz` divides it evenly
    max_rate_hz: float
    has_timed_tuning: bool = True
    is_networked: bool = True


PRESETS = {
    "b210": Preset(f"type=b200,{B210_BUFFERS}", 30.72e6, 15.36e6, is_networked=False),
    "x310": Preset("type=x300", 184.32e6, 30.72e6),
    "n310": Preset("type=n3xx", 122.88e6, 30.72e6),
    "x410": Preset("type=x4xx", 245.76e6, 30.72e6, has_timed_tuning=False),
    "virtual": Preset(
        f"type=soapy,driver=fddmimo,{B210_BUFFERS}", 122.88e6, 30.72e6, is_networked=False
    ),
}


def _preset(name: str) -> Preset:
    require_known("preset", [name], PRESETS)
    return PRESETS[name]


def usrp_address(preset: str, address: str) -> str:
    """UHD's device arguments for a radio, with its type and master clock rate.

    Args:
        preset: "b210", "x310", "n310", "x410" or "virtual".
        address: Which radio, such as "serial=..." or "addr0=...,addr1=...".

    Returns:
        The text to give a UHD source and sink as their device address.
    """
    radio = _preset(preset)
    return f"{radio.address},master_clock_rate={radio.master_clock_hz:.0f},{address}"


def cell_on_air(cell: Cell) -> Cell:
    """In real time, and with a lead that a radio can meet."""
    least_lead = math.ceil(round(LEAST_LEAD_S / cell.slot_duration_s, 6))
    return replace(cell, realtime=True, lead_slots=max(cell.lead_slots, least_lead))


def _require_chosen(carriers_hz: list[float], gains_db: list[float]) -> None:
    if min(carriers_hz) <= 0 or min(gains_db) < 0:
        raise ValueError(
            "choose both carriers and both gains yourself: transmitting needs a licence, or cables"
        )


def _await_lock(is_locked: Callable[[], bool], failure: str) -> None:
    deadline = time.monotonic() + LOCK_PATIENCE_S
    while not is_locked():
        if time.monotonic() > deadline:
            raise ValueError(failure)
        time.sleep(0.05)


def _check_reference(source: Any, clock: str) -> None:
    if clock == "internal":  # there is nothing to lock to, and a B210 says so
        return
    _await_lock(
        lambda: all(
            source.get_mboard_sensor("ref_locked", board).to_bool()
            for board in range(source.get_num_mboards())
            if "ref_locked" in source.get_mboard_sensor_names(board)
        ),
        f"the radio does not lock to its {clock} 10 MHz (ref_locked): check the cable",
    )


def set_gain(block: Any, channels: range, name: str, gain_db: float) -> None:
    """UHD clips a gain to the radio's range without a word."""
    for channel in channels:
        block.set_gain(gain_db, channel)
    if gain_db > (highest_db := block.get_gain_range(0).stop()):
        warnings.warn(
            f"this radio's {name} ends at {highest_db:g} dB, so {gain_db:g} dB is not what it uses"
        )


@dataclass(frozen=True)
class _Side:
    """A UHD source or sink."""

    name: str
    block: Any
    channels: range
    carrier_hz: float

    def set_rate(self, rate_hz: float) -> None:
        self.block.set_samp_rate(rate_hz)
        if abs(self.block.get_samp_rate() - rate_hz) > 1:
            raise ValueError(
                f"the cell needs {rate_hz:g} samples/s, but the radio gives "
                f"{self.block.get_samp_rate():g}"
            )

    def set_port_and_gain(self, port: str, gain_db: float) -> None:
        for channel in self.channels:
            self.block.set_antenna(port, channel)
        set_gain(self.block, self.channels, f"{self.name} gain", gain_db)

    def tune(self, timed: bool) -> None:
        from gnuradio import uhd

        if timed:
            self.block.set_command_time(self.block.get_time_now() + uhd.time_spec(TUNE_DELAY_S))
        for channel in self.channels:
            self.block.set_center_freq(self.carrier_hz, channel)
        if timed:
            self.block.clear_command_time()
            time.sleep(2 * TUNE_DELAY_S)
        if abs(self.block.get_center_freq(0) - self.carrier_hz) > 100:
            raise ValueError(f"the radio cannot tune to {self.carrier_hz:g} Hz")
        _await_lock(
            self._is_locked,
            f"the {self.name} oscillator does not lock at {self.carrier_hz:g} Hz (lo_locked)",
        )

    def _is_locked(self) -> bool:
        return all(
            self.block.get_sensor("lo_locked", channel).to_bool()
            for channel in self.channels
            if "lo_locked" in self.block.get_sensor_names(channel)
        )


def _warn_of_limits(preset: str, cell: Cell, boards: int, channels: int) -> None:
    bit_s = channels / boards * cell.sample_rate_hz * SAMPLE_BITS
    if PRESETS[preset].is_networked and bit_s > GIGABIT_PAYLOAD_BIT_S:
        warnings.warn(
            f"each board streams {bit_s / 1e6:.0f} Mb/s, which needs a faster link than 1 GbE",
        )
    if preset == "x310" and boards > 1:
        warnings.warn(
            "X310 boards are not phase-aligned to their 10 MHz at this clock rate: calibrate at "
            "every start, and trust no stored calibration",
        )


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

    Call it before the flowgraph starts. A carrier of 0 or a negative gain counts as not chosen, and
    is refused, so that nothing is sent by accident.

    Args:
        source: The radio's `uhd.usrp_source`.
        sink: Its `uhd.usrp_sink`, with as many channels.
        cell: The `Cell`, which sets the sample rate.
        preset: "b210", "x310", "n310", "x410" or "virtual".
        receive_hz: The carrier to receive on: the uplink's at a base station, and the downlink's at
            a device.
        transmit_hz: The carrier to send on.
        receive_gain_db: UHD's gain, for every receive channel.
        transmit_gain_db: UHD's gain, for every transmit channel.
        clock: Where the 10 MHz and the pulse per second come from: "internal", "external" or
            "gpsdo".

    Raises:
        ValueError: If the radio cannot carry the cell, or its reference or an oscillator does not
            lock.
    """
    from gnuradio import uhd

    _preset(preset)
    _require_chosen([receive_hz, transmit_hz], [receive_gain_db, transmit_gain_db])
    model = source.get_usrp_info()["mboard_id"] if preset == "virtual" else preset
    radio = _preset(model)
    if cell.sample_rate_hz > radio.max_rate_hz:
        raise ValueError(
            f"the cell needs {cell.sample_rate_hz:g} samples/s, but the preset {model} allows "
            f"{radio.max_rate_hz:g}"
        )
    boards, channels = source.get_num_mboards(), range(source.output_signature().min_streams())
    if boards > 1 and clock == "internal":
        raise ValueError(f"{boards} boards must share a clock: choose the external one")
    _warn_of_limits(preset, cell, boards, len(channels))
    for board in range(boards):
        source.set_clock_source(clock, board)
        source.set_time_source(clock, board)
    _check_reference(source, clock)

    sides = [
        _Side("receive", source, channels, receive_hz),
        _Side("transmit", sink, channels, transmit_hz),
    ]
    gains_db = receive_gain_db, transmit_gain_db
    for side, port, gain_db in zip(sides, MODELS[model].ports, gains_db, strict=True):
        side.set_rate(cell.sample_rate_hz)
        side.set_port_and_gain(port, gain_db)
    # Only several boards need a PPS. A B210 whose time was set at one may set it again unasked.
    set_time = source.set_time_unknown_pps if boards > 1 else source.set_time_now
    set_time(uhd.time_spec(0))  # for the sink too: they are one device
    for side in sides:
        side.tune(radio.has_timed_tuning)
    _check_reference(source, clock)


def open_usrp(address: str, num_channels: int, cell: Cell, **settings: Any) -> tuple[Any, Any]:
    """A source and a sink, prepared with the settings of `prepare_usrp`."""
    from gnuradio import uhd

    _require_chosen(
        [settings["receive_hz"], settings["transmit_hz"]],
        [settings["receive_gain_db"], settings["transmit_gain_db"]],
    )
    address = usrp_address(settings["preset"], address)
    stream = uhd.stream_args("fc32", channels=list(range(num_channels)))
    try:
        source, sink = uhd.usrp_source(address, stream), uhd.usrp_sink(address, stream, "")
        prepare_usrp(source, sink, cell, **settings)
    except (RuntimeError, LookupError) as error:
        raise ValueError(f"UHD, opening {num_channels} channels of {address}: {error}") from error
    return source, sink
