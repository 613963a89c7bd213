# SPDX-License-Identifier: GPL-3.0-or-later
"""What the user says about a file of channels."""

from dataclasses import dataclass

AXES = ("snapshot", "device", "antenna", "subcarrier")
SUBCARRIER_ORDERS = ("ascending", "descending", "fft")


class DefaultOrder(str):
    """An order that nobody gave. For impulse responses, their transform's is then worked out."""


DEFAULT_ORDER = DefaultOrder("ascending")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a file does not say, or says wrongly. Each field is an option of the command."""

    variable: str | None = None
    axes: str | None = None  # such as "snapshot,subcarrier,antenna,device"
    select: str | None = None  # such as "snapshot=0:10,subcarrier=2000:6000"
    carrier_hz: float | None = None
    subcarrier_spacing_hz: float | None = None
    subcarrier_order: str = DEFAULT_ORDER
    tap_spacing_s: float | None = None  # the last axis holds impulse responses
    antenna_spacing_m: float | None = None
    array: str | None = None  # a layout, such as "4x4"
    noise_var: float | None = None
    conjugate: bool = False  # the file's convention is h^H x
