"""A running virtual USRP, and programs on it. Each program has a network of its own."""

import re
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from gnuradio.fddmimo.cli.virtual_usrp import DRIVER
from gnuradio.fddmimo.testbed.server import ask

from support import Program, compile_flowgraph, wait_until

CARRIERS = "--uplink-hz=1950M", "--downlink-hz=2140M"


class Rig:
    def __init__(self, folder):
        self.folder, self.socket, self._scripts = folder, folder / "air", {}

    def tool(self, *arguments):
        return "-m", "gnuradio.fddmimo", "virtual-usrp", f"--socket={self.socket}", *arguments

    def script(self, name):
        """An example, or with "released/" before its name the one that release 00cab14 had."""
        if name not in self._scripts:
            kind, _, stem = name.rpartition("/")
            source = Path(__file__).parents[1] / kind / f"7_usrp_{stem}.grc" if kind else None
            (self.folder / kind).mkdir(exist_ok=True)
            self._scripts[name] = compile_flowgraph(source or f"7_usrp_{stem}", self.folder / kind)
        return self._scripts[name]

    def start(self, *arguments):
        return Program(*self.tool("--run", sys.executable, "-u", *arguments), cwd=self.folder)

    @contextmanager
    def devices(self, *program):
        with ExitStack() as stack:
            yield [
                stack.enter_context(
                    self.start(
                        *(program or [self.script("device")]),
                        *self.choices,
                        f"--device-number={k}",
                        f"--address=radio=device{k}",
                    )
                )
                for k in range(2)
            ]

    def ask(self, line):
        return ask(self.socket, line)

    def wait_slots(self, count):
        end = int(self.ask("array slots")) + count
        wait_until(lambda: int(self.ask("array slots")) >= end, 120, period_s=0.05)


@contextmanager
def on_air(*options):
    if not DRIVER.is_dir():
        pytest.skip("the virtual USRP was not built: it needs SoapySDR")
    with tempfile.TemporaryDirectory() as folder:  # pytest's own are too long for a socket
        rig = Rig(Path(folder))
        with Program(*rig.tool(*options)) as air:
            air.expect("on the air.*\n")
            rig.choices = [*CARRIERS, *re.search(r"use (.*)\. Ctrl", air.output)[1].split()]
            yield rig
            assert air.interrupt() == 0, air.output
