"""The blocks as GNU Radio Companion (GRC) sees them, and the code that it writes for them."""

import runpy
import sys
from pathlib import Path
from unittest import mock

import pytest
from gnuradio import fddmimo, gr
from gnuradio.grc.core import platform as grc_platform

from interface import build_library, read_yaml
from support import ROOT, Program, python, running, wait_until

DESCRIPTIONS = [read_yaml(path) for path in sorted((ROOT / "grc").glob("*.yml"))]


@pytest.fixture(scope="module")
def platform():
    """GRC without its windows, with the stock blocks and this checkout's."""
    platform = grc_platform.Platform(version=gr.version(), prefs=gr.prefs())
    stock = next(p for p in platform.config.block_paths if Path(p, "options.block.yml").exists())
    build_library(platform, [stock, ROOT / "grc"])
    return platform


@pytest.fixture
def case(platform):
    def load(name, folder="tests/cases"):
        graph = platform.make_flow_graph()
        assert not graph.import_data(platform.parse_flow_graph(str(ROOT / folder / f"{name}.grc")))
        return graph

    return load


def change(block, **parameters):
    for key, value in parameters.items():
        block.params[key].set_value(value)
    block.parent_flowgraph.rewrite()
    return block


def add(graph, kind, name, **parameters):
    return change(graph.new_block(kind), id=name, **parameters)


def errors(graph):
    """All but the ports that are not connected."""
    graph.rewrite()
    graph.validate()
    return "\n".join(text for text in graph.get_error_messages() if "not connected" not in text)


def generate(graph, folder):
    assert not errors(graph)
    generator = graph.parent_platform.Generator(graph, str(folder))
    generator.write()
    return Path(generator.file_path)


def make(graph, folder):
    """The generated top block."""
    script = generate(graph, folder)
    with mock.patch.object(sys, "path", [str(folder), *sys.path]):
        names = runpy.run_path(str(script))
    sys.modules.pop(f"{script.stem}_mine", None)
    return names[script.stem]()


def streams(ports):
    return [(int(port.key), port.name) for port in ports if port.domain == "stream"]


def test_a_cell_just_dragged_in_is_found(case):
    graph = case("dragged")
    assert not errors(graph)
    assert len(streams(graph.get_block("bs").active_sinks)) == 12


def test_the_tutorials_flowgraph_runs_with_the_id_that_grc_gives_a_cell(case, tmp_path):
    graph = case("0_first_link", "examples")
    assert graph.get_block("variable_fddmimo_cell_0")
    with Program(generate(graph, tmp_path)) as link:
        link.expect("device=0  payload=0  size=5  start=b'hello'")


def test_a_missing_or_doubtful_cell_says_what_to_do(case):
    graph = case("dragged")
    first = graph.get_block("variable_fddmimo_cell_0")
    second = add(graph, "variable_fddmimo_cell", "other", num_antennas=3)
    assert "several Cells: enter other or variable_fddmimo_cell_0" in errors(graph)
    change(second, id="cell")
    change(graph.get_block("ch"), cell="cell")
    change(graph.get_block("dev"), cell=first.name)
    assert not errors(graph)
    assert len(streams(graph.get_block("bs").active_sinks)) == 3
    graph.remove_element(first)
    graph.remove_element(second)
    assert "add an FDD MIMO Cell" in errors(graph)


@pytest.mark.parametrize("devices", [["dev"], ["dev0", "dev1", "dev2"]])
def test_the_channels_ports_are_named_and_numbered_as_released(case, devices):
    graph, antennas = case("dragged"), ["ant0", "ant1"]
    change(graph.get_block("variable_fddmimo_cell_0"), num_antennas=2, num_devices=len(devices))
    expected = dict(
        both=(antennas + devices, devices + antennas),
        uplink=(devices, antennas),
        downlink=(antennas, devices),
    )
    for direction in ["both", "uplink", "downlink", "both", "downlink", "uplink", "both"]:
        channel = change(graph.get_block("ch"), direction=direction)
        for ports, names in zip(
            [channel.active_sinks, channel.active_sources], expected[direction], strict=True
        ):
            assert streams(ports) == list(enumerate(names)) and len(ports) == len(names)


@pytest.mark.parametrize(
    ("kind", "inputs", "outputs"),
    [
        ("base_station", "ant0 ant1", "ant0 ant1"),
        ("rsma_encoder", "", "common private"),
        ("probe_source", "", "common private"),
        ("precoder_weighting", "common private", "ant0 ant1"),
        ("calibrator", "ant0 ant1 ref", "ant0 ant1 ref"),
        (
            "radio_interface",
            "from_radio0 from_radio1 to_send0 to_send1",
            "received0 received1 to_radio0 to_radio1",
        ),
    ],
)
def test_other_ports_are_named_and_numbered_as_released(case, kind, inputs, outputs):
    block = add(case("own_method"), f"fddmimo_{kind}", "block")
    assert streams(block.active_sinks) == list(enumerate(inputs.split()))
    assert streams(block.active_sources) == list(enumerate(outputs.split()))


def test_buses_that_the_release_saved_keep_their_wires(platform, tmp_path):
    data = platform.parse_flow_graph(str(ROOT / "tests/cases/own_method.grc"))
    data["blocks"] = [block for block in data["blocks"] if block["name"] == "cell"]
    for kind, parameters, side in [
        ("fdd_channel", dict(direction="uplink"), "source"),
        ("srs_receiver", {}, "sink"),
    ]:
        states = {"state": "enabled", f"bus_{side}": True}
        data["blocks"].append(
            dict(name=kind, id=f"fddmimo_{kind}", parameters=parameters, states=states)
        )
    data["connections"] = [["fdd_channel", "2", "srs_receiver", "2"]]
    graph = platform.make_flow_graph()
    assert not graph.import_data(data)
    code = generate(graph, tmp_path).read_text()
    for port in range(2):
        assert f"(self.fdd_channel, {port}), (self.srs_receiver, {port})" in code


def test_a_function_from_a_python_module_is_the_method(case, tmp_path):
    graph = case("own_method")
    module = graph.get_block("mine")
    counted = "\nfrom unittest.mock import Mock\nf = Mock(wraps=f)\n"
    change(module, source_code=module.params["source_code"].value + counted)
    top_block = make(graph, tmp_path)
    function = type(top_block).__init__.__globals__["mine"].f
    top_block.bs.send(0, b"hello")
    with running(top_block):
        wait_until(lambda: top_block.bs.stats()[0]["acknowledged_bytes"] and function.called)


@pytest.mark.parametrize("kind", ["base_station", "usrp_base_station"])
def test_a_method_is_a_name_a_variable_or_a_lambda(case, tmp_path, kind):
    graph = case("own_method")
    for name in ("bs", "ch", "dev"):
        graph.remove_element(graph.get_block(name))
    station = add(graph, f"fddmimo_{kind}", "station")
    add(graph, "variable", "choice", value="'gpi'")
    add(graph, "variable", "snr_db", value="20")
    add(graph, "variable", "share", value="0.5")

    def with_method(text):
        change(station, method=text)
        with (
            mock.patch.object(fddmimo, kind) as made,
            mock.patch.object(gr.top_block, "connect", create=True),
        ):
            top_block = make(graph, tmp_path)
        return top_block, made.call_args.kwargs["method"]

    for name in fddmimo.METHODS:
        assert not errors(change(station, method=name).parent_flowgraph)
    for text in ["gpi-no-rs", "'gpi-no-rs'", '"gpi-no-rs"']:
        assert with_method(text)[1] == "gpi-no-rs"
    assert with_method("mine.f")[1].__name__ == "f"

    top_block, method = with_method("choice")
    top_block.set_choice("mrt")
    assert method == "gpi" and top_block.station.set_method.call_args.args == ("mrt",)

    # GRC would rewrite these arguments' names, which are also a variable's.
    top_block, method = with_method("""lambda d, snr_db: dict(snr_db=snr_db, x=share, y="'")""")
    top_block.set_share(0.25)
    assert method(None, 3) == dict(snr_db=3, x=0.5, y="'")
    assert top_block.station.set_method.call_args.args[0](None, 3) == dict(snr_db=3, x=0.25, y="'")

    for text in ["robsut", "'robsut'", "mine.g", "share"]:
        change(station, method=text)
        assert all(repr(name) in errors(graph) for name in fddmimo.METHODS)


@pytest.mark.parametrize("description", DESCRIPTIONS, ids=lambda each: each["id"])
def test_every_parameter_follows_its_variable_or_says_once_that_it_cannot(
    case, description, tmp_path, capfd, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    kind, graph = description["id"], case("own_method")
    for name in ("bs", "ch", "dev", "mine"):
        graph.remove_element(graph.get_block(name))
    block = add(graph, kind, f"a_{kind}")
    keys = [each["id"] for each in description["parameters"]]
    keys = [key for key in keys if key not in ("gui_hint", "variables")]
    for key in keys:
        value = block.params[key].to_code().replace("fddmimo.find_cell(locals())", "cell")
        add(graph, "variable", f"knob_{key}", value=value)
        change(block, **{key: f"knob_{key}"})

    name = kind.removeprefix("fddmimo_")
    if "usrp" in name or "display" in name:  # which would open a radio, or need a window
        monkeypatch.setattr(fddmimo, name, mock.create_autospec(getattr(fddmimo, name)))
        fddmimo_block = getattr(fddmimo, name).return_value
        fddmimo_block.widget = None
        monkeypatch.setattr(gr.top_block, "connect", mock.Mock(), raising=False)
        monkeypatch.setattr(gr.top_block, "top_layout", mock.Mock(), raising=False)
        block.label = name  # GRC allows the label "QT GUI" only in a Qt flowgraph
    top_block = make(graph, tmp_path)
    spy = mock.Mock(wraps=getattr(top_block, block.name))
    setattr(top_block, block.name, spy)

    fixed = []
    for key in keys:
        spy.reset_mock()
        capfd.readouterr()
        value = getattr(top_block, f"knob_{key}")
        for _ in range(2):
            getattr(top_block, f"set_knob_{key}")(value)
        warnings = "".join(capfd.readouterr()).count(f"{key} is fixed while the flowgraph runs")
        setter = "set_path_loss_db" if key == "uplink_path_loss_db" else f"set_{key}"
        calls = [call for call in spy.method_calls if call[0] == setter and value in call.args]
        assert (len(calls), warnings) in [(2, 0), (0, 1)], key
        fixed += [key] * warnings
    assert ("fixed while the flowgraph runs" in description["documentation"].lower()) == bool(fixed)


# Runs the flowgraph until the constellation is drawn, and until each slider has had its effect.
STOCK_SINKS = """
import time
from PyQt5 import Qt
import stock_sinks

application = Qt.QApplication([])
graph = stock_sinks.stock_sinks()

def run_until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.05)

def blue_pixels():
    image = graph._const_win.grab().toImage()
    pixels = image.constBits().asstring(image.byteCount())
    return pixels.count(bytes([255, 0, 0, 255]))

graph.show()
application.processEvents()
empty = blue_pixels()
graph.start()
run_until(lambda: blue_pixels() > empty + 500)
assert abs(graph.dev.offset_hz()) < 100 and graph.bs.learnt()[0]["doppler_hz"] < 20
graph.set_ppm(1)
run_until(lambda: abs(abs(graph.dev.offset_hz()) - 2140) < 100)
graph.set_speed(30)
run_until(lambda: graph.bs.learnt()[0]["doppler_hz"] > 50)
graph.stop()
graph.wait()
print("all work")
"""


def test_the_stock_constellation_sink_and_the_channels_sliders_work(case, tmp_path):
    generate(case("stock_sinks"), tmp_path)
    finished = python(
        "-c", STOCK_SINKS, cwd=tmp_path, HOME=str(tmp_path), QT_QPA_PLATFORM="offscreen"
    )
    assert "all work" in finished.stdout, finished.stdout + finished.stderr
    assert "error" not in (finished.stdout + finished.stderr).lower()


def test_a_file_transfer_of_stock_blocks_ends_when_the_file_has_arrived(case, tmp_path, rng):
    (tmp_path / "in.bin").write_bytes(rng.bytes(200_000))
    finished = python(generate(case("file_transfer"), tmp_path), cwd=tmp_path)
    assert finished.returncode == 0, finished.stderr
    assert (tmp_path / "out.bin").read_bytes() == (tmp_path / "in.bin").read_bytes()
