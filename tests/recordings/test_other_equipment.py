"""Soundings that follow an --srs file. Their signals are another generator's known answers."""

import json
import tomllib
from functools import partial

import numpy as np
import pytest
from gnuradio import fddmimo
from nr_uplink import Sender, known_answers, record, save_raw, traffic

from support import command

BAND = dict(subcarrier_spacing_hz=30e3, num_prb=273, uplink_hz=3.5e9)
DEVICE = "[[device]]\nbandwidth_config = 3\n"
SMALL_BAND = 'subcarrier_spacing_hz = "15k"\nnum_prb = 25\nuplink_hz = 1950e6\n'


@pytest.fixture(scope="module")
def cases(data):
    return list(known_answers(data))


def estimated(folder, rng, chosen, start_slots, num_slots, offset_hz, others=()):
    """For each of `chosen`, (case, period): it sounds in its own slot, and every period from it."""
    senders, devices = [], []
    for (case, ports), period in chosen:
        offset = case["slot"] % period
        settings = {key: case[key] for key in case.keys() - {"slot", "scs_khz", "n_prb"}}
        devices.append(settings | dict(SRSPeriodicity=period, SRSOffset=offset))
        senders += [
            Sender(
                lambda slot, sent=sent, when=(period, offset): sent * (slot % when[0] == when[1]),
                np.array([0, 8e-7]),
                np.array([-0.7 + 0.3 * (len(senders) + port), 0.9]),
                np.array([1, 0.5j]),
            )
            for port, sent in enumerate(ports)
        ]
    samples = record(
        [*senders, *others],
        rng,
        **dict(num_prb=273, spacing_hz=30e3, rate_hz=122.88e6, carrier_hz=BAND["uplink_hz"]),
        **dict(start_s=start_slots * 5e-4, duration_s=num_slots * 5e-4, offset_hz=offset_hz),
        antennas=3,
    )
    (folder / "srs.json").write_text(json.dumps(BAND | {"device": devices}))
    options = "--srs", folder / "srs.json", "--sample-rate-hz=122.88M", "-o", folder / "out.npz"
    _, warnings = command("estimate", *save_raw(folder, samples), *options)
    return dict(np.load(folder / "out.npz")), senders, warnings


def assert_right(paths, senders, snapshot=0):
    found = {name: paths[name][snapshot, :, :2] for name in ("sin_angle", "delay_s", "gain")}
    np.testing.assert_allclose(found["sin_angle"], [each.sin_angle for each in senders], atol=0.03)
    np.testing.assert_allclose(np.diff(found["delay_s"]), 8e-7, atol=4e-8)
    np.testing.assert_allclose(np.abs(found["gain"]) / [1, 0.5], 1, atol=0.1)


def first_with(cases, least_elements=72, **wanted):
    return next(
        (case, ports)
        for case, ports in cases
        if wanted.items() <= case.items() and least_elements <= len(ports[0][0][1]) <= 300
    )


@pytest.mark.parametrize(
    "wanted",
    [
        dict(nrofSRSPorts=1, KTC=2, nrofSymbols=1, bSRS=3, least_elements=24),
        dict(nrofSRSPorts=2, KTC=4, groupOrSequenceHopping="sequenceHopping"),
        dict(nrofSRSPorts=4, nrofSymbols=4, groupOrSequenceHopping="groupHopping"),
    ],
)
def test_one_device(tmp_path, rng, cases, wanted):
    case = first_with(cases, **wanted)
    start_slots = case[0]["slot"] + 0.3
    paths, senders, warnings = estimated(tmp_path, rng, [(case, 20)], start_slots, 0.8, 41e3)
    assert_right(paths, senders)
    assert not warnings and paths["slot"] == case[0]["slot"]
    if len(senders) > 1:
        assert paths["device_name"][1] == "0 port 1"


def test_devices_with_their_own_slots_and_periods(tmp_path, rng, cases):
    steady = [
        (case, ports)
        for case, ports in cases
        if (case["groupOrSequenceHopping"], len(ports)) == ("neither", 1)
        and 72 <= len(ports[0][0][1]) <= 300
    ]
    often = steady[0]
    seldom = next(each for each in steady if (each[0]["slot"] - often[0]["slot"]) % 2)
    start_slots = seldom[0]["slot"] + 20 - 0.4
    paths, senders, warnings = estimated(
        tmp_path, rng, [(often, 2), (seldom, 4)], start_slots, 6.5, -3e3, [traffic(rng, 273, [3])]
    )
    assert not warnings and len(paths["slot"]) == 4
    for snapshot in range(4):
        assert_right(paths, senders, snapshot)
    # The slower device's last sounding stands until its next.
    assert (paths["gain"][0] == paths["gain"][1]).all(axis=1).tolist() == [False, True]


def small_cell(folder, rng, on_air, listed, start_slots, *options):
    """Each device on air is (its settings, its first path's delay, its gain), at its own angle."""

    def elements(slot, period_slots, slot_offset, **settings):
        symbols = fddmimo.generate_srs(fddmimo.SrsConfig(**settings))
        sounds = slot % period_slots == slot_offset
        return [(each.symbol, each.subcarriers, each.values) for each in symbols if sounds]

    senders = [
        Sender(partial(elements, **settings), [delay_s], [0.3 * k], [gain])
        for k, (settings, delay_s, gain) in enumerate(on_air)
    ]
    band = dict(num_prb=25, spacing_hz=15e3, rate_hz=7.68e6, offset_hz=1e3)
    samples = record(senders, rng, **band, start_s=start_slots * 1e-3, duration_s=9e-3)
    devices = [on_air[k][0] for k in listed]
    (folder / "srs.json").write_text(json.dumps(tomllib.loads(SMALL_BAND) | {"device": devices}))
    options += "--srs", folder / "srs.json", "--sample-rate-hz=7.68M", "-o", folder / "out.npz"
    _, warnings = command("estimate", *save_raw(folder, samples), *options)
    return np.load(folder / "out.npz")["sin_angle"][-1, :, 0], warnings


def every(period_slots, slot_offset, **settings):
    return dict(bandwidth_config=7, period_slots=period_slots, slot_offset=slot_offset, **settings)


@pytest.mark.parametrize("start_slots", [2, 2.4])
def test_devices_that_only_take_turns_need_the_first_slot(tmp_path, rng, start_slots):
    on_air = [(every(4, 1), 0, 1), (every(4, 3), 0, 1)]
    assert "--first-slot" in small_cell(tmp_path, rng, on_air, [0, 1], start_slots)[1]
    sines, warnings = small_cell(tmp_path, rng, on_air, [0, 1], start_slots, "--first-slot=2")
    assert sines == pytest.approx([0, 0.3], abs=0.01) and not warnings


def test_a_faint_early_device_tells_the_slot(tmp_path, rng):
    on_air = [(every(2, 1), 2e-6, 1), (every(4, 0, sequence_id=9), 0, 0.1)]
    sines, warnings = small_cell(tmp_path, rng, on_air, [0, 1], 2)
    assert sines == pytest.approx([0, 0.3], abs=0.01) and not warnings


def test_a_louder_device_that_is_not_listed_is_not_taken_for_ours(tmp_path, rng):
    on_air = [(every(2, 0), 0, 1), (every(2, 0, comb_offset=1), 0, 0.3)]
    sines, warnings = small_cell(tmp_path, rng, on_air, [1], 0.4)
    assert sines == pytest.approx([0.3], abs=0.01) and "list every device" in warnings


@pytest.mark.thorough
def test_every_known_answer(tmp_path, cases, record_property):
    failed = []
    for number, case in enumerate(cases):
        rng = np.random.default_rng(number)
        start_slots, offset_hz = case[0]["slot"] + 20 - rng.uniform(0, 0.5), rng.uniform(-7e4, 7e4)
        try:
            assert_right(*estimated(tmp_path, rng, [(case, 20)], start_slots, 1.6, offset_hz)[:2])
        except AssertionError:
            failed.append((len(case[1][0][0][1]), len(case[1])))
    record_property("SRS cases not read rightly, as (elements, ports)", sorted(failed))
    assert all(elements < 12 * ports + 1 for elements, ports in failed)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SMALL_BAND, "[[device]]"),
        (DEVICE, "give uplink_hz and subcarrier_spacing_hz and num_prb in the --srs file"),
        (SMALL_BAND + "[[device]]\ncomb = 2", "needs bandwidth_config"),
        (SMALL_BAND + DEVICE + "cyclicShfit = 1", "did you mean 'cyclic_shift'"),
        (SMALL_BAND + DEVICE + "c-SRS = 3", "twice"),
        (SMALL_BAND + DEVICE + "comb = 'n8'", "comb must be 2 or 4"),
        (SMALL_BAND + DEVICE + "sequence_id = 1.5", "whole number"),
        (SMALL_BAND + DEVICE + "b-SRS = 1\nb-hop = 0", "hops in frequency"),
        (SMALL_BAND + DEVICE + "period_slots = 3", "must be one of"),
        (SMALL_BAND + DEVICE + "periodicity = 'sl5'\noffset = 5", "below period_slots"),
        (SMALL_BAND + DEVICE + "freq_shift = 10", "up to resource block 25, but num_prb is 25"),
        (SMALL_BAND + 2 * DEVICE, "devices 0 and 1 send the same signal"),
        (SMALL_BAND + 9 * (DEVICE + "num_ports = 4\n"), "limit of 32"),
        (SMALL_BAND + DEVICE + DEVICE + "comb_offset = 1\nperiod_slots = 320", "ratio of 160"),
        ("format_version = 2\n" + SMALL_BAND + DEVICE, "version 2"),
        (DEVICE + SMALL_BAND, "belongs above"),
        ("num_prb = [25]\n" + DEVICE, "num_prb must be a whole number"),
        ("[device\n", "not valid TOML"),
    ],
)
def test_bad_settings(tmp_path, text, cause):
    (tmp_path / "srs.toml").write_text(text)
    files = save_raw(tmp_path, np.ones((2, 100), np.complex64))
    options = "--srs", tmp_path / "srs.toml", "--sample-rate-hz=7.68M", "-o", tmp_path / "out.npz"
    assert cause in command("estimate", *files, *options, status=2)[1]
