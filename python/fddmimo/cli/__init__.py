# SPDX-License-Identifier: GPL-3.0-or-later
"""The `fddmimo` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import json
import math
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from .. import __version__
from ..files.text import as_unicode
from . import bench, calibrate, demo, doctor, estimate, precode, send, study, virtual_usrp
from .options import join_per_device
from .terminal import is_undecoded, never_fail_to_print

COMMANDS = (demo, estimate, precode, send, study, calibrate, virtual_usrp, bench, doctor)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # also -5,10 and -1e3

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fddmimo", description="FDD downlink MIMO without channel feedback.")
    parser.add_argument("--version", action="version", version=f"fddmimo {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in COMMANDS:
        name = command.__name__.rpartition(".")[2].replace("_", "-")
        subparser = subparsers.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.add_argument("--json", action="store_true", help="print the summary as JSON")
        subparser.set_defaults(run=command.run)
    return parser


def _plain(value: Any) -> Any:
    """For strict JSON, in which infinity and NaN become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, str | Path):
        return as_unicode(str(value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _say(kind: str, message: object) -> None:
    line = "".join(c if c.isprintable() or is_undecoded(c) else " " for c in str(message))
    print(f"fddmimo: {kind}: {line}", file=sys.stderr)


@contextmanager
def _stdout_kept_clean() -> Iterator[None]:
    """GNU Radio logs to standard output, where only the summary belongs."""
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)


def main(argv: Sequence[str] | None = None) -> int:
    never_fail_to_print()
    if argv is None:  # so that partial files are removed
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args = _parser().parse_args(join_per_device(sys.argv[1:] if argv is None else argv))
        # A program that takes this process over keeps its own output.
        output = nullcontext() if getattr(args, "program", None) else _stdout_kept_clean()
        with output, warnings.catch_warnings(record=True, action="always") as caught:
            report = args.run(args)
        report.warnings.extend(
            dict.fromkeys(str(each.message) for each in caught if each.category is UserWarning)
        )
    except (ValueError, OSError, MemoryError, RuntimeError) as error:
        _say("error", str(error) or "there is not enough memory")
        return 2
    except ImportError as error:
        _say("error", f"{error}. For the cause and the remedy, run: fddmimo doctor")
        return 2
    except KeyboardInterrupt:
        return 130
    for warning in report.warnings:
        _say("warning", warning)
    summary = _plain({**report.facts, "warnings": report.warnings})
    print(json.dumps(summary, default=str) if args.json else report.text)
    return int(report.status)
