"""Runs that find nothing say so, and devices keep their names."""

import json

import numpy as np
import pytest

from support import command, complex_normal, response

FREQ_HZ = np.arange(16) * 1e5
WAVE = response([3e-7], [0.4], [1], 4, FREQ_HZ)


@pytest.fixture(params=[["estimate"], ["precode", "--downlink-hz=2.1G", "--method=mrt"]], ids=min)
def run(request, tmp_path):
    def run(H, *options, status, **more):
        np.savez(tmp_path / "in.npz", H=H, freq_hz=FREQ_HZ[: H.shape[-1]], carrier_hz=2e9, **more)
        files = tmp_path / "in.npz", "-o", tmp_path / "out.npz"
        return command(*request.param, *files, *options, status=status)

    return run


def test_no_path_is_status_1_with_one_line_and_an_output(run, tmp_path, rng):
    _, said = run(complex_normal(rng, 2, 4, 16), status=1)
    assert said.count("\n") == 1 and "no device has any path" in said and "--axes" in said
    assert np.load(tmp_path / "out.npz")["format_version"] == 1
    assert "nothing but zeros" in run(np.zeros((4, 16), complex), status=1)[1]
    assert "stated too high" in run(WAVE, "--noise-var=100", status=1)[1]


def test_chance_paths_do_not_count_but_one_burst_does(run, rng):
    H = complex_normal(rng, 150, 2, 4, 16)
    _, said = run(H, status=1)
    assert said.count("\n") == 1 and "of 300 soundings, as noise alone gives" in said
    H[77, 0] += 3 * WAVE
    assert "no device" not in run(H, status=0)[1]
    H[:, 0] += 3 * WAVE
    _, said = run(H, "--false-alarm-rate=0.05", status=0)
    assert "device 1 has no path, but for faint ones" in said and "device 0" not in said


def test_many_faint_paths_count(run, rng):
    assert "no device" not in run(complex_normal(rng, 60, 1, 4, 16) + 0.25 * WAVE, status=0)[1]


def test_too_few_values_ask_for_the_noise(run, rng):
    two = response([0, 0], [0.1, 0.7], [1, 0.8], 4, FREQ_HZ) + 0.01 * complex_normal(rng, 4, 16)
    _, said = run(two[:, :1], status=1)
    assert said.count("\n") == 1 and "one subcarrier" in said and "--noise-var" in said
    assert "--noise-var" not in run(two[:, :1], "--noise-var=1e-4", status=0)[1]
    assert "one subcarrier" in run(WAVE[:, :1], status=0)[1]
    assert "the 8 values" in run(WAVE[:, :2], status=0)[1]
    assert run(WAVE, status=0)[1] == ""


def test_names_are_shown_and_stored(run, tmp_path):
    names = ["Zoë", "red\x1b[31m\nalert"]
    H = np.stack([WAVE, 0 * WAVE])
    table, said = run(H, status=0, device_name=names)
    assert "0 (Zoë)" in table and "device 1 (red [31m alert) has no path" in said
    assert "\x1b" not in table + said
    assert np.load(tmp_path / "out.npz")["device_name"].tolist() == names
    assert json.loads(run(H, "--json", status=0, device_name=names)[0])["device_name"] == names
