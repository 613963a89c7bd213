# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a file's variables is the channel."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any
from warnings import warn

import numpy as np

from ..formats.stored_arrays import COMPLEX_NAMES, complex_from
from ..formats.tree import MAX_MEMBERS, Contents, Index, Part, Steps, Variable, family_of, last_name
from ..text import natural_key, require_known
from .variable_paths import Match, Place, match_path, parse_path

_MAX_LISTED = 8
_ELSEWHERE = "; if the channel lies elsewhere, name it with --variable"


@dataclass(frozen=True)
class Channel:
    """One array of the file, or several of one shape along new leading axes."""

    name: str
    variable: Variable
    elements: dict[Steps, tuple[int, ...]]  # each array's path, and its place on the new axes

    @property
    def num_new_axes(self) -> int:
        return len(next(iter(self.elements.values())))


@dataclass(frozen=True)
class _Family:
    """The arrays at one path, in all elements of the cells and struct arrays along it."""

    name: str
    members: dict[Steps, Variable]
    places: dict[Steps, Place]

    @property
    def largest(self) -> Variable:
        return max(self.members.values(), key=lambda each: (each.kind == "complex", each.size))

    @property
    def size(self) -> int:
        return sum(each.size for each in self.members.values())

    def __str__(self) -> str:
        count = f"{len(self.members)} of " if len(self.members) > 1 else ""
        return f"{self.name} [{count}{shape_text(self.largest.shape)}]"


def shape_text(shape: Iterable[int]) -> str:
    return " x ".join(map(str, shape)) or "1"


def find_channel(contents: Contents, path: str | None, other_names: Collection[str]) -> Channel:
    """`other_names` are those of the variables that describe a channel."""
    contents = _with_halves_joined(contents, path)
    has_h = any(steps[0] == "H" for steps in contents.variables)
    path = path or ("H" if has_h else None)
    matches = _matches(contents, path) if path else {s: Match((), ()) for s in contents.variables}
    named = {
        steps: match
        for steps, match in matches.items()
        if match.head == steps and contents.variables[steps].kind != "unlisted"
    }
    is_named = any(contents.variables[steps].numeric for steps in named)
    for steps, variable in contents.variables.items():
        if variable.kind == "unlisted":
            problem = f"{contents.name(steps)} {variable.refusal}"
            if steps in matches:
                raise ValueError(problem + ("" if path else _ELSEWHERE))
            warn(f"{problem}, so nothing in it is read")
    families = _families(contents, named if is_named else matches)
    if not is_named or len(families) != 1:
        families = [_likeliest(families, contents, matches, other_names, path)]
    return _stacked(families[0], contents, is_asked_for=bool(re.search(r"\{:}", path or "")))


def _matches(contents: Contents, path: str) -> dict[Steps, Match]:
    """A path may leave out its start. HDF5's names may hold dots and brackets."""
    literal: Any = [name for name in path.split("/") if name]
    for start in range(max(map(len, contents.variables), default=0)):
        for separators in (None, "/", "/."):
            pattern = parse_path(path, separators) if separators else literal
            found = {
                steps: Match(steps[:start] + match.head, _places(steps[:start]) + match.place)
                for steps in contents.variables
                if not (start and steps[start:] and isinstance(steps[start], Index))
                and (match := match_path(pattern, steps[start:]))
            }
            if found:
                return found
        for steps, variable in contents.variables.items():
            name = contents.name(steps) if variable.refusal and not start else None
            if name and path.lstrip("/").startswith(tuple(name + mark for mark in "./({")):
                raise ValueError(f"{name} {variable.refusal}")
    known = list(dict.fromkeys(contents.name(family_of(steps)) for steps in contents.variables))
    if re.search(r"[({]\s*[\d:]", path):
        every = {steps: Match((), ()) for steps in contents.variables}
        hint = "; a part of an array is chosen with --select" if path.endswith(")") else ""
        raise ValueError(f"it has no {path} (it has {_listed(_families(contents, every))}){hint}")
    if re.search(r"[\[/.]\d+\b", path) and (cell := next((n for n in known if ":" in n), None)):
        raise ValueError(
            f"it has no {path}: elements count from 1, as in {re.sub(r':(,:)*', '1', cell)}"
        )
    require_known("variable", [path], known[:200])
    raise ValueError(f"it has no variable {path}")


def _places(steps: Steps) -> Place:
    return tuple(each for step in steps if isinstance(step, Index) for each in step.subscripts)


def _families(contents: Contents, matches: dict[Steps, Match]) -> list[_Family]:
    groups: dict[Steps, dict[Steps, Place]] = defaultdict(dict)
    for steps, (head, place) in matches.items():
        variable = contents.variables[steps]
        if variable.numeric and variable.size and not str(steps[-1]).startswith("@"):
            # Names that a * stands for are places along an axis, as indices are.
            family = tuple("*" if step in place else step for step in family_of(steps))
            groups[family][steps] = place + _places(steps[len(head) :])
    families = []
    for family, places in groups.items():
        members = {steps: contents.variables[steps] for steps in places}
        name = contents.name(next(iter(members)) if len(members) == 1 else _shared(members, family))
        families.append(_Family(name, members, places))
    return families


def _shared(members: Iterable[Steps], family: Steps) -> Steps:
    """The family's path, with the indices that all of its members have in common."""
    return tuple(
        steps[0] if len(set(steps)) == 1 else _any_of(steps) if any_step == "*" else any_step
        for any_step, steps in zip(family, zip(*members, strict=True), strict=True)
    )


def _any_of(names: Steps) -> str:
    stems = {re.sub(r"\d+", "*", str(name)) for name in names}
    return stems.pop() if len(stems) == 1 else "*"


def _likeliest(
    families: list[_Family],
    contents: Contents,
    matches: dict[Steps, Match],
    other_names: Collection[str],
    path: str | None,
) -> _Family:
    def name(family: _Family) -> str:
        return last_name(next(iter(family.members)))

    arrays = [
        each
        for family in families
        for each in _unless_mixed(family, contents)
        if name(each) not in other_names and _holds_several(each)
    ]
    complex_size = max((each.size for each in arrays if each.largest.kind == "complex"), default=0)
    likely = [
        each
        for each in arrays
        if each.largest.kind == "complex" or (_may_hold_pairs(each) and each.size > complex_size)
    ] or arrays
    if len(likely) == 1:
        return likely[0]
    at_top = [each for each in arrays if len(next(iter(each.members))) == 1]
    called_h = [each for each in likely if name(each) == "H"]
    for lone in (at_top, called_h):
        if len(lone) == 1 and lone[0] in likely:
            others = _listed(each for each in likely if each is not lone[0])
            warn(f"{lone[0]} is taken for the channel, and not {others}: --variable chooses")
            return lone[0]
    if likely:
        where = f"{path} holds several arrays" if path else "it has no variable H"
        hint = "; a * in its path joins several" if len(likely) > _MAX_LISTED else ""
        if len(stems := {re.sub(r"\d+", "*", each.name) for each in likely}) == 1:
            hint = f"; '{stems.pop()}' joins them"
        raise ValueError(
            f"{where}: name the channel with --variable (it has {_listed(likely)}){hint}"
        )
    refused = [steps for steps in matches if contents.variables[steps].refusal]
    for steps in sorted(refused, key=lambda steps: contents.variables[steps].kind == "text"):
        if steps != ("format",):
            raise ValueError(f"{contents.name(steps)} {contents.variables[steps].refusal}")
    if path:
        raise ValueError(f"{path} is empty, or holds no array")
    found = _listed(families) or "no variable at all"
    raise ValueError(f"it has no variable H: name the channel with --variable (it has {found})")


def _holds_several(family: _Family) -> bool:
    return (family.size if family.largest.kind == "complex" else family.largest.size) > 1


def _may_hold_pairs(family: _Family) -> bool:
    shape = family.largest.shape
    return 2 in shape and sum(length > 1 for length in shape) >= 3


def _unless_mixed(family: _Family, contents: Contents) -> list[_Family]:
    """A cell such as {H, freq, carrier} is no stack."""
    if len({each.shape for each in family.members.values()}) == 1:
        return [family]
    if sum(each.kind == "complex" for each in family.members.values()) != 1:
        return [family]
    return [
        _Family(contents.name(steps), {steps: member}, {steps: ()})
        for steps, member in family.members.items()
    ]


def _listed(families: Iterable[_Family]) -> str:
    largest = sorted(families, key=lambda family: -family.size)
    more = [f"and {len(largest) - _MAX_LISTED} more"] if len(largest) > _MAX_LISTED else []
    return ", ".join([*map(str, largest[:_MAX_LISTED]), *more])


def _with_halves_joined(contents: Contents, path: str | None) -> Contents:
    """H_real and H_imag become H, and so do H.re and H.im. A path to one half names both."""
    variables = dict(contents.variables)
    for steps, real in contents.variables.items():
        if real.kind != "real" or real.size < 2 or not isinstance(name := steps[-1], str):
            continue
        for stem, other in _other_halves(name):
            imag = variables.get((*steps[:-1], other))
            if imag is None or imag.kind != "real" or imag.shape != real.shape:
                continue
            joined = (*steps[:-1], stem) if stem else steps[:-1]
            is_asked_for = path and re.split(r"[./]", path)[-1] == name
            if is_asked_for or not joined or (joined != steps and joined in variables):
                joined = steps
            del variables[steps], variables[(*steps[:-1], other)]
            variables[joined] = _joined(real, imag)
            break
    return replace(contents, variables=variables)


def _other_halves(name: str) -> list[tuple[str, str]]:
    """For the name of a real half, what the whole and the imaginary half may be called."""
    found = [(name, f"{name}_imag"), (name, f"{name}_im")]
    for pair, case in itertools.product(COMPLEX_NAMES, (str.lower, str.capitalize, str.upper)):
        real, imag = map(case, pair)
        if name.endswith(real):
            found.append((name.removesuffix(real).rstrip("_"), name.removesuffix(real) + imag))
        if name.startswith(real):
            found.append((name.removeprefix(real).lstrip("_"), imag + name.removeprefix(real)))
    return found


def _joined(real: Variable, imag: Variable) -> Variable:
    return Variable(
        real.shape, "complex", lambda part: complex_from(real.read(part), imag.read(part))
    )


def _stacked(family: _Family, contents: Contents, is_asked_for: bool) -> Channel:
    (first, model), *_ = family.members.items()
    for steps, member in family.members.items():
        if member.shape != model.shape:
            raise ValueError(
                f"{family.name} cannot be one array, since {contents.name(first)} is "
                f"{shape_text(model.shape)} and {contents.name(steps)} is "
                f"{shape_text(member.shape)}: choose with --variable, where 1:20 in brackets is "
                "a range"
            )
    columns = [_numbered(column) for column in zip(*family.places.values(), strict=True)]
    columns = [column for column in columns if min(column) < max(column)]
    columns = columns or ([[0]] if is_asked_for else [])  # a cell of one is still an axis
    places = {steps: tuple(each[n] for each in columns) for n, steps in enumerate(family.members)}
    if not columns:
        return Channel(family.name, model, places)
    new_shape = tuple(max(column) + 1 for column in columns)
    if math.prod(new_shape) > MAX_MEMBERS or len(set(places.values())) < len(places):
        raise ValueError(f"{family.name} is too irregular to be one array: choose with --variable")
    if missing := math.prod(new_shape) - len(places):
        warn(f"{family.name} is empty in {missing} of its places, which count as not measured")
    is_complex = family.largest.kind == "complex"

    def read(part: Part) -> Any:
        chosen = [{int(at): n for n, at in enumerate(each)} for each in part[: len(columns)]]
        values: Any = np.zeros([len(each) for each in part], "c8" if is_complex else "f4")
        for steps, place in places.items():  # in the file's order
            if all(at in axis for at, axis in zip(place, chosen, strict=True)):
                element = family.members[steps].read(part[len(columns) :])
                values = values.astype(np.result_type(values.dtype, element.dtype), copy=False)
                values[tuple(axis[at] for at, axis in zip(place, chosen, strict=True))] = element
        return values

    stack = Variable(new_shape + model.shape, family.largest.kind, read)
    return Channel(family.name, stack, places)


def _numbered(column: Place) -> list[int]:
    """Indices stay as they are. Names are put in order, with user2 before user10."""

    names = sorted({each for each in column if isinstance(each, str)}, key=natural_key)
    ranks = {name: rank for rank, name in enumerate(names)}
    return [ranks[each] if isinstance(each, str) else each for each in column]
