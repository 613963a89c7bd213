"""Channels as people save them give the same paths as a clean sounding file."""

import codecs

import h5py
import numpy as np
import pytest
import scipy.io

from support import command, complex_normal, response

FREQ_HZ, CARRIER_HZ = (np.arange(32) - 16) * 240e3, 2.14e9
DESCRIBED = ["--carrier-hz", "2.14G", "--subcarrier-spacing-hz", "240k"]
_rng = np.random.default_rng(0)
H = 0.01 * complex_normal(_rng, 2, 3, 4, 32) + [
    [response([1e-7 * k, 1.2e-6], [0.3 * s, -0.5], [1, 0.5j], 4, FREQ_HZ) for k in range(3)]
    for s in range(2)
]
CLEAN = dict(H=H, freq_hz=FREQ_HZ, carrier_hz=CARRIER_HZ)


@pytest.fixture
def paths_of(tmp_path):
    def estimate(path, *options):
        command("estimate", path, "-o", tmp_path / "out.npz", *options)
        return dict(np.load(tmp_path / "out.npz"))

    return estimate


@pytest.fixture
def saved(tmp_path):
    def save(**changes):
        np.savez(
            tmp_path / "in.npz", **{k: v for k, v in (CLEAN | changes).items() if v is not None}
        )
        return tmp_path / "in.npz"

    return save


@pytest.fixture
def expected(paths_of, saved):
    paths = paths_of(saved())
    np.testing.assert_allclose(paths["sin_angle"][1, 2], [0.3, -0.5], atol=0.01)
    return paths


def assert_same(paths, expected, scale=1):
    np.testing.assert_allclose(paths["delay_s"], expected["delay_s"], atol=1e-11)
    np.testing.assert_allclose(paths["sin_angle"], expected["sin_angle"], atol=1e-4)
    np.testing.assert_allclose(paths["gain"] / scale, expected["gain"], atol=1e-4)


FORMS = {
    "single precision": (dict(H=H.astype(np.complex64), freq_hz=FREQ_HZ.astype(np.float32)), []),
    "column-major": (dict(H=np.asfortranarray(H)), []),
    "big-endian": (dict(H=H.astype(">c16")), []),
    "descending": (dict(H=H[..., ::-1], freq_hz=FREQ_HZ[::-1]), []),
    "FFT order": (dict(H=np.fft.ifftshift(H, 3), freq_hz=np.fft.ifftshift(FREQ_HZ)), []),
    "FFT order, by option": (
        dict(H=np.fft.ifftshift(H, 3), freq_hz=None),
        [*DESCRIBED, "--subcarrier-order=fft"],
    ),
    "descending, by option": (
        dict(H=H[..., ::-1], freq_hz=None),
        [*DESCRIBED, "--subcarrier-order=descending"],
    ),
    "subcarrier numbers": (dict(H=H[..., ::-1], freq_hz=np.arange(15, -17, -1)), DESCRIBED),
    "absolute frequencies": (dict(freq_hz=FREQ_HZ + CARRIER_HZ), []),
    "whole numbers": (dict(freq_hz=FREQ_HZ.astype(int), carrier_hz=2140000000), []),
    "the only array": (dict(H=None, csi=H), []),
    "another name": (dict(H=None, csi=H, other=H[0]), ["--variable=csi"]),
    "other axes": (dict(H=H.transpose(3, 2, 0, 1)), ["--axes=subcarrier,antenna,snapshot,device"]),
    "conjugated": (dict(H=H.conj()), ["--conjugate"]),
    "carrier in MHz": (dict(carrier_hz=None), ["--carrier-hz=2140MHz"]),
    "carrier overruled": (dict(carrier_hz=2.14), ["--carrier-hz=2.14e9"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_npz(paths_of, saved, expected, form):
    changes, options = FORMS[form]
    assert_same(paths_of(saved(**changes), *options), expected)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_any_scale(paths_of, saved, expected, scale):
    assert_same(paths_of(saved(H=(scale * H).astype(np.complex64))), expected, scale)


def test_leading_axes_may_be_left_out(paths_of, saved, expected):
    for channel in (H[0, 0], H[0, 0].T, H[0, :1]):
        assert_same(
            paths_of(saved(H=channel)), {k: v[:1, :1] for k, v in expected.items() if v.ndim == 3}
        )


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        (dict(H=np.abs(H)), "is real"),
        (dict(freq_hz=FREQ_HZ / 1e3), "is it in hertz"),
        (dict(antenna_spacing_m=0.5), "3.6 wavelengths"),
        (dict(antenna_spacing=0.05), "should it be antenna_spacing_m"),
    ],
)
def test_doubtful_files_are_read_with_a_warning(saved, tmp_path, changes, doubt):
    assert doubt in command("estimate", saved(**changes), "-o", tmp_path / "out.npz")[1]


def test_npy(paths_of, expected, tmp_path):
    np.save(tmp_path / "in.npy", H)
    assert_same(paths_of(tmp_path / "in.npy", *DESCRIBED), expected)


@pytest.mark.parametrize("vectors", ["row", "column"])
def test_matlab_5(paths_of, expected, tmp_path, vectors):
    scipy.io.savemat(
        tmp_path / "in.mat", CLEAN | {"note": "text"}, oned_as=vectors, do_compression=True
    )
    assert_same(paths_of(tmp_path / "in.mat"), expected)


def test_matlab_7_3(paths_of, expected, tmp_path):
    with h5py.File(tmp_path / "in.mat", "w", userblock_size=512) as file:
        file["H"] = np.rec.fromarrays([H.real.T, H.imag.T], names="real,imag")
        file["freq_hz"], file["carrier_hz"] = FREQ_HZ[:, None], [[CARRIER_HZ]]
    with (tmp_path / "in.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert_same(paths_of(tmp_path / "in.mat"), expected)


def table(frequency="freq_hz", first=0):
    rows = [["Draw", "user", "antenna", frequency, "re", "im"]]
    for (*place, m), value in np.ndenumerate(H):
        label = FREQ_HZ[m] if frequency == "freq_hz" else m + first
        rows.append([*(index + first for index in place), label, value.real, value.imag])
    return [list(map(str, row)) for row in rows]


def joined(rows, delimiter=",", newline="\n"):
    return "".join(delimiter.join(row) + newline for row in rows)


TABLES = {
    "plain": joined(table()).encode(),
    "numbered from 1, shuffled": joined(
        [table("subcarrier")[0], *table("subcarrier", 1)[:0:-1]]
    ).encode(),
    "Excel": codecs.BOM_UTF8 + (joined(table(), newline="\r\n") + ",,,,,\r\n").encode(),
    "European Excel": ("sep=;\n" + joined(table(), ";").replace(".", ",")).encode(),
    "Unicode text": joined(table(), "\t", "\r\n").encode("utf-16"),
    "quoted": joined([[f'"{cell}"' for cell in row] for row in table()]).encode(),
}


@pytest.mark.parametrize("form", TABLES)
def test_csv(paths_of, expected, tmp_path, form):
    (tmp_path / "in.csv").write_bytes(TABLES[form])
    assert_same(
        paths_of(tmp_path / "in.csv", *DESCRIBED[: 4 if "numbered" in form else 2]), expected
    )


@pytest.mark.parametrize("blank", [0, np.nan])
def test_unmeasured_parts(paths_of, saved, blank):
    kept = np.delete(np.arange(32), [0, 15, 16])
    expected = paths_of(saved(H=H[:, :2, :3, kept], freq_hz=FREQ_HZ[kept]))
    holed = H.copy()
    holed[..., [0, 15, 16]] = holed[:, :, 3] = holed[:, 2] = blank
    paths = paths_of(saved(H=holed))
    assert not paths["gain"][:, 2].any()
    assert_same({name: paths[name][:, :2] for name in ("delay_s", "sin_angle", "gain")}, expected)


def test_a_measured_matlab_file_as_its_authors_saved_it(paths_of, data):
    options = (
        "--axes=snapshot,subcarrier,antenna,device",
        "--carrier-hz=5775M",
        "--subcarrier-spacing-hz=312.5k",
    )
    raw = paths_of(data / "ubilocate" / "csi_data.mat", "--max-paths=6", *options)
    clean = paths_of(data / "ubilocate" / "sounding.npz", "--max-paths=6")
    assert raw["gain"].shape == (10, 4, 6)
    assert np.median(np.abs(raw["delay_s"] - clean["delay_s"])[..., 0]) < 2e-9
