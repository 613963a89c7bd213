# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that records soundings, for `fddmimo estimate` and `precode`."""

from pathlib import Path
from typing import Any

from ..files.output import require_writable
from ..files.soundings import SoundingSet
from ..messages import from_message
from ..paths import Sounding
from .base import PythonBlock, require_positive


class sounding_recorder(PythonBlock):
    """Writes the messages of the port `soundings` to a file, once it has enough or is stopped.

    Args:
        path: The sounding file, such as "soundings.npz".
        num_soundings: How many messages to keep. Each holds every device's uplink channel.
    """

    def __init__(self, path: str | Path, num_soundings: int = 100) -> None:
        require_positive("num_soundings", num_soundings)
        super().__init__("sounding_recorder", 0)
        self._path, self._limit = Path(path), num_soundings
        self._snapshots: list[list[Sounding]] = []
        self._num_saved = 0
        require_writable(self._path)
        self.add_message_input("soundings", self._take)

    def _take(self, message: Any) -> None:
        if len(self._snapshots) < self._limit and (
            devices := from_message(message).get("soundings")
        ):
            self._snapshots.append([Sounding(**fields) for fields in devices])
            if len(self._snapshots) == self._limit:
                self._save()

    def _save(self) -> None:
        if len(self._snapshots) > self._num_saved:
            SoundingSet.stack(self._snapshots).save(self._path)
            self._num_saved = len(self._snapshots)

    def stop(self) -> bool:
        self.attempt(self._save)
        return True
