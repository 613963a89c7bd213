"""Setting up, calibrating and recording, through gr-uhd, on the virtual USRP."""

import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.cli.options import TESTBED_CELL
from gnuradio.fddmimo.testbed.virtual_air import Air, AirSettings

from rig import CARRIERS, on_air
from support import command, compile_flowgraph

CELL = fddmimo.Cell(**TESTBED_CELL)
AIR = AirSettings(reference_angle_deg=20, seed=2, chain_seed=7)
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
graph.start()
while graph.station.health()["connected"] < 2:
    time.sleep(0.01)
first = stores["weights"].num_messages()


def stored(port):
    store = stores[port]
    return [fddmimo.from_message(store.get_message(i)) for i in range(first, store.num_messages())]


def weights_for_both():
    # While only one device has a backlog, the weights are for it alone.
    solved = [each for each in stored("weights") if "weights" in each]
    return [each for each in solved if all(each["forecast"]["served"])]


while len(weights_for_both()) < 60:
    time.sleep(0.1)
graph.stop()
graph.wait()
with open(sys.argv[2] + ".pickle", "wb") as file:
    pickle.dump(dict(paths=stored("paths"), weights=weights_for_both()), file)
print("warnings:", graph.station.warnings())
"""


# A device whose samples take 20 ms of air time on their way to the radio.
SLOW_HOST = """
import time
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.testbed.usrp import open_usrp

cell = fddmimo.Cell(num_devices=2, subcarrier_spacing_hz=15e3, num_prb=25, realtime=True)
source, sink = open_usrp(
    "radio=device0", 1, cell, preset="virtual",
    receive_hz=2140e6, transmit_hz=1950e6, receive_gain_db=30, transmit_gain_db=30,
)
graph, radio = gr.top_block(), fddmimo.radio_interface(cell)
behind = blocks.skiphead(gr.sizeof_gr_complex, 20 * cell.slot_samples)
graph.connect(source, (radio, 0), behind, fddmimo.device(cell), (radio, 1), sink)
graph.start()
time.sleep(100)
"""


@pytest.fixture(scope="module")
def rig():
    with on_air("--reference-angle-deg=20", "--seed=2", "--chain-seed=7") as rig:
        rig.calibration = rig.folder / "calibration.json"
        with rig.start(rig.script("calibration"), *rig.choices, "--angle-deg=20") as calibration:
            calibration.expect("residual")
            assert calibration.wait() == 0, calibration.output
        yield rig


def assert_matches_the_chains(calibration, cell=CELL):
    chains = Air(cell, AIR).chains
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
    assert json.loads(rig.ask("array counts"))["timed_tunes"] >= 8


def test_usrp_calibrate_command_finds_the_chains(rig, tmp_path):
    radios = ["--preset=virtual", "--address=radio=array", "--reference-address=radio=reference"]
    options = [*radios, *rig.choices, "--angle-deg=20", "-o", tmp_path / "out.json"]
    with rig.start("-m", "gnuradio.fddmimo", "calibrate", *options) as program:
        assert program.wait() == 0, program.output
    assert "residual: receive -" in program.output
    assert_matches_the_chains(fddmimo.Calibration.load(tmp_path / "out.json"))


def test_usrp_base_station_calibrates_as_it_starts_and_records_with_it(rig, tmp_path):
    options = (
        "--reference-address=radio=reference",
        "--angle-deg=20",
        "--reference-tx-gain-db=38",
        f"--calibration-file={tmp_path}/new",
        f"--recording={tmp_path}/uplink",
    )
    with rig.start(rig.script("base_station"), *rig.choices, *options) as station:
        station.expect("device 0 is not heard")
        assert not (tmp_path / "uplink.sigmf-data").exists()
        with rig.devices() as devices:
            for device in devices:
                device.expect("hello", 5)
        assert station.interrupt() == 0, station.output
    assert "uncalibrated" not in station.output
    gains = [rig.ask(f"{radio} get gain tx 0") for radio in ("array", "reference")]
    assert gains == ["30000", "38000"]
    assert_matches_the_chains(fddmimo.Calibration.load(tmp_path / "new"))
    header = json.loads((tmp_path / "uplink.sigmf-meta").read_text())["global"]
    assert header["fddmimo:calibration"] == json.loads((tmp_path / "new").read_text())
    assert header["fddmimo:first_slot"] > 200


@pytest.mark.parametrize("array", ["2x2", pytest.param("2x2x2", marks=pytest.mark.thorough)])
def test_usrp_panel_calibrates_and_links(array, tmp_path):
    air = "--reference-angle-deg=20", "--reference-elevation-deg=-15", "--seed=2", "--chain-seed=7"
    with on_air(f"--array={array}", "--scenario=munich3d", *air) as rig:
        options = (
            f"--array={array}",
            "--reference-address=radio=reference",
            "--angle-deg=20",
            "--elevation-deg=-15",
            f"--calibration-file={tmp_path}/new",
        )
        with rig.start(rig.script("base_station"), *rig.choices, *options) as station:
            station.expect("calibrated")
            with rig.devices() as devices:
                for device in devices:
                    device.expect("hello", 5)
            assert station.interrupt() == 0, station.output
    assert "geometry" not in station.output
    calibration = fddmimo.Calibration.load(tmp_path / "new")
    cell = replace(CELL, array=array, num_antennas=calibration.array.num_antennas)
    assert_matches_the_chains(calibration, cell)


@pytest.mark.parametrize("name", ["base_station", "released/base_station", "device"])
def test_usrp_flowgraph_sends_nothing_until_carriers_and_gains_are_chosen(rig, name):
    with rig.start(rig.script(name), *([] if "released" in name else rig.choices[2:])) as program:
        assert program.wait() != 0
    assert "licence" in program.output


@pytest.mark.parametrize(
    ("fault", "options", "cause"),
    [
        ("unlock-reference", ["--clock=external"], "does not lock to its external 10 MHz"),
        ("unlock-lo", [], "receive oscillator does not lock"),
        ("relock", ["--num-antennas=5"], "opening 5 channels"),
    ],
)
def test_usrp_that_is_not_ready_is_refused(rig, fault, options, cause):
    rig.ask(f"array inject {fault}")
    try:
        with rig.start(rig.script("base_station"), *rig.choices, *options) as station:
            assert station.wait() != 0
    finally:
        rig.ask("array inject relock")
    assert cause in station.output


def test_usrp_with_three_of_its_channels_and_too_much_gain(rig):
    options = *CARRIERS, "--num-antennas=3", "--rx-gain-db=80", "--tx-gain-db=30"
    with rig.start(rig.script("base_station"), *options) as station:
        station.expect("receive gain ends at 75 dB")
        station.expect("receiver is clipping")


def test_usrp_host_that_cannot_keep_up_says_so():
    with on_air("--model=x410", "--strict", "--speed=0.2") as rig:
        with rig.start("-c", SLOW_HOST) as device:
            device.expect("slots reach the radio late")
        assert json.loads(rig.ask("device0 counts"))["timed_tunes"] == 0


@pytest.fixture(scope="module")
def live(rig):
    """Each run's messages and output, with and without the calibration."""
    pytest.importorskip("sigmf")
    runs = {}
    rig.script("base_station")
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
        sets = [message["weights"] for message in live[name]["weights"]]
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


def test_usrp_replay_gives_the_live_paths(rig, live, tmp_path):
    recording = rig.folder / "calibrated.sigmf-meta"
    command("estimate", recording, "-o", tmp_path / "paths.npz")
    command("precode", recording, "-o", tmp_path / "weights.npz", *BAND)
    paths, weights = (dict(np.load(tmp_path / f"{name}.npz")) for name in ("paths", "weights"))
    snapshots = {slot: index for index, slot in enumerate(paths["slot"])}
    assert list(weights["slot"]) == list(paths["slot"])

    compared = [m for m in live["calibrated"]["paths"] if "paths" in m and m["slot"] in snapshots]
    assert len(compared) >= 20
    for message in compared:
        snapshot = snapshots[message["slot"]]
        for device, found in enumerate(message["paths"]):
            replayed = paths["gain"][snapshot, device, : paths["num_paths"][snapshot, device]]
            np.testing.assert_allclose(replayed, found["gain"], atol=1e-6)


def test_usrp_b210_flowgraph_compiles(tmp_path):
    assert "num_antennas=2" in compile_flowgraph("7_usrp_base_station_b210", tmp_path).read_text()
