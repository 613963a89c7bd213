"""Soundings are found wherever a recording starts, and whatever its carrier and clock do."""

import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fddmimo
from nr_uplink import Sender, record, save_raw, traffic

from support import ROOT, command

CELL = fddmimo.Cell(num_antennas=4, num_devices=4, num_prb=25, num_subbands=1)
SLOT_S = CELL.slot_duration_s


def devices_of(cell, rng):
    """Each has a strong path and a later one. They differ in power by up to 10 dB."""

    def elements(slot, device):
        symbols = fddmimo.generate_srs(cell.srs(device), slot % round(0.01 / cell.slot_duration_s))
        sounds = slot % cell.srs_period_slots == 0
        return [(each.symbol, each.subcarriers, each.values) for each in symbols if sounds]

    return [
        Sender(
            lambda slot, device=device: elements(slot, device),
            rng.uniform(0, 2e-7) + np.r_[0, rng.uniform(3e-7, 9e-7)],
            np.r_[-0.8 + 0.14 * device, rng.uniform(-1, 1)],
            10 ** rng.uniform(-0.5, 0) * np.r_[1, 0.5] * np.exp(2j * np.pi * rng.random(2)),
        )
        for device in range(cell.num_devices)
    ]


def recorded(senders, rng, start_slots, num_slots, cell=CELL, **radio):
    return record(
        senders,
        rng,
        **dict(num_prb=cell.num_prb, spacing_hz=cell.subcarrier_spacing_hz),
        **dict(rate_hz=cell.sample_rate_hz) | radio,
        start_s=start_slots * cell.slot_duration_s,
        duration_s=num_slots * cell.slot_duration_s,
    )


def estimated(folder, samples, *options, cell=CELL, status=0):
    """The paths, and the summary with its warnings."""
    names = "num_devices", "num_prb", "subcarrier_spacing_hz", "srs_comb", "srs_hopping"
    names += "srs_period_slots", "srs_sequence_id", "uplink_hz"
    settings = ",".join(f"{name}={getattr(cell, name)}" for name in names)
    files, output = save_raw(folder, samples), folder / "out.npz"
    summary, _ = command(
        "estimate", *files, f"--cell={settings}", "-o", output, "--json", *options, status=status
    )
    return dict(np.load(output)), json.loads(summary)


def assert_right(paths, devices, snapshots=slice(None)):
    """Delays are right but for one shift, which all devices and snapshots share."""
    assert paths["num_paths"][snapshots].mean() < 2.2
    errors = paths["sin_angle"][snapshots, :, :2] - [device.sin_angle for device in devices]
    assert np.abs(errors).max() < 0.02
    shifts_s = paths["delay_s"][snapshots, :, :2] - [device.delay_s for device in devices]
    assert np.ptp(shifts_s) < 15e-9 and abs(shifts_s.mean()) < 3e-7


@pytest.mark.parametrize(
    ("start_slots", "offset_hz", "settings"),
    [
        (0.37, 0, {}),
        (0, 900, {}),
        (0, 30e3, {}),  # which moves each device onto the other comb
        (0, 14.9e3, dict(num_devices=2)),
        (0, -79e3, dict(num_devices=2)),
        (0.95, -7.3e3, dict(num_devices=1)),  # in the middle of a sounding
        (7.6, 44e3, dict(srs_hopping="group", srs_sequence_id=500, srs_period_slots=2)),
        (3.1, -98e3, dict(subcarrier_spacing_hz=15e3, srs_comb=4, num_devices=12)),
    ],
)
def test_any_start_and_carrier_offset(tmp_path, rng, start_slots, offset_hz, settings):
    cell = replace(CELL, **settings)
    devices = devices_of(cell, rng)
    senders = [*devices, traffic(rng, cell.num_prb, [0, 11, 12])]
    samples = recorded(senders, rng, start_slots, 4, cell, offset_hz=offset_hz)
    paths, summary = estimated(tmp_path, samples, cell=cell)
    assert_right(paths, devices)
    assert not summary["warnings"]
    assert summary["snapshots"] == 4 // cell.srs_period_slots - (start_slots == 0.95)
    assert summary["arrivals"][0]["carrier_offset_hz"] == pytest.approx(offset_hz, abs=60)


def test_a_recording_that_starts_with_a_frame_keeps_its_delays(tmp_path, rng):
    devices = [replace(each, delay_s=each.delay_s + 6e-7) for each in devices_of(CELL, rng)]
    paths, summary = estimated(tmp_path, recorded(devices, rng, 0, 3))
    np.testing.assert_allclose(
        paths["delay_s"][0, :, :2], [device.delay_s for device in devices], atol=5e-9
    )
    assert "arrivals" not in summary and list(paths["slot"]) == [0, 1, 2]


@pytest.mark.parametrize("offset_hz", [-15e3, 7e3, 30e3])
def test_the_released_recording_with_a_carrier_offset(tmp_path, offset_hz):
    cell = replace(CELL, num_devices=2, subcarrier_spacing_hz=15e3)
    samples = np.fromfile(ROOT / "tests/released/uplink.sigmf-data", "c8").reshape(-1, 4).T
    clean, summary = estimated(tmp_path, samples, cell=cell)
    assert not summary["warnings"]
    turn = np.exp(2j * np.pi * offset_hz / cell.sample_rate_hz * np.arange(samples.shape[1]))
    paths, _ = estimated(tmp_path, (samples * turn).astype("c8"), cell=cell)
    np.testing.assert_allclose(paths["sin_angle"], clean["sin_angle"], atol=1e-3)
    np.testing.assert_allclose(paths["delay_s"], clean["delay_s"], atol=1e-9)


def test_little_noise_much_dc_and_swapped_parts(tmp_path, rng):
    cell = replace(CELL, num_devices=2)
    devices = devices_of(cell, rng)
    samples = recorded(devices, rng, 1.51, 3, cell, snr_db=50, offset_hz=55e3) + np.complex64(
        2 - 1j
    )
    paths, summary = estimated(tmp_path, 1j * samples.conj(), "--swap-iq", cell=cell)
    assert_right(paths, devices)
    assert not summary["warnings"]


@pytest.mark.parametrize("late", [8, 1000])
def test_an_antenna_that_started_late_is_told_of(tmp_path, rng, late):
    samples = recorded(devices_of(CELL, rng), rng, 0.3, 3)
    samples[2] = np.roll(samples[2], -late)
    assert "antenna 2 does not hold" in str(estimated(tmp_path, samples)[1]["warnings"])


def test_a_period_that_is_too_short_is_told_of(tmp_path, rng):
    samples = recorded(devices_of(replace(CELL, srs_period_slots=4), rng), rng, 0, 9)
    assert "srs_period_slots" in str(estimated(tmp_path, samples)[1]["warnings"])


@pytest.mark.parametrize("rate_hz", [11.52e6, 12.5e6])  # 384 and 416.7 samples to a symbol
def test_any_sample_rate(tmp_path, rng, rate_hz):
    devices = devices_of(CELL, rng)
    samples = recorded(devices, rng, 0.3, 3, rate_hz=rate_hz, offset_hz=2e3)
    assert_right(estimated(tmp_path, samples, f"--sample-rate-hz={rate_hz}")[0], devices)


def test_a_clock_that_drifts_by_more_than_the_prefix(tmp_path, rng):
    cell = replace(CELL, num_devices=2, srs_period_slots=20)
    devices = devices_of(cell, rng)
    samples = recorded(devices, rng, 19.5, 242, cell, clock_ppm=-20, offset_hz=39e3, antennas=2)
    paths, summary = estimated(tmp_path, samples, cell=cell)
    assert_right(paths, devices)
    (arrival,) = summary["arrivals"]
    assert summary["snapshots"] == 13 and arrival["clock_error_ppm"] == pytest.approx(-20, abs=0.1)


@pytest.mark.parametrize("lost", [2000, 130])  # the second leaves most of a symbol in its window
def test_lost_samples_are_told_of(tmp_path, rng, lost):
    devices = devices_of(CELL, rng)
    samples = recorded(devices, rng, 0.2, 8.3, offset_hz=1e3)
    gap = 4 * CELL.slot_samples + np.arange(lost)
    paths, summary = estimated(tmp_path, np.delete(samples, gap, axis=1))
    assert summary["snapshots"] == 8 and "samples were lost" in summary["warnings"][0]
    assert_right(paths, devices, slice(4))
    assert_right(paths, devices, slice(4, 8))


def test_a_short_burst_in_a_long_silence(tmp_path, rng):
    devices = devices_of(CELL, rng)
    samples = recorded([], rng, 0, 60)
    samples[:, 333_333 : 333_333 + 3 * CELL.slot_samples] = recorded(devices, rng, 0.5, 3)
    paths, summary = estimated(tmp_path, samples)
    assert_right(paths, devices)
    first_sample = 333_333 + CELL.slot_samples * (13 / 14 - 0.5)
    assert summary["snapshots"] == 3
    assert summary["arrivals"][0]["first_sample"] == pytest.approx(first_sample, abs=8)


def test_a_silent_device_leaves_a_doubt_that_the_offset_settles(tmp_path, rng):
    """Device 1 alone sends what device 0 would, one subcarrier higher."""
    cell = replace(CELL, num_devices=2)
    devices = devices_of(cell, rng)
    samples = recorded(devices[1:], rng, 0.4, 3, cell, offset_hz=-20e3)
    assert "may be exchanged" in str(estimated(tmp_path, samples, cell=cell)[1]["warnings"])
    paths, summary = estimated(tmp_path, samples, "--carrier-offset-hz=-15k", cell=cell)
    assert "exchanged" not in str(summary["warnings"])
    np.testing.assert_allclose(paths["sin_angle"][:, 1, 0], devices[1].sin_angle[0], atol=0.01)


def test_an_offset_beyond_the_search_is_told_of_and_can_be_given(tmp_path, rng):
    devices = devices_of(CELL, rng)
    samples = recorded(devices, rng, 0.4, 3, offset_hz=601e3)
    assert "--carrier-offset-hz" in str(estimated(tmp_path, samples, status=None)[1]["warnings"])
    paths, summary = estimated(tmp_path, samples, "--carrier-offset-hz=600k")
    assert_right(paths, devices)
    assert summary["arrivals"][0]["carrier_offset_hz"] == pytest.approx(601e3, abs=60)


@pytest.mark.parametrize("fault", ["noise", "swapped", "sequence"])
def test_what_holds_no_such_sounding_says_so(tmp_path, rng, fault):
    cell = replace(CELL, srs_sequence_id=7 * (fault == "sequence"))
    senders = [] if fault == "noise" else devices_of(cell, rng)
    samples = recorded([*senders, traffic(rng, 25, [4, 5])], rng, 0.4, 3)
    _, summary = estimated(tmp_path, samples.conj() if fault == "swapped" else samples, status=None)
    hint = {"noise": "", "swapped": "group 29", "sequence": "group 7"}[fault]
    assert "no sounding was found" in str(summary["warnings"]) and hint in str(summary["warnings"])


@pytest.mark.parametrize("num_prb", [20, 32])
def test_a_wrong_bandwidth_is_told_of(tmp_path, rng, num_prb):
    samples = recorded(devices_of(CELL, rng), rng, 0.4, 3)
    _, summary = estimated(tmp_path, samples, cell=replace(CELL, num_prb=num_prb), status=None)
    assert ("no sounding was found" if num_prb < 25 else "num_prb") in str(summary["warnings"])


def test_a_span_chooses_part_of_a_recording_that_is_too_long(tmp_path, rng):
    devices = devices_of(CELL, rng)
    files = save_raw(tmp_path, recorded(devices, rng, 0, 6))
    for path in files:
        with path.open("r+b") as file:
            file.truncate(2**33)  # which takes no room
    arguments = "estimate", *files, "--cell=uplink_hz=1950M,num_devices=4,num_prb=25"
    assert "--span-s 0:14" in command(*arguments, "-o", tmp_path / "out.npz", status=2)[1]
    command(*arguments, "-o", tmp_path / "out.npz", f"--span-s={2 * SLOT_S}:{5 * SLOT_S}")
    assert list(np.load(tmp_path / "out.npz")["slot"]) == [2, 3, 4]


def test_samples_that_are_not_finite_cost_only_their_sounding(tmp_path, rng):
    devices = devices_of(CELL, rng)
    samples = 1e-9 * recorded(devices, rng, 0.5, 4)
    samples[1, round(1.46 * CELL.slot_samples)] = np.nan
    samples[2, 7] = np.inf
    paths, summary = estimated(tmp_path, samples)
    assert summary["snapshots"] == 3
    assert_right(paths, devices)


@pytest.mark.thorough
@pytest.mark.parametrize("snr_db", [30, 10, 0])
def test_how_often_random_recordings_are_read_rightly(tmp_path, snr_db, record_property):
    outcomes = {"right": 0, "wrong, with a warning": 0, "wrong, without": 0}
    doubted = 0
    for seed in range(10_000, 10_100):
        rng = np.random.default_rng([seed, snr_db])
        cell = replace(
            CELL,
            num_devices=int(rng.choice([1, 2, 3, 4, 6, 8, 12])),
            num_prb=int(rng.choice([12, 25, 48])),
            subcarrier_spacing_hz=float(rng.choice([15e3, 30e3])),
            srs_comb=int(rng.choice([2, 4])),
            srs_hopping=str(rng.choice(["neither", "group", "sequence"])),
            srs_period_slots=int(rng.choice([1, 2, 5])),
            srs_sequence_id=int(rng.choice([0, rng.integers(1024)])),
        )
        devices, ppm = devices_of(cell, rng), rng.uniform(-20, 20)
        senders = [*devices, traffic(rng, cell.num_prb, range(9, 13))]
        radio = dict(snr_db=snr_db, clock_ppm=ppm, offset_hz=-ppm * 1e-6 * cell.uplink_hz)
        samples = recorded(
            senders, rng, rng.uniform(0, 20), 4 * cell.srs_period_slots, cell, **radio
        )
        paths, summary = estimated(tmp_path, samples, cell=cell, status=None)
        heard = paths["num_paths"] > 0
        errors = np.abs(paths["sin_angle"][..., 0] - [device.sin_angle[0] for device in devices])
        # Neighbouring devices are 0.14 apart.
        is_right = heard.mean() > 0.5 and np.mean(errors[heard] < 0.07) > 0.75
        is_warned = any(word in str(summary["warnings"]) for word in ("exchanged", "no sounding"))
        outcomes["right" if is_right else f"wrong, with{' a warning' if is_warned else 'out'}"] += 1
        doubted += is_right and is_warned
    record_property(
        f"random recordings at {snr_db} dB", f"{outcomes}; right but doubted: {doubted}"
    )
    assert outcomes["wrong, without"] <= 3 and outcomes["right"] >= 80
