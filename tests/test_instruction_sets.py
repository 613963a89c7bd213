"""Each vector path against the portable one."""

import numpy as np
import pytest

from support import ROOT, python

WORK = """
import sys
import numpy as np
from gnuradio import fddmimo
from support import complex_normal, through

results, rng, coding = {}, np.random.default_rng(0), fddmimo._native.coding
for antennas in (1, 3, 7, 12, 29, 61):
    scenario = fddmimo.scenario("nr", num_antennas=antennas, num_sounded=75, num_subbands=2)
    result = scenario.pipeline(max_iterations=5)(scenario.draw(1).sound(1))
    results[f"covariance {antennas}"] = result.downlink.covariance
    results[f"weights {antennas}"] = result.precoding.weights

scenario = fddmimo.scenario("nr", array="3x5", num_sounded=75, num_subbands=2)
results["panel"] = scenario.pipeline()(scenario.draw(1).sound(1)).downlink.channel

for mcs in range(0, coding.num_mcs, 3):
    cell = fddmimo.Cell(num_prb=8 + mcs, num_subbands=1)
    block = coding.data_format(mcs, cell.data_elements)
    sent = block.encode(rng.bytes(block.num_bytes), 0)
    noise = complex_normal(rng, cell.data_elements)
    snrs = 10 ** ((coding.required_sinr_db(mcs, cell.data_elements) + np.arange(-1, 2, 0.1)) / 10)
    decoded = [block.decode({0: sent + noise / snr**0.5}, snr) for snr in snrs]
    results[f"decoded {mcs}"] = [each is not None for each in decoded]

cell = fddmimo.Cell(num_antennas=7, num_devices=2, num_prb=9, num_subbands=5)
block = fddmimo.precoder_weighting(cell, broadcast_symbols=1)
message = fddmimo.to_message({"weights": complex_normal(rng, 5, 7, 3) / 9})
block.post(fddmimo.to_message("weights"), message)
results["samples"] = through(block, complex_normal(rng, 3, 14 * 256), 7, 256, 256)
cell = fddmimo.Cell(num_antennas=7, num_devices=3, num_prb=9, num_subbands=1)
receiver = fddmimo._native.SrsSeparator(cell, None)
results["sounding"] = receiver.separate(complex_normal(rng, 7, 108) / 1000, 0)[0]["H"]
np.savez(sys.argv[1], **results)
"""


def results(name, folder):
    finished = python("-c", WORK, folder / f"{name}.npz", cwd=ROOT / "tests", FDDMIMO_SIMD=name)
    return np.load(folder / f"{name}.npz") if finished.returncode == 0 else finished.stderr


def test_every_set_that_this_cpu_runs_agrees(tmp_path):
    offered = results("unknown", tmp_path).partition("this CPU runs only ")[2].strip().split(", ")
    assert offered[0] == "portable"
    portable, *others = (results(name, tmp_path) for name in offered)
    assert 0.3 < np.mean([portable[name] for name in portable if "decoded" in name]) < 0.9
    for other in others:
        for name, expected in portable.items():
            assert other[name] == pytest.approx(expected, abs=2e-6), name
