# SPDX-License-Identifier: GPL-3.0-or-later
"""What the descriptions in grc/ call, in GNU Radio Companion (GRC) and in the code that it writes.

GRC gives each variable `x` a method `set_x(self, x)`. Into it go the blocks' callbacks that mention
`x`, with every `x` outside quotes rewritten as `self.x`. A template gets each parameter as its
code, which gives the parameter's value when it is called.
"""

import functools
import json
import symtable
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from gnuradio import gr

from .cell import Cell
from .precoding import METHODS

NOT_CODE = ("id", "comment", "gui_hint")  # parameters that hold no expression


def find_cell(variables: Mapping[str, Any]) -> Cell:
    """The flowgraph's Cell, whatever its ID. In GRC, this is the default of every block's Cell.

    Args:
        variables: The flowgraph's variables by name, as `locals()` gives them.

    Returns:
        The Cell whose name is `cell`, or else the only one.

    Raises:
        ValueError: If there is none, or several to choose from.
    """
    cells = {name: value for name, value in variables.items() if isinstance(value, Cell)}
    if "cell" in cells:
        return cells["cell"]
    if not cells:
        raise ValueError("add an FDD MIMO Cell block to the flowgraph, or mend the one that is red")
    first, *others = cells.values()
    if any(other != first for other in others):
        raise ValueError(f"there are several Cells: enter {' or '.join(sorted(cells))} here")
    return first


def is_function(text: str, variables: dict[str, Any]) -> bool:
    """Whether `text` is the code of a function, among a flowgraph's variables and modules."""
    try:
        return callable(eval(text, variables))
    except Exception:
        return False


def method_code(method: Any) -> str:
    """The code for a Method. GRC quotes whatever is not a string, and a function must not be."""
    is_quoted = str(method) == repr(method())
    return method() if is_quoted and method() not in METHODS else str(method)


def method_callback(method: Any) -> str:
    """The callback by which a block follows the variables in its Method."""
    code = method_code(method).strip()
    if code.isidentifier():
        return f"set_method({code})"
    # Quoted, or GRC would rewrite a lambda's argument that shares its name with a variable.
    quoted = json.dumps(code, ensure_ascii=False).replace('\\"', "\\x22")
    scope = ", ".join(f"{name!r}: {name}" for name in _free_names(code))
    return f"set_method(eval({quoted}, {{{scope}}}))"


def fixed_callback(parameters: Mapping[str, Any], live: str = "") -> str:
    """The callback that warns when a variable changes under a parameter that cannot follow it.

    `live` names, apart by spaces, the parameters that have callbacks of their own. The others go
    unnamed, because GRC underlines as adjustable every parameter that a callback names.
    """
    block = str(parameters["id"])
    fixed_by_variable = defaultdict(list)
    for key, code in parameters.items():
        if isinstance(code, str) and key not in [*NOT_CODE, *live.split()]:
            for name in _free_names(str(code)):
                fixed_by_variable[name].append(key)
    mentions = " ".join(f"self.{name}" for name in [block, *fixed_by_variable])
    arguments = f"{block!r}, {dict(fixed_by_variable)}, locals()"
    return f"fddmimo.grc_support.warn_fixed({arguments})  # {mentions}"


def warn_fixed(
    block: str, fixed_by_variable: Mapping[str, list[str]], changed: Mapping[str, Any]
) -> None:
    """Called by a variable's setter, whose arguments are `changed`."""
    for variable in changed.keys() & fixed_by_variable.keys() - {"self"}:
        for parameter in fixed_by_variable[variable]:
            _warn_once(
                block,
                f"{parameter} is fixed while the flowgraph runs, so it does not follow {variable}. "
                "Set the value before you start",
            )


@functools.cache
def _warn_once(block: str, text: str) -> None:
    gr.logger(block).warn(text)


def _free_names(code: str) -> list[str]:
    """The names that an expression takes from outside itself."""
    names, scopes = set(), [symtable.symtable(code.strip() or "None", "<parameter>", "eval")]
    while scopes:
        scope = scopes.pop()
        scopes += scope.get_children()
        names |= {
            symbol.get_name()
            for symbol in scope.get_symbols()
            if symbol.is_global() and not symbol.is_assigned()
        }
    return sorted(names)
