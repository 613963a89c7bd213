# SPDX-License-Identifier: GPL-3.0-or-later
"""Argument types and options that several subcommands share."""

import argparse
import json
import math
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..array import Array, DefaultCount
from ..cell import Cell, make_cell
from ..files.text import parse_hertz
from ..precoding import METHODS
from ..simulation.radio_models import MODELS
from ..simulation.scenarios import SCENARIOS

PER_DEVICE_FLAGS = ("--snr-db", "--rate-weights", "--distance-m", "--path-loss-db")
# The cell of the USRP flowgraphs in examples/.
TESTBED_CELL: dict[str, Any] = dict(
    num_antennas=4, num_devices=2, subcarrier_spacing_hz=15e3, num_prb=25, num_subbands=5
)


def hertz(text: str) -> float:
    try:
        return parse_hertz(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(
                f"must be a whole number from {low} to {high}, not {text}"
            )
        return int(text)

    return parse


def join_per_device(argv: Sequence[str]) -> list[str]:
    """Lets such an option's numbers stand apart by spaces, without taking a file's name for one."""
    words: list[str] = []
    for word in argv:
        if words[-2:-1] and words[-2] in PER_DEVICE_FLAGS and re.fullmatch(r"-?\d+\.?\d*", word):
            words[-1] += f",{word}"
        else:
            words.append(word)
    return words


def _numbers(text: str) -> list[float]:
    try:
        return [number(each) for each in filter(None, text.split(","))]
    except ValueError:
        raise argparse.ArgumentTypeError(f"takes numbers, not {text!r}") from None


def add_per_device(
    parser: argparse.ArgumentParser, flag: str, default: float | None, help: str
) -> None:
    help += "; one value, or one a device" + ("" if default is None else f" (default {default:g})")
    values = None if default is None else [default]
    parser.add_argument(flag, type=_numbers, default=values, metavar="X", help=help)


def add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", choices=METHODS, default="robust", help="(default robust)")
    add_per_device(parser, "--snr-db", 30, "transmit power over a device's noise")


def _layout(text: str) -> str:
    try:
        return Array(text).layout
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def add_array(parser: Any) -> None:
    help = "rows x columns x polarisations, such as 4x4 or 2x4x2, or unknown (default: a line)"
    parser.add_argument("--array", type=_layout, metavar="RxC", help=help)


def add_scenario(parser: argparse.ArgumentParser) -> None:
    help = f"{', '.join(SCENARIOS)}, or a file of traced paths (default nr)"
    parser.add_argument("--scenario", default="nr", metavar="NAME", help=help)


def testbed_cell(args: argparse.Namespace, **defaults: Any) -> Cell:
    """The example flowgraphs' cell, with --cell and --array."""
    given = args.cell | ({"array": args.array} if args.array else {})
    settings = TESTBED_CELL | defaults
    settings["num_antennas"] = DefaultCount(settings["num_antennas"])
    return make_cell(settings | given)


def add_radios(parser: argparse.ArgumentParser, default: str) -> None:
    help = f"whose imperfections both ends have (default {default})"
    parser.add_argument("--radios", choices=["ideal", *MODELS], default=default, help=help)


def radio_settings(args: argparse.Namespace) -> dict[str, Any]:
    """For `fdd_channel`."""
    model = None if args.radios == "ideal" else args.radios
    return dict(array_radio=model, device_radios=model)


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=whole_number(0, 2**62), default=0, metavar="N")


def _cell_settings(text: str) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for item in filter(None, text.split(",")):
        name, _, value = (part.strip() for part in item.partition("="))
        if name.endswith("_hz"):
            settings[name] = hertz(value)
        else:
            try:
                settings[name] = json.loads(value)
            except ValueError:
                settings[name] = value
    return settings


def add_cell(parser: Any, help: str) -> None:
    help += ", such as num_antennas=2,uplink_hz=2.4G"
    parser.add_argument(
        "--cell", type=_cell_settings, default={}, metavar="KEY=VALUE,...", help=help
    )


def add_out_dir(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    parser.add_argument(
        "--out-dir", type=Path, required=default is None, default=default, metavar="DIR"
    )


def num_cores() -> int:
    return len(os.sched_getaffinity(0))
