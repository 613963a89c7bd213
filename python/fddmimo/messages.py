# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' messages, to and from dicts of NumPy arrays. docs/messages.md lists their fields."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt


def to_message(value: Any) -> Any:
    """Makes a message for a block's port. docs/messages.md lists the fields that each expects.

    Args:
        value: A dict, one of this package's dataclasses, a list of those, an array or a scalar.
            Entries that are None are left out.

    Returns:
        A PMT. An array of several axes becomes a tuple of its shape and its values.
    """
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        message = pmt.make_dict()
        for key, item in value.items():
            if item is not None:
                message = pmt.dict_add(message, pmt.intern(key), to_message(item))
        return message
    if isinstance(value, list) and not any(map(np.isscalar, value)):
        items = pmt.make_vector(len(value), pmt.PMT_NIL)
        for index, item in enumerate(value):
            pmt.vector_set(items, index, to_message(item))
        return items
    array = np.asarray(value)
    if array.ndim == 0:
        return pmt.to_pmt(array.item())
    flat = _uniform_vector(array.ravel())
    return flat if array.ndim == 1 else pmt.make_tuple(_uniform_vector(np.array(array.shape)), flat)


def from_message(message: Any) -> Any:
    """The reverse of `to_message`.

    Args:
        message: A PMT from one of this package's blocks.

    Returns:
        Its content as NumPy arrays and Python values, with dicts in place of dataclasses.
    """
    if pmt.is_dict(message):
        items = pmt.dict_items(message)
        entries = (pmt.nth(index, items) for index in range(pmt.length(items)))
        return {pmt.to_python(pmt.car(entry)): from_message(pmt.cdr(entry)) for entry in entries}
    if pmt.is_vector(message):
        return [from_message(pmt.vector_ref(message, i)) for i in range(pmt.length(message))]
    if pmt.is_tuple(message):
        shape, values = (from_message(pmt.tuple_ref(message, index)) for index in range(2))
        return values.reshape(shape)
    if pmt.is_c64vector(message):
        return np.array(pmt.c64vector_elements(message), complex)
    return pmt.to_python(message)


def _uniform_vector(values: Any) -> Any:
    if values.dtype.kind == "c":
        return pmt.init_c64vector(len(values), values.tolist())
    if values.dtype.kind == "f":
        return pmt.init_f64vector(len(values), values.tolist())
    return pmt.init_s32vector(len(values), values.astype(int).tolist())
