# SPDX-License-Identifier: GPL-3.0-or-later
"""Names for the stream ports of blocks that have two kinds, such as antennas and devices.

A block's description could list the kinds apart, but GNU Radio Companion (GRC) then numbers ports
and buses otherwise, and saved flowgraphs lose wires. So each description keeps one run of ports,
and its `imports` template, which GRC renders after every change, calls `name_ports`.
"""

from collections.abc import Mapping
from typing import Any

from .cell import Cell


def _numbered(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}{number}" for number in range(count)]


def _names(kind: str, cell: Cell, values: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """Of the inputs and of the outputs."""
    antennas, devices = _numbered("ant", cell.num_antennas), _numbered("dev", cell.num_devices)
    streams = ["common", *_numbered("private", cell.num_devices)]
    match kind.removeprefix("fddmimo_"), values.get("direction"):
        case "fdd_channel", "uplink":
            return devices, antennas
        case "fdd_channel", "downlink":
            return antennas, devices
        case "fdd_channel", _:
            return antennas + devices, devices + antennas
        case "calibrator", _:
            return [*antennas, "ref"], [*antennas, "ref"]
        case "precoder_weighting", _:
            return streams, antennas
        case "radio_interface", _ if isinstance(count := values["num_channels"], int):
            inputs = _numbered("from_radio", count) + _numbered("to_send", count)
            return inputs, _numbered("received", count) + _numbered("to_radio", count)
        case "probe_source" | "rsma_encoder", _:
            return [], streams
    return [], []


def name_ports(cell_parameter: Any) -> None:
    """Renames the ports of the block whose template has this parameter. It changes nothing else."""
    block = cell_parameter._param.parent_block
    values = {key: parameter.get_evaluated() for key, parameter in block.params.items()}
    if not isinstance(values["cell"], Cell):  # not yet evaluated, or wrong
        return
    inputs, outputs = _names(block.key, values["cell"], values)
    for ports, names in [(block.sinks, inputs), (block.sources, outputs)]:
        streams = [port for port in ports if port.domain == "stream" and port.dtype != "bus"]
        for port, name in zip(streams, names, strict=False):
            port.name = name
