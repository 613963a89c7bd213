"""Channels inside structs, cells and groups, and the variables that describe them."""

import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from channel_files import (
    ABOUT,
    CARRIER_HZ,
    FREQ_HZ,
    H,
    Structs,
    assert_holds,
    read,
    save_hdf5,
    save_npz,
    save_v5,
    save_v7,
    save_v73,
)

matlab = pytest.mark.parametrize("save", [save_v5, save_v7, save_v73])
RUNS = [dict(H=each, time=1.5 * n, note="run", **ABOUT) for n, each in enumerate(H)]
USERS = [dict(channel=H[0, k, None], loc=np.ones(3) * k) for k in range(3)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "in"


# The variables, --variable, the channel, and what is said of it
MATLAB_FORMS = {
    "a struct": (dict(data=dict(csi=H, time=np.arange(5.0), **ABOUT)), None, H, ""),
    "described above": (
        dict(a=dict(b=dict(csi=H), freq_hz=FREQ_HZ), carrier_hz=CARRIER_HZ),
        None,
        H,
        "",
    ),
    "described aside": (
        dict(data=dict(csi=H), params=ABOUT, places=np.ones((900, 3))),
        None,
        H,
        "",
    ),
    "one of two": (dict(data=dict(up=H, down=2 * H), **ABOUT), "data.up", H, ""),
    "by its last name": (dict(data=dict(up=H, down=2 * H), **ABOUT), "down", 2 * H, ""),
    "by its struct": (dict(up=dict(csi=H), down=dict(csi=2 * H), **ABOUT), "/up", H, ""),
    "in a mixed cell": (dict(all=[FREQ_HZ, H, "text"], **ABOUT), None, H, ""),
    "one of a cell": (dict(runs=RUNS), "runs{2}.H", H[1:2], ""),
    "by row and column": (dict(runs=RUNS), "runs{1,2}(1).H", H[1:2], ""),
    "one of a struct array": (dict(s=Structs(RUNS)), "s(3).H", H[2:3], ""),
    "a cell": (dict(runs=RUNS), None, H, "runs{:}.H [5 x 3 x 4 x 16] is read as 5 snapshots"),
    "a range of a cell": (dict(runs=RUNS), "runs{2:4}.H", H[1:4], "3 snapshots, 3 devices"),
    "a struct array": (dict(s=Structs(RUNS)), "s(:).H", H, "5 snapshots"),
    "a cell of arrays": (dict(H=list(H), **ABOUT), None, H, "5 snapshots"),
    "packets, the last empty": (dict(trace=[*RUNS, np.zeros((0, 0))]), None, H, "5 snapshots"),
    "users": (dict(bs=[dict(user=USERS)], params=ABOUT), None, H[:1], "read as 3 devices"),
    "cells of cells": (dict(H=[list(each) for each in H], **ABOUT), None, H, "5 snapshots, 3 dev"),
    "halves": (dict(data=dict(H_real=H.real, H_imag=H.imag), **ABOUT), None, H, ""),
    "halves, by one": (dict(Hre=H.real, Him=H.imag, G=2 * H, **ABOUT), "Hre", H, ""),
    "halves as fields": (dict(csi=dict(im=H.imag, re=H.real), **ABOUT), None, H, ""),
}


@matlab
@pytest.mark.parametrize("form", MATLAB_FORMS)
def test_matlab(path, save, form):
    variables, variable, expected, remark = MATLAB_FORMS[form]
    save(path, variables)
    soundings, said = read(path, variable=variable)
    assert_holds(soundings, expected)
    assert remark in said and bool(remark) == bool(said)


@matlab
def test_a_stack_of_devices_with_their_own_names_and_noise(path, save):
    links = [dict(H=H[:, k], noise_var=k + 1.0, device_name=f"né{k}", **ABOUT) for k in range(3)]
    save(path, dict(link=Structs(links)))
    soundings, said = read(path, axes="device,snapshot,antenna,subcarrier")
    assert_holds(soundings, H)
    assert not said and soundings.device_name == ["né0", "né1", "né2"]
    assert soundings.noise_var.tolist() == [[1, 2, 3]] * 5


def test_a_cell_with_rows_and_columns(path):
    cell = np.empty((5, 3), object)
    for place in np.ndindex(5, 3):
        cell[place] = H[place]
    save_v7(path, dict(H=cell, **ABOUT))
    assert_holds(read(path)[0], H)
    assert_holds(read(path, variable="H{:,2}")[0], H[:, 1:2])
    assert_holds(read(path, variable="H{7}")[0], H[1:2, 1:2])


def test_a_cell_of_one_is_still_an_axis(path):
    save_v7(path, dict(runs=RUNS[:1]))
    axes = "snapshot,device,antenna,subcarrier"
    assert_holds(read(path, variable="runs{:}.H", axes=axes)[0], H[:1])


def test_an_empty_element_keeps_its_place(path):
    save_v7(path, dict(ue=[H[0, 0], np.zeros((0, 0)), H[0, 2]], **ABOUT))
    soundings, said = read(path)
    assert_holds(soundings, H[:1] * np.array([1, 0, 1])[:, None, None])
    assert "empty in 1 of its places" in said


@matlab
def test_each_run_has_its_own_carrier(path, save):
    save(path, dict(runs=[RUNS[0] | dict(carrier_hz=1e9), RUNS[1]]))
    assert_holds(read(path, variable="runs{2}.H")[0], H[1:2])
    with pytest.raises(ValueError, match=r"runs\{1}.carrier_hz = 1000000000 and .* differ"):
        read(path)
    assert_holds(read(path, carrier_hz=CARRIER_HZ)[0], H[:2])


def pairs(names):
    return np.rec.fromarrays([H.real, H.imag], names=names)


HDF5_FORMS = {
    "groups": ({"a/b/csi": H, "a/time": np.arange(5), **ABOUT}, None),
    "by path": (
        {"a/csi": H, "b/csi": 2 * H, "b/carrier_hz": 1e9, "meta/x": 1}
        | {f"meta/{k}": v for k, v in ABOUT.items()},
        "/a/csi",
    ),
    "names with dots": ({"2.14 GHz (up)/csi": H, "x": 2 * H, **ABOUT}, "/2.14 GHz (up)/csi"),
    "attributes": ({"a/csi": H, "a/csi@freq_hz": FREQ_HZ, "@carrier_hz": CARRIER_HZ}, None),
    "text": ({"csi": H, "freq_hz": FREQ_HZ, "@carrier_hz": "2.14 GHz"}, None),
    "re and im": ({"csi": pairs("re,im"), **ABOUT}, None),
    "Real and Imag": ({"csi": pairs("Real,Imag"), **ABOUT}, None),
    "halves": ({"csi/real": H.real, "csi/imag": H.imag, **ABOUT}, "csi"),
}


@pytest.mark.parametrize("form", HDF5_FORMS)
def test_hdf5(path, form):
    variables, variable = HDF5_FORMS[form]
    save_hdf5(path, variables)
    soundings, said = read(path, variable=variable)
    assert_holds(soundings, H)
    assert not said


def test_numbered_groups(path):
    save_hdf5(path, {f"user{n}/H": H[0, k] for k, n in enumerate([1, 2, 10])} | ABOUT)
    assert_holds(read(path, variable="/user*/H")[0], H[:1])


@pytest.mark.parametrize(
    ("variables", "variable", "cause"),
    [
        (
            dict(a=dict(up=H, down=H[0]), t=np.ones(9)),
            None,
            "a.up [5 x 3 x 4 x 16], a.down [3 x 4 x 16])",
        ),
        (dict(a=dict(csi=H)), "a.cis", "did you mean 'a.csi'"),
        (dict(H=H), "H(1,:,:)", "chosen with --select"),
        (dict(runs=RUNS), "runs{0}.H", "count from 1"),
        (dict(runs=RUNS), "runs{6}.H", "no runs{6}.H (it has runs{:}.H [5 of 3 x 4 x 16]"),
        (dict(runs=RUNS), "runs{1}.note", "runs{1}.note holds text"),
        (dict(c=[H[0], H[0, 0]]), None, "c{1} is 3 x 4 x 16 and c{2} is 4 x 16"),
        (dict(d=dict(H=H), up=ABOUT, down=dict(carrier_hz=1e9)), None, "differ: give --carrier-hz"),
        (dict(d=dict(H=H, freq_hz=FREQ_HZ), cfg=dict(fc=2e9)), None, "cfg.fc = 2000000000"),
        (dict(d=dict(H=H, Freq_Hz=FREQ_HZ, carrier_hz=2e9)), None, "d.Freq_Hz"),
        (
            dict(d=dict(H=H, freq=FREQ_HZ, carrier_hz=2e9)),
            None,
            "d.freq is ignored: should it be freq_hz",
        ),
    ],
)
def test_refusals(path, variables, variable, cause):
    save_v7(path, variables)
    with pytest.raises(ValueError) as refusal:
        read(path, variable=variable)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("antenna_spacing", "antenna_spacing_m"),
        ("ant_spacing", "antenna_spacing_m"),
        ("tap_spacing", "tap_spacing_s"),
        ("noise_variance", "noise_var"),
        ("antenna_positions", "antenna_positions_m"),
        ("antenna_polarization", "antenna_polarisation"),
    ],
)
def test_nearly_known_names_at_any_depth(path, name, known):
    save_hdf5(path, {"H": H, "a/b/c": 1, f"a/b@{name}": 0.05, **ABOUT})
    assert f"a/b@{name} = 0.05 is ignored: should it be {known}?" in read(path)[1]


def test_what_is_at_the_top_still_wins_but_not_silently(path):
    save_v7(path, dict(csi=H, old=dict(gains=H[0, 0, :, 0], carrier_hz=1e9), **ABOUT))
    soundings, said = read(path)
    assert_holds(soundings, H)
    assert "and not old.gains" in said and "old.carrier_hz = 1000000000 and" in said


def test_a_real_channel_at_the_top_wins_over_real_settings(path):
    save_v7(path, dict(csi=H[0, 0].real, params=dict(snr_db=np.arange(5.0)), **ABOUT))
    assert_holds(read(path)[0], H[:1, :1].real + 0j)


def test_a_sounding_file_keeps_its_devices_names(path):
    save_npz(path, dict(H=H, device_name=["a", "b", "c"], **ABOUT))
    read(path, select="device=1:")[0].save(path)
    assert read(path)[0].device_name == ["b", "c"]


@pytest.mark.parametrize("kind", ["soft", "external", "raw", "virtual"])
def test_nothing_is_followed_out_of_a_file(path, kind):
    other = path.with_name("other")
    save_hdf5(other, dict(H=H))
    with h5py.File(path, "w") as file:
        if kind == "raw":
            file.create_dataset("a/csi", (4, 16), "c8", external=[(other, 0, 512)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout(H.shape, H.dtype)
            layout[:] = h5py.VirtualSource(other, "H", H.shape)
            file.create_group("a").create_virtual_dataset("csi", layout)
        else:
            file["b"] = h5py.ExternalLink(other, "/")
            file["a/csi"] = (
                h5py.SoftLink("/b/H") if kind == "soft" else h5py.ExternalLink(other, "H")
            )
    for variable in (None, "/a/csi"):
        with pytest.raises(ValueError, match=r"a/csi is a link .* never followed"):
            read(path, variable=variable)


def test_a_cycle(path):
    save_hdf5(path, {"a/csi": H, **ABOUT})
    with h5py.File(path, "r+") as file:
        file["a/again"] = file["a"]
    with pytest.raises(ValueError, match="a/again leads back to itself"):
        read(path)
    assert_holds(read(path, variable="a/csi")[0], H)


@pytest.mark.parametrize(
    ("member", "cause"),
    [("xl/workbook.xml", "Excel"), ("model/data.pkl", "PyTorch"), ("a.csv", "archive of a.csv")],
)
def test_other_zip_files(path, member, cause):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(member, "")
    with pytest.raises(ValueError, match=cause):
        read(path)


@pytest.mark.parametrize("save", [save_v5, save_v7])
def test_damaged_structs_are_read_or_refused(path, rng, save):
    save(path, dict(runs=[dict(H=each[0, :2, :4], note="a") for each in H], carrier_hz=2e9))
    valid, refused = path.read_bytes(), 0
    for _ in range(60):
        damaged = bytearray(valid)
        damaged[rng.integers(128, len(valid))] = rng.integers(256)
        path.write_bytes(damaged)
        try:
            read(path, subcarrier_spacing_hz=1e5)
        except ValueError:
            refused += 1
    assert refused > 5


@pytest.mark.parametrize("save", [save_npz, save_v5, save_hdf5])
def test_a_version_that_is_stored_as_text(path, save):
    save(path, dict(H=H, format_version="1", **ABOUT))
    assert_holds(read(path)[0], H)
    save(path, dict(H=H, format_version="3", **ABOUT))
    with pytest.raises(ValueError, match="format version 3, but this release reads only up to 2"):
        read(path)


def test_refusals_show_the_path_to_give(path):
    save_v5(path, dict(runs=RUNS))
    with pytest.raises(ValueError, match=r"count from 1, as in runs\{1}\.H"):
        read(path, variable="runs[0].H")
    save_hdf5(path, {"ue1/H": H, "ue2/H": H} | ABOUT)
    with pytest.raises(ValueError, match=r"'ue\*/H' joins them"):
        read(path)


def test_matlab_v4_is_told_how_to_save(path):
    scipy.io.savemat(path, dict(H=H[0, 0]), appendmat=False, format="4")
    with pytest.raises(ValueError, match="v4 file: save it again with -v7"):
        read(path)
