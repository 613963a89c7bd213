"""The release's example flowgraphs and tutorial, unedited, on today's blocks.

Its USRP base station carries a file in testbed/test_models.py.
"""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fddmimo, gr

from rig import on_air
from support import ROOT, Program, python

RELEASED = ROOT / "tests" / "released"

DISPLAY = """
import time
from PyQt5 import Qt
import display

application = Qt.QApplication([])
graph = display.display()
graph.start()
graph.show()

def delivered():
    return min(device["delivered_payloads"] for device in graph.station.stats())

def deliver(count):
    end = delivered() + count
    while delivered() < end:
        application.processEvents()
        time.sleep(0.01)

deliver(3)
graph.set_method("rzf")
graph.set_snr_db(20)
graph.set_eta(0.5)
deliver(20)
graph.grab()
graph.stop()
graph.wait()
"""


def stock_blocks_of(sources, folder):
    """A folder with only the stock blocks that these use, since grcc is slow to read all."""
    used = {"options", *re.findall(r"^ +id: (\w+)", "".join(map(Path.read_text, sources)), re.M)}
    folder.mkdir()
    for path in gr.prefs().get_string("grc", "global_blocks_path", "").split(":"):
        for file in Path(path).glob("*.yml"):
            ids = set(re.findall(r"^id: (?!.*fddmimo)(\w+)", file.read_text(), re.M))
            if ids & used or file.match("*.domain.yml"):
                shutil.copy(file, folder)
    return folder


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """What grcc makes of each, by the flowgraph's name, in one call."""
    folder, sources = tmp_path_factory.mktemp("released"), sorted(RELEASED.glob("*.grc"))
    environment = dict(
        HOME=str(folder),
        GRC_BLOCKS_PATH=str(ROOT / "grc"),
        GR_CONF_GRC_GLOBAL_BLOCKS_PATH=str(stock_blocks_of(sources, folder / "stock")),
    )
    finished = python(shutil.which("grcc"), "-o", folder, *sources, **environment)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    made = re.findall(r"Generating: .*/(.*\.py)", finished.stdout)
    return {source.stem: folder / name for source, name in zip(sources, made, strict=True)}


def printed(script, *fields):
    finished = python(script)
    assert finished.returncode == 0, finished.stderr
    return [
        np.array(
            [each.split() for each in re.findall(rf"\b{field}=\[?([-+.e\d ]+)", finished.stdout)],
            float,
        )
        for field in fields
    ]


def test_the_tutorial_runs(tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (RELEASED / "tutorial.md").read_text(), re.DOTALL)
    finished = python("-c", "\n".join(examples), cwd=tmp_path)
    assert finished.returncode == 0, finished.stderr
    assert len(examples) == 5 and "achieved" in finished.stdout


def test_find_paths(scripts):
    sin_angle, delay_s = printed(scripts["1_find_paths"], "sin_angle", "delay_s")
    np.testing.assert_allclose(sin_angle[0], [0.5, -0.25], atol=0.01)
    np.testing.assert_allclose(delay_s[0], [100e-9, 450e-9], atol=2e-9)


@pytest.mark.parametrize("name", ["2_full_loop", "3_own_precoder"])
def test_the_stages_serve_each_device(scripts, name):
    (sinr_db,) = printed(scripts[name], "private_sinr_db")
    assert sinr_db.size >= 6 and sinr_db.min() > 0


def test_the_link_delivers(scripts):
    with Program(scripts["4_link"]) as link:
        for device in range(2):
            link.expect(f"device={device}  payload=1  size=14  start=b'hello device {device}'")
        assert link.interrupt() == 0


def test_the_link_delivers_to_another_process(scripts, tmp_path):
    addresses = [f"--{name}-address=ipc://{tmp_path}/{name}" for name in ("downlink", "uplink")]
    with (
        Program(scripts["5_zeromq_base_station"], *addresses) as station,
        Program(scripts["5_zeromq_device"], *addresses) as device,
    ):
        device.expect("hello device 1", 2)
        station.expect("hello device 0", 2)


def test_the_display_runs_and_takes_its_controls(scripts):
    folder = scripts["6_display"].parent
    finished = python("-c", DISPLAY, cwd=folder, HOME=str(folder), QT_QPA_PLATFORM="offscreen")
    assert finished.returncode == 0 and "Traceback" not in finished.stderr, finished.stderr


def test_the_b210_testbed_calibrates_and_delivers(scripts):
    with on_air("--model=b210", "--chain-seed=1") as rig:
        virtual = "--preset=virtual", "--address=radio=array", "--reference-preset=virtual"
        options = *rig.choices, *virtual, "--reference-address=radio=reference"
        with (
            rig.start(scripts["7_usrp_base_station_b210"], *options, "--calibration-file=new"),
            rig.start(scripts["7_usrp_device"], *rig.choices) as device,
        ):
            device.expect("hello", 2)
        assert len(fddmimo.Calibration.load(rig.folder / "new").transmit_gain) == 2


def test_the_calibration_flowgraph_writes_its_file(scripts):
    with on_air("--chain-seed=1") as rig:
        with rig.start(scripts["7_usrp_calibration"], *rig.choices) as program:
            assert program.wait() == 0, program.output
        calibration = fddmimo.Calibration.load(rig.folder / "calibration.json")
    assert max(calibration.receive_residual_db, calibration.transmit_residual_db) < -20
