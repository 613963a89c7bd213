# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes uplink samples as a SigMF recording."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np

from .. import _native
from .._arrays import Complexes
from .._optional import optional_import
from ..calibration import Calibration
from ..cell import Cell
from ..files.output import write_whole
from ..files.text import require_known
from .schedule import slots_per_frame
from .sigmf_format import VERSION, part_type, sigmf_paths

INTEGER_SCALE = 32768


class RecordingWriter:
    """The metadata is written first, so that whatever samples follow can be read."""

    def __init__(
        self, path: Path, cell: Cell, datatype: str, calibration: Calibration | None
    ) -> None:
        require_known("datatype", [datatype], ["cf32", "ci16"])
        self._meta_path, self._data_path = sigmf_paths(path)
        if self._data_path.exists():
            raise ValueError(f"{self._data_path} exists, and a recording is never overwritten")
        self._cell, self._type = cell, part_type(datatype)
        version, settings = VERSION, asdict(cell)
        if cell.array is None:
            version = 1
            del settings["array"]
        header = {
            "core:datatype": f"{datatype}_le",
            "core:sample_rate": cell.sample_rate_hz,
            "core:num_channels": cell.num_antennas,
            "core:recorder": "gr-fddmimo",
            "core:extensions": [{"name": "fddmimo", "version": f"{version}.0.0", "optional": True}],
            "fddmimo:format_version": version,
            "fddmimo:cell": json.loads(json.dumps(settings)),
        }
        meta = optional_import("sigmf", "recording").SigMFFile(global_info=header)
        meta.add_capture(0, {"core:frequency": cell.uplink_hz})
        meta.validate()
        self._meta = json.loads(meta.dumps())
        self.begin(0, calibration)

    def can_begin(self, slot: int) -> bool:
        """Only where the soundings lie as they do from slot 0, so that any reader finds them."""
        return slot % math.lcm(slots_per_frame(self._cell), self._cell.srs_period_slots) == 0

    def begin(self, first_slot: int, calibration: Calibration | None) -> None:
        """Writes the metadata, quickly enough for a streaming thread."""
        _native.check_calibration(calibration, self._cell)
        header = self._meta["global"] | {"fddmimo:first_slot": first_slot}
        if calibration:
            header["fddmimo:calibration"] = calibration.to_dict()
        write_whole(self._meta_path, json.dumps(self._meta | {"global": header}, indent=4) + "\n")

    def write(self, slot: Complexes) -> None:
        """One slot's [antenna, sample]."""
        parts = np.ascontiguousarray(slot.T).view(np.float32)
        if self._type.kind == "i":
            parts = np.clip(
                np.rint(np.nan_to_num(parts) * INTEGER_SCALE), -INTEGER_SCALE, INTEGER_SCALE - 1
            )
        with self._data_path.open("ab") as file:
            file.write(parts.astype(self._type, copy=False).data)
