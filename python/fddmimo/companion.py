# SPDX-License-Identifier: GPL-3.0-or-later
"""Making this installation known to GNU Radio Companion (GRC), which looks in no venv."""

import os
import shutil
import site
import subprocess
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent
BLOCKS = PACKAGE / "grc"


def _config() -> Any:
    # Only here, so that `fddmimo doctor` can use the rest when GNU Radio cannot be imported.
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    return Config(version=gr.version(), prefs=gr.prefs())


def block_paths() -> list[Path]:
    return [Path(path) for path in _config().block_paths]


def finds_blocks() -> bool:
    """Whether GRC would load the descriptions of exactly this installation's blocks."""
    wanted = {file.name: file.read_bytes() for file in BLOCKS.glob("*.yml")}
    found = {
        file.name: file.read_bytes()
        for path in block_paths()
        for folder, _, _ in os.walk(path)
        for file in Path(folder).glob("fddmimo*.yml")
    }
    return wanted.items() <= found.items()


def interpreter() -> list[str]:
    """The command that GRC runs under, and runs flowgraphs with."""
    script = shutil.which("grcc")
    first_line = Path(script).read_text(errors="replace").partition("\n")[0] if script else ""
    return first_line[2:].split() if first_line.startswith("#!") else ["python3"]


def imports_package() -> bool:
    code = [*interpreter(), "-c", "import gnuradio.fddmimo"]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run(code, env=environment, capture_output=True, check=False).returncode == 0


def register() -> None:
    """Copies the blocks to the user's GRC folder, and links the package into the user's Python."""
    folder = Path(_config().hier_block_lib_dir) / "fddmimo"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(BLOCKS, folder)
    link = Path(site.getusersitepackages()) / "gnuradio" / "fddmimo"
    if link.is_symlink() or not link.exists():
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(PACKAGE)
