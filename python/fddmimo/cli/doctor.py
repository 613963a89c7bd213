# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and say how to mend it."""

import argparse
import subprocess
import sys
from dataclasses import asdict, dataclass

import numpy as np
from gnuradio import gr

from .. import _native, companion
from .summary import Report

REGISTER = "run: fddmimo doctor --register"


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    found: str
    remedy: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--register", action="store_true", help="first make the blocks known to GRC"
    )


def _output(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
    except OSError:
        return ""


def _checks() -> list[Check]:
    python = companion.interpreter()
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    theirs = _output(*python, "-I", "-c", "import sys; print('%d.%d' % sys.version_info[:2])")
    numpy = _output(*python, "-I", "-c", "import numpy; print(numpy.__version__)")
    pybind11 = _output("gnuradio-config-info", "--pybind")
    return [
        Check(
            "interpreter",
            ours == theirs,
            f"Python {ours} at {sys.executable}; GNU Radio {gr.version()} uses {theirs}",
            f"install again, in a venv made by: {' '.join(python)} -m venv --system-site-packages",
        ),
        Check(
            "NumPy",
            np.__version__.split(".")[0] == numpy.split(".")[0],
            f"{np.__version__}; GNU Radio was built for {numpy}",
            f"run: {sys.executable} -m pip install numpy=={numpy}",
        ),
        Check(
            "pybind11",
            _native.pybind11_version.split(".")[:2] == pybind11.split(".")[:2],
            f"{_native.pybind11_version}; GNU Radio was built with {pybind11}",
            "install the system's pybind11-dev, and build again",
        ),
        Check(
            "GRC block path",
            companion.finds_blocks(),
            ":".join(map(str, companion.block_paths())),
            REGISTER,
        ),
        Check("GRC imports fddmimo", companion.imports_package(), " ".join(python), REGISTER),
    ]


def run(args: argparse.Namespace) -> Report:
    if args.register:
        companion.register()
    checks = _checks()
    lines = [
        f"ok    {check.name}: {check.found}"
        if check.ok
        else f"FAIL  {check.name}: {check.found}\n      {check.remedy}"
        for check in checks
    ]
    instruction_set = _native.instruction_set()
    healthy = all(check.ok for check in checks)
    return Report(
        "\n".join([*lines, f"      vector instructions: {instruction_set}"]),
        {"ok": healthy, "checks": list(map(asdict, checks)), "instruction_set": instruction_set},
        status=0 if healthy else 1,
    )
