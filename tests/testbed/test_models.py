"""The example flowgraphs, through gr-uhd, on each model of the virtual USRP."""

import hashlib
import json
import re

import numpy as np
import pytest
from gnuradio.fddmimo.simulation.radio_models import MODELS

import drive_example
from rig import on_air
from support import thorough

FAULTS = "overflow", "underflow", "late"
STRICT = "--strict", "--speed=0.04"


def slots_of(event, station):
    return [int(slot) for slot in re.findall(rf"{event} (\d+)\n", station.output)]


@pytest.mark.parametrize(
    ("model", "examples", "clock"),
    [
        *(thorough(model, "", ()) for model in MODELS),
        ("b210", "", STRICT),
        ("n310", "released/", ()),
    ],
    ids=[*MODELS, "b210, strict clock", "n310, released flowgraphs"],
)
def test_a_file_arrives_through_every_fault(model, examples, clock, request, record_property):
    options = f"--model={model}", "--distance-m=30,400", "--reference-echo-db=-9", "--chain-seed=1"
    with on_air(*options, *clock) as rig:
        scripts = [rig.script(examples + name) for name in ("device", "base_station")]
        antennas = [] if examples else [f"--num-antennas={MODELS[model].channels}"]
        options = *rig.choices, *antennas, "--reference-address=radio=reference"
        with rig.devices(drive_example.__file__, scripts[0]) as devices:
            for device in devices:
                device.expect("locked=0")
            with rig.start(drive_example.__file__, scripts[1], *options) as station:
                for k in range(2):
                    station.expect(f"status {k} True")
                for radio in ("array", "device1"):
                    for fault in FAULTS:
                        before = json.loads(rig.ask(f"{radio} counts")).get(fault, 0)
                        rig.ask(f"{radio} inject {fault}")
                        rig.wait_slots(130)
                        assert json.loads(rig.ask(f"{radio} counts"))[fault] > before
                for program in [station, devices[1]]:
                    for counter in ("overflows", "underflows", "late_bursts"):
                        program.expect(f"{counter}=[1-9]")
                for k, device in enumerate(devices):
                    station.expect(f"status {k} True", station.output.count(f"status {k} True") + 1)
                    device.expect("file ", device.output.count("file ") + 1)

    progress, deliveries = (
        [slots_of(event.format(k), station) for k in range(2)]
        for event in ("progress {}", "status {} True")
    )
    first_ms = max(each[0] for each in progress)
    outage_ms, wait_ms = (max(np.diff(k).max() for k in each) for each in (progress, deliveries))
    record_property(
        f"virtual USRP, {request.node.callspec.id}",
        f"first acknowledged bytes after {first_ms} ms, longest outage {outage_ms} ms, "
        f"longest wait for a payload {wait_ms} ms",
    )
    assert first_ms < 1000 and outage_ms < 100 and " False " not in station.output
    for k, device in enumerate(devices):
        sent = hashlib.sha256(drive_example.file_of(k)).hexdigest()
        assert set(re.findall(r"file (\w{64})", device.output)) == {sent}
