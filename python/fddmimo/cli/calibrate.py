# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure an array's radio chains against a reference radio. Both radios transmit."""

import argparse
from pathlib import Path

from ..files.output import require_writable
from ..testbed.usrp import PRESETS, open_usrp
from ..testbed.usrp_calibration import calibrate_usrp
from .options import add_array, add_cell, hertz, number, testbed_cell
from .summary import Report, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="OUT.json")
    add("--preset", choices=PRESETS, required=True, help="the array's kind of radio")
    add("--address", required=True, metavar="ARGS", help="such as serial=... or addr=...")
    add(
        "--clock", choices=["internal", "external", "gpsdo"], default="internal", help="the array's"
    )
    add("--reference-preset", choices=PRESETS, help="(default: the array's)")
    add("--reference-address", required=True, metavar="ARGS")
    add("--uplink-hz", type=hertz, required=True, metavar="F")
    add("--downlink-hz", type=hertz, required=True, metavar="F")
    add(
        "--rx-gain-db", type=number, required=True, metavar="G", help="as the base station will use"
    )
    add("--tx-gain-db", type=number, required=True, metavar="G")
    for side in ("rx", "tx"):
        add(f"--reference-{side}-gain-db", type=number, metavar="G", help="(default: the array's)")
    add(
        "--angle-deg", type=number, default=0, metavar="A", help="of the reference; 0 on a splitter"
    )
    add(
        "--elevation-deg", type=number, default=0, metavar="E", help="of the reference, above level"
    )
    add_array(parser)
    add_cell(parser, "changes to the example flowgraphs' cell")


def run(args: argparse.Namespace) -> Report:
    args.cell = args.cell | dict(uplink_hz=args.uplink_hz, downlink_hz=args.downlink_hz)
    cell = testbed_cell(args)
    require_writable(args.output)
    gains = dict(receive_gain_db=args.rx_gain_db, transmit_gain_db=args.tx_gain_db)
    carriers = dict(receive_hz=cell.uplink_hz, transmit_hz=cell.downlink_hz)
    source, sink = open_usrp(
        args.address,
        cell.num_antennas,
        cell,
        preset=args.preset,
        clock=args.clock,
        **carriers,
        **gains,
    )
    calibration = calibrate_usrp(
        source,
        sink,
        cell,
        reference_preset=args.reference_preset or args.preset,
        reference_address=args.reference_address,
        angle_deg=args.angle_deg,
        elevation_deg=args.elevation_deg,
        receive_gain_db=args.rx_gain_db
        if args.reference_rx_gain_db is None
        else args.reference_rx_gain_db,
        transmit_gain_db=args.tx_gain_db
        if args.reference_tx_gain_db is None
        else args.reference_tx_gain_db,
    )
    calibration.save(args.output)
    fields = calibration.to_dict()

    sides = "receive", "transmit"
    units = {"gain_db": ("dB", 1), "phase_deg": ("degrees", 1), "delay_s": ("ns", 1e9)}
    columns = {
        f"{side}\n{unit}": [scale * value for value in fields[side][name]]
        for side in sides
        for name, (unit, scale) in units.items()
    }
    rows = [(n, *row) for n, row in enumerate(zip(*columns.values(), strict=True))]
    return Report(
        f"{table(['antenna', *columns], rows)}\n{calibration.describe_residuals()}\n"
        f"wrote {args.output}",
        fields | {"output": args.output},
    )
