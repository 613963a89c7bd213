# SPDX-License-Identifier: GPL-3.0-or-later
"""A base station, its USRP and their calibration as one block."""

from pathlib import Path
from typing import Any

from ..calibration import Calibration
from ..cell import Cell
from ..files.output import require_writable
from ..testbed.usrp import cell_on_air, open_usrp
from ..testbed.usrp_calibration import calibrate_usrp
from .base import Port, export_ports
from .base_station import base_station
from .sigmf_recorder import SlotRecorder
from .usrp_ports import connect_usrp


class usrp_base_station(base_station):
    """A `base_station` that holds its own radio, and so has only message ports.

    It opens, tunes and calibrates the radio when it is made, with one channel for each antenna.
    The gains then stay fixed, because a change would spoil the calibration.

    Args:
        cell: The settings that the base station and its devices share.
        preset: The kind of radio: "b210", "x310", "n310", "x410" or "virtual".
        address: UHD's arguments, such as "serial=..." or "addr0=...,addr1=...".
        receive_gain_db: UHD's receive gain, in dB. A negative one counts as not chosen.
        transmit_gain_db: UHD's transmit gain, likewise. Transmitting needs a licence, or cables.
        clock: Where the 10 MHz and the pulse per second come from: "internal", "external" or
            "gpsdo".
        backoff_db: How far the total transmit power lies below full scale, in dB.
        reference_address: UHD's arguments for a radio to calibrate against, or empty for none.
        reference_preset: That radio's kind, or empty for the array's.
        reference_receive_gain_db: Its receive gain in dB, or None for the array's.
        reference_transmit_gain_db: Its transmit gain in dB, or None for the array's.
        reference_angle_deg: Where it stands, in degrees from broadside (straight ahead) toward the
            last antenna. On a splitter it is 0.
        reference_elevation_deg: How far it stands above level, in degrees.
        calibration_file: That calibration is saved here. With no reference, one is loaded from
            here.
        recording: The name of a SigMF recording that starts when the first device is heard.
            `record`, or a name sent to the port `record`, starts one at any time.
        **settings: As `base_station` takes.
    """

    _has_stream_ports = False

    def __init__(
        self,
        cell: Cell,
        *,
        preset: str,
        address: str,
        receive_gain_db: float,
        transmit_gain_db: float,
        clock: str = "internal",
        backoff_db: float = 12,
        reference_address: str = "",
        reference_preset: str = "",
        reference_receive_gain_db: float | None = None,
        reference_transmit_gain_db: float | None = None,
        reference_angle_deg: float = 0,
        reference_elevation_deg: float = 0,
        calibration_file: str | Path = "",
        recording: str | Path = "",
        **settings: Any,
    ) -> None:
        cell = cell_on_air(cell)
        gains = dict(receive_gain_db=receive_gain_db, transmit_gain_db=transmit_gain_db)
        if calibration_file and reference_address:
            require_writable(Path(calibration_file))
        elif calibration_file:
            settings["calibration"] = Calibration.load(calibration_file)
        carriers = dict(receive_hz=cell.uplink_hz, transmit_hz=cell.downlink_hz)
        self.source, self.sink = open_usrp(
            address, cell.num_antennas, cell, preset=preset, clock=clock, **carriers, **gains
        )
        if reference_address:
            own_gains = zip(
                gains, [reference_receive_gain_db, reference_transmit_gain_db], strict=True
            )
            settings["calibration"] = calibrate_usrp(
                self.source,
                self.sink,
                cell,
                reference_preset=reference_preset or preset,
                reference_address=reference_address,
                angle_deg=reference_angle_deg,
                elevation_deg=reference_elevation_deg,
                **gains | {name: gain for name, gain in own_gains if gain is not None},
            )
            print(f"calibrated; {settings['calibration'].describe_residuals()}", flush=True)
            if calibration_file:
                settings["calibration"].save(calibration_file)

        self._recorder, self._backoff_db = SlotRecorder(cell), backoff_db
        super().__init__(cell, **settings)
        export_ports(self, {"record": self._recorder.to_basic_block()}, {})
        if recording:
            encoder = self._encoder
            self._recorder.record(
                recording, start_when=lambda: any(each["connected"] for each in encoder.stats())
            )

    def _connect_radio(self, cell: Cell) -> tuple[list[Port], list[Port]]:
        ports = connect_usrp(self, self.source, self.sink, cell, self._backoff_db)
        self.radio = ports.interface
        for n, port in enumerate(ports.received):
            self.connect(port, (self._recorder, n))
        return ports.received, ports.to_send

    def record(self, path: str | Path, num_slots: int = 1000, datatype: str = "cf32") -> None:
        """Starts a SigMF recording of the uplink, which stores the calibration in use.

        Args:
            path: The recording's name, to which `.sigmf-data` and `.sigmf-meta` are added.
            num_slots: The slots after which it ends.
            datatype: "cf32", or "ci16" with 1 as full scale.
        """
        self._recorder.record(path, num_slots, datatype)

    def set_calibration(self, calibration: Calibration | None) -> None:
        """Uses `calibration` from now on, and stores it with later recordings."""
        super().set_calibration(calibration)
        self._recorder.set_calibration(calibration)

    def set_backoff_db(self, backoff_db: float) -> None:
        """Puts the total transmit power `backoff_db` dB below full scale."""
        self.radio.set_backoff_db(backoff_db)

    def health(self) -> dict[str, int]:
        return super().health() | self.radio.health()

    def warnings(self) -> list[str]:
        return [*self.radio.warnings(), *super().warnings()]
