"""SigMF as other programs write it, and the definition of our extension."""

import json
import re

import numpy as np
import pytest
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.recordings.sigmf_writer import RecordingWriter
from nr_uplink import Sender, record

from support import ROOT, command, run

pytest.importorskip("sigmf")
CELL = fddmimo.Cell(num_antennas=3, num_devices=1, num_prb=12, num_subbands=1)
DESCRIBED = "--cell=num_devices=1,num_prb=12"


@pytest.fixture
def samples(rng):
    (srs,) = fddmimo.generate_srs(CELL.srs(0))
    device = Sender(lambda _: [(srs.symbol, srs.subcarriers, srs.values)], [0], [0.4], [1])
    band = dict(num_prb=12, spacing_hz=30e3, rate_hz=CELL.sample_rate_hz, antennas=3)
    return 0.2 * record([device], rng, **band, start_s=2e-4, duration_s=1e-3, offset_hz=5e3)


def sink(path, samples, rate_hz=CELL.sample_rate_hz, tuned_hz=2.4e9, as_shorts=False):
    graph = gr.top_block()
    source = (
        blocks.vector_source_s((32767 * samples.view(np.float32)).astype(int).tolist())
        if as_shorts
        else blocks.vector_source_c(samples)
    )
    size = gr.sizeof_short if as_shorts else gr.sizeof_gr_complex
    graph.connect(
        source, blocks.sigmf_sink_minimal(size, str(path), rate_hz, tuned_hz, "", "", "B210", True)
    )
    run(graph)


def estimated(folder, *arguments):
    _, warnings = command("estimate", *arguments, "-o", folder / "out.npz")
    paths = np.load(folder / "out.npz")
    np.testing.assert_allclose(paths["sin_angle"][:, 0, 0], [0.4, 0.4], atol=0.01)
    return paths, warnings


@pytest.mark.parametrize("as_shorts", [False, True])
@pytest.mark.parametrize("pattern", ["rx*.sigmf-meta", "rx*"])
def test_gnu_radios_sink_for_each_antenna(tmp_path, samples, pattern, as_shorts):
    for n, antenna in enumerate(samples):
        sink(tmp_path / f"rx{n}", antenna[: len(antenna) - 9 * n], as_shorts=as_shorts)
    paths, warnings = estimated(tmp_path, *sorted(tmp_path.glob(pattern)), DESCRIBED)
    assert paths["carrier_hz"] == 2.4e9 and not warnings
    np.testing.assert_allclose(np.abs(paths["gain"][:, 0, 0]), 0.2, atol=0.005)


@pytest.mark.parametrize("tuned_hz", [np.nan, float("nan"), 0])
def test_a_sink_that_was_not_told_its_frequency(tmp_path, samples, tuned_hz):
    stems = [tmp_path / f"rx{n}" for n in range(3)]
    for stem, antenna in zip(stems, samples, strict=True):
        sink(stem, antenna, tuned_hz=tuned_hz)
    errors = command("estimate", *stems, DESCRIBED, "-o", tmp_path / "out.npz", status=2)[1]
    assert "give uplink_hz" in errors
    assert not estimated(tmp_path, *stems, DESCRIBED, "--carrier-hz=2.4G")[1]


@pytest.mark.parametrize("setting", ["rate_hz", "tuned_hz"])
def test_antennas_must_be_recorded_alike(tmp_path, samples, setting):
    sink(tmp_path / "a", samples[0])
    sink(tmp_path / "b", samples[1], **{setting: 1e7})
    arguments = tmp_path / "a", tmp_path / "b", DESCRIBED, "-o", tmp_path / "out.npz"
    assert "is both" in command("estimate", *arguments, status=2)[1]


def test_a_shells_order_of_files_is_told_of(tmp_path, samples):
    stems = [tmp_path / name for name in ("rx1", "rx10", "rx2")]
    for stem, antenna in zip(stems, samples, strict=True):
        sink(stem, antenna)
    assert "not that of their numbers" in estimated(tmp_path, *stems, DESCRIBED)[1]


@pytest.mark.parametrize(
    ("datatype", "stored", "scale", "zero"),
    [("cf64_be", ">f8", 1, 0), ("ci32_le", "<i4", 2**31, 0), ("cu8", "u1", 128, 128)],
)
def test_other_datatypes(tmp_path, samples, datatype, stored, scale, zero):
    parts = np.ascontiguousarray(samples.T).view(np.float32).astype(float) * scale + zero
    (parts if scale == 1 else parts.round()).astype(stored).tofile(tmp_path / "all.sigmf-data")
    header = {"core:datatype": datatype, "core:num_channels": 3, "core:version": "1.0.0"}
    captures = [{"core:sample_start": 0, "core:frequency": 2.4e9}]
    meta = {"global": header, "captures": captures, "annotations": []}
    (tmp_path / "all.sigmf-meta").write_text(json.dumps(meta))
    paths, _ = estimated(tmp_path, tmp_path / "all", DESCRIBED)
    np.testing.assert_allclose(np.abs(paths["gain"][:, 0, 0]), 0.2, atol=0.005)


def test_our_own_recording_is_searched_too(tmp_path, samples):
    RecordingWriter(tmp_path / "own", CELL, "cf32", None).write(samples)
    assert not estimated(tmp_path, tmp_path / "own")[1]


def test_the_extension_defines_all_that_is_written(tmp_path):
    calibration = fddmimo.Calibration.load(ROOT / "tests" / "released" / "calibration.json")
    count = len(calibration.receive_gain)
    cell = fddmimo.Cell(
        array="unknown",
        num_antennas=count,
        uplink_hz=calibration.uplink_hz,
        downlink_hz=calibration.downlink_hz,
        antenna_spacing_m=calibration.antenna_spacing_m,
    )
    RecordingWriter(tmp_path / "own", cell, "cf32", calibration)
    header = json.loads((tmp_path / "own.sigmf-meta").read_text())["global"]
    (extension,) = header["core:extensions"]
    text = (ROOT / "docs" / f"{extension['name']}.sigmf-ext.md").read_text("utf-8")
    assert f"v{extension['version']}" in text.partition("\n")[0]

    def keys(table):
        nested = (keys(value) for value in table.values() if isinstance(value, dict))
        return set(table).union(*nested)

    ours = {key[8:]: value for key, value in header.items() if key.startswith("fddmimo:")}
    assert not keys(ours) - set(re.findall(r"`(\w+)`", text))
