# SPDX-License-Identifier: GPL-3.0-or-later
"""Packages that only some features need."""

import importlib
import sys
from pathlib import Path
from typing import Any


class MissingPackageError(ValueError):
    pass


def optional_import(module: str, purpose: str) -> Any:
    # GNU Radio Companion's interpreter reaches this package through a link, and would not see the
    # packages installed beside it.
    beside = str(Path(__file__).resolve().parents[2])
    if beside not in sys.path:
        sys.path.append(beside)
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise MissingPackageError(
            f"{purpose} needs the package {package}: pip install {package}"
        ) from error
