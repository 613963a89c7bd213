# SPDX-License-Identifier: GPL-3.0-or-later
"""Recorded samples as the command's input."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any
from warnings import warn

from .. import _native
from ..calibration import Calibration
from ..cell import Cell, make_cell
from ..files.channel.layout import Layout
from ..files.formats.variables import variable_format
from ..files.soundings import SoundingSet
from ..files.text import natural_key
from ..recordings.samples import Samples, map_channels
from ..recordings.schedule import Schedule, own_senders
from ..recordings.sigmf_format import is_sigmf, sigmf_paths
from ..recordings.sigmf_reader import Capture, read_sigmf
from ..recordings.srs_file import SrsFile, read_srs_file
from .options import add_cell, hertz, number, whole_number

OPTIONS = ("cell", "srs", "calibration", "span_s", "swap_iq")
NUMBERS = ("sample_rate_hz", "carrier_offset_hz", "first_slot")
# The options for files of channels that are also settings of a cell.
CELL_SETTINGS = {
    "carrier_hz": "uplink_hz",
    "subcarrier_spacing_hz": "subcarrier_spacing_hz",
    "antenna_spacing_m": "antenna_spacing_m",
    "array": "array",
}


def _span(text: str) -> tuple[float, float]:
    try:
        first, end = text.split(":")
        span = number(first or "0"), number(end) if end else math.inf
    except ValueError:
        span = 0, 0
    if not 0 <= span[0] < span[1]:
        raise argparse.ArgumentTypeError(f"takes seconds, as in 0.5:2, not {text!r}")
    return span


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for recorded samples")
    add = group.add_argument
    add_cell(group, "how they were sounded")
    add("--srs", type=Path, metavar="FILE", help="each device's SRS settings, if not our own")
    add("--sample-rate-hz", type=hertz, metavar="F", help="(default: as stored, or the cell's)")
    help = "of the uplink above their centre, within half a subcarrier (default: searched for)"
    add("--carrier-offset-hz", type=hertz, metavar="F", help=help)
    help = "the number of the slot in which they start (default: searched for)"
    add("--first-slot", type=whole_number(0, 2**31), metavar="N", help=help)
    add("--swap-iq", action="store_true", help="they were stored with Q before I")
    add("--span-s", type=_span, metavar="FROM:TO", help="read only this part")
    add("--calibration", type=Path, metavar="FILE", help="in place of a stored one")


def is_recording(args: argparse.Namespace) -> bool:
    first, *more = args.input
    has_option = any(getattr(args, name) for name in OPTIONS)
    has_number = any(getattr(args, name) is not None for name in NUMBERS)
    return bool(more) or is_sigmf(first) or has_option or has_number


def read_recording(args: argparse.Namespace, layout: Layout) -> SoundingSet:
    from ..recordings.recording import Recording  # which needs SciPy, as few other inputs do

    for field in fields(Layout):
        if field.name not in CELL_SETTINGS and getattr(layout, field.name) != field.default:
            warn(f"--{field.name.replace('_', '-')} is ignored, because the input is a recording")
    srs = read_srs_file(args.srs) if args.srs else None
    calibration = Calibration.load(args.calibration) if args.calibration else None
    given = {setting: getattr(layout, option) for option, setting in CELL_SETTINGS.items()}
    settings = args.cell | {name: value for name, value in given.items() if value is not None}
    try:
        capture = _open(args.input)
        cell = _cell(capture, srs, calibration, settings)
        senders = srs.senders if srs else own_senders(cell)
        return Recording(
            _samples(capture, cell, args),
            Schedule(cell, senders, calibration or capture.calibration),
            capture.first_slot,
            is_ours=bool(capture.cell),
            has_many_files=len(args.input) > 1 and not capture.cell,
        ).soundings()
    except ValueError as error:
        inputs = f"{args.input[0]}{' and the others' * (len(args.input) > 1)}"
        raise ValueError(f"{inputs}{f', with {args.srs}' * bool(srs)}: {error}") from error


def _open(paths: Sequence[Path]) -> Capture:
    # A pattern such as rx* gives both files of each recording.
    paths = [p for p in paths if p.suffix != ".sigmf-data" or sigmf_paths(p)[0] not in paths]
    if len(paths) > (limit := _native.limits["antennas"]):
        raise ValueError(f"there are {len(paths)} files, but the limit is {limit} antennas")
    if all(map(is_sigmf, paths)):
        capture = read_sigmf(paths)
    elif any(map(is_sigmf, paths)):
        raise ValueError("give SigMF recordings or raw files, but not both")
    elif any(path.is_file() and variable_format(path) for path in paths):
        raise ValueError(
            "it holds arrays, so give it alone, and without options for recorded samples such as "
            "--cell. For samples, save each antenna with samples.astype('complex64').tofile(...)"
        )
    else:
        capture = Capture([map_channels(path, "<f4")[0] for path in paths])
    _warn_of_order(paths)
    return capture


def _warn_of_order(paths: Sequence[Path]) -> None:
    """A shell puts rx10 before rx2."""
    names = [str(path) for path in paths]
    if len(set(names)) < len(names):
        warn("one file is given for two antennas")
    padded = [natural_key(name) for name in names]
    lengths = {len(name) for name in names}
    if len(lengths) > 1 and padded not in (sorted(padded), sorted(padded)[::-1]):
        warn(
            f"the antennas are taken in the order given ({', '.join(p.name for p in paths[:4])}, "
            "...), which is not that of their numbers: list them as in rx{0..11}"
        )


def _cell(
    capture: Capture, srs: SrsFile | None, calibration: Calibration | None, given: dict[str, Any]
) -> Cell:
    count = len(capture.antennas)
    if capture.cell:
        settings = asdict(make_cell(capture.cell))
    else:
        settings = {"num_antennas": count, "num_subbands": 1}
        settings |= {"downlink_hz": calibration.downlink_hz} if calibration else {}
        settings |= {"uplink_hz": capture.tuned_hz} if capture.tuned_hz else {}
    settings |= (srs.cell_settings if srs else {}) | given
    needed = ("subcarrier_spacing_hz", "num_prb") if srs else ("num_devices",)
    if missing := [name for name in ("uplink_hz", *needed) if name not in settings]:
        where = "in the --srs file, or with --cell" if srs else "with --cell, or give --srs"
        raise ValueError(
            f"it does not say how it was sounded: give {' and '.join(missing)} {where}"
        )
    if srs and (unused := [name for name in given if name.startswith(("srs_", "num_devices"))]):
        warn(f"{unused[0]} is ignored, because --srs says how the devices sound")
    cell = make_cell(settings)
    if cell.num_antennas != count:
        raise ValueError(f"it has {count} channels, but its cell has {cell.num_antennas} antennas")
    return cell


def _samples(capture: Capture, cell: Cell, args: argparse.Namespace) -> Samples:
    if args.sample_rate_hz is not None and args.sample_rate_hz <= 0:
        raise ValueError("--sample-rate-hz must be positive")
    rate_hz = args.sample_rate_hz or capture.rate_hz
    if args.srs and not rate_hz:
        raise ValueError("it does not state its sample rate: give --sample-rate-hz")
    if not rate_hz or abs(rate_hz - cell.sample_rate_hz) <= 1:
        rate_hz = cell.sample_rate_hz
    mistuned_hz = 0 if capture.cell else cell.uplink_hz - (capture.tuned_hz or cell.uplink_hz)
    if abs(mistuned_hz) > cell.subcarrier_spacing_hz and args.carrier_offset_hz is None:
        warn(
            f"its core:frequency is {capture.tuned_hz:g} Hz, but the uplink is taken to be at its "
            f"centre: if that is wrong, give --carrier-offset-hz {mistuned_hz:g}"
        )
    lengths = [len(antenna) for antenna in capture.antennas]
    if min(lengths) < 0.9 * max(lengths):
        warn(
            f"antenna {lengths.index(min(lengths))} has only {min(lengths):,} samples, and another "
            f"{max(lengths):,}: all are taken to start together, and the rest is left out"
        )
    first, end = (min(each * rate_hz, min(lengths)) for each in args.span_s or (0, math.inf))
    if first == end:
        raise ValueError(f"--span-s starts after its end, at {min(lengths) / rate_hz:g} s")
    return Samples(
        capture.antennas,
        rate_hz,
        round(first),
        round(end),
        args.carrier_offset_hz,
        args.first_slot,
        args.swap_iq,
    )
