# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets the `fddmimo` command speak when this package cannot be imported.

However the command is started, Python imports the package before any of the command's code. So the
package imports this module first. It does nothing for any other program, and needs only Python.
"""

import argparse
import importlib
import io
import json
import sys
from contextlib import redirect_stderr
from pathlib import Path

PACKAGE = __name__.rpartition(".")[0]


def _is_the_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # as it is while `python -m` looks for its module
        return sys.orig_argv[-len(sys.argv)].endswith(PACKAGE)
    return bool(sys.argv) and Path(sys.argv[0]).name == "fddmimo"


def _report_if_broken() -> None:
    """`fddmimo doctor`, unless the installation is sound enough for the usual one."""
    from . import checkup

    if checkup.package_works():
        return
    parser = argparse.ArgumentParser(prog="fddmimo doctor", allow_abbrev=False)
    parser.add_argument("--register", action="store_true", help="(once the module works)")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    args = parser.parse_args(sys.argv[2:])
    warnings = ["nothing was registered, as the module does not work"] if args.register else []
    for warning in warnings:
        print(f"fddmimo: warning: {warning}", file=sys.stderr)
    text, facts = checkup.summary(checkup.installation_checks())
    print(json.dumps(facts | {"warnings": warnings}) if args.json else text)
    sys.exit(1)


def _import_or_refuse() -> None:
    """Runs the rest of the package's import here, where its failure can be caught."""
    try:
        with redirect_stderr(io.StringIO()) as noise:  # the wrong NumPy prints pages
            importlib.reload(sys.modules[PACKAGE])._native.instruction_set()
            importlib.import_module(".cli", PACKAGE)
    except Exception as error:
        reason = str(error).strip().partition("\n")[0]
        print(
            f"fddmimo: error: the module cannot be loaded ({reason}). "
            "For the cause and the remedy, run: fddmimo doctor",
            file=sys.stderr,
        )
        sys.exit(2)
    sys.stderr.write(noise.getvalue())


if _is_the_command():
    if sys.argv[1:2] == ["doctor"]:
        _report_if_broken()
    _import_or_refuse()
