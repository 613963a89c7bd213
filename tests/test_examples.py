"""The shipped flowgraphs, compiled by grcc and run."""

import os
import re
import shutil
import sys

import numpy as np
import pytest

from support import ROOT, Program, compile_flowgraph, python


def output_of(name, folder, *options):
    finished = python(compile_flowgraph(name, folder), *options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def numbers(name, text):
    return [
        np.array(match.split(), float) for match in re.findall(rf"{name}=\[?([-+.e\d ]+)", text)
    ]


def test_find_paths(tmp_path):
    text = output_of("1_find_paths", tmp_path)
    np.testing.assert_allclose(numbers("sin_angle", text)[0], [0.5, -0.25], atol=0.01)
    np.testing.assert_allclose(numbers(r"delay_s", text)[0], [100e-9, 450e-9], atol=2e-9)


def test_full_loop_beats_the_plain_beams_of_own_precoder(tmp_path):
    rates = []
    for name in ("2_full_loop", "3_own_precoder"):
        text = output_of(name, tmp_path)
        private, common = (
            np.ravel(numbers(f"{kind}_sinr_db", text)) for kind in ("private", "common")
        )
        assert len(private) >= 6 and private.min() > 0
        rates.append(
            np.mean(np.log2(1 + 10 ** (private / 10)) + np.log2(1 + 10 ** (common / 10)) / 2)
        )
    assert rates[0] > rates[1] + 1


def test_link_delivers_and_ends_on_ctrl_c(tmp_path):
    with Program(compile_flowgraph("4_link", tmp_path)) as link:
        for device in range(2):
            link.expect(f"device={device}  payload=3  size=14  start=b'hello device {device}'")
        assert link.interrupt() == 0


def test_a_device_in_another_process_delivers_and_rejoins_when_restarted(tmp_path):
    addresses = [f"--{name}-address=ipc://{tmp_path}/{name}" for name in ("downlink", "uplink")]
    scripts = [
        compile_flowgraph(f"5_zeromq_{name}", tmp_path) for name in ("base_station", "device")
    ]
    with Program(scripts[0], *addresses) as station:
        for _ in range(3):
            with Program(scripts[1], *addresses) as device:
                device.expect("hello device 1", 5)
                station.expect("hello device 0", station.output.count("hello device 0") + 5)


def test_a_file_of_any_size_arrives_and_a_lost_one_is_reported(tmp_path, rng):
    script = compile_flowgraph("9_file_transfer", tmp_path)
    for size in (0, 1, 123_456):
        (tmp_path / "in.bin").write_bytes(rng.bytes(size))
        finished = python(script, "--in-file=in.bin", cwd=tmp_path)
        assert finished.returncode == 0 and "is the same as" in finished.stdout, finished.stderr
        assert (tmp_path / "received.bin").read_bytes() == (tmp_path / "in.bin").read_bytes()
    finished = python(script, "--in-file=in.bin", "--snr-db=-20", cwd=tmp_path)
    assert finished.returncode == 1 and "received.bin is incomplete" in finished.stderr


def test_the_unit_test_to_copy_passes(tmp_path):
    finished = python(ROOT / "examples" / "qa" / "qa_link.py", cwd=tmp_path)
    assert finished.returncode == 0 and "Ran 2 tests" in finished.stderr, finished.stderr


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_every_example_opens_tidy_and_has_a_note(tmp_path):
    examples = sorted((ROOT / "examples").glob("*.grc"))
    with Program(
        ROOT / "tests" / "grc" / "canvas_faults.py",
        *examples,
        interpreter=("xvfb-run", "-a", sys.executable),
        HOME=str(tmp_path),
        GRC_BLOCKS_PATH=str(ROOT / "grc"),
    ) as check:
        assert check.wait(240) == 0, check.output
    assert check.output.count("opened") == len(examples)
    assert "fault:" not in check.output, check.output


def test_ping_and_tcp_cross_the_link_between_two_hosts(tmp_path, record_property):
    if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
        pytest.skip("/dev/net/tun cannot be opened")
    own_network = "unshare", "--map-root-user", "--net", "--pid", "--kill-child", "--mount-proc"
    with Program(
        ROOT / "tests" / "ip_hosts.py",
        compile_flowgraph("8_ip", tmp_path),
        interpreter=(*own_network, sys.executable, "-u"),
        PATH=f"{os.environ['PATH']}:/usr/sbin",
    ) as hosts:
        assert hosts.wait(240) == 0, hosts.output
    record_property("ping, each way", re.findall(r"\d+ packets.*?loss", hosts.output))
    assert hosts.output.count("100 received, 0% packet loss") == 2, hosts.output
    assert "intact: True" in hosts.output
