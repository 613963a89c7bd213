# SPDX-License-Identifier: GPL-3.0-or-later
"""Each finished drop, on a line of its own, so that a killed study loses none."""

import fcntl
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..files.output import require_known_version

FORMAT, VERSION = "fddmimo-drops", 1
METHODS_REVISION = 3  # goes up whenever a method's results change
Task = tuple[str, int]  # an experiment's name, and a drop's number


def _differences(stored: Any, wanted: Any, name: str = "") -> Iterator[str]:
    """The names of the settings that differ.

    A later release may have further settings, which count as the same while they are unset.
    """
    if isinstance(stored, list) and isinstance(wanted, list) and len(stored) == len(wanted):
        for pair in zip(stored, wanted, strict=True):
            yield from _differences(*pair, name)
    elif isinstance(stored, dict) and isinstance(wanted, dict):
        for key, value in (stored | wanted).items():
            if key in stored:
                yield from _differences(stored[key], wanted.get(key), f"{name}.{key}")
            elif value is not None and value is not False:
                yield f"{name}.{key}"
    elif stored != wanted:
        yield name


class Journal:
    """Opening one locks and reads the file. Nothing in it changes before `begin`."""

    def __init__(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a+b")
        except OSError as error:
            raise ValueError(f"cannot write in {path.parent}: {error.strerror}") from error
        self._path = path
        self.finished: dict[Task, list[dict[str, Any]]] = {}
        self.settings: dict[str, Any] = {}  # of the finished drops
        self.methods: dict[str, list[str]] = {}  # their names, for each experiment in the settings
        self.outdated = False  # made by methods that have changed since, so no drop can be added
        try:
            self._read()
        except BaseException:
            self._file.close()
            raise

    def _read(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another study is running in {self._path.parent}") from None
        self._file.seek(0)
        *lines, torn = self._file.read().split(b"\n")
        self._whole_bytes = self._file.tell() - len(torn)
        if not lines:
            return
        try:
            header, *entries = map(json.loads, lines)
            version, self.settings = header["format_version"], header["settings"]
            self.methods = {
                name: [method["name"] for method in experiment["methods"]]
                for name, experiment in self.settings["experiments"].items()
            }
            self.finished = {
                (each["experiment"], each["drop"]): each["records"] for each in entries
            }
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise ValueError(f"{self._path} is damaged: move it away to start again") from error
        require_known_version(self._path, version, VERSION)
        if self.finished:
            self.outdated = header.get("methods_revision", 1) != METHODS_REVISION

    def require_same(self, settings: dict[str, Any]) -> None:
        if not self.finished:
            return
        # Whether two versions' drops are comparable is for METHODS_REVISION to say.
        stored = self.settings | {"version": settings["version"]}
        if name := next(_differences(stored, settings), None):
            raise ValueError(
                f"{self._path.parent} holds a study with other settings, in {name[1:]}: give "
                f"those in the first line of its {self._path.name}, or choose another --out-dir"
            )

    def begin(self, settings: dict[str, Any]) -> None:
        """Makes ready for `add`: cuts off a line that a kill left torn, or writes the header."""
        self._file.truncate(self._whole_bytes if self.finished else 0)
        if not self.finished:
            header = dict(format=FORMAT, format_version=VERSION, methods_revision=METHODS_REVISION)
            self._append(header | {"settings": settings})

    def _append(self, entry: Any) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()

    def add(self, task: Task, records: list[dict[str, Any]]) -> None:
        self._append({"experiment": task[0], "drop": task[1], "records": records})
        self.finished[task] = records

    def close(self) -> None:
        os.fsync(self._file.fileno())
        self._file.close()
