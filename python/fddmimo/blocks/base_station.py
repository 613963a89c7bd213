# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole base station as one block."""

from collections.abc import Collection

from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _native
from ..calibration import Calibration
from ..cell import Cell
from .base import Port, export_ports, ports_of, streams
from .python_precoder import PrecoderFunction, as_solver
from .sounding_stages import function_for, model_for

GUESSES = ("snr_db", "eta", "doppler_hz")


def _learnt_of(pinned: str | Collection[str]) -> dict[str, bool]:
    names = pinned.replace(",", " ").split() if isinstance(pinned, str) else list(pinned)
    if unknown := [name for name in names if name not in GUESSES]:
        raise ValueError(f"pinned may hold {', '.join(GUESSES)}, but not {unknown[0]!r}")
    return {name: name not in names for name in GUESSES}


class base_station(gr.hier_block2):  # type: ignore[misc]
    """Uplink samples and payloads in; downlink samples and payloads out.

    It has one input and one output stream for each antenna. PDUs on the port `payload{k}` go to
    device k, without their metadata, and the port `status` says of each whether it was delivered.
    What the devices send leaves on `received`. The ports `soundings`, `paths` and `weights` show
    the stages' messages. docs/link.md says when a sender waits, and when the flowgraph ends.

    Args:
        cell: The cell.
        method: One of `METHODS`, or a function as `python_precoder` takes.
        snr_db: A first guess at transmit power over a device's noise: one value, or `[device]`.
        eta: A first guess at the correlation of a path's gain between uplink and downlink.
        doppler_hz: A first guess at the largest Doppler shift.
        rate_weights: `[device]`. The least rate over weight is maximised. None for equal weights.
        max_antenna_power: Each antenna's largest part of the total power of 1, or None.
        calibration: A `Calibration`, or None for perfect radio chains.
        tracking: Whether paths and weights start from the last sounding's.
        give_up_s: Air time without an acknowledgement after which a device's payloads fail.
        fairness: "max-min" for equal rates, or "proportional" to let near devices go faster.
        pinned: Those of "snr_db", "eta" and "doppler_hz" that stay as given, and are not learnt.
    """

    _has_stream_ports = True

    def __init__(
        self,
        cell: Cell,
        method: str | PrecoderFunction = "robust",
        snr_db: ArrayLike = 30,
        *,
        eta: float = 0.9,
        doppler_hz: float = 0,
        rate_weights: ArrayLike | None = None,
        max_antenna_power: float | None = None,
        calibration: Calibration | None = None,
        tracking: bool = True,
        give_up_s: float = 1,
        fairness: str = "max-min",
        pinned: str | Collection[str] = (),
    ) -> None:
        antennas = cell.num_antennas
        signature = streams(antennas if self._has_stream_ports else 0)
        super().__init__(type(self).__name__, signature, signature)
        learnt = _learnt_of(pinned)
        self._front_end = front_end = _native.UplinkFrontEnd(cell)
        self._estimator = estimator = _native.path_estimator(cell, tracking=tracking)
        self._precoder = precoder = _native.PathPrecoder(
            cell, "robust", learnt["doppler_hz"], {}, tracking
        )
        self._encoder = encoder = _native.rsma_encoder(
            cell, give_up_s, learnt["snr_db"], learnt["eta"]
        )
        self._modulator = modulator = _native.BeamModulator(cell, cell.broadcast_symbols)
        self.set_method(method)
        self.set_snr_db(snr_db)
        self.set_fairness(fairness)
        self.set_eta(eta)
        self.set_doppler_hz(doppler_hz)
        self.set_rate_weights(rate_weights)
        self.set_max_antenna_power(max_antenna_power)
        self.set_calibration(calibration)

        received, to_send = self._connect_radio(cell)
        for n in range(antennas):
            self.connect(received[n], (front_end, n))
            self.connect((modulator, n), to_send[n])
        for stream in range(cell.num_devices + 1):
            self.connect((encoder, stream), (modulator, stream))
        self.msg_connect(front_end, "acks", encoder, "acks")
        self.msg_connect(front_end, "estimator", estimator, "soundings")
        self.msg_connect(estimator, "paths", precoder, "paths")
        self.msg_connect(encoder, "guidance", precoder, "guidance")
        self.msg_connect(precoder, "weights", encoder, "weights")
        self.msg_connect(precoder, "weights", modulator, "weights")

        # GNU Radio Companion does not number a lone port.
        numbers = [*range(cell.num_devices), *([""] if cell.num_devices == 1 else [])]
        shown = dict(
            status=encoder,
            received=front_end,
            soundings=front_end,
            paths=estimator,
            weights=precoder,
        )
        export_ports(self, {f"payload{number}": encoder for number in numbers}, shown)

    def _connect_radio(self, cell: Cell) -> tuple[list[Port], list[Port]]:
        """Where the uplink's samples come from, and where the downlink's go."""
        return ports_of(self, cell.num_antennas), ports_of(self, cell.num_antennas)

    def send(self, device: int, payload: bytes, timeout_s: float = 0) -> int | None:
        """Queues a payload.

        Args:
            device: Whose it is, counted from 0.
            payload: Up to 1 MiB.
            timeout_s: How long to wait for room in the queue.

        Returns:
            The payload's number, or None if the queue stays full.
        """
        return self._encoder.send(device, bytes(memoryview(payload)), timeout_s)

    def stats(self) -> list[dict[str, int]]:
        """Each device's counters, which docs/link.md explains."""
        return self._encoder.stats()

    def learnt(self) -> list[dict[str, float]]:
        """Each device's `snr_db`, `eta` and `doppler_hz` as it now sees them, pinned or not."""
        dopplers_hz = self._precoder.doppler_hz()
        return [
            dict(
                snr_db=device["snr_db"],
                eta=device["eta"],
                doppler_hz=float(dopplers_hz[k]) if k < len(dopplers_hz) else 0.0,
            )
            for k, device in enumerate(self._encoder.device_health())
        ]

    def health(self) -> dict[str, int]:
        """Counters for the whole cell, and then each device's. docs/link.md explains them."""
        solvers = [self._estimator, self._precoder, self._modulator]
        blocks = [*solvers, self._front_end, self._encoder]
        stats = self.stats()
        health = dict(
            connected=sum(device["connected"] for device in stats),
            skipped=sum(block.num_skipped() for block in blocks),
            dropped=sum(block.num_dropped() for block in solvers),
            stale=self._modulator.num_stale(),
        )
        for k, device in enumerate(self._encoder.device_health()):
            health |= {
                f"device{k}_delay_samples": round(device["delay_samples"]),
                f"device{k}_level_db": round(device["level_db"]),
                f"device{k}_power_db": -device["power_reduction_db"],
                f"device{k}_snr_db": round(device["snr_db"]),
                f"device{k}_rate_kbit_s": round(device["rate_bit_s"] / 1e3),
                f"device{k}_block_errors": stats[k]["block_errors"],
                f"device{k}_failed_payloads": stats[k]["failed_payloads"],
            }
        return health

    def warnings(self) -> list[str]:
        """Doubts about the array or the carriers, and why any device gets nothing at present."""
        return [*sorted(self._precoder.warnings()), *self._encoder.troubles()]

    def set_method(self, method: str | PrecoderFunction) -> None:
        """Changes `method`."""
        function = function_for(method)
        self._precoder.set_method("robust" if function else method)
        self._precoder._set_solver(as_solver(function) if function else None)
        self._precoder.set_model(model_for(method))

    def set_give_up_s(self, give_up_s: float) -> None:
        """Changes `give_up_s`."""
        self._encoder.set_give_up_s(give_up_s)

    def set_fairness(self, fairness: str) -> None:
        """Changes `fairness`."""
        self._precoder.set_fairness(fairness)

    def set_snr_db(self, snr_db: ArrayLike) -> None:
        """Changes `snr_db`."""
        self._precoder.set_snr_db(snr_db)

    def set_eta(self, eta: float) -> None:
        """Changes `eta`."""
        self._precoder.set_eta(eta)

    def set_doppler_hz(self, doppler_hz: float) -> None:
        """Changes `doppler_hz`."""
        self._precoder.set_doppler_hz(doppler_hz)

    def set_rate_weights(self, rate_weights: ArrayLike | None) -> None:
        """Changes `rate_weights`."""
        self._precoder.set_rate_weights(rate_weights)

    def set_max_antenna_power(self, max_antenna_power: float | None) -> None:
        """Changes `max_antenna_power`."""
        self._precoder.set_max_antenna_power(max_antenna_power)

    def set_calibration(self, calibration: Calibration | None) -> None:
        """Changes `calibration`."""
        self._front_end.set_calibration(calibration)
        self._modulator.set_calibration(calibration)
