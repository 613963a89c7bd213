# SPDX-License-Identifier: GPL-3.0-or-later
"""The carrier, and each subcarrier's offset from it."""

from typing import Any
from warnings import warn

import numpy as np

from ..._arrays import Integers, Reals
from ..text import require_known
from .layout import SUBCARRIER_ORDERS, Layout

MAX_SWEEP = 2**24  # frequencies, before a part of them is chosen


class MissingError(ValueError):
    """The file lacks one of `names`."""

    def __init__(self, message: str, *names: str) -> None:
        super().__init__(message)
        self.names = names


def carrier_of(stated_hz: float | None, values: dict[str, Any], is_needed: bool) -> float | None:
    stored_hz = np.real(values.get("freq_hz", 0))
    middle_hz = float(np.median(stored_hz)) if np.min(stored_hz) > 1e8 else None  # absolute ones
    if stated_hz is None and is_needed:
        hint = f" (the middle of freq_hz is {middle_hz:.10g})" if middle_hz else ""
        raise MissingError(
            f"it has no carrier_hz: give the uplink carrier with --carrier-hz{hint}", "carrier_hz"
        )
    carrier_hz = middle_hz if stated_hz is None else stated_hz
    if carrier_hz is not None and not 1e6 <= carrier_hz <= 1e12:
        raise ValueError(
            f"the carrier is {carrier_hz:g} Hz, but must be from 1 MHz to 1 THz; "
            "give it with its unit, as in --carrier-hz 2.14G"
        )
    return carrier_hz


def offsets_hz(
    values: dict[str, Any], layout: Layout, count: int, carrier_hz: float | None, chosen: Integers
) -> Reals:
    """Of the `chosen` ones among the file's `count` subcarriers."""
    if layout.subcarrier_spacing_hz is not None:
        if layout.subcarrier_spacing_hz < 10:
            raise ValueError(
                f"--subcarrier-spacing-hz is {layout.subcarrier_spacing_hz:g}: "
                "give it with its unit, as in 30k"
            )
        return _numbers(values, layout, count, chosen) * float(layout.subcarrier_spacing_hz)
    if layout.subcarrier_order != "ascending":
        raise ValueError("--subcarrier-order needs --subcarrier-spacing-hz")
    if "freq_hz" not in values:
        if count > 1:
            raise MissingError(
                f"it has no freq_hz for its {count} subcarriers: give --subcarrier-spacing-hz, "
                "or --tap-spacing-s if they are taps, or if it has no such axis, name its axes, "
                "as in --axes device,antenna",
                "freq_hz",
                "tap_spacing_s",
            )
        return np.zeros(1)

    if np.iscomplexobj(values["freq_hz"]) or not np.all(np.isfinite(values["freq_hz"])):
        raise ValueError("freq_hz must be real and finite")
    freq_hz: Reals = np.ravel(values["freq_hz"]).astype(float)
    if len(freq_hz) > count:  # it may have been flattened with the channel
        _, firsts, repeats = np.unique(freq_hz, return_index=True, return_counts=True)
        if len(firsts) == count and np.ptp(repeats) == 0:
            freq_hz = freq_hz[np.sort(firsts)]
    if len(freq_hz) != count:
        times, rest = divmod(count, len(freq_hz))
        hint = "" if rest else f": if it was flattened, write antenna={times}/subcarrier in --axes"
        raise ValueError(
            f"the channel has {count} subcarriers, but freq_hz has {len(freq_hz)}{hint}"
        )
    if 0 < np.ptp(freq_hz) < 10 * (count - 1):
        raise ValueError(
            f"freq_hz spans only {np.ptp(freq_hz):g} Hz: if it is not in hertz, "
            "give the spacing with --subcarrier-spacing-hz"
        )
    if 0 < np.ptp(freq_hz) < 1e3 * (count - 1):
        warn(f"freq_hz spans only {np.ptp(freq_hz):g} Hz: is it in hertz?")
    if carrier_hz and freq_hz.min() >= 0 and freq_hz.max() > carrier_hz / 2:  # absolute ones
        return freq_hz[chosen] - carrier_hz
    return freq_hz[chosen]


def _numbers(values: dict[str, Any], layout: Layout, count: int, chosen: Integers) -> Reals:
    """Counted from the carrier. Labels with negative numbers among them already are."""
    require_known("subcarrier order", [layout.subcarrier_order], SUBCARRIER_ORDERS)
    labels = values.get("subcarrier")
    stored = np.ravel(np.real(values.get("freq_hz", ()))).astype(float)
    if len(stored) == count > 1 and np.all(np.isfinite(stored)):  # in some other unit
        if (step := np.diff(np.sort(stored)).min()) == 0:
            raise ValueError("freq_hz holds a value twice")
        if layout.subcarrier_order == "ascending":
            labels = np.round((stored - max(0, stored.min())) / step)
    if labels is None:
        places, span = chosen, count
    elif labels.min() < 0:
        return np.asarray(labels[chosen], float)
    else:
        places, span = labels[chosen] - labels.min(), np.ptp(labels) + 1
    if layout.subcarrier_order == "fft":
        places = (places + span // 2) % span
    elif layout.subcarrier_order == "descending":
        places = span - 1 - places
    return np.asarray(places - span // 2, float)
