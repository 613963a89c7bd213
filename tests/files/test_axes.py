"""Flattened and further axes, and a chosen part of them."""

import h5py
import numpy as np
import pytest
from channel_files import (
    ABOUT,
    CARRIER_HZ,
    FREQ_HZ,
    H,
    assert_holds,
    read,
    save_hdf5,
    save_npz,
    save_v5,
    save_v7,
    save_v73,
)
from gnuradio.fddmimo.files.formats import hdf5_files, stored_arrays

from support import C, command, grid

PAIRS = np.stack([H.real, H.imag], -1)
USUAL = "snapshot,device,antenna,subcarrier"


@pytest.fixture
def saved(tmp_path):
    def save(H, writer=save_npz, **more):
        variables = {name: each for name, each in (ABOUT | more).items() if each is not None}
        writer(tmp_path / "in", dict(H=H, **variables))
        return tmp_path / "in"

    return save


@pytest.mark.parametrize(
    ("stored", "axes"),
    [
        (H.reshape(5, 3, 64), "snapshot,device,antenna=4/subcarrier"),
        (H.reshape(5, 3, 64), "snapshot,device,antenna*subcarrier"),
        (H.reshape(5, 3, 64, order="F"), "snapshot,device,subcarrier/antenna=4"),
        (H.ravel(), "snapshot/device=3/antenna=4/subcarrier=16"),
        (H.reshape(5, 3, 2, 2, 16), "snapshot,device,antenna,antenna,subcarrier"),
        (PAIRS, f"{USUAL},re_im"),
        (np.moveaxis(PAIRS, -1, 1).reshape(5, -1), "snapshot,re_im/device=3/antenna=4/subcarrier"),
        (H[None, :, :, :, :, None], None),
        (H[:, :, None, None, :, None], None),  # Sionna's downlink
        (H.swapaxes(1, 2)[:, None, :, :, None, None], None),  # and its uplink
        (H.swapaxes(1, 2)[:, None, :, :, None, None], "snapshot,antenna,device,subcarrier"),
    ],
)
def test_axes(saved, stored, axes):
    assert_holds(read(saved(stored), axes=axes)[0], H)
    part, _ = read(saved(stored), axes=axes, select="snapshot=1::2,antenna=1:3,subcarrier=3:14:5")
    assert_holds(part, H[1::2, :, 1:3, 3:14:5], FREQ_HZ[3:14:5])


def test_rows_and_columns_make_a_panel(saved):
    panel = H.reshape(5, 1, 2, 2, 3, 16)  # polarisation, row, column
    path, axes = (
        saved(panel.transpose(0, 4, 3, 2, 1, 5)),
        "snapshot,column,row,polarisation,subcarrier",
    )
    soundings, _ = read(path, axes=axes)
    assert_holds(soundings, H.reshape(5, 1, 12, 16))
    assert soundings.array.layout == "2x3x2"
    part, _ = read(path, axes=axes, select="column=::2,polarisation=0")
    assert_holds(part, panel[:, :, 0, :, ::2].reshape(5, 1, 4, 16))
    positions_m, _ = grid(2, 2, 1, C / CARRIER_HZ / 2)
    np.testing.assert_allclose(part.array.positions_m, positions_m * [2, 1])


@pytest.mark.parametrize("save", [save_npz, save_v5, save_v7, save_v73, save_hdf5])
def test_a_part_is_read_piece_by_piece(saved, save, monkeypatch):
    for module in (stored_arrays, hdf5_files):
        monkeypatch.setattr(module, "BLOCK_VALUES", 7)
    noise_var, positions_m = np.arange(15.0).reshape(5, 3), np.arange(8.0).reshape(4, 2)
    path = saved(
        H,
        save,
        noise_var=noise_var,
        antenna_positions_m=positions_m,
        antenna_panel=np.array([0, 0, 1, 1]),
    )
    part, _ = read(path, select="snapshot=-2:,device=::2,antenna=1:,subcarrier=2:12:3")
    assert_holds(part, H[-2:, ::2, 1:, 2:12:3], FREQ_HZ[2:12:3])
    np.testing.assert_array_equal(part.noise_var, noise_var[-2:, ::2])
    np.testing.assert_array_equal(part.array.positions_m, positions_m[1:])
    assert part.array.panel == (0, 1, 1)


def test_every_second_antenna_of_a_line_is_twice_as_far(saved):
    part, _ = read(saved(H), select="antenna=::2")
    assert part.array is None and part.antenna_spacing_m == pytest.approx(C / CARRIER_HZ)


@pytest.mark.parametrize(
    ("order", "freq_hz"),
    [("ascending", FREQ_HZ), ("descending", FREQ_HZ[::-1]), ("fft", np.fft.ifftshift(FREQ_HZ))],
)
def test_a_part_keeps_its_frequencies(saved, order, freq_hz):
    described = dict(subcarrier_spacing_hz=240e3, subcarrier_order=order)
    part, _ = read(saved(H, freq_hz=None), select="subcarrier=5:11", **described)
    assert_holds(part, H[..., 5:11], freq_hz[5:11])
    inside = np.abs(freq_hz) <= 480e3
    for band in ("freq=-480k:480k", "subcarrier=2139.52M:2140.48MHz"):
        part, _ = read(saved(H, freq_hz=None), select=band, **described)
        assert_holds(part, H[..., inside], freq_hz[inside])


def test_a_sweep_past_the_limit(saved, tmp_path):
    freq_hz = np.linspace(1e9, 5e9, 20001)
    path = saved(np.exp(-2j * np.pi * freq_hz * 4e-8) * np.ones((2, 1)), freq_hz=freq_hz)
    arguments = "estimate", path, "-o", tmp_path / "out.npz"
    assert "--select subcarrier=0:16384" in command(*arguments, status=2)[1]
    command(*arguments, "--select", "freq=2.1G:2.2G:4", "--select", "device=0")
    paths = np.load(tmp_path / "out.npz")
    np.testing.assert_allclose(paths["delay_s"].ravel(), [4e-8])
    np.testing.assert_allclose(paths["gain"], np.exp(-2j * np.pi * CARRIER_HZ * 4e-8), atol=1e-6)


def test_a_part_of_a_table(tmp_path):
    rows = [f"{n},{m},{value.real!s},{value.imag!s}" for (n, m), value in np.ndenumerate(H[0, 0])]
    (tmp_path / "in").write_text("\n".join(["antenna,subcarrier,re,im", *rows]))
    described = dict(carrier_hz=CARRIER_HZ, subcarrier_spacing_hz=240e3)
    part, _ = read(tmp_path / "in", select="antenna=:3,subcarrier=9:", **described)
    assert_holds(part, H[:1, :1, :3, 9:], FREQ_HZ[9:])


def test_a_part_of_an_array_past_the_limit(saved):
    path = saved(0, save_hdf5)
    with h5py.File(path, "r+") as file:
        file.create_dataset("csi", (10**8, 3, 4, 16), H.dtype, chunks=(9, 3, 4, 16))[-5:] = H
    with pytest.raises(ValueError, match="--select snapshot="):
        read(path, variable="csi")
    assert_holds(read(path, variable="csi", select="snapshot=-5:")[0], H)


@pytest.mark.parametrize(
    ("stored", "layout", "cause"),
    [
        (PAIRS, {}, "call that re_im"),
        (H.reshape(15, 64), {}, "antenna=4/subcarrier"),
        (H.reshape(15, 64), dict(axes="snapshot,antenna=5/subcarrier"), "does not fit"),
        (H.reshape(15, 64), dict(axes="snapshot/device,antenna/subcarrier"), "all lengths but one"),
        (H, dict(axes="antenna,subcarrier"), "must name each axis"),
        (H, dict(axes="snapshot,re_im,antenna,subcarrier"), "complex already"),
        (H, dict(select="antenna=4"), "none of its 4 antennas"),
        (H, dict(select="antenna=1-3"), "AXIS=START:STOP"),
        (H, dict(select=f"antenna=::{10**30}"), "AXIS=START:STOP"),
        (H.reshape(15, 64), dict(axes="snapshot,subcarrier"), "antenna=4/subcarrier"),
        (H, dict(select="row=1"), "no axis holds"),
        (H, dict(select="freq=3G:4G"), "from 2138080000 to 2141680000 Hz"),
    ],
)
def test_refusals(saved, stored, layout, cause):
    with pytest.raises(ValueError, match=cause):
        read(saved(stored), **layout)


@pytest.mark.parametrize(
    ("order", "axes"), [("C", "antenna={}/subcarrier"), ("F", "subcarrier/antenna={}")]
)
def test_frequencies_that_were_flattened_with_the_channel(tmp_path, order, axes):
    one, path = H[0, 0], tmp_path / "in"
    freq_hz = np.broadcast_to(FREQ_HZ[::-1], one.shape).ravel(order)
    save_npz(path, dict(H=one.ravel(order), freq_hz=freq_hz, carrier_hz=CARRIER_HZ))
    assert_holds(read(path, axes=axes.format(len(one)))[0], H[:1, :1], FREQ_HZ[::-1])
