# SPDX-License-Identifier: GPL-3.0-or-later
"""What a column's heading means, and in which unit."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple


class Unit(NamedTuple):
    base: str
    scale: float = 1


def _units(base: str, **scales: float) -> dict[str, Unit]:
    return {name: Unit(base, scale) for name, scale in scales.items()}


_FREQUENCY = _units("Hz", hz=1, hertz=1, khz=1e3, mhz=1e6, ghz=1e9, thz=1e12)
_LENGTH = (
    _units("m", m=1, metre=1, metres=1, meter=1, meters=1, cm=1e-2, mm=1e-3, um=1e-6)
    | _units("m", inch=0.0254, inches=0.0254, **{"in": 0.0254})
    | _units("wavelength", wavelength=1, wavelengths=1, wl=1, lambdas=1, **{"lambda": 1})
)
_TIME = _units("s", s=1, sec=1, seconds=1, ms=1e-3, us=1e-6, ns=1e-9, nsec=1e-9, ps=1e-12)
_TAPS = _units("tap", tap=1, taps=1, sample=1, samples=1, bin=1, bins=1)
_LINEAR = _units("linear", linear=1, lin=1, au=1, u=1, raw=1, v=1, mv=1e-3, uv=1e-6)
_DECIBELS = _units("dB", db=1, dbm=1, dbfs=1, dbv=1)
_ANGLE = _units("rad", rad=1, radian=1, radians=1) | _units(
    "rad", **dict.fromkeys(("deg", "degree", "degrees"), math.pi / 180)
)
_ANY_UNIT = _FREQUENCY | _LENGTH | _TIME | _DECIBELS | _ANGLE | _units("ft", ft=1, feet=1, km=1)


class Meaning(NamedTuple):
    """Its names are patterns, for a heading in lower case without spaces, fillers or unit."""

    names: str
    loose_names: str = ""  # which often mean something else
    units: dict[str, Unit] | None = None


_ANTENNA = "(rx|receive|receiver|bs|array)?(antenna|ant|element|elem)"
_PLACE = "(pos|position|coord|coordinate|loc|location)"


def _coordinate(axis: str, loose_names: str = "") -> Meaning:
    return Meaning(f"({_ANTENNA}|rx)?{_PLACE}?{axis}{_PLACE}?", loose_names, _LENGTH)


MEANINGS = {
    "snapshot": Meaning(
        "snapshot|draw|packet|drop",
        "snap|pkt|frame|slot|sweep|trial|run|reali[sz]ation|measurement|capture|sounding",
    ),
    "time": Meaning("", "time|t|timestamp|datetime|date|sample", _TIME),
    "device": Meaning("device|user|ue", "dev|sta|station|client|terminal|node|tx|transmitter|mac"),
    "tx_antenna": Meaning("", "(tx|transmit)(antenna|ant|element|port)|(antenna|ant)tx"),
    "antenna": Meaning(f"{_ANTENNA}(rx|element|port)?", "rx|receiver|(rx|rf)?(port|chain)"),
    "subcarrier": Meaning("subcarrier|subc|sc|tone", "k|bin|(freq|frequency|fft)bin"),
    "freq_hz": Meaning(
        "(subcarrier|baseband|offset|rf)?(freq|frequency)(offset)?", "f|offset", _FREQUENCY
    ),
    "tap": Meaning("", "tap|delay(tap|bin)"),
    "delay_s": Meaning("", "(tap|time|excess)?delay|tau|lag", _TIME | _TAPS),
    "re": Meaning("re|real|inphase", "i", _LINEAR),
    "im": Meaning("im|imag|imaginary|quadrature", "q", _LINEAR),
    "magnitude": Meaning("magnitude|mag|amplitude|amp|abs|modulus", "gain", _LINEAR | _DECIBELS),
    "power": Meaning("", "power", _DECIBELS),
    "phase": Meaning("phase|arg", "angle|ang|phi", _ANGLE),
    "complex": Meaning("complex(gain)?|iq", "coefficient|coeff", _LINEAR),
    "carrier_hz": Meaning(
        "(uplink|ul)?(carrier|centre|center)(freq|frequency)|(uplink|ul)?carrier|fc",
        "uplink|f0",
        _FREQUENCY,
    ),
    "antenna_spacing_m": Meaning(
        f"(inter)?({_ANTENNA}|array)(spacing|pitch|separation)", "spacing", _LENGTH
    ),
    "noise_var": Meaning("noisevar|noisevariance", "", _units("linear", linear=1, lin=1)),
    "min_delay_s": Meaning("", "mindelay", _TIME),
    "max_delay_s": Meaning("", "maxdelay", _TIME),
    "x_m": _coordinate("x", f"({_ANTENNA})?{_PLACE}"),
    "y_m": _coordinate("y"),
    "z_m": _coordinate("z"),
    "antenna_polarisation": Meaning(f"({_ANTENNA})?polari[sz]ation", f"({_ANTENNA})?pol"),
    "antenna_panel": Meaning(f"({_ANTENNA})?panel"),
}
EXACT_NAMES = (
    *("snapshot", "draw", "packet", "drop", "device", "user", "ue", "antenna", "ant"),
    *("subcarrier", "freq_hz", "frequency_hz", "re", "real", "im", "imag", "imaginary"),
    *("carrier_hz", "antenna_spacing_m", "noise_var", "x_m", "y_m", "z_m"),
    *("antenna_polarisation", "polarisation", "polarization", "antenna_panel", "panel"),
)
VALUE_FORMS = (("re", "im"), ("magnitude", "phase"), ("power", "phase"), ("complex",))
# As in "Subcarrier (kHz)" and "S21 (dB)".
_CHANGED_BY_UNIT = {
    "subcarrier": ("freq_hz",),
    "tap": ("delay_s",),
    "complex": ("magnitude", "phase"),
}
_CHANNEL = re.compile(r"h|csi|channel|chan|cfr|cir|ctf|response|value|s\d\d")
_FILLER = re.compile(r"index|idx|ind|id|no|nr|num|number|name|label|part|of")
_RADIO_CHANNEL = re.compile(rf"(rx|rf)?(ch|chan|channel)({_FILLER.pattern})?")
_SYMBOLS = str.maketrans(
    {"μ": "u", "°": " deg", "λ": " lambda", "τ": "tau", "φ": "phase", "∠": "phase "}
)


class Certainty(IntEnum):
    LOOSE = 0
    CLEAR = 1
    EXACT = 2


@dataclass(frozen=True)
class Heading:
    text: str
    meaning: str | None = None
    certainty: Certainty = Certainty.LOOSE
    unit: str = ""  # from `unit_name`, but not always a known one

    @property
    def units(self) -> dict[str, Unit]:
        """Those that it could have."""
        return (MEANINGS[self.meaning].units if self.meaning else None) or {}


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).translate(_SYMBOLS)
    text = re.sub(r"\|[^|]*\|", "abs ", text)
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def unit_name(text: str) -> str:
    return "".join(_words(text))


def _telling_words(text: str) -> list[str]:
    words = [w for w in _words(text) if not (_FILLER.fullmatch(w) or _CHANNEL.fullmatch(w))]
    return [word for word in words[:-1] if word != "in"] + words[-1:]  # the last may be inches


def read_headings(cells: Sequence[str]) -> list[Heading]:
    """Where nothing else names the antenna, "channel" is a radio's, and not the value."""
    headings = [_read_heading(cell.strip('"')) for cell in cells]
    if is_header([heading.meaning for heading in headings]):
        return headings
    return [
        Heading(each.text, "antenna") if _RADIO_CHANNEL.fullmatch(unit_name(each.text)) else each
        for each in headings
    ]


def _read_heading(cell: str) -> Heading:
    text = cell.strip()
    if len(text) > 80 or re.match(r"[-+(]*\d", text):
        return Heading(text)
    words = _telling_words(text)
    in_brackets = "".join(_telling_words(" ".join(re.findall(r"[(\[{/](.*)", text))))
    for count in range(len(words), 0, -1):
        name, unit = "".join(words[:count]), "".join(words[count:])
        for meaning, (names, loose_names, _) in MEANINGS.items():
            if re.fullmatch(names, name):
                certainty = Certainty.EXACT if text.lower() in EXACT_NAMES else Certainty.CLEAR
            elif re.fullmatch(loose_names, name):
                certainty = Certainty.LOOSE
            else:
                continue
            if heading := _with_unit(Heading(text, meaning, certainty, unit), unit == in_brackets):
                return heading
    if any(map(_CHANNEL.fullmatch, _words(text))) and not any(map(_FILLER.fullmatch, _words(text))):
        channel = Heading(text, "complex", Certainty.LOOSE, "".join(words))
        return _with_unit(channel, False) or Heading(text)
    return Heading(text)


def _with_unit(heading: Heading, in_brackets: bool) -> Heading | None:
    """None if what follows the name makes it the name of something else, as in antenna_gain."""
    unit = heading.unit
    if not unit or unit in heading.units:
        return heading
    for meaning in _CHANGED_BY_UNIT.get(heading.meaning or "", ()):
        if unit in (changed := replace(heading, meaning=meaning)).units:
            return changed
    takes_remarks = not heading.units or heading.meaning in ("re", "im", "complex", "time")
    if in_brackets and takes_remarks and unit not in _ANY_UNIT:
        return replace(heading, unit="")
    is_sure = heading.certainty > Certainty.LOOSE or heading.meaning == "delay_s"
    if is_sure and heading.units and (in_brackets or unit in _ANY_UNIT):
        return heading  # which is refused if it is used
    return None


def with_unit_below(heading: Heading, cell: str) -> Heading:
    """With the unit that a row of units gives it."""
    unit = unit_name(cell)
    if not heading.meaning or not unit or (heading.unit and unit not in heading.units):
        return heading
    if heading.unit and heading.units.get(heading.unit) != heading.units[unit]:
        raise ValueError(f"the column {heading.text} has another unit, {unit}, in the row below")
    stated = replace(heading, unit=unit)
    return _with_unit(stated, True) or stated


def is_header(meanings: Collection[str | None]) -> bool:
    return any(name in meanings for name in ("antenna", "tx_antenna", "x_m")) and any(
        all(name in meanings for name in form) for form in VALUE_FORMS
    )


def nearest_meaning(text: str, meanings: Collection[str]) -> str | None:
    """The one of `meanings` for which this heading may have been meant."""
    words = _telling_words(text[:80])
    names = {re.sub(r"_(m|s|hz)$|_", "", name): name for name in meanings}
    for count in range(len(words), 0, -1):
        start = "".join(words[:count])
        for near in difflib.get_close_matches(start, names, 1, 0.8):
            return names[near]
    return None
