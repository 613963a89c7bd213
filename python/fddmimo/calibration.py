# SPDX-License-Identifier: GPL-3.0-or-later
"""An array's radio chains, and the file that stores them."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Complexes, Reals
from .array import as_array
from .files.output import require_known_version, write_whole
from .files.text import quoted_line, read_text

FORMAT, VERSION = "fddmimo-calibration", 2  # which adds the array; a line's is still version 1
_NUMBERS = "uplink_hz", "downlink_hz", "antenna_spacing_m"
_SIDES = "receive", "transmit"


def _finite(fields: dict[str, Any], name: str) -> float:
    if name not in fields:
        raise ValueError(f"it lacks {name!r}")
    with suppress(TypeError, ValueError, OverflowError):
        if np.isfinite(value := float(fields[name])):
            return value
    raise ValueError(f"its {name} must be a finite number, not {str(fields[name])[:40]!r}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration:
    """The gain, phase and delay of each of an array's radio chains, which the blocks undo.

    Chain n multiplies a signal at the offset f from its carrier by
    `gain[n] · exp(-j2π f delay[n])`. A residual is the power that gain and delay leave unexplained
    in the measurement, over the power of that measurement. Below -20 dB is good.

    Attributes:
        uplink_hz: The carrier at which the receive chains were measured.
        downlink_hz: The carrier at which the transmit chains were measured.
        antenna_spacing_m: Between neighbours, as stated for the measurement.
        receive_gain: [antenna], complex amplitudes.
        receive_delay_s: [antenna].
        transmit_gain: [antenna], complex amplitudes.
        transmit_delay_s: [antenna].
        receive_residual_db: The residual of the worst receive chain.
        transmit_residual_db: The residual of the transmit chains, which are measured together.
        array: The `Array` as stated for the measurement. None is a line.
    """

    uplink_hz: float
    downlink_hz: float
    antenna_spacing_m: float
    receive_gain: Complexes
    receive_delay_s: Reals
    transmit_gain: Complexes
    transmit_delay_s: Reals
    receive_residual_db: float = 0
    transmit_residual_db: float = 0
    array: Any = None

    def __post_init__(self) -> None:
        vars(self).update(array=as_array(self.array))

    def describe_residuals(self) -> str:
        """Both residuals, as a line to print."""
        return (
            f"residual: receive {self.receive_residual_db:.1f} dB, "
            f"transmit {self.transmit_residual_db:.1f} dB"
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of its file, which docs/command.md describes."""
        fields: dict[str, Any] = {"format": FORMAT, "format_version": 1}
        if self.array:
            fields |= {"format_version": VERSION, "array": asdict(self.array)}
        fields |= {name: getattr(self, name) for name in _NUMBERS}
        for side in _SIDES:
            gain = getattr(self, f"{side}_gain")
            fields[side] = {
                "gain_db": (20 * np.log10(np.abs(gain))).tolist(),
                "phase_deg": np.degrees(np.angle(gain)).tolist(),
                "delay_s": np.asarray(getattr(self, f"{side}_delay_s")).tolist(),
                "residual_db": float(getattr(self, f"{side}_residual_db")),
            }
        return fields

    @classmethod
    def from_dict(cls, fields: Any) -> "Calibration":
        """The reverse of `to_dict`.

        Args:
            fields: The content of a calibration's file.

        Raises:
            ValueError: If it is incomplete, no calibration, or of a later version.
        """
        if not isinstance(fields, dict) or fields.get("format") != FORMAT:
            raise ValueError("it is not a calibration made by `fddmimo calibrate`")
        require_known_version("it", fields.get("format_version"), VERSION)
        values: dict[str, Any] = {name: _finite(fields, name) for name in _NUMBERS}
        try:
            for side in _SIDES:
                columns = [fields[side][name] for name in ("gain_db", "phase_deg", "delay_s")]
                gain_db, phase_deg, delay_s = np.array(list(zip(*columns, strict=True)), float).T
                if np.isnan(gain_db).any() or not np.isfinite([phase_deg, delay_s]).all():
                    raise ValueError("NaN or null")
                values[f"{side}_gain"] = 10 ** (np.clip(gain_db, -999, 999) / 20) * np.exp(
                    1j * np.radians(phase_deg)
                )
                values[f"{side}_delay_s"] = delay_s
                values[f"{side}_residual_db"] = float(fields[side]["residual_db"])
        except KeyError as error:
            raise ValueError(f"it lacks {error}") from error
        except (TypeError, ValueError) as error:
            raise ValueError(
                "it needs one gain, phase and delay, as numbers, for each chain"
            ) from error
        return cls(**values, array=fields.get("array"))

    def save(self, path: str | Path) -> None:
        """Writes it as JSON, whole or not at all.

        Args:
            path: The file, which is replaced if it exists.
        """
        write_whole(Path(path), json.dumps(self.to_dict(), indent=2) + "\n")

    @classmethod
    def load(cls, path: str | Path) -> "Calibration":
        """Reads a calibration.

        Args:
            path: A file from `save` or from `fddmimo calibrate`.
        """
        text = read_text(Path(path))
        try:
            return cls.from_dict(json.loads(text))
        except (json.JSONDecodeError, RecursionError) as error:
            line = quoted_line(text, getattr(error, "lineno", 0))
            raise ValueError(f"{path} is not valid JSON: {error}{line}") from error
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error
