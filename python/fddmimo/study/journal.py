# SPDX-License-Identifier: GPL-3.0-or-later
"""Each finished drop, on a line of its own, so that a killed study loses none."""

import fcntl
import json
import os
from pathlib import Path
from typing import Any

from ..files.output import require_known_version

FORMAT, VERSION = "fddmimo-drops", 1
METHODS_REVISION = 3  # goes up whenever a method's results change
Task = tuple[str, int]  # an experiment's name, and a drop's number


def _agree(stored: Any, settings: Any) -> bool:
    """A later release may have further settings, which count as the same while they are unset."""
    if isinstance(stored, list) and isinstance(settings, list):
        return len(stored) == len(settings) and all(map(_agree, stored, settings))
    if not (isinstance(stored, dict) and isinstance(settings, dict)):
        return bool(stored == settings)
    added = [value for key, value in settings.items() if key not in stored]
    return all(value is None or value is False for value in added) and all(
        _agree(value, settings.get(key)) for key, value in stored.items()
    )


class Journal:
    def __init__(self, path: Path, settings: Any) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a+b")
        except OSError as error:
            raise ValueError(f"cannot write in {path.parent}: {error.strerror}") from error
        self.finished: dict[Task, list[dict[str, Any]]] = {}
        self.later: set[str] = set()  # experiments that its release did not have
        self._path, self._revision = path, METHODS_REVISION
        try:
            self._resume(path, settings)
        except BaseException:
            self._file.close()
            raise

    def _resume(self, path: Path, settings: Any) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another study is running in {path.parent}") from None
        self._file.seek(0)
        *lines, torn = self._file.read().split(b"\n")
        if lines:
            try:
                header, *entries = map(json.loads, lines)
                version, stored = header["format_version"], header["settings"]
                self.finished = {
                    (each["experiment"], each["drop"]): each["records"] for each in entries
                }
            except (ValueError, LookupError, TypeError) as error:
                raise ValueError(f"{path} is damaged: move it away to start again") from error
            if entries:
                self._revision = header.get("methods_revision", 1)
            require_known_version(path, version, VERSION)
            if entries and not _agree(stored, self._comparable(stored, settings)):
                raise ValueError(
                    f"{path.parent} holds a study with other settings: choose another --out-dir"
                )
        self._file.truncate(self._file.tell() - len(torn) if self.finished else 0)
        if not self.finished:
            header = dict(format=FORMAT, format_version=VERSION, methods_revision=METHODS_REVISION)
            self._append(header | {"settings": settings})

    def _comparable(self, stored: Any, settings: Any) -> Any:
        """Without the experiments that were added after an earlier release made this folder."""
        if self._revision == METHODS_REVISION:
            return settings
        self.later = set(settings["experiments"]) - set(stored.get("experiments", ()))
        kept = {
            name: each for name, each in settings["experiments"].items() if name not in self.later
        }
        return settings | {"experiments": kept}

    def require_comparable(self) -> None:
        if self._revision != METHODS_REVISION:
            raise ValueError(
                f"the drops in {self._path.parent} come from a release whose methods differ, so "
                "none can be added: choose another --out-dir"
            )

    def _append(self, entry: Any) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()

    def add(self, task: Task, records: list[dict[str, Any]]) -> None:
        self._append({"experiment": task[0], "drop": task[1], "records": records})
        self.finished[task] = records

    def close(self) -> None:
        os.fsync(self._file.fileno())
        self._file.close()
