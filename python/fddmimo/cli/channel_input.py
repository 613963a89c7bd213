# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say how a file of channels is laid out."""

import argparse
from dataclasses import fields
from typing import Any

from ..files.channel.layout import AXES, DEFAULT_ORDER, SUBCARRIER_ORDERS, Layout
from ..files.channel.taps import parse_seconds
from .options import add_array, hertz, number


class _Joined(argparse.Action):
    """Giving the option twice is the same as a comma."""

    def __call__(self, parser: Any, args: Any, value: Any, flag: str | None = None) -> None:
        setattr(args, self.dest, ",".join(filter(None, [getattr(args, self.dest), value])))


def _seconds(text: str) -> float:
    try:
        return parse_seconds(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def add_layout_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what the input does not say")
    add = group.add_argument
    add_array(group)
    add(
        "--variable",
        metavar="PATH",
        help="the channel, such as csi, data.csi, /data/csi or runs{:}.H (default H, or the only "
        "complex array)",
    )
    add(
        "--axes",
        metavar="A,B,...",
        help=f"its axes in order (default {','.join(AXES)}). Others are tap, row, column, "
        "polarisation, panel and re_im. antenna=4/subcarrier is a flattened one, slowest first",
    )
    add(
        "--select",
        action=_Joined,
        metavar="AXIS=RANGE,...",
        help="a part, such as snapshot=0:100:2, device=3 or freq=2.4G:2.5G",
    )
    add("--carrier-hz", type=hertz, metavar="F", help="such as 2.14G, 2140MHz or 2.14e9")
    add("--subcarrier-spacing-hz", type=hertz, metavar="F", help="in place of freq_hz")
    add(
        "--subcarrier-order",
        choices=SUBCARRIER_ORDERS,
        default=DEFAULT_ORDER,
        help="with that spacing, or of the band that taps were made from",
    )
    add("--tap-spacing-s", type=_seconds, metavar="T", help="for impulse responses, such as 10ns")
    add("--antenna-spacing-m", type=number, metavar="D", help="(default half a wavelength)")
    add("--noise-var", type=number, metavar="V", help="(default: estimated)")
    add("--conjugate", action="store_true", help="the file's devices receive h^H x")


def layout_of(args: argparse.Namespace) -> Layout:
    return Layout(**{field.name: getattr(args, field.name) for field in fields(Layout)})
