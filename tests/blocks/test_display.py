import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT, compile_flowgraph

# Runs the example until everything is drawn, and then again after its controls are changed.
DRIVER = """
import json, os, sys, time
from PyQt5 import Qt
import display

application = Qt.QApplication([])
graph = display.display()
view = graph.view.widget

def run_until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.01)

def count(item):
    values = item.getData()[0]
    return 0 if values is None else len(values)

def captions():
    texts = [caption.text() for caption in view.captions.values()]
    return [Qt.QTextDocumentFragment.fromHtml(text).toPlainText() for text in texts]

def clipped():
    plots = [plot.viewport() for plot in view.findChildren(Qt.QGraphicsView)]
    parts = [view, *plots, *view.findChildren(Qt.QLabel)]
    bars = graph.findChildren(Qt.QScrollBar)
    return [
        *(["off the screen"] * (not graph.screen().geometry().contains(graph.geometry()))),
        *("scrolled" for bar in bars if bar.isVisible()),
        *("hidden" for part in parts if part.visibleRegion().boundingRect() != part.rect()),
        *(
            label.text()
            for label in view.findChildren(Qt.QLabel)
            if label.heightForWidth(label.width()) > label.height()
        ),
    ]

view._timer.timeout.connect(view.grab)  # so that every state is painted
graph.start()
graph.show()
run_until(lambda: min(map(count, view.goodput)) >= int(sys.argv[2]))
run_until(lambda: "idle" not in "".join(captions()))
graph.grab().save(sys.argv[1])
dots = [each for stream in view.constellations.values() for each in stream]
drawn = [count(item) for item in view.paths + view.directions + view.beams + view.latency + dots]
shown = dict(drawn=drawn, clipped=clipped(), captions=captions())
graph.set_method("mrt")
graph.set_snr_db(10)
graph.set_eta(0.5)
run_until(lambda: view.beams[0].getData()[1].max() < -100)
run_until(lambda: captions()[0] == "idle: devices 0, 1")
shown["idle_points"] = sum(map(count, view.constellations["common"]))
graph.stop()
graph.wait()
print(json.dumps(shown | {"health": view.health.toPlainText()}), flush=True)
"""


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
@pytest.mark.parametrize(
    ("array", "items", "screen"), [("line", 13, "1366x768"), ("2x2", 15, "1024x600")]
)
def test_the_display_opens_whole_draws_everything_and_obeys(tmp_path, array, items, screen):
    example = (ROOT / "examples" / "6_display.grc").read_text()
    example = example.replace("    num_devices:", f"    array: {array}\n    num_devices:")
    (tmp_path / "display.grc").write_text(example)
    compile_flowgraph(tmp_path / "display.grc", tmp_path)
    xvfb = "xvfb-run", "-a", "-s", f"-screen 0 {screen}x24"
    finished = subprocess.run(
        [*xvfb, sys.executable, "-c", DRIVER, "display.png", "8"],
        capture_output=True,
        text=True,
        timeout=120,
        cwd=tmp_path,
        env={**os.environ, "HOME": str(tmp_path)},
    )
    assert finished.returncode == 0, finished.stderr
    assert "Traceback" not in finished.stderr
    shown = json.loads(finished.stdout.splitlines()[-1])
    assert min(shown["drawn"]) > 0 and len(shown["drawn"]) == items
    assert shown["clipped"] == []
    for caption in shown["captions"]:
        assert re.fullmatch(r"((QPSK|(16|64|256)-QAM): devices? [01, ]+(; )?)+", caption)
        assert sorted(re.findall(r" ([01])\b", caption)) == ["0", "1"]
    assert shown["idle_points"] == 0
    assert "connected=2" in shown["health"]
    assert (tmp_path / "display.png").stat().st_size > 20_000
