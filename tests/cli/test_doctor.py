"""The command on installations that are broken in the ways that users break them."""

import importlib.machinery
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from gnuradio.fddmimo.companion import PACKAGE

from support import ROOT

NATIVE = f"_native{importlib.machinery.EXTENSION_SUFFIXES[0]}"


class Installation:
    """A prefix whose `site` comes before the installed package, which it can so be made to hide."""

    def __init__(self, prefix):
        self.prefix, self.site = prefix, prefix / "site"
        self.python, self.environment = sys.executable, {}
        self.site.mkdir()
        (prefix / "bin").mkdir()

    def copy_package(self):
        """Returns where its compiled part belongs, which is left out."""
        left_out = shutil.ignore_patterns("*.so", "data")
        return shutil.copytree(PACKAGE, self.site / "gnuradio/fddmimo", ignore=left_out) / NATIVE

    def hide(self, name, source):
        (self.site / name).mkdir()
        (self.site / name / "__init__.py").write_text(source)

    def use_a_bare_venv(self):
        venv = self.prefix / "venv"
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
        self.python = str(venv / "bin" / "python")

    def _start(self, way):
        script = self.prefix / "bin" / "fddmimo"
        if way == "python -m":
            return [self.python, "-m", "gnuradio.fddmimo"]
        if way == "launcher":
            text = (ROOT / "cmake" / "fddmimo.in").read_text()
            text = text.replace("@FDDMIMO_PYTHON@", self.python)
            script.write_text(text.replace("@FDDMIMO_PYTHON_DIR@", "site"))
            return ["/bin/sh", script]
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        module, function = project["scripts"]["fddmimo"].split(":")
        script.write_text(f"import sys\nfrom {module} import {function}\nsys.exit({function}())")
        return [self.python, script]

    def run(self, *arguments, way="python -m"):
        path = f"{self.site}{os.pathsep}{PACKAGE.parents[1]}"
        return subprocess.run(
            [*self._start(way), *arguments],
            env=os.environ | dict(HOME=str(self.prefix), PYTHONPATH=path) | self.environment,
            capture_output=True,
            text=True,
            timeout=120,
        )

    def diagnosis(self, way="python -m"):
        """The one check that fails, in a line."""
        finished = self.run("doctor", "--json", way=way)
        assert (finished.returncode, finished.stderr) == (1, "")
        facts = json.loads(finished.stdout)
        (failed,) = (check for check in facts["checks"] if not check["ok"])
        assert not facts["ok"]
        return "{name}: {found}; {remedy}".format(**failed)


@pytest.fixture
def broken(tmp_path):
    return Installation(tmp_path)


@pytest.fixture
def upgraded(broken):
    """A NumPy that GNU Radio cannot use, and that complains as NumPy 2 does."""
    broken.hide("numpy", "import sys\n__version__ = '9.0.0'\nsys.stderr.write('pages\\n' * 9)")
    return broken


@pytest.mark.parametrize("way", ["launcher", "entry point", "python -m"])
def test_an_upgraded_numpy_is_named_however_the_command_starts(upgraded, way):
    diagnosis = upgraded.diagnosis(way)
    assert diagnosis.startswith(f"NumPy: 9.0.0; GNU Radio was built for {np.__version__}; ")
    assert "-m pip" in diagnosis
    refused = upgraded.run("demo", way=way)
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
    assert refused.stderr.endswith("run: fddmimo doctor\n")


def test_a_broken_module_is_not_registered(upgraded):
    finished = upgraded.run("doctor", "--register")
    assert finished.returncode == 1 and "FAIL  NumPy: 9.0.0" in finished.stdout
    assert "nothing was registered" in finished.stderr
    assert not any(upgraded.prefix.rglob("*.yml"))


def test_other_programs_still_get_the_import_error(broken):
    broken.copy_package()
    (broken.site / "program").mkdir()
    (broken.site / "program" / "__init__.py").write_text(
        "try:\n import gnuradio.fddmimo\nexcept ImportError:\n print('caught')"
    )
    (broken.site / "program" / "__main__.py").touch()
    finished = subprocess.run(
        [sys.executable, "-m", "program", "doctor"], cwd=broken.site, capture_output=True
    )
    assert (finished.returncode, finished.stdout) == (0, b"caught\n")


def test_a_venv_that_cannot_see_gnu_radio(broken):
    broken.use_a_bare_venv()
    diagnosis = broken.diagnosis()
    assert "cannot see GNU Radio" in diagnosis and "--system-site-packages" in diagnosis


def test_no_gnu_radio_at_all(broken):
    broken.use_a_bare_venv()
    broken.environment["PATH"] = str(Path(broken.python).parent)
    assert "apt install gnuradio" in broken.diagnosis()


def test_the_launcher_outlives_its_interpreter(broken):
    broken.copy_package()
    broken.python = str(broken.prefix / "gone")
    broken.environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    assert broken.diagnosis("launcher").startswith("module: ")


@pytest.mark.parametrize(
    ("name", "size", "cause"),
    [
        ("nothing", 0, "is missing from"),
        ("_native.cpython-39-x86_64-linux-gnu.so", 0, "built for another Python"),
        (NATIVE, 10, "file too short"),
        (NATIVE, 20_000, "loading it ends Python"),
    ],
    ids=["missing", "of another Python", "unloadable", "crashing"],
)
def test_a_bad_compiled_part(broken, name, size, cause):
    broken.copy_package().with_name(name).write_bytes((PACKAGE / NATIVE).read_bytes()[:size])
    diagnosis = broken.diagnosis()
    assert diagnosis.startswith("module: ") and cause in diagnosis and "install again" in diagnosis


def test_an_unknown_instruction_set(broken):
    broken.environment["FDDMIMO_SIMD"] = "mmx"
    diagnosis = broken.diagnosis()
    assert "'mmx'" in diagnosis and "unset FDDMIMO_SIMD" in diagnosis


def test_libraries_that_are_missing_or_broken(broken):
    broken.hide("matplotlib", "raise ImportError('built for another NumPy')")
    broken.hide("sigmf", "raise ModuleNotFoundError('No module named sigmf')")
    facts = json.loads(broken.run("doctor", "--register", "--json").stdout)
    (failed,) = (check for check in facts["checks"] if not check["ok"])
    assert failed["name"] == "matplotlib" and "another NumPy" in failed["found"]
    assert "matplotlib" in failed["remedy"] and "pip install" in facts["warnings"][0]
