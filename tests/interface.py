"""Describes the public interface: Python's signatures, the command's flags, and GRC's blocks.

Run as `python tests/interface.py` under a release, it prints what tests/released/interface.json
holds. The tests describe today's interface in the same way, and compare the two.
"""

import argparse
import ast
import functools
import inspect
import json
import re
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import yaml
from gnuradio import fddmimo, gr
from gnuradio.fddmimo.cli import _parser
from gnuradio.grc.core.platform import Platform

RELEASED = Path(__file__).parent / "released"
CELL = {"num_antennas": "4", "num_devices": "3"}  # unequal, so that their ports cannot be mixed up


def _pybind11_signature(function):
    """pybind11 gives it only as the docstring's first line."""
    inside = re.match(r"\w+\((.*)\) ->", function.__doc__)[1]
    while (flat := re.sub(r"\[[^][]*\]", "", inside)) != inside:  # commas in types would mislead
        inside = flat
    untyped = re.sub(r": [^,=]+", "", inside)
    return inspect.signature(eval(f"lambda {untyped}: None"))


def _plain(value):
    with suppress(ValueError, SyntaxError):
        return json.loads(json.dumps(ast.literal_eval(repr(value))))
    return str(value)


def parameters(name):
    """Those of a dotted name in `fddmimo`, or None if it is not for calling."""
    thing = functools.reduce(getattr, name.split("."), fddmimo)
    if not callable(thing) or (isinstance(thing, type) and issubclass(thing, Warning)):
        return None
    function = thing.__init__ if isinstance(thing, type) else thing
    native = not inspect.isfunction(getattr(function, "__func__", function))
    signature = _pybind11_signature(function) if native else inspect.signature(function)
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": _plain(each.default)})
        for each in signature.parameters.values()
        if each.name != "self"
    ]


def flags():
    """By subcommand and flag. A positional argument goes by its place."""
    (subcommands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    described = {}
    for command, parser in subcommands.choices.items():
        positional = [action for action in parser._actions if not action.option_strings]
        described[command] = {
            flag: {
                "nargs": action.nargs,
                "required": action.required,
                "choices": action.choices and list(action.choices),
                "default": "cores"
                if flag in ("--threads", "--workers")
                else _plain(action.default),
            }
            for action in parser._actions
            for flag in action.option_strings or [f"argument {positional.index(action)}"]
        }
    return described


def read_yaml(path):
    return yaml.load(Path(path).read_text(), yaml.CSafeLoader)


def build_library(platform, paths):
    """Without GRC's cache, which it would write in the user's home."""
    with patch("gnuradio.grc.core.platform.Cache") as cache:
        cache.return_value.__enter__.return_value.get_or_load = read_yaml
        platform.build_library(list(map(str, paths)))


class Companion:
    """GRC without its window, which knows the blocks in one folder and none of the user's."""

    def __init__(self, folder):
        version = gr.major_version(), gr.api_version(), gr.minor_version()
        self.platform = Platform(version=gr.version(), version_parts=version, prefs=gr.prefs())
        stock = gr.prefs().get_string("grc", "global_blocks_path", "").split(":")
        needed = "options.block.yml", "*.domain.yml"
        files = [file for path in stock for name in needed for file in Path(path).glob(name)]
        build_library(self.platform, [*files, folder])

    def place(self, block_id, values):
        """A block with these values, as if loaded from a flowgraph."""
        graph = self.platform.make_flow_graph()
        for each_id, name, stored in [
            ("variable_fddmimo_cell", "cell", CELL),
            (block_id, "block", values),
        ]:
            block = graph.new_block(each_id)
            block.import_data(name=name, states={}, parameters=stored)
        graph.rewrite()
        graph.rewrite()  # ports follow parameters, which the first pass evaluates
        return block

    def describe(self, block_id, values):
        """The Python that each value becomes, and the ports that a flowgraph can connect.

        A port is its key, with its type, its vector's length, and whether it may stay open.
        """
        block = self.place(block_id, values)
        return {
            "code": {key: block.params[key].to_code() for key in values if key in block.params},
            **{
                side: {port.key: [port.dtype, port.vlen, bool(port.optional)] for port in ports}
                for side, ports in [("in", block.active_sinks), ("out", block.active_sources)]
            },
        }

    def cases(self, block_id):
        """Its default values, and then each choice that it offers."""
        params = self.place(block_id, {}).params
        common = "id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment"
        own = [key for key in params if key not in common]
        defaults = {key: params[key].get_value() for key in own}
        choices = [{key: str(option)} for key in own for option in params[key].options]
        return [defaults, *choices]


if __name__ == "__main__":
    companion = Companion(Path(fddmimo.__file__).parent / "grc")
    names = json.loads((RELEASED / "signatures.json").read_text())
    interface = {
        "python": {name: parameters(name) for name in names},
        "methods": fddmimo.METHODS,
        "command": flags(),
        "grc": {
            block_id: [
                {"values": values, **companion.describe(block_id, values)}
                for values in companion.cases(block_id)
            ]
            for block_id in sorted(companion.platform.blocks)
            if "fddmimo" in block_id
        },
    }
    sections = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(each)}" for key, each in section.items())
        + "\n}"
        if isinstance(section, dict)
        else f"{json.dumps(title)}: {json.dumps(section)}"
        for title, section in interface.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
