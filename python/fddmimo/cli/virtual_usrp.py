# SPDX-License-Identifier: GPL-3.0-or-later
"""Run simulated radios that UHD can open, start a program on them, or inject a fault."""

import argparse
import os
import sys
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

from ..simulation.radio_models import MODELS
from ..testbed.clock import Clock
from ..testbed.server import Server, ask
from ..testbed.virtual_air import Air, AirSettings
from ..testbed.virtual_radio import FAULTS
from .options import (
    add_array,
    add_cell,
    add_per_device,
    add_scenario,
    add_seed,
    number,
    testbed_cell,
    whole_number,
)
from .summary import Report

DRIVER = Path(__file__).resolve().parents[1] / "testbed" / "driver"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--socket", type=Path, metavar="PATH", help="where the radios meet (default: in ~/.cache)")
    add("--model", choices=MODELS, default=AirSettings.model, help="of every radio (default n310)")
    add_cell(parser, "changes to the example flowgraphs' cell")
    add_array(parser)
    add_scenario(parser)
    add("--snr-db", type=number, default=AirSettings.snr_db, metavar="X")
    add("--uplink-snr-db", type=number, default=AirSettings.uplink_snr_db, metavar="X")
    add_per_device(parser, "--distance-m", 0, "delays a device's signals")
    add_per_device(parser, "--path-loss-db", 0, "weakens them")
    add("--reference-angle-deg", type=number, default=0, metavar="A")
    add("--reference-elevation-deg", type=number, default=0, metavar="E")
    add("--reference-echo-db", type=number, metavar="X", help="such as -9 (default: no echo)")
    add_seed(parser)
    add(
        "--chain-seed",
        type=whole_number(0, 2**62),
        metavar="N",
        help="(default: new at each start)",
    )
    add("--speed", type=number, default=1, metavar="X", help="the most of real time to run at")
    add("--strict", action="store_true", help="keep to --speed, and wait for no host")
    add = parser.add_argument_group("with the radios already running").add_argument
    add("--inject", choices=FAULTS, help="make one of these happen")
    add("--radio", default="array", help="to this radio (default array)")
    add(
        "--run",
        dest="program",
        nargs=argparse.REMAINDER,
        help="run a command on them, with no network",
    )


def _run_isolated(command: list[str], socket: Path) -> None:
    if not command:
        raise ValueError("--run needs a command")
    if not DRIVER.is_dir():
        raise ValueError("the virtual USRP was not built: install libsoapysdr-dev, and build again")
    ask(socket, "array channels")
    # UHD's search for devices may broadcast, so it gets a network of its own.
    isolate = ["unshare", "-n" if os.geteuid() == 0 else "-rn", "--"]
    os.environ.update(SOAPY_SDR_PLUGIN_PATH=str(DRIVER), FDDMIMO_AIR=str(socket.resolve()))
    os.execvp(isolate[0], isolate + command)


def run(args: argparse.Namespace) -> Report:
    socket = args.socket or Path.home() / ".cache" / "fddmimo" / "air"
    if args.program is not None:
        _run_isolated(args.program, socket)
    if args.inject:
        ask(socket, f"{args.radio} inject {args.inject}")
        return Report(
            f"{args.radio}: {args.inject}", {"radio": args.radio, "injected": args.inject}
        )
    if not 1e-3 <= args.speed <= 1:
        raise ValueError(f"--speed must be from 0.001 to 1, not {args.speed}")

    model = MODELS[args.model]
    cell = testbed_cell(args, num_antennas=model.channels)
    settings = AirSettings(**{each.name: getattr(args, each.name) for each in fields(AirSettings)})
    clock = Clock(Air(cell, settings), args.speed, args.strict)
    socket.parent.mkdir(parents=True, exist_ok=True)
    server = Server(socket, clock)
    print(
        f"{args.model} radios {', '.join(clock.radios)} are on the air, with {cell.num_antennas} "
        f"antennas, at {cell.uplink_hz / 1e6:g} MHz up and {cell.downlink_hz / 1e6:g} MHz down; "
        "use --rx-gain-db {} --tx-gain-db {}. Ctrl-C ends it.".format(*model.nominal_gain_db),
        file=sys.stderr,
    )
    with suppress(KeyboardInterrupt):
        server.run()
    air_time_s = clock.slots * cell.slot_duration_s
    counts = {name: radio.counts for name, radio in clock.radios.items()}
    return Report(f"ran for {air_time_s:.1f} s of air time", {"air_time_s": air_time_s, **counts})
