"""Types the commands of "First light" into a shell, and looks for the output that it shows."""

import re
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from gnuradio.fddmimo.cli.virtual_usrp import DRIVER

from support import ROOT, Program, python, wait_until


def steps():
    section = (ROOT / "docs" / "testbed.md").read_text().split("\n## First light\n")[1]
    return re.findall(r"```(sh|text)\n(.*?)```", section.split("\n## ")[0], re.DOTALL)


def expect(line, terminals):
    pattern = ".+".join(map(re.escape, line.split("…")))

    def found():
        return any(re.search(pattern, each.output) for each in terminals)

    with suppress(AssertionError):
        wait_until(found, 90, 0.05)
    assert found(), "\n".join([line, *(each.output[-1000:] for each in terminals)])


@pytest.mark.skipif(not DRIVER.is_dir(), reason="the virtual USRP was not built")
def test_first_light_works_word_for_word():
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:
        for name, target in {".venv": sys.prefix, "examples": ROOT / "examples"}.items():
            Path(home, name).symlink_to(target)
        shell = dict(interpreter=["bash", "-c"], HOME=home)
        as_set_up_does = python("-m", "gnuradio.fddmimo", "doctor", "--register", HOME=home)
        assert as_set_up_does.returncode == 0, as_set_up_does.stdout
        terminals = []
        for kind, text in steps():
            if kind == "text":
                for line in text.splitlines():
                    expect(line, terminals)
                continue
            terminals.append(stack.enter_context(Program(f"exec {text}", cwd=home, **shell)))
            if "virtual-usrp" not in text:  # the others run until Ctrl-C
                assert terminals[-1].wait() == 0, terminals[-1].output
        assert len(terminals) == 6
