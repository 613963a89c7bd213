# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables that describe a channel, wherever in its file they are."""

import difflib
import re
from collections import defaultdict
from functools import lru_cache
from typing import Any, NamedTuple
from warnings import warn

import numpy as np

from ..formats.tree import (
    MAX_MEMBERS,
    MAX_VALUES,
    Contents,
    Index,
    Steps,
    Variable,
    damage_reported,
    family_of,
    last_name,
)
from ..text import parse_hertz
from .finding import Channel
from .frequencies import MAX_SWEEP
from .layout import Layout


class _Known(NamedTuple):
    max_size: int
    option: str  # the field of Layout that takes its place, if any
    lookalikes: str = ""  # a pattern for other people's names, in small letters without "_"


_FREQ = r"freq(s|uency|uencies)?"
KNOWN = {
    "freq_hz": _Known(
        MAX_SWEEP,
        "subcarrier_spacing_hz",
        rf"(subcarriers?|sc|tone)?(f|{_FREQ})(vec|vector|axis|grid|list|offsets?)?([kmg]?hz)?"
        r"|(subcarrierspacing|scs|deltaf|df)([km]?hz)?",
    ),
    "carrier_hz": _Known(
        1,
        "carrier_hz",
        rf"(fc|f0|fcarrier|fcenter|cf|{_FREQ}|(carrier|uplink)({_FREQ})?|cent(er|re)({_FREQ}))"
        r"([kmg]?hz)?",
    ),
    "tap_spacing_s": _Known(
        1,
        "tap_spacing_s",
        r"(tap|delay|time)(spacing|step|res|resolution)([nu]?s)?|ts|dt|fs"
        r"|sampl(e|ing)(rate|period)(hz)?",
    ),
    "first_tap_s": _Known(1, "", r"firsttap(delay)?([nu]?s)?"),
    "antenna_spacing_m": _Known(
        1,
        "antenna_spacing_m",
        r"((bs)?(ant|antenna|element|array)(spacing|distance|separation)(bs)?|spacing|dant)"
        r"([cm]?m|lambda|wavelengths?)?",
    ),
    "antenna_positions_m": _Known(
        2**16,
        "array",
        r"(ant|antenna|element|array)s?(pos|positions?|loc|locations?|coords|coordinates|xyz"
        r"|geometry)([cm]?m)?",
    ),
    "antenna_polarisation": _Known(2**16, "", r"(ant|antenna)?pol(ari[sz]ations?)?"),
    "antenna_panel": _Known(2**16, "", r"(ant|antenna)?panels?(id|index)?"),
    "noise_var": _Known(
        2**24, "noise_var", r"noise(var|variance|power|pow|floor)(dbm?)?|n0|nvar|sigma2n?"
    ),
    "min_delay_s": _Known(1, "", r"(mindelay|delaymin)([nu]?s)?"),
    "max_delay_s": _Known(1, "", r"(maxdelay|delaymax)([nu]?s)?"),
    "device_name": _Known(MAX_MEMBERS, "", r"(device|user|ue)names?"),
}


class PerElement(NamedTuple):
    """A variable that each array of a stack has a value of its own for."""

    values: Any  # [the stack's new axes..., the variable's values]


class Description:
    """Looks beside the channel, in the branches above it, and in their other structs and groups."""

    def __init__(self, contents: Contents, channel: Channel, layout: Layout) -> None:
        self._contents, self._channel, self._layout = contents, channel, layout
        self._above = {s[:depth] for s in channel.elements for depth in range(len(s) + 1)}
        self._beside = {_holder(steps) for steps in channel.elements}
        self._by_name: dict[str, list[Steps]] = defaultdict(list)
        self._of_others: dict[str, Steps] = {}
        self._loaded = 0
        others = self._branches_of_other_channels()
        for steps, variable in contents.variables.items():
            if steps in channel.elements or (variable.numeric and not variable.size):
                continue
            if self._turn_off(steps) in others:
                self._of_others.setdefault(last_name(steps), steps)
            else:
                self._by_name[last_name(steps)].append(steps)

    def _turn_off(self, steps: Steps) -> Steps:
        """As far as the first step that does not lead toward the channel."""
        depths = range(1, len(steps) + 1)
        return next((steps[:n] for n in depths if steps[:n] not in self._above), steps)

    def _branches_of_other_channels(self) -> set[Steps]:
        """With runs{2}.H, what runs{1} says is about another channel."""
        first = next(iter(self._channel.elements))
        shape = self._channel.variable.shape[self._channel.num_new_axes :]
        others = set()
        for steps, variable in self._contents.variables.items():
            turn = self._turn_off(steps)
            is_alike = variable.kind == "complex" and variable.shape == shape
            is_channel = is_alike or (variable.size > 1 and last_name(steps) == last_name(first))
            if isinstance(turn[-1], Index) or (is_channel and turn not in self._above):
                others.add(turn)
        return others

    def values(self) -> dict[str, Any]:
        found = {name: self._value(name) for name in KNOWN if name in self._by_name}
        return {name: value for name, value in found.items() if value is not None}

    def _is_given(self, name: str) -> bool:
        return getattr(self._layout, KNOWN[name].option, None) is not None

    def _value(self, name: str) -> Any:
        paths = self._by_name[name]
        if name == "device_name":
            return self._names(paths)
        beside = [steps for steps in paths if steps[:-1] in self._beside and steps[-1] == name]
        if self._is_given(name):  # only these two still matter, in part
            paths = beside = beside if name in ("freq_hz", "antenna_positions_m") else []
        if len(paths) == 1:
            return self._load(name, paths[0], is_needed=bool(beside))
        distinct: dict[tuple[Any, ...], Steps] = {}
        small = {}
        for steps in paths:
            if (value := self._load(name, steps, is_needed=steps in beside[:1])) is not None:
                key = (value.size, hash((value + np.zeros(1)).tobytes()))
                distinct.setdefault(key, steps)
                if name == "noise_var" and value.size <= 32:
                    small[steps] = value
        if len(distinct) <= 1:
            chosen = next(iter(beside or distinct.values()), None)
            return None if chosen is None else self._load(name, chosen, is_needed=True)
        if (each := self._per_element(paths, small)) is not None:
            return each
        first, second, *_ = (self._told(steps) for steps in distinct.values())
        conflict = f"{first} and {second} differ"
        if len(beside) == 1:
            warn(f"{conflict}: {self._contents.name(beside[0])}, beside the channel, is taken")
            return self._load(name, beside[0], is_needed=True)
        if self._beside == {()} and name not in ("carrier_hz", "freq_hz"):
            warn(f"{conflict}, so neither is taken")
            return None
        remedy = _flag(KNOWN[name].option)
        remedies = [f"give {remedy}"] if remedy else ["leave only one in the file"]
        remedies += ["choose one array with --variable"] if self._channel.num_new_axes else []
        raise ValueError(f"{conflict}: {', or '.join(remedies)}")

    def _load(self, name: str, steps: Steps, is_needed: bool) -> Any:
        """What lies farther away may be for another use, and is passed over if it is unfit."""
        variable, path = self._contents.variables[steps], self._contents.name(steps)
        if variable.kind == "text" and (number := _as_number(name, variable)) is not None:
            return np.array(number)
        if not variable.numeric:
            problem = variable.refusal
        elif variable.size > (
            limit := min(KNOWN[name].max_size, max(self._channel.variable.size, 2**16))
        ):
            allowed = "be one real number" if limit == 1 else f"have at most {limit:,} values"
            problem = f"must {allowed}, but has shape {variable.shape}"
        else:
            self._loaded += variable.size
            if self._loaded > MAX_VALUES:
                raise ValueError(f"its variables named {name} hold over {MAX_VALUES:,} values")
            return variable.load(path)
        if is_needed:
            raise ValueError(f"{path} {problem}")
        warn(f"{self._contents.name(family_of(steps))} is ignored: it {problem}")
        return None

    def _per_element(self, paths: list[Steps], values: dict[Steps, Any]) -> PerElement | None:
        place_of = {_holder(steps): place for steps, place in self._channel.elements.items()}
        if len(paths) != len(place_of) or {steps[:-1] for steps in values} != place_of.keys():
            return None
        if len(sizes := {each.size for each in values.values()}) > 1:
            return None
        new_shape = self._channel.variable.shape[: self._channel.num_new_axes]
        stacked = np.zeros(
            (*new_shape, *sizes), np.result_type(*{v.dtype for v in values.values()})
        )
        for steps, value in values.items():
            stacked[place_of[steps[:-1]]] = value.ravel()
        return PerElement(stacked)

    def _names(self, paths: list[Steps]) -> list[str] | None:
        """From a matrix of text, a cell of it, or each element of a stack."""
        variables = [self._contents.variables[steps] for steps in paths]
        if len({family_of(steps) for steps in paths}) > 1 or len(paths) > 2**10:
            warn("device_name is ignored: the file has too many")
        elif any(each.kind != "text" for each in variables):
            warn("device_name is ignored: it is not plain text")
        else:
            with damage_reported():
                return [name.strip() for each in variables for name in each.read()]
        return None

    def _told(self, steps: Steps) -> str:
        """A variable's path, with its value if that is one number."""
        variable, path = self._contents.variables[steps], self._contents.name(steps)
        if variable.kind == "real" and variable.size == 1:
            return f"{path} = {variable.load(path).item():.10g}"
        return path

    def lookalikes(self, name: str, containing: str = "") -> list[str]:
        """A remark on each variable that may have been meant for `name`, which is missing."""
        if self._is_given(name):
            return []
        near = [
            paths[0]
            for other, paths in self._by_name.items()
            if containing in other.lower()
            and name in _meanings(other)
            and _fits(name, other, self._contents.variables[paths[0]])
        ]
        flag = _flag(KNOWN[name].option)
        remedy = f" Give {flag}, or store {name} itself" if flag else ""
        return [
            f"the variable {self._told(steps)} is ignored: should it be {name}?{remedy}"
            for steps in near[:4]
        ]

    def of_another_channel(self, name: str) -> str | None:
        steps = self._of_others.get(name)
        return None if steps is None else self._told(steps)


def _holder(steps: Steps) -> Steps:
    """The struct or group in which an array, or the cell of it, has its name."""
    return steps[: max(n for n, step in enumerate(steps) if isinstance(step, str))]


def _as_number(name: str, variable: Variable) -> float | None:
    """Attributes are often text, such as "2.14 GHz"."""
    with damage_reported():
        written = " ".join(variable.read())
    try:
        return parse_hertz(written) if name.endswith("_hz") else float(written)
    except ValueError:
        return None


def _flag(option: str) -> str:
    return option and f"--{option.replace('_', '-')}"


@lru_cache(2**16)
def _meanings(other: str) -> set[str]:
    if other in KNOWN:
        return set()
    plain = re.sub(r"[\W_]", "", other.lower())
    by_pattern = {name for name, known in KNOWN.items() if re.fullmatch(known.lookalikes, plain)}
    return by_pattern or set(difflib.get_close_matches(other.lower(), KNOWN, 1, 0.8))


def _fits(name: str, other: str, variable: Variable) -> bool:
    """`freq` stands for the carrier if it is one number, and else for the frequencies."""
    if _meanings(other) != {"carrier_hz", "freq_hz"}:
        return True
    return (variable.size == 1) == (name == "carrier_hz")
