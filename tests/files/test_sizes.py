"""Small files that claim or inflate to vast arrays are refused before memory is taken."""

import struct
import tracemalloc
import zlib

import h5py
import numpy as np
import pytest
from channel_files import ABOUT, H, assert_holds, read, save_hdf5, save_v7, save_v73

CELL, STRUCT, DOUBLE = 1, 2, 6


def element(kind, data, claimed=0):
    """Of a MAT-file. `claimed` more bytes are said to follow."""
    return struct.pack("<II", kind, len(data) + claimed) + data + bytes(-len(data) % 8)


def matrix(array_class, shape, body, name=b"", claimed=0):
    flags, lengths = struct.pack("<II", array_class, 0), np.array(shape, "<i4").tobytes()
    return element(14, element(6, flags) + element(5, lengths) + element(1, name) + body, claimed)


def append_v7(path, variable):
    data = zlib.compress(variable, 1)
    with path.open("ab") as file:
        file.write(struct.pack("<II", 15, len(data)) + data)


def struct_that_claims(path):
    numbers = matrix(DOUBLE, (2**20, 4, 4, 16), element(2, bytes(2**24)), claimed=2**28)
    fields = element(5, struct.pack("<i", 8)) + element(1, b"csi".ljust(8, b"\0"))
    save_v7(path, ABOUT)
    append_v7(path, matrix(STRUCT, (1, 1), fields + numbers, b"data", 2**28))


def cells_that_claim_gigabytes(path):
    save_v7(path, ABOUT)
    for name in (b"first", b"second"):
        append_v7(path, matrix(CELL, (1, 1), element(14, b""), name, claimed=3 * 2**30))


def cell_of_very_many(path, variables=ABOUT):
    save_v7(path, variables)
    append_v7(path, matrix(CELL, (10**6, 1), element(14, b"") * 10**6, b"log"))


def cells_of_many(path):
    inner = matrix(CELL, (30, 1), element(14, b"") * 30)
    save_v7(path, ABOUT)
    append_v7(path, matrix(CELL, (30_000, 1), inner * 30_000, b"log"))


def nested_deeply(path):
    nest = element(14, b"")
    for _ in range(2000):
        nest = matrix(CELL, (1, 1), nest)
    save_v7(path, ABOUT)
    append_v7(path, matrix(CELL, (1, 1), nest, b"nest"))


def stack_too_large(path):
    save_v73(path, ABOUT)
    with h5py.File(path, "r+") as file:
        one = file.create_dataset("#refs#/a", (16, 4, 2, 2**16), "f8", chunks=True)
        file.create_dataset("c", data=[[one.ref]] * 20, dtype=h5py.ref_dtype)
        file["c"].attrs["MATLAB_class"] = np.bytes_("cell")


def dataset(name, shape, chunks):
    def save(path):
        save_hdf5(path, {"freq_hz": ABOUT["freq_hz"], "carrier_hz": 2e9, "b/other": H})
        with h5py.File(path, "r+") as file:
            file.create_dataset(name, shape, "c8", chunks=chunks, maxshape=[None] * len(shape))

    return save


@pytest.mark.parametrize(
    ("save", "layout", "cause"),
    [
        (struct_that_claims, {}, "data.csi has 268,435,456 values"),
        (cell_of_very_many, {}, "limit of 262,144 members"),
        (cells_that_claim_gigabytes, {}, "second takes the file's structs and cells past"),
        (cells_of_many, {}, "limit of 262,144 members"),
        (nested_deeply, {}, "nested more than 32 deep"),
        (stack_too_large, dict(axes="snapshot,snapshot,device,antenna,subcarrier"), "167,772,160"),
        (dataset("H", (2**31,), (2**16,)), dict(axes="snapshot/antenna=4/subcarrier"), "values"),
        (dataset("H", (4, 16), (2**13, 2**14)), {}, "chunks of 1,073,741,824 bytes"),
        (dataset("H", (2**16, 2, 4, 16), (1, 1, 1, 1)), {}, "tiny chunks"),
        (dataset("b/noise_var", (2**27,), (2**16,)), {}, "at most 65,536 values"),
    ],
)
def test_refused_in_little_memory(tmp_path, save, layout, cause):
    save(tmp_path / "in")
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=cause):
            read(tmp_path / "in", **layout)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def test_a_vast_cell_does_not_hide_the_channel_beside_it(tmp_path):
    cell_of_very_many(tmp_path / "in", dict(H=H, **ABOUT))
    soundings, said = read(tmp_path / "in")
    assert_holds(soundings, H)
    assert "log takes the file past the limit" in said


def test_a_file_past_the_limit_is_read_only_in_part(tmp_path):
    path, described = tmp_path / "in", dict(carrier_hz=2.14e9, subcarrier_spacing_hz=240e3)
    np.lib.format.open_memmap(path, "w+", H.dtype, (10**6, 3, 4, 16))[-5:] = H  # a sparse file
    with pytest.raises(ValueError, match="unless --select"):
        read(path, **described)
    assert_holds(read(path, select="snapshot=-5:", **described)[0], H)
