import json
import sys

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.files.soundings import SoundingSet

from support import command, error_db, python, response, total_power

SCENARIO = fddmimo.scenario("nr", num_antennas=6, num_devices=3, num_subbands=4)
DROPS = [SCENARIO.draw(seed) for seed in range(5)]
BAND = "--downlink-hz=2140M", "--bandwidth-hz=17.28M", "--subbands=4"


@pytest.fixture
def soundings(tmp_path):
    SoundingSet.stack([drop.sound(seed) for seed, drop in enumerate(DROPS)]).save(
        tmp_path / "in.npz"
    )
    return tmp_path / "in.npz"


def result_of(tmp_path, *arguments):
    output, _ = command(*arguments, "-o", tmp_path / "out.npz", "--json")
    return dict(np.load(tmp_path / "out.npz")), json.loads(output)


def test_estimate_gives_padded_paths_that_rebuild_the_channel(tmp_path, soundings):
    paths, summary = result_of(tmp_path, "estimate", soundings)
    assert (summary["snapshots"], paths["format_version"]) == (5, 1)
    assert np.all(np.diff(np.abs(paths["gain"])) <= 0)
    np.testing.assert_allclose(paths["noise_var"], np.full((5, 3), 0.1), rtol=0.1)
    rebuilt = response(
        *(paths[name][4, 2] for name in ("delay_s", "sin_angle", "gain")), 6, SCENARIO.sounded_hz
    )
    assert (
        error_db(rebuilt, DROPS[4].devices[2].uplink.response(6, 1950e6, SCENARIO.sounded_hz)) < -28
    )


@pytest.mark.parametrize("method", [name for name in fddmimo.METHODS if name != "wmmse"])
def test_precode_gives_what_the_functions_give_on_any_number_of_threads(
    tmp_path, soundings, method
):
    options = *BAND, f"--method={method}", "--eta=0.8", "--snr-db", "-5,20", "25"
    one, two = (
        result_of(tmp_path, "precode", soundings, *options, f"--threads={n}")[0] for n in (1, 2)
    )
    np.testing.assert_equal(one, two)
    expected = SCENARIO.pipeline(method=method, eta=0.8, snr_db=[-5, 20, 25])(DROPS[3].sound(3))
    np.testing.assert_array_equal(one["weights"][3], expected.precoding.weights)
    np.testing.assert_array_equal(one["covariance"][3], expected.downlink.covariance)
    np.testing.assert_allclose(one["subband_hz"], 2140e6 + 2.16e6 * np.array([-3, -1, 1, 3]))
    assert one["channel"].shape == (5, 4, 3, 6) and one["common_share"].shape == (5, 3)


def test_precode_on_a_measured_file(tmp_path, data):
    result, _ = result_of(
        tmp_path, "precode", data / "ubilocate" / "sounding.npz", "--downlink-hz=5825M"
    )
    assert result["weights"].shape == (10, 1, 4, 5) and result["min_rate"].min() > 1
    assert max(map(total_power, result["weights"])) <= 1


def test_precode_with_a_known_downlink(tmp_path, data):
    options = "--csi=downlink", "--conjugate", "--snr-db=20", "--method=gpi"
    result, summary = result_of(tmp_path, "precode", data / "luo_mao" / "channels.csv", *options)
    assert summary["min_rate"] == pytest.approx(5.246, abs=0.01) and not result["covariance"].any()
    assert fddmimo.achieved_rates(
        result["channel"][7], result["weights"][7], 20
    ).min_rate == pytest.approx(result["min_rate"][7])


def run_command(*arguments, **environment):
    return python("-m", "gnuradio.fddmimo", *arguments, "--json", timeout_s=200, **environment)


def test_send_delivers_files_and_reports_a_device_out_of_reach(tmp_path, rng):
    contents = [b"", rng.bytes(2_000_000), rng.bytes(3125), rng.bytes(9000)]
    for k, content in enumerate(contents):
        (tmp_path / str(k)).write_bytes(content)
    options = (
        "--snr-db=30,30,10,-30",
        "--ack-loss=0.1",
        "--scenario=munich",
        "--out-dir",
        tmp_path / "out",
    )
    finished = run_command("send", *(tmp_path / str(k) for k in range(4)), *options)
    assert finished.returncode == 1 and "device 3 is out of reach" in finished.stderr
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == {
        f"device{k}.bin": contents[k] for k in range(3)
    }
    devices = json.loads(finished.stdout)["devices"]
    assert [device["delivered"] for device in devices] == [True, True, True, False]
    assert devices[1]["goodput_bit_s"] > 2e7 and 0.5e-3 <= devices[1]["latency_s"]["p50"] < 5e-3


def test_demo_leads_zero_forcing(tmp_path):
    finished = run_command("demo", "--out-dir", tmp_path)
    assert finished.returncode == 0, finished.stderr
    facts = json.loads(finished.stdout)
    assert min(facts["robust"]["goodput_mbit_s"]) > 2 * min(facts["rzf"]["goodput_mbit_s"])
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.thorough
def test_demo_repeats_exactly_for_another_user(tmp_path):
    def facts(home):
        home.mkdir()
        finished = run_command("demo", "--out-dir", tmp_path, HOME=str(home))
        assert finished.returncode == 0, finished.stderr
        return json.loads(finished.stdout)

    assert facts(tmp_path / "first") == facts(tmp_path / "second")


def test_doctor_says_how_to_register_and_that_mends_it(tmp_path):
    def failing(*options):
        finished = run_command(
            "doctor", *options, HOME=str(tmp_path), GRC_BLOCKS_PATH="", PYTHONPATH=site
        )
        checks = [check for check in json.loads(finished.stdout)["checks"] if not check["ok"]]
        assert finished.returncode == bool(checks)
        return checks

    site = str(fddmimo.companion.PACKAGE.parents[1])
    assert all("--register" in check["remedy"] for check in failing())
    assert failing("--register") == []
    assert any(tmp_path.rglob("fddmimo_cell.block.yml"))


def test_bench_runs_every_group():
    finished = run_command("bench", "--repeats=8")
    assert finished.returncode == 0, finished.stderr
    results = json.loads(finished.stdout)["results"]
    assert len({each["group"] for each in results}) == 13
    assert all(each["min_rate"] > 0 for each in results if "to weights" in each["name"])


def test_bench_beside_itself_finds_the_same_rates():
    options = ["--repeats=8", "--only", "chains", "decoder", "--rounds=2", "--beside"]
    finished = run_command("bench", *options, sys.executable)
    assert finished.returncode == 0, finished.stderr
    facts = json.loads(finished.stdout)
    own = {each["name"]: each["min_rate"] for each in facts["results"] if each["group"] == "chains"}
    assert {each["name"]: each["min_rate"] for each in facts["beside"]["results"]} == own

    refused = run_command("bench", *options, "false")
    assert refused.returncode != 0 and "false cannot run the benchmarks" in refused.stderr


@pytest.mark.parametrize(
    "options",
    [
        ["--array=2x4x2"],
        ["--array=2x4x2", "--scenario=munich3d"],
        ["--array=unknown", "--scenario=room"],
    ],
)
def test_send_delivers_files_on_any_array(tmp_path, rng, options):
    files = [tmp_path / name for name in "ab"]
    for file in files:
        file.write_bytes(rng.bytes(60_000))
    finished = run_command("send", *files, "--out-dir", tmp_path, *options)
    assert finished.returncode == 0 and not finished.stderr
    for k, file in enumerate(files):
        assert (tmp_path / f"device{k}.bin").read_bytes() == file.read_bytes()
