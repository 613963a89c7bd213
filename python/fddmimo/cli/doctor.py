# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and say how to mend it."""

import argparse

from .. import checkup, companion
from ..checkup import Check
from .summary import Report

REGISTER = "run: fddmimo doctor --register"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--register", action="store_true", help="first make the blocks known to GRC"
    )


def _companion_checks() -> list[Check]:
    block_paths = ":".join(map(str, companion.block_paths()))
    python = " ".join(companion.interpreter())
    return [
        Check("GRC block path", companion.finds_blocks(), block_paths, REGISTER),
        Check("GRC imports fddmimo", companion.imports_package(), python, REGISTER),
    ]


def run(args: argparse.Namespace) -> Report:
    """If the package cannot be imported, `_rescue` reports in place of this."""
    if args.register:
        companion.register()
    text, facts = checkup.summary([*checkup.installation_checks(), *_companion_checks()])
    return Report(text, facts, checkup.warnings(), status=0 if facts["ok"] else 1)
