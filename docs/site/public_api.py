# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists what `fddmimo.__all__` offers, for the reference and for the test of its docstrings."""

import inspect

from gnuradio import fddmimo

# Methods that the scheduler or a base class calls, and that a user has no need of.
BLOCK_PLUMBING = {"add_message_input", "attempt", "start", "stop", "take_slot", "work"}


def public_members(cls: type) -> list[str]:
    """The methods and properties that this module gives a class, without GNU Radio's own."""
    names = (
        name
        for base in cls.__mro__
        if base.__module__.startswith(fddmimo.__name__)
        for name, member in vars(base).items()
        if inspect.isroutine(member) or isinstance(member, property)
    )
    public = (name for name in names if name == "__call__" or not name.startswith("_"))
    return [name for name in dict.fromkeys(public) if name not in BLOCK_PLUMBING]


def section_of(name: str) -> str:
    """The part of the reference in which a public name belongs."""
    value = getattr(fddmimo, name)
    module = getattr(value, "__module__", "").removeprefix(fddmimo.__name__)
    is_block = inspect.isclass(value) and name.islower()
    if is_block or module.startswith((".blocks", ".messages")):
        return "blocks"
    if module.startswith(".simulation"):
        return "simulation"
    return "radios" if module.startswith((".testbed", ".calibration")) else "kernels"
