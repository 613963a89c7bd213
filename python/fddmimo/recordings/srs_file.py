# SPDX-License-Identifier: GPL-3.0-or-later
"""The file that says how other equipment sounds. docs/recordings.md describes it."""

import json
import re
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from .. import _native
from ..cell import make_cell
from ..files.output import require_known_version
from ..files.text import parse_hertz, read_text, require_known
from ..srs import SrsConfig, generate_srs
from .schedule import Sender

VERSION = 1
MAX_FILE_BYTES = 2**20
PERIODS = (1, 2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 160, 320, 640, 1280, 2560)
CELL_KEYS = ("subcarrier_spacing_hz", "num_prb", "uplink_hz")
# Our names, and those of TS 38.331's SRS-Resource and of TS 38.211, in any case and spelling.
DEVICE_KEYS = {
    "name": (),
    "num_ports": ("nrofSRS-Ports",),
    "comb": ("transmissionComb", "K_TC"),
    "comb_offset": (),
    "cyclic_shift": (),
    "start_position": (),
    "num_symbols": ("nrofSymbols",),
    "bandwidth_config": ("c-SRS",),
    "bandwidth_level": ("b-SRS",),
    "freq_position": ("freqDomainPosition",),
    "freq_shift": ("freqDomainShift",),
    "sequence_id": (),
    "hopping": ("groupOrSequenceHopping",),
    "period_slots": ("periodicity", "SRSPeriodicity", "T_SRS"),
    "slot_offset": ("offset", "SRSOffset", "T_offset"),
    "b_hop": (),
    "repetition_factor": (),  # which matters only with frequency hopping
}


@dataclass(frozen=True)
class SrsFile:
    cell_settings: dict[str, Any]
    senders: list[Sender]


def read_srs_file(path: Path) -> SrsFile:
    text = read_text(path, MAX_FILE_BYTES)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        given = json.loads(text) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}") from error
    try:
        return _interpret(given)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _interpret(given: Any) -> SrsFile:
    devices = given.get("device") if isinstance(given, dict) else None
    if isinstance(given, dict):
        require_known_version("it", given.get("format_version", 1), VERSION)
        require_known("key", given, ("format_version", "device", *CELL_KEYS))
    if not (isinstance(devices, list) and devices and all(isinstance(d, dict) for d in devices)):
        raise ValueError("it needs a table [[device]] for each device")
    senders: list[Sender] = []
    for number, device in enumerate(devices):
        try:
            senders += _senders(_under_our_names(device), number)
        except ValueError as error:
            raise ValueError(f"device {number}: {error}") from error
        if len(senders) > (limit := _native.limits["devices"]):
            raise ValueError(f"its devices have more ports in all than the limit of {limit}")
    return SrsFile(
        {key: _cell_setting(key, given[key]) for key in CELL_KEYS if key in given}, senders
    )


def _cell_setting(key: str, value: Any) -> float:
    number = parse_hertz(str(value)) if key.endswith("_hz") else _whole_number(key, value)
    make_cell({key: number, "num_subbands": 1})  # which checks it
    return number


def _plain(name: str) -> str:
    return re.sub(r"-n[24]$|[-_ ]", "", name).lower()  # as in combOffset-n2


def _under_our_names(device: dict[str, Any]) -> dict[str, Any]:
    ours = {_plain(name): key for key, names in DEVICE_KEYS.items() for name in (key, *names)}
    renamed = {ours.get(_plain(name), name): value for name, value in device.items()}
    if misplaced := renamed.keys() & {"format_version", *CELL_KEYS}:
        raise ValueError(f"{min(misplaced)} belongs above the first [[device]]")
    require_known("setting", renamed, DEVICE_KEYS)
    if len(renamed) < len(device):
        raise ValueError("it has one setting twice, under two names")
    return renamed


def _whole_number(name: str, value: Any) -> int:
    """TS 38.331 writes some as n2, ports2 or sl20."""
    match = re.fullmatch(r"(?:n|ports?|sl)?(\d{1,9})", str(value).strip())
    if not match:
        raise ValueError(f"{name} must be a whole number from 0, not {value!r}")
    return int(match[1])


def _senders(device: dict[str, Any], number: int) -> list[Sender]:
    name = str(device.pop("name", number))
    hopping = str(device.pop("hopping", "neither")).lower().removesuffix("hopping")
    values = {key: _whole_number(key, value) for key, value in device.items()}
    if "bandwidth_config" not in values:
        raise ValueError("it needs bandwidth_config, the standard's c-SRS")
    known = {field.name for field in fields(SrsConfig)}
    config = SrsConfig(hopping=hopping, **{key: values[key] for key in values.keys() & known})
    generate_srs(config)  # which checks it
    if values.get("b_hop", 3) < config.bandwidth_level:
        raise ValueError("it hops in frequency (b-hop is below b-SRS), which is not supported")
    period, offset = values.get("period_slots", 1), values.get("slot_offset", 0)
    if period not in PERIODS:
        raise ValueError(f"period_slots must be one of {PERIODS}, not {period}")
    if offset >= period:
        raise ValueError(f"slot_offset is {offset}, but must be below period_slots, {period}")
    return [
        Sender(
            f"{name} port {port}" if config.num_ports > 1 else name, config, port, period, offset
        )
        for port in range(config.num_ports)
    ]
