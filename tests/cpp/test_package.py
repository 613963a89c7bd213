# SPDX-License-Identifier: GPL-3.0-or-later
"""C++ programs, built against the installed module as a user's would be."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fddmimo


def output_of(*command):
    finished = subprocess.run(command, capture_output=True, text=True, timeout=280)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    installed = Path(fddmimo.__file__).resolve()
    prefixes = [path for path in installed.parents if (path / "include/gnuradio/fddmimo").is_dir()]
    if not prefixes:
        pytest.skip("a wheel has no C++ headers")
    folder = tmp_path_factory.mktemp("cpp")
    flags = "-Wall -Wextra -Werror -march=native"  # with which Eigen would allocate in another way
    options = f"-DCMAKE_PREFIX_PATH={prefixes[0]}", f"-DCMAKE_CXX_FLAGS={flags}"
    output_of("cmake", "-S", Path(__file__).parent, "-B", folder, *options)
    output_of("cmake", "--build", folder, "--parallel", "2")
    return folder


def test_the_example_finds_its_device_and_the_rate_of_a_matched_beam(built):
    text = output_of(built / "example" / "find_paths")
    found = np.array(re.findall(r"sin_angle=(\S+) min_rate=(\S+)", text), float)
    np.testing.assert_allclose(found[:, 0], [0.5] * 3, atol=1e-3)
    np.testing.assert_allclose(found[:, 1], np.log2(1 + 4 * 100), atol=0.1)


def test_the_other_blocks_are_made_and_refuse_bad_settings(built):
    assert output_of(built / "transmitter").splitlines() == [
        "ack_receiver 12 0",
        "rsma_encoder 0 5",
        "precoder_weighting 5 12",
        "ofdm_modulator 12 12",
        "error_covariance 0 0",
        "576 subcarriers",
        "payload 1 of 4 devices",
        "give_up_s must be from 0.01 to 1000000000, not -1",
    ]
