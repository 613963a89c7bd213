"""Whatever a program, a shell script or a flowgraph could say to the release, it still can."""

import json
import re

import pytest
from gnuradio import fddmimo

import interface
from support import ROOT

NAMES, RELEASE = (
    json.loads((interface.RELEASED / f"{name}.json").read_text())
    for name in ("signatures", "interface")
)


def test_every_name_is_still_exported():
    assert {name for name in NAMES if "." not in name} <= set(fddmimo.__all__)
    assert set(RELEASE["methods"]) <= set(fddmimo.METHODS)


@pytest.mark.parametrize("name", NAMES)
def test_every_call_still_means_the_same(name):
    then, now = RELEASE["python"][name], interface.parameters(name)
    if then is None:
        assert now is None
        return
    assert [each["name"] for each in now if each["name"] in NAMES[name]] == NAMES[name]

    by_name, kept = {each["name"]: each for each in now}, []
    for place, old in enumerate(then):
        positional = old["kind"].startswith("POSITIONAL")
        new = now[place] if positional else by_name[old["name"]]
        if not re.fullmatch(r"arg\d", old["name"]):  # pybind11's word for one without a name
            assert new["name"] == old["name"]
        assert new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD"), new
        if "default" in old:
            assert new.get("default", "required") == old["default"], new
        kept.append(new)
    added = [each for each in now if each not in kept]
    assert all("default" in each or each["kind"].startswith("VAR") for each in added), added


@pytest.mark.parametrize("command", RELEASE["command"])
def test_every_command_line_still_means_the_same(command):
    then, now = RELEASE["command"][command], interface.flags()[command]
    for flag, old in then.items():
        new = now[flag]
        assert new["nargs"] == old["nargs"], flag
        if (command, flag) == ("bench", "--only"):  # every group, of which there may be more
            assert set(old["default"]) <= set(new["default"])
        elif (command, flag) == ("send", "--antennas"):  # left to the scenario
            assert new["default"] is None
            assert fddmimo.scenario(now["--scenario"]["default"]).num_antennas == old["default"]
        else:
            assert new["default"] == old["default"], flag
        if new["choices"]:
            assert old["choices"] and set(old["choices"]) <= set(new["choices"]), flag
    required = {flag for flag, each in now.items() if each["required"]}
    assert required <= {flag for flag, each in then.items() if each["required"]}


@pytest.fixture(scope="module")
def companion():
    return interface.Companion(ROOT / "grc")


@pytest.mark.parametrize("block", RELEASE["grc"])
def test_every_grc_block_keeps_its_parameters_and_ports(companion, block):
    defaults = RELEASE["grc"][block][0]["values"]
    for then in RELEASE["grc"][block]:
        now = companion.describe(block, defaults | then["values"])
        assert then["code"].items() <= now["code"].items()
        for side in ("in", "out"):
            assert then[side].keys() <= now[side].keys(), then["values"]
            for key, (dtype, length, optional) in now[side].items():
                # A new port must be one that a released flowgraph can leave open.
                *old_type, was_optional = then[side].get(key, [dtype, length, True])
                assert [dtype, length] == old_type and optional >= was_optional, (side, key)
