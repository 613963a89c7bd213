# SPDX-License-Identifier: GPL-3.0-or-later
"""Recorded samples as the command's input."""

import argparse
from pathlib import Path

from ..calibration import Calibration
from ..files.channels import Layout
from ..files.recording import is_sigmf, open_raw, open_sigmf
from ..files.soundings import SoundingSet
from ..files.variables import variable_format
from .options import add_cell


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    add_cell(parser, "how raw samples were sounded")
    parser.add_argument("--calibration", type=Path, metavar="FILE", help="to apply to a recording")


def is_recording(args: argparse.Namespace) -> bool:
    first, *more = args.input
    return bool(more or args.cell or is_sigmf(first) or args.calibration)


def read_recording(args: argparse.Namespace, layout: Layout) -> SoundingSet:
    first, *more = args.input
    given = dict(
        uplink_hz=layout.carrier_hz, antenna_spacing_m=layout.antenna_spacing_m, array=layout.array
    )
    settings = args.cell | {name: value for name, value in given.items() if value is not None}
    calibration = Calibration.load(args.calibration) if args.calibration else None
    try:
        if is_sigmf(first) and not more:
            return open_sigmf(first, settings).soundings(calibration)
        if any(is_sigmf(path) or (path.is_file() and variable_format(path)) for path in args.input):
            raise ValueError("several inputs, --cell and --calibration are for recorded samples")
        return open_raw(args.input, settings).soundings(calibration)
    except ValueError as error:
        raise ValueError(f"{first}: {error}") from error
