# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs our benchmarks on another installation of the module, such as an older release."""

import json
import subprocess
from pathlib import Path
from typing import Any

# Their modules must use nothing that the oldest release lacks.
MODULE_OF_GROUP = dict(
    chains="chains", large_array="chains", real_time="real_time", goodput="real_time"
)

_PROGRAM = """
import dataclasses, importlib, json, sys
from gnuradio.fddmimo import bench
folder, module, group, repeats = sys.argv[1:]
bench.__path__ = [folder]
run = getattr(importlib.import_module(f"{bench.__name__}.{module}"), group)
results = [dataclasses.asdict(each) for each in run(int(repeats))]
print("\\n" + json.dumps(results))
"""


def _run(python: str, *arguments: str) -> str:
    # -I, or a PYTHONPATH would give it this installation.
    finished = subprocess.run([python, "-I", "-c", *arguments], capture_output=True, text=True)
    if finished.returncode != 0:
        cause = (finished.stderr.strip().splitlines() or [f"status {finished.returncode}"])[-1]
        raise ValueError(f"{python} cannot run the benchmarks: {cause}")
    return finished.stdout


def find_installation(python: str) -> str:
    program = "from gnuradio import fddmimo; print(fddmimo.__path__[0])"
    return _run(python, program).strip()


def measure(python: str, group: str, repeats: int) -> list[dict[str, Any]]:
    folder = str(Path(__file__).parent)
    output = _run(python, _PROGRAM, folder, MODULE_OF_GROUP[group], group, str(repeats))
    return list(json.loads(output.splitlines()[-1]))
