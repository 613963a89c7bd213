import json
from dataclasses import replace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.blocks.sounding_stages import SoundingStages

from support import Tap, command, complex_normal, run, running, wait_until

CELL = fddmimo.Cell(
    num_antennas=3,
    num_devices=3,
    num_prb=12,
    num_subbands=2,
    srs_period_slots=2,
    srs_hopping="group",
)
BAND = "--downlink-hz=2140M", "--bandwidth-hz=4.32M", "--subbands=2", "--track"


def chains(rng, cell=CELL):
    gains, delays_s = 1 + 0.3 * complex_normal(rng, 2, 3), rng.uniform(-1e-8, 1e-8, (2, 3))
    return fddmimo.Calibration(
        uplink_hz=cell.uplink_hz,
        downlink_hz=cell.downlink_hz,
        antenna_spacing_m=cell.spacing_m,
        receive_gain=gains[0],
        transmit_gain=gains[1],
        receive_delay_s=delays_s[0],
        transmit_delay_s=delays_s[1],
    )


@pytest.fixture
def live(tmp_path, rng):
    """Six slots, recorded in every way, and the weights that the blocks made of them."""
    pytest.importorskip("sigmf")
    graph, stages, calibration = gr.top_block(), SoundingStages(CELL), chains(rng)
    calibration.save(tmp_path / "calibration.json")
    stages.receiver.set_calibration(calibration)
    channel = fddmimo.fdd_channel(CELL, direction="uplink")
    antennas = [(blocks.multiply_const_cc(0.1), 0) for _ in range(3)]
    recorders = [
        fddmimo.sigmf_recorder(CELL, tmp_path / kind, 6, kind, calibration)
        for kind in ("cf32", "ci16")
    ]
    files = [blocks.file_sink(gr.sizeof_gr_complex, str(tmp_path / f"{n}.bin")) for n in range(3)]
    for n, antenna in enumerate(antennas):
        graph.connect(fddmimo.srs_source(CELL, n, 6), (channel, n), antenna, files[n])
        for recorder in recorders:
            graph.connect(antenna, (recorder, n))
    stages.connect_in(graph, antennas)
    graph.msg_connect(
        stages.receiver,
        "soundings",
        fddmimo.sounding_recorder(tmp_path / "soundings.npz", 3),
        "soundings",
    )
    weights = Tap(graph, stages.precoder, "weights")
    run(graph)
    for file in files:
        file.close()
    return np.array([message["weights"] for message in weights])


def replayed(tmp_path, *arguments):
    command("precode", *arguments, "-o", tmp_path / "out.npz", *BAND)
    return np.load(tmp_path / "out.npz")["weights"]


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("cf32.sigmf-meta", 1e-6),
        ("cf32.sigmf-data", 1e-6),
        ("cf32", 1e-6),
        ("ci16", 0.02),
        ("soundings.npz", 1e-6),
    ],
)
def test_a_replay_gives_the_live_weights(tmp_path, live, name, tolerance):
    np.testing.assert_allclose(replayed(tmp_path, tmp_path / name), live, atol=tolerance)


def test_one_raw_file_an_antenna(tmp_path, live):
    files = [tmp_path / f"{n}.bin" for n in range(3)]
    cell = "--cell=uplink_hz=1950M,num_devices=3,num_prb=12,srs_period_slots=2,srs_hopping=group"
    weights = replayed(tmp_path, *files, cell, "--calibration", tmp_path / "calibration.json")
    np.testing.assert_allclose(weights, live, atol=1e-6)
    assert "--cell" in command("estimate", *files, "-o", tmp_path / "out.npz", status=2)[1]


def test_a_recording_that_was_cut_short_still_opens(tmp_path, live):
    path = tmp_path / "cf32.sigmf-data"
    path.write_bytes(path.read_bytes()[: 8 * 3 * 4 * CELL.slot_samples + 13])
    np.testing.assert_allclose(replayed(tmp_path, path), live[:2], atol=1e-6)


def test_the_sigmf_package_reads_it_and_it_is_never_overwritten(tmp_path, live):
    recording = pytest.importorskip("sigmf").sigmffile.fromfile(str(tmp_path / "cf32"))
    np.testing.assert_array_equal(
        recording.read_samples()[:, 1], np.fromfile(tmp_path / "1.bin", np.complex64)
    )
    with pytest.raises(ValueError, match="never overwritten"):
        fddmimo.sigmf_recorder(CELL, tmp_path / "cf32")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_calibration_survives_an_editor(tmp_path, rng, encoding):
    path, original = tmp_path / "calibration.json", chains(rng)
    original.save(path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    for name, value in vars(fddmimo.Calibration.load(path)).items():
        if name != "array":
            np.testing.assert_allclose(value, getattr(original, name))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 3}, "version 3"),
        ({"receive": {}}, "lacks 'gain_db'"),
        ({"format": "x"}, "not a calibration"),
    ],
)
def test_a_bad_calibration_file_is_refused(tmp_path, rng, change, cause):
    (tmp_path / "file").write_text(json.dumps(chains(rng).to_dict() | change))
    with pytest.raises(ValueError, match=cause):
        fddmimo.Calibration.load(tmp_path / "file")


@pytest.mark.parametrize(
    "block", [fddmimo.srs_receiver, fddmimo.ofdm_modulator, fddmimo.base_station]
)
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"downlink_hz": 2.1e9}, "carriers"),
        ({"num_antennas": 4}, "3 antennas"),
        ({"antenna_spacing_m": 0.07}, "apart"),
    ],
)
def test_blocks_refuse_another_cells_calibration(rng, block, change, cause):
    with pytest.raises(ValueError, match=cause):
        block(replace(CELL, **change), calibration=chains(rng))


def test_a_recording_starts_on_a_frame_once_it_is_asked_for(tmp_path, rng):
    pytest.importorskip("sigmf")
    graph, recorder = gr.top_block(), fddmimo.sigmf_recorder(CELL, "", num_slots=3)
    period = 7 * CELL.slot_samples
    ramp = blocks.vector_source_c(np.arange(period), True)
    for n in range(3):
        graph.connect(ramp, (recorder, n))
    calibration, whole = chains(rng), 3 * 3 * 8 * CELL.slot_samples
    recorder.record(tmp_path / "replaced", start_when=lambda: False)
    recorder.record(tmp_path / "waited", start_when=lambda: recorder.nitems_read(0) > 5 * period)
    recorder.set_calibration(calibration)
    paths = [tmp_path / f"{name}.sigmf-data" for name in ("waited", "asked")]
    with running(graph):
        wait_until(lambda: recorder.nitems_read(0) > 10 * period)
        recorder.to_basic_block()._post(pmt.intern("record"), pmt.intern(str(tmp_path / "asked")))
        wait_until(lambda: paths[1].exists() and paths[1].stat().st_size == whole)
        recorder.record(tmp_path / "cut_short", 3000)
        wait_until((tmp_path / "cut_short.sigmf-data").exists)
        with pytest.raises(ValueError, match="until the last recording has ended"):
            recorder.record(tmp_path / "too_soon")
    recorder.record(tmp_path / "next_run")

    headers = [json.loads(path.with_suffix(".sigmf-meta").read_text())["global"] for path in paths]
    first_slots = [header["fddmimo:first_slot"] for header in headers]
    assert first_slots[0] == 40 and first_slots[1] >= 80 and first_slots[1] % 20 == 0
    for path, header, first_slot in zip(paths, headers, first_slots, strict=True):
        assert header["fddmimo:calibration"] == calibration.to_dict()
        expected = (first_slot * CELL.slot_samples + np.arange(3 * CELL.slot_samples)) % period
        np.testing.assert_array_equal(np.fromfile(path, np.complex64)[::3], expected)
