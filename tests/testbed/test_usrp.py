"""The shipped USRP flowgraphs, through gr-uhd, on the virtual USRP. Each has its own network."""

import json
import re
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.cli.options import TESTBED_CELL
from gnuradio.fddmimo.cli.virtual_usrp import DRIVER
from gnuradio.fddmimo.testbed.air import Air, AirSettings
from gnuradio.fddmimo.testbed.server import ask

from support import Program, command, compile_flowgraph

CELL = fddmimo.Cell(**TESTBED_CELL)
AIR = AirSettings(reference_angle_deg=20, seed=2, chain_seed=7)
CHOICES = ["--uplink-hz=1950M", "--downlink-hz=2140M", "--rx-gain-db=30", "--tx-gain-db=30"]
BAND = ["--downlink-hz=2140M", "--bandwidth-hz=4.5M", "--subbands=5", "--snr-db=25"]

# The base station, with its messages saved for comparison.
TAPPED = """
import pickle, sys, time
from gnuradio import blocks, fddmimo
import usrp_base_station as flowgraph

graph = flowgraph.usrp_base_station(
    uplink_hz=1950e6, downlink_hz=2140e6, rx_gain_db=30, tx_gain_db=30, tracking=0,
    calibration_file=sys.argv[1], recording=sys.argv[2],
)
stores = {port: blocks.message_debug() for port in ("paths", "weights")}
for port, store in stores.items():
    graph.msg_connect(graph.station, port, store, "store")
flowgraph.snippets_main_after_init(graph)
graph.start()
while graph.station.health()["connected"] < 2:
    time.sleep(0.01)
first = stores["weights"].num_messages()
while stores["weights"].num_messages() < first + 40:
    time.sleep(0.01)
graph.stop()
graph.wait()
messages = {
    port: [fddmimo.from_message(store.get_message(i)) for i in range(first, store.num_messages())]
    for port, store in stores.items()
}
with open(sys.argv[2] + ".pickle", "wb") as file:
    pickle.dump(messages, file)
print("warnings:", graph.station.warnings())
"""


class Rig:
    def __init__(self, folder):
        self.folder, self.socket = folder, folder / "air"
        self.calibration = folder / "calibration.json"
        names = "calibration", "base_station", "device"
        self.scripts = {name: compile_flowgraph(f"7_usrp_{name}", folder) for name in names}

    def tool(self, *arguments):
        return "-m", "gnuradio.fddmimo", "virtual-usrp", f"--socket={self.socket}", *arguments

    def start(self, *arguments):
        return Program(*self.tool("--run", sys.executable, "-u", *arguments), cwd=self.folder)

    @contextmanager
    def devices(self):
        with ExitStack() as stack:
            yield [
                stack.enter_context(
                    self.start(
                        self.scripts["device"],
                        *CHOICES,
                        f"--device-number={k}",
                        f"--address=radio=device{k}",
                    )
                )
                for k in range(2)
            ]


@pytest.fixture(scope="module")
def rig():
    if not DRIVER.is_dir():
        pytest.skip("the virtual USRP was not built: it needs SoapySDR")
    with tempfile.TemporaryDirectory() as folder:  # pytest's own are too long for a socket
        rig = Rig(Path(folder))
        with Program(*rig.tool("--reference-angle-deg=20", "--seed=2", "--chain-seed=7")) as air:
            air.expect("on the air")
            with rig.start(rig.scripts["calibration"], *CHOICES, "--angle-deg=20") as calibration:
                calibration.expect("residual")
                assert calibration.wait() == 0, calibration.output
            yield rig
            assert air.interrupt() == 0


def assert_matches_the_chains(calibration):
    chains = Air(CELL, AIR).chains
    for side in ("receive", "transmit"):
        ratio = getattr(calibration, f"{side}_gain") / getattr(chains, f"{side}_gain")
        np.testing.assert_allclose(ratio / ratio[0], 1, atol=0.01)
        assert (
            np.ptp(getattr(calibration, f"{side}_delay_s") - getattr(chains, f"{side}_delay_s"))
            < 1e-9
        )
        assert getattr(calibration, f"{side}_residual_db") < -20


def test_usrp_calibration_flowgraph_finds_the_chains(rig):
    assert_matches_the_chains(fddmimo.Calibration.load(rig.calibration))
    assert json.loads(ask(rig.socket, "array counts"))["timed_tunes"] >= 8


def test_usrp_calibrate_command_finds_the_chains(rig, tmp_path):
    radios = ["--preset=virtual", "--address=radio=array", "--reference-address=radio=reference"]
    options = [*radios, *CHOICES, "--angle-deg=20", "-o", tmp_path / "out.json"]
    with rig.start("-m", "gnuradio.fddmimo", "calibrate", *options) as program:
        assert program.wait() == 0, program.output
    assert "residual: receive -" in program.output
    assert_matches_the_chains(fddmimo.Calibration.load(tmp_path / "out.json"))


def test_usrp_base_station_calibrates_as_it_starts(rig, tmp_path):
    options = (
        "--reference-address=radio=reference",
        "--angle-deg=20",
        f"--calibration-file={tmp_path}/new",
    )
    with rig.start(rig.scripts["base_station"], *CHOICES, *options) as station:
        station.expect("connected=0")
        with rig.devices() as devices:
            for device in devices:
                device.expect("hello", 5)
    assert "uncalibrated" not in station.output
    assert_matches_the_chains(fddmimo.Calibration.load(tmp_path / "new"))


def test_usrp_flowgraph_sends_nothing_until_carriers_and_gains_are_chosen(rig):
    with rig.start(rig.scripts["base_station"]) as station:
        assert station.wait() != 0
    assert "licence" in station.output


def test_usrp_link_delivers_and_outlasts_faults(rig):
    def payloads(device):
        return re.findall(r"payload=(\d+)  size=(\d+)  start=b'(.*)'", device.output)

    def expect_more():
        for device in devices:
            device.expect("hello", len(payloads(device)) + 10)

    options = *CHOICES, f"--calibration-file={rig.calibration}"
    with rig.devices() as devices, rig.start(rig.scripts["base_station"], *options) as station:
        expect_more()
        for name, program in [("array", station), ("device1", devices[1])]:
            for fault, counter in dict(
                overflow="overflows", late="late_bursts", underflow="underflows"
            ).items():
                before = max(map(int, re.findall(rf"{counter}=(\d+)", program.output)), default=0)
                ask(rig.socket, f"{name} inject {fault}")
                program.expect(rf"{counter}=(?!(?:{'|'.join(map(str, range(before + 1)))})\b)")
                expect_more()
        assert station.interrupt() == 0
    assert "uncalibrated" not in station.output
    for k, device in enumerate(devices):
        received = payloads(device)
        assert received == [(str(n), "14", f"hello device {k}") for n in range(len(received))]


@pytest.fixture(scope="module")
def live(rig):
    """Each run's messages and output, with and without the calibration."""
    pytest.importorskip("sigmf")
    runs = {}
    with rig.devices():
        for name, calibration in dict(calibrated=rig.calibration, uncalibrated="").items():
            with rig.start("-c", TAPPED, calibration, name) as station:
                assert station.wait() == 0, station.output
            messages = np.load(rig.folder / f"{name}.pickle", allow_pickle=True)
            runs[name] = {**messages, "output": station.output}
    return runs


def test_usrp_calibration_restores_the_rate(rig, live, record_property):
    air, freq_hz = Air(CELL, AIR), CELL.freq_hz
    truth = air.drop.downlink(freq_hz)

    def chains(calibration):
        return calibration.transmit_gain * np.exp(
            -2j * np.pi * np.outer(freq_hz, calibration.transmit_delay_s)
        )

    def rate(channel, weight_sets):
        return np.mean([fddmimo.achieved_rates(channel, each, 25).min_rate for each in weight_sets])

    def live_rate(name, correction):
        sets = [message["weights"] for message in live[name]["weights"] if "weights" in message]
        return rate(truth * (chains(air.chains) * correction)[:, None], sets)

    measured = chains(fddmimo.Calibration.load(rig.calibration))
    calibrated = live_rate("calibrated", np.abs(measured).min() / measured)
    uncalibrated = live_rate("uncalibrated", 1)
    scenario = fddmimo.Scenario(
        **{
            **vars(air.drop.scenario),
            "num_sounded": 144,
            "sounded_spacing_hz": 30e3,
            "uplink_snr_db": 15,
        }
    )
    drop, pipeline = fddmimo.Drop(scenario, air.drop.devices), scenario.pipeline(snr_db=25)
    perfect = rate(truth, [pipeline(drop.sound(seed)).precoding.weights for seed in range(40)])
    record_property(
        "virtual USRP, achieved minimum rate",
        f"perfect array {perfect:.2f}, calibrated {calibrated:.2f}, uncalibrated "
        f"{uncalibrated:.2f}",
    )
    assert calibrated > 0.9 * perfect and uncalibrated < 0.7 * perfect
    assert "uncalibrated" in live["uncalibrated"]["output"]
    assert "warnings: []" in live["calibrated"]["output"]


def test_usrp_replay_gives_the_live_paths_and_weights(rig, live, tmp_path):
    recording = rig.folder / "calibrated.sigmf-meta"
    command("estimate", recording, "-o", tmp_path / "paths.npz")
    command("precode", recording, "-o", tmp_path / "weights.npz", *BAND)
    paths, weights = (dict(np.load(tmp_path / f"{name}.npz")) for name in ("paths", "weights"))
    snapshots = {slot: index for index, slot in enumerate(paths["slot"])}

    compared = [
        m for m in live["calibrated"]["weights"] if "weights" in m and m["slot"] in snapshots
    ]
    assert len(compared) >= 20
    live_paths = {message["slot"]: message.get("paths") for message in live["calibrated"]["paths"]}
    for message in compared:
        snapshot = snapshots[message["slot"]]
        np.testing.assert_allclose(weights["weights"][snapshot], message["weights"], atol=1e-4)
        for device, found in enumerate(live_paths.get(message["slot"]) or []):
            replayed = paths["gain"][snapshot, device, : paths["num_paths"][snapshot, device]]
            np.testing.assert_allclose(replayed, found["gain"], atol=1e-6)


def test_usrp_b210_flowgraph_compiles(tmp_path):
    assert "num_antennas=2" in compile_flowgraph("7_usrp_base_station_b210", tmp_path).read_text()
