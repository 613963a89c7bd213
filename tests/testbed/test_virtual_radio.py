"""The virtual USRP against what Ettus's FPGA code does. docs/radios.md lists the facts."""

import numpy as np
import pytest
from gnuradio.fddmimo.simulation.radio_models import MODELS
from gnuradio.fddmimo.testbed.virtual_radio import ENDS_BURST, HAS_TIME, VirtualRadio

from support import command

SLOT, RATE_HZ = 7680, 7.68e6
RFNOC = "x310", "n310", "x410"


def radio_of(model):
    return VirtualRadio(model, 1, RATE_HZ, (1e9, 1e9))


def write(radio, start, flags=0, count=SLOT):
    radio.write(radio.to_ns(start), HAS_TIME | flags, np.ones((1, count), np.complex64))


def sent_in_each(radio, num_slots):
    return [int(radio.emit(SLOT).real.sum()) for _ in range(num_slots)]


@pytest.mark.parametrize("model", MODELS)
def test_abutting_timed_bursts_are_late(model):
    radio = radio_of(model)
    for slot in range(1, 13):
        write(radio, slot * SLOT, ENDS_BURST)
    later = SLOT - 2040 if model == "b210" else 0
    assert sent_in_each(radio, 14) == [0, SLOT, *[later] * 11, 0]


@pytest.mark.parametrize("model", MODELS)
def test_one_burst_goes_out_whole_and_so_do_bursts_with_gaps(model):
    radio = radio_of(model)
    for slot in range(1, 13):
        write(radio, slot * SLOT, ENDS_BURST * (slot == 12))
    for slot in (14, 15):
        write(radio, slot * SLOT, ENDS_BURST, SLOT - 77)  # 10 µs
    assert sent_in_each(radio, 16) == [0, *[SLOT] * 12, 0, SLOT - 77, SLOT - 77]
    assert radio.counts == {"burst_ack": 3}


@pytest.mark.parametrize("model", MODELS)
def test_a_burst_that_starts_late_catches_up_only_on_a_b210(model):
    radio = radio_of(model)
    sent_in_each(radio, 1)
    for slot in range(12):
        write(radio, slot * SLOT, ENDS_BURST * (slot == 11))
    write(radio, 14 * SLOT, ENDS_BURST)
    sent = sent_in_each(radio, 14)
    assert sent[1:] == [*[SLOT * (model == "b210")] * 10, 0, 0, SLOT]


@pytest.mark.parametrize("model", RFNOC)
def test_after_an_underflow_the_rest_of_the_burst_is_late(model):
    radio = radio_of(model)
    write(radio, 0)
    assert sent_in_each(radio, 2) == [SLOT, 0] and radio.counts == {"underflow": 1}
    for slot in range(1, 6):
        write(radio, slot * SLOT)
    assert sent_in_each(radio, 6) == [0] * 6


@pytest.mark.parametrize(("at_pps", "seconds"), [(True, 0.5), (False, 1.5)])
def test_a_b210_sets_its_time_again_if_that_was_set_at_a_pps(at_pps, seconds):
    radio = radio_of("b210")
    radio.set_time(0, at_pps)
    radio.start_receiving(0, 2)
    sent_in_each(radio, 1500)
    assert radio.to_ns(radio.now) == 1e9 * seconds


@pytest.mark.parametrize(("model", "top_db"), [("b210", 89.8), ("x310", 31.5), ("x410", 60)])
def test_gains_end_where_the_models_do(model, top_db):
    radio = radio_of(model)
    radio.set("gain", "tx", 0, 100)
    assert radio.settings["gain", "tx"][0] == top_db


def test_a_b210_has_only_two_channels(tmp_path):
    options = "--model=b210", "--cell=num_antennas=4", f"--socket={tmp_path}/air"
    assert "a b210 has 2 channels, not 4" in command("virtual-usrp", *options, status=2)[1]
