# SPDX-License-Identifier: GPL-3.0-or-later
"""What `fddmimo doctor` checks of an installation.

This runs when the package cannot be imported, so it uses only Python's own modules. It tries the
others in a second process, which may crash without harm.
"""

import importlib.machinery
import importlib.util
import json
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from . import companion

REINSTALL = "build and install again: run scripts/setup, or repeat your CMake or pip install"

# Each step needs those before it. An expression's value is the step's finding.
_STEPS = {
    "NumPy": "load('numpy').__version__",
    "GNU Radio": "load('gnuradio.gr').version()",
    "module": "load('gnuradio.fddmimo').__version__",
    "pybind11": "load('gnuradio.fddmimo._native').pybind11_version",
    "vector instructions": "load('gnuradio.fddmimo._native').instruction_set()",
}
# Packages that some features need: the module that they import, and what for.
_LIBRARIES = {
    "scipy": ("scipy.special", "studies and MATLAB files"),
    "matplotlib": ("matplotlib.figure", "the demo and studies"),
    "h5py": ("h5py", "MATLAB v7.3 files"),
    "sigmf": ("sigmf", "SigMF recordings"),
}
_NOT_IN_DEBIAN = "sigmf"  # so an installation by CMake is sound without it

_PROBE = """
import json, sys
from importlib import import_module as load
sys.path[:], steps, essential = json.loads(sys.argv[1])
for name, expression in steps.items():
    try:
        ok, found = True, eval(expression)
    except Exception as error:
        ok, found = False, f"{type(error).__name__}: {error}".strip().splitlines()[0]
    print("\\nfinding", json.dumps([name, ok, found]), flush=True)
    if not ok and name in essential:
        break
"""
_DESCRIBE_PYTHON = """
import importlib.metadata, importlib.util, json, os, sys
gnuradio = importlib.util.find_spec("gnuradio")
beside = [os.path.dirname(os.path.dirname(gnuradio.origin))] if gnuradio and gnuradio.origin else []
numpy = next(iter(importlib.metadata.distributions(name="numpy", path=beside + sys.path)), None)
print(json.dumps(["%d.%d" % sys.version_info[:2], bool(beside), numpy and numpy.version]))
"""


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    found: str
    remedy: str


@dataclass(frozen=True)
class _Finding:
    ok: bool
    text: str  # a version, or what went wrong


@dataclass(frozen=True)
class _GnuRadioPython:
    """GRC's interpreter, as it is without any venv, user site or PYTHONPATH."""

    version: str | None = None
    has_gnuradio: bool = False
    numpy: str | None = None  # the one installed with GNU Radio


def _output(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
    except OSError:
        return ""


@cache
def _gnuradio_python() -> _GnuRadioPython:
    answer = _output(*companion.interpreter(), "-I", "-c", _DESCRIBE_PYTHON)
    return _GnuRadioPython(*json.loads(answer or "[]"))


@cache
def _findings() -> dict[str, _Finding]:
    """The outcome of each step that was reached, and then of each library."""
    steps = _STEPS | {
        name: f"load({module!r}) and load({name!r}).__version__"
        for name, (module, _) in _LIBRARIES.items()
    }
    path = [*sys.path, str(companion.PACKAGE.parents[1])]  # as `optional_import` has it
    probe = subprocess.run(
        [sys.executable, "-c", _PROBE, json.dumps([path, steps, list(_STEPS)])],
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    findings = {}
    for line in probe.stdout.splitlines():
        if line.startswith("finding "):
            name, ok, text = json.loads(line.removeprefix("finding "))
            findings[name] = _Finding(ok, text)
    if probe.returncode and len(findings) < len(steps):
        how = signal.strsignal(-probe.returncode) if probe.returncode < 0 else "it exits"
        findings[list(steps)[len(findings)]] = _Finding(False, f"loading it ends Python: {how}")
    return findings


def package_works() -> bool:
    return all(name in _findings() and _findings()[name].ok for name in _STEPS)


def _pip(*arguments: str) -> str:
    return f"run: {shlex.join([sys.executable, '-m', 'pip', *arguments])}"


def _in_venv() -> bool:
    return sys.prefix != sys.base_prefix


def _sees_gnuradio() -> bool:
    return importlib.util.find_spec("gnuradio.gr") is not None


def _interpreter() -> Check:
    ours, theirs = f"{sys.version_info.major}.{sys.version_info.minor}", _gnuradio_python()
    python = " ".join(companion.interpreter())
    found = f"Python {ours} at {sys.executable}"
    if not _sees_gnuradio():
        ok = not theirs.has_gnuradio  # or else GNU Radio is missing, which has its own check
        found += "" if ok else f" cannot see GNU Radio, which is installed for {python}"
    else:
        ok = theirs.version in (ours, None)
        found += f"; GNU Radio uses {theirs.version}" if theirs.version else ""
    remedy = f"install again, in a venv made by: {python} -m venv --system-site-packages"
    return Check("interpreter", ok, found, remedy)


def _numpy(finding: _Finding) -> Check:
    wanted = _gnuradio_python().numpy
    if not wanted:
        return Check("NumPy", finding.ok, finding.text, "run: apt install python3-numpy")
    return Check(
        "NumPy",
        finding.ok and finding.text.split(".")[0] == wanted.split(".")[0],
        f"{finding.text}; GNU Radio was built for {wanted}",
        _pip("install", f"numpy=={wanted}")
        if _in_venv()
        else "remove the NumPy that pip put in front of the system's; "
        + _pip("uninstall", "--break-system-packages", "numpy"),
    )


def _gnuradio(finding: _Finding) -> Check:
    return Check("GNU Radio", finding.ok, finding.text, "install GNU Radio 3.10 again")


def _module(finding: _Finding) -> Check:
    if finding.ok:
        return Check("module", True, f"{finding.text} in {companion.PACKAGE}", REINSTALL)
    built = sorted(file.name for file in companion.PACKAGE.glob("_native*.so"))
    loadable = [f"_native{suffix}" for suffix in importlib.machinery.EXTENSION_SUFFIXES]
    found, remedy = f"{companion.PACKAGE} cannot be imported: {finding.text}", REINSTALL
    if not built:
        found = f"its compiled part, {loadable[0]}, is missing from {companion.PACKAGE}"
    elif not set(built) & set(loadable):
        found = f"{built[0]} was built for another Python, and this one needs {loadable[0]}"
    elif "unknown base type" in finding.text:
        found = f"it was built with another pybind11 than GNU Radio: {finding.text}"
        remedy = f"remove pip's pybind11, install the system's pybind11-dev, and {REINSTALL}"
    elif "cannot open shared object" in finding.text or "undefined symbol" in finding.text:
        found = f"a library that it was built against is gone or has changed: {finding.text}"
    return Check("module", False, found, remedy)


def _pybind11(finding: _Finding) -> Check:
    theirs = _output("gnuradio-config-info", "--pybind")
    return Check(
        "pybind11",
        finding.ok and finding.text.split(".")[:2] == theirs.split(".")[:2],
        f"{finding.text}; GNU Radio was built with {theirs}",
        "install the system's pybind11-dev, and build again",
    )


def _vector_instructions(finding: _Finding) -> Check:
    found = finding.text.removeprefix("ValueError: ")
    return Check("vector instructions", finding.ok, found, "run: unset FDDMIMO_SIMD")


def _library(name: str, finding: _Finding) -> Check:
    found = finding.text if finding.ok else f"{_LIBRARIES[name][1]} need it: {finding.text}"
    if name != _NOT_IN_DEBIAN and not _in_venv():
        return Check(name, finding.ok, found, f"run: apt install python3-{name}")
    # Naming NumPy keeps pip from upgrading it.
    remedy = _pip("install", "--upgrade", name, f"numpy=={_findings()['NumPy'].text}")
    return Check(name, finding.ok, found, remedy)


def _each_check() -> Iterator[Check]:
    yield _interpreter()
    if not _sees_gnuradio():  # before NumPy, which comes with it
        remedy = "run: apt install gnuradio (or put your own build of 3.10 on PYTHONPATH)"
        yield Check("GNU Radio", False, "it is not installed", remedy)
    judges = _numpy, _gnuradio, _module, _pybind11, _vector_instructions
    judge_of = dict(zip(_STEPS, judges, strict=True))
    for name, finding in _findings().items():
        if name in _STEPS:
            yield judge_of[name](finding)
        elif finding.ok or name != _NOT_IN_DEBIAN:
            yield _library(name, finding)


def installation_checks() -> list[Check]:
    """If the package does not work, these end at the cause: the rest would only follow from it."""
    checks = []
    for check in _each_check():
        checks.append(check)
        if not check.ok and not package_works():
            break
    return checks


def warnings() -> list[str]:
    finding = _findings().get(_NOT_IN_DEBIAN)
    if finding is None or finding.ok:
        return []
    check = _library(_NOT_IN_DEBIAN, finding)
    return [f"{check.name}: {check.found}; {check.remedy}"]


def summary(checks: Sequence[Check]) -> tuple[str, dict[str, Any]]:
    """The checks as text, and for --json."""
    lines = [
        f"ok    {check.name}: {check.found}"
        if check.ok
        else f"FAIL  {check.name}: {check.found}\n      {check.remedy}"
        for check in checks
    ]
    return "\n".join(lines), {
        "ok": all(check.ok for check in checks),
        "checks": list(map(asdict, checks)),
        "instruction_set": _findings()["vector instructions"].text if package_works() else None,
    }
