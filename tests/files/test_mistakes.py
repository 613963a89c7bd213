"""One clear line, exit status 2, and no output."""

import io
import pickle
import zipfile

import numpy as np
import pytest
import scipy.io

from support import command, complex_normal

CLEAN = dict(
    H=complex_normal(np.random.default_rng(0), 2, 4, 16),
    freq_hz=np.arange(16) * 1e5,
    carrier_hz=2e9,
)


def npz(**changes):
    file = io.BytesIO()
    np.savez(
        file, **{name: value for name, value in (CLEAN | changes).items() if value is not None}
    )
    return file.getvalue()


def mat():
    file = io.BytesIO()
    scipy.io.savemat(file, CLEAN, do_compression=True)
    return file.getvalue()


def claiming(shape):
    """A small file whose header promises a vast array."""
    member, file = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(
        member, dict(descr="<c16", fortran_order=False, shape=shape)
    )
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("H.npy", member.getvalue())
    return file.getvalue()


def refusal(tmp_path, *arguments):
    before = set(tmp_path.iterdir())
    output, errors = command(*arguments, status=2)
    assert not output and errors.count("\n") == 1
    assert set(tmp_path.iterdir()) == before
    return errors


BAD_FILES = {
    "is empty": b"",
    "cut short": npz()[:-200],
    "cut short or damaged": mat()[:-100],
    "pickled objects": npz(H=np.array([{}], object)),
    "is a pickle": pickle.dumps(CLEAN),
    "--axes": npz(H=np.ones((16, 4, 2))),
    "more than 4 axes": npz(H=np.ones((2, 3, 3, 4, 16))),
    "--variable": npz(H=None, first=CLEAN["H"], second=CLEAN["H"]),
    "--carrier-hz 2.14G": npz(carrier_hz=2.14),
    "has no carrier_hz": npz(carrier_hz=None),
    "--subcarrier-spacing-hz": npz(freq_hz=None),
    "not in hertz": npz(freq_hz=np.arange(16) * 0.1),
    "regular grid of at most 65536": npz(freq_hz=np.r_[0, 1, np.arange(1, 15) * 1e7]),
    "infinite": npz(H=np.full((4, 16), np.inf)),
    "nothing but NaN": npz(H=np.full((4, 16), np.nan)),
    "noise_var has shape": npz(noise_var=np.ones(5)),
    "antenna_spacing_m": npz(antenna_spacing_m=-1),
    "format version 3": npz(format_version=3),
    "has 3 antennas, but the channel has 4": npz(antenna_positions_m=np.eye(3, 2)),
    "one whole number for each antenna": npz(antenna_panel=[0, 0.5, 1, 1]),
    "300 antennas, but the limit is 256": claiming((300, 16)),
    "values, but the limit is": claiming((10**9, 4, 12, 1000)),
    "columns antenna, re and im": b"hello, world\n",
    "line 3: im is 'x'": b"antenna,re,im\n0,1,2\n1,1,x\n",
    "two rows have the same": b"antenna,re,im\n0,1,2\n0,1,3\n",
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_bad_files(tmp_path, cause):
    (tmp_path / "in").write_bytes(BAD_FILES[cause])
    assert cause in refusal(tmp_path, "estimate", tmp_path / "in", "-o", tmp_path / "out.npz")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--downlink-hz"),
        (["--downlink-hz=2.14"], "2.14e9"),
        (["--downlink-hz=fast"], "not a frequency"),
        (["--downlink-hz=2G", "--subbands=4"], "--bandwidth-hz"),
        (["--downlink-hz=2G", "--snr-db=1,2,3"], "3 values, but there are 2 devices"),
        (["--downlink-hz=2G", "--snr-db=nan"], "takes numbers"),
        (["--downlink-hz=2G", "--eta=1.5"], "eta must be from 0 to 1"),
        (["--downlink-hz=2G", "--method=best"], "invalid choice"),
        (["--downlink-hz=2G", "--threads=0"], "--threads"),
        (["--downlink-hz=2G", "--axes=device,antena,subcarrier"], "did you mean 'antenna'"),
    ],
)
def test_bad_options_leave_an_older_result_alone(tmp_path, options, cause):
    (tmp_path / "in.npz").write_bytes(npz())
    (tmp_path / "out.npz").write_text("older")
    assert cause in refusal(
        tmp_path, "precode", tmp_path / "in.npz", "-o", tmp_path / "out.npz", *options
    )
    assert (tmp_path / "out.npz").read_text() == "older"


@pytest.mark.parametrize(
    ("output", "cause"),
    [("in.npz", "overwrite"), (".", "is a folder"), ("in.npz/out", "cannot write")],
)
def test_bad_outputs(tmp_path, output, cause):
    (tmp_path / "in.npz").write_bytes(npz())
    assert cause in refusal(tmp_path, "estimate", tmp_path / "in.npz", "-o", tmp_path / output)


def test_real_valued_sigmf(tmp_path, data):
    pytest.importorskip("sigmf")
    path = data / "sigmf" / "sigmf_logo.sigmf-meta"
    assert "samples are real (ri16_le)" in refusal(
        tmp_path, "estimate", path, "-o", tmp_path / "out.npz"
    )


@pytest.mark.parametrize(
    "valid",
    [npz(), mat(), b"user,antenna,re,im\n" + b"".join(b"0,%d,1.5,2\n" % n for n in range(9))],
    ids=["npz", "mat", "csv"],
)
def test_fuzzed_files_are_read_or_refused(tmp_path, rng, valid):
    for _ in range(150):
        fuzzed = bytearray(valid[: rng.choice([len(valid), rng.integers(1, len(valid))])])
        for place in rng.integers(len(fuzzed), size=rng.integers(1, 4)):
            fuzzed[place] = rng.integers(256)
        (tmp_path / "in").write_bytes(fuzzed)
        (tmp_path / "out.npz").unlink(missing_ok=True)
        _, errors = command(
            "estimate", tmp_path / "in", "-o", tmp_path / "out.npz", "--carrier-hz=2G", status=None
        )
        assert (tmp_path / "out.npz").exists() != ("fddmimo: error" in errors)
