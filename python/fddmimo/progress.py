# SPDX-License-Identifier: GPL-3.0-or-later
"""A line on standard error that shows how far long work has come."""

import sys
import time


class Progress:
    """Silent for the first two seconds. It redraws one line on a terminal, and logs elsewhere."""

    def __init__(self, label: str, total: int) -> None:
        self._label, self._total = label, total
        self._interactive = sys.stderr.isatty()
        self._started = time.monotonic()
        self._next = self._started + 2
        self._drawn = False

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn and self._interactive:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def update(self, done: int) -> None:
        now = time.monotonic()
        if now < self._next:
            return
        self._next, self._drawn = now + (0.2 if self._interactive else 10), True
        line = f"{self._label}: {done:,} of {self._total:,}, after {now - self._started:.0f} s"
        print(
            f"\r{line}\033[K" if self._interactive else f"{line}\n",
            end="",
            file=sys.stderr,
            flush=True,
        )
