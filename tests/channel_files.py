"""Writers of MATLAB's files, and one channel to store in them."""

import itertools
import warnings

import h5py
import numpy as np
import scipy.io
from gnuradio.fddmimo.files.channel.channels import Layout, read_channels

from support import complex_normal

FREQ_HZ, CARRIER_HZ = (np.arange(16) - 8) * 240e3, 2.14e9
H = complex_normal(np.random.default_rng(0), 5, 3, 4, 16)
ABOUT = dict(freq_hz=FREQ_HZ, carrier_hz=CARRIER_HZ)


class Structs(list):
    """Dictionaries that are to be a struct array. A plain list is a cell."""


def save_v5(path, variables, **options):
    def converted(value):
        if isinstance(value, dict):
            return {name: converted(each) for name, each in value.items()}
        if not isinstance(value, list):
            return value
        is_structs = isinstance(value, Structs)
        array = np.empty(
            len(value), [(name, object) for name in value[0]] if is_structs else object
        )
        for place, each in enumerate(map(converted, value)):
            array[place] = tuple(each.values()) if is_structs else each
        return array

    scipy.io.savemat(path, converted(variables), appendmat=False, **options)


def save_v7(path, variables):
    save_v5(path, variables, do_compression=True)


def save_v73(path, variables):
    names = map(str, itertools.count())

    def references(group, name, values):
        stored = [store(group.file.require_group("#refs#"), next(names), each) for each in values]
        return group.create_dataset(
            name, data=[[each.ref] for each in stored], dtype=h5py.ref_dtype
        )

    def store(group, name, value):
        if isinstance(value, dict | Structs):
            item, kind = group.create_group(name), "struct"
            for field in value if isinstance(value, dict) else value[0]:
                if isinstance(value, dict):
                    store(item, field, value[field])
                else:
                    references(item, field, [each[field] for each in value])
        elif isinstance(value, list):
            item, kind = references(group, name, value), "cell"
        elif isinstance(value, str):
            letters = np.array([[ord(each)] for each in value], "u2")
            item, kind = group.create_dataset(name, data=letters), "char"
        elif not np.size(value):
            item, kind = group.create_dataset(name, data=np.zeros(2, "u8")), "double"
            item.attrs["MATLAB_empty"] = 1
        else:
            value = np.atleast_2d(value).T
            if np.iscomplexobj(value):
                value = np.rec.fromarrays([value.real, value.imag], names="real,imag")
            item, kind = group.create_dataset(name, data=value, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_hdf5(path, variables):
    """A name that ends in @x is the attribute x."""
    with h5py.File(path, "w") as file:
        for name, value in variables.items():
            owner, _, attribute = name.partition("@")
            if attribute:
                file[owner or "/"].attrs[attribute] = value
            else:
                file[name] = value


def save_npz(path, variables):
    with path.open("wb") as file:
        np.savez(file, **variables)


def read(path, **layout):
    """The soundings, and the warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        soundings = read_channels(path, Layout(**layout))
    return soundings, "\n".join(str(each.message) for each in caught)


def assert_holds(soundings, H, freq_hz=FREQ_HZ):
    np.testing.assert_array_equal(soundings.H, H, strict=True)
    np.testing.assert_allclose(soundings.freq_hz, freq_hz, atol=1e-3)
    assert soundings.carrier_hz == CARRIER_HZ
