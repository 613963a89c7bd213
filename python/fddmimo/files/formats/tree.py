# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's structs, cells and groups, listed as paths to variables that are not yet loaded."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._arrays import Integers

MAX_VALUES = 2**27
MAX_MEMBERS = 2**18
MAX_DEPTH = 32
MAX_TEXT_BYTES = 2**16
_DAMAGED = "is cut short or damaged"
Part = Sequence[Integers]  # the ascending indices to read along each axis


class Index(NamedTuple):
    """An element of a cell or a struct array."""

    brackets: str  # "{}" or "()"
    place: int  # from 0, in MATLAB's column-major order
    shape: tuple[int, ...]

    @property
    def is_of_vector(self) -> bool:
        return max(self.shape) == math.prod(self.shape)

    @property
    def subscripts(self) -> tuple[int, ...]:
        """From 0. A vector's elements have only one."""
        if self.is_of_vector:
            return (self.place,)
        return tuple(map(int, np.unravel_index(self.place, self.shape, order="F")))


Steps = tuple[str | Index, ...]  # the name of an HDF5 attribute starts with @


@dataclass(frozen=True, slots=True)
class Variable:
    shape: tuple[int, ...]
    kind: Literal["real", "complex", "text", "other", "unlisted"]
    read: Callable[..., Any]  # numbers: a Part's array. Text: a list of str, with no argument
    refusal: str = ""  # ends a sentence that starts with its name

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def numeric(self) -> bool:
        return self.kind in ("real", "complex")

    def load(self, name: str, part: Part | None = None) -> Any:
        """Its numbers, or only a part of them."""
        if not self.numeric:
            raise ValueError(f"{name} {self.refusal}")
        size = self.size if part is None else math.prod(map(len, part))
        if size > MAX_VALUES:
            raise ValueError(f"{name} has {size:,} values, but the limit is {MAX_VALUES:,}")
        if not size:
            return np.zeros(self.shape if max(self.shape) <= MAX_VALUES else 0)
        with damage_reported():
            return np.asarray(self.read(part or [np.arange(length) for length in self.shape]))


def unreadable(refusal: str) -> Variable:
    return Variable((), "other", list, refusal)


def unlisted(refusal: str) -> Variable:
    """Stands for a branch whose members are not known, so that any of them may be the channel."""
    return Variable((), "unlisted", list, refusal)


def text(num_bytes: int, read: Callable[[], list[str]]) -> Variable:
    if num_bytes > MAX_TEXT_BYTES:
        return unreadable("holds long text")
    return Variable((), "text", read, "holds text")


def in_memory(values: Any) -> Variable:
    values = np.asarray(values)
    if values.dtype.kind in "US":
        return text(0, lambda: strings(values))
    kind: Any = "complex" if np.iscomplexobj(values) else "real"
    return Variable(values.shape, kind, lambda part: values[np.ix_(*part)])


def strings(values: Any) -> list[str]:
    return [
        each.decode(errors="replace") if isinstance(each, bytes) else str(each)
        for each in np.ravel(values)
    ]


@dataclass(frozen=True)
class Branch:
    """A struct, a cell or a group. Its members are counted before any is looked at."""

    count: int
    members: Iterable[tuple[Steps, "Variable | Branch"]]
    identity: Hashable = None  # where the format lets two paths lead to one branch


def name_of(steps: Steps, separator: str = ".") -> str:
    """As MATLAB writes it, or with the separator "/" as HDF5 does."""
    name = ""
    for step in steps:
        if isinstance(step, Index):
            name += ",".join(str(each + 1) for each in step.subscripts).join(step.brackets)
        else:
            name += step if not name or step.startswith(("@", "{", "(")) else separator + step
    return name


def last_name(steps: Steps) -> str:
    return next(step for step in reversed(steps) if isinstance(step, str)).removeprefix("@")


def family_of(steps: Steps) -> Steps:
    """The same for all elements of a cell or a struct array, which it writes as {:} or (:)."""
    return tuple(
        step
        if isinstance(step, str)
        else ",".join(":" * (1 if step.is_of_vector else len(step.shape))).join(step.brackets)
        for step in steps
    )


@dataclass(frozen=True)
class Contents:
    variables: dict[Steps, Variable]
    separator: str = "."

    def name(self, steps: Steps) -> str:
        return name_of(steps, self.separator)


class _TooManyError(Exception):
    pass


def list_variables(root: Branch, separator: str = ".") -> Contents:
    """A branch that cannot be listed does not keep the variables beside it from being read."""
    too_many = f"takes the file past the limit of {MAX_MEMBERS:,} members"
    counted = 0
    seen: dict[Hashable, Steps] = {root.identity: ()}

    def visit(steps: Steps, node: Variable | Branch) -> list[tuple[Steps, Variable]]:
        nonlocal counted
        if isinstance(node, Variable):
            return [(steps, node)]
        if node.identity is not None and (first := seen.setdefault(node.identity, steps)) != steps:
            if steps[: len(first)] == first:
                return [(steps, unlisted("leads back to itself"))]
            return [(steps, unreadable(f"is another name for {name_of(first, separator)}"))]
        if len(steps) > MAX_DEPTH:
            return [(steps, unlisted(f"is nested more than {MAX_DEPTH} deep"))]
        try:
            if counted + node.count > MAX_MEMBERS:
                raise _TooManyError
            counted += node.count
            return members_of(steps, node)
        except Exception as error:
            if not steps or any(isinstance(step, Index) for step in steps):
                raise  # half of a cell is of no use
            is_damaged = not isinstance(error, _TooManyError)
            return [(steps, unlisted(f"{_DAMAGED} ({error})" if is_damaged else too_many))]

    def members_of(steps: Steps, node: Branch) -> list[tuple[Steps, Variable]]:
        found, start = [], counted
        for done, (more, member) in enumerate(node.members, 1):
            found += visit(steps + more, member)
            # Elements are alike, so the first few tell whether the rest can fit.
            is_sample = done == 64 and isinstance(more[0], Index)
            if is_sample and start + (counted - start) * node.count // done > 2 * MAX_MEMBERS:
                raise _TooManyError
        return found

    if root.count > MAX_MEMBERS:
        raise ValueError(f"it has {root.count:,} members, but the limit is {MAX_MEMBERS:,}")
    with damage_reported():
        return Contents(dict(visit((), root)), separator)


@contextmanager
def damage_reported() -> Iterator[None]:
    """Parsers raise all manner of things on a damaged file."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"it {_DAMAGED} ({error})") from error
