# SPDX-License-Identifier: GPL-3.0-or-later
"""Run simulated radios that UHD can open, start a program on them, or inject a fault."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path

from ..files.recording import make_cell
from ..simulation.scenarios import SCENARIOS
from ..testbed.air import NOMINAL_GAIN_DB, Air, AirSettings
from ..testbed.server import Server, ask
from ..testbed.virtual_radio import FAULTS
from .options import TESTBED_CELL, add_cell, add_seed, number, whole_number
from .report import Report

DRIVER = Path(__file__).resolve().parents[1] / "testbed" / "driver"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--socket", type=Path, metavar="PATH", help="where the radios meet (default: in ~/.cache)")
    add_cell(parser, "changes to the example flowgraphs' cell")
    add("--scenario", choices=SCENARIOS, default="nr", help="(default nr)")
    add("--snr-db", type=number, default=AirSettings.snr_db, metavar="X")
    add("--uplink-snr-db", type=number, default=AirSettings.uplink_snr_db, metavar="X")
    add("--reference-angle-deg", type=number, default=0, metavar="A")
    add_seed(parser)
    add(
        "--chain-seed",
        type=whole_number(0, 2**62),
        metavar="N",
        help="(default: new at each start)",
    )
    add("--speed", type=number, default=1, metavar="X", help="the most of real time to run at")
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

    names = "scenario", "snr_db", "uplink_snr_db", "reference_angle_deg", "seed", "chain_seed"
    cell = make_cell(TESTBED_CELL | args.cell)
    air = Air(cell, AirSettings(**{name: getattr(args, name) for name in names}))
    socket.parent.mkdir(parents=True, exist_ok=True)
    server = Server(socket, air, args.speed)
    print(
        f"radios {', '.join(server.radios)} are on the air, at {cell.uplink_hz / 1e6:g} MHz up and "
        f"{cell.downlink_hz / 1e6:g} MHz down; use gains of {NOMINAL_GAIN_DB} dB. Ctrl-C ends it.",
        file=sys.stderr,
    )
    with suppress(KeyboardInterrupt):
        server.run()
    air_time_s = server.now / cell.sample_rate_hz
    counts = {name: radio.counts for name, radio in server.radios.items()}
    return Report(f"ran for {air_time_s:.1f} s of air time", {"air_time_s": air_time_s, **counts})
