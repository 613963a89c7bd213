import dataclasses
import inspect
import re
import runpy

import pytest
from gnuradio import fddmimo

from support import ROOT

public_members = runpy.run_path(ROOT / "docs" / "site" / "public_api.py")["public_members"]
CALLABLES = [name for name in fddmimo.__all__ if callable(getattr(fddmimo, name))]
PYBIND_SIGNATURE = re.compile(r"^(?:\d+\. )?\w+\((.*)\) -> .*$", re.MULTILINE)


def prose(function):
    return PYBIND_SIGNATURE.sub("", inspect.getdoc(function) or "").strip()


def parameters(function):
    """Those that have a name for the caller: pybind11 calls the others arg0, arg1 and so on."""
    if isinstance(function, property):
        return []
    if inspect.isfunction(function) or inspect.ismethod(function):
        names = inspect.signature(function).parameters
    else:
        names = re.findall(r"(\w+): ", " ".join(PYBIND_SIGNATURE.findall(function.__doc__)))
    return [name for name in names if not re.fullmatch(r"self|arg\d+", name)]


def gaps(name, function, text):
    """A parameter counts if it heads an entry, as under `Args:`, or stands in backticks."""
    if not text:
        return [f"{name} has no docstring"]
    heads = re.findall(r"^ *([\w*, ]+?)(?: \(.*?\))?:", text, re.MULTILINE)
    named = re.findall(r"\w+", " ".join(heads)) + re.findall(r"`\**(\w+)", text)
    return [f"{name} leaves out {each}" for each in parameters(function) if each not in named]


def gaps_of_class(cls):
    texts = [cls.__doc__ or ""]
    if dataclasses.is_dataclass(cls):  # whose inherited fields stand with its base
        texts += [base.__doc__ for base in cls.__mro__[1:-1]]
    elif cls.__init__.__doc__:
        texts.append(prose(cls.__init__))
    found = gaps(cls.__name__, cls.__init__, "\n".join(texts).strip())
    for name in public_members(cls):
        member = getattr(cls, name)
        found += gaps(f"{cls.__name__}.{name}", member, prose(member))
    return found


@pytest.mark.parametrize("name", CALLABLES)
def test_every_parameter_is_documented(name):
    value = getattr(fddmimo, name)
    found = gaps_of_class(value) if inspect.isclass(value) else gaps(name, value, prose(value))
    assert not found, "\n".join(found)


def test_the_parameters_of_compiled_blocks_are_seen():
    assert parameters(fddmimo.srs_source.__init__) == ["cell", "device", "num_slots"]
    assert gaps("source", fddmimo.srs_source.__init__, "A device.\n\nArgs:\n    cell: Any.") == [
        "source leaves out device",
        "source leaves out num_slots",
    ]
