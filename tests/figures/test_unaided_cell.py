"""A cell that is told nothing, with users as they come. The link was tuned on seeds from 1000."""

from functools import partial

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.cli.options import TESTBED_CELL
from gnuradio.fddmimo.simulation.link import Link

from support import thorough, within

CELLS = {"12 x 4": fddmimo.Cell(), "4 x 2": fddmimo.Cell(**TESTBED_CELL)}
LEARNING_SLOTS, SLOTS, PAYLOAD_BYTES = 800, 400, 500


def goodputs(link, warm_up_slots, busy=None, payload_bytes=PAYLOAD_BYTES):
    latencies = within(300, link.saturate, SLOTS, warm_up_slots, payload_bytes, busy)
    return np.array([len(each) for each in latencies])


def told(cell, scenario, snr_db, seed):
    station = dict(snr_db=snr_db, pinned=["snr_db", "eta", "doppler_hz"])
    return Link(cell, scenario, "robust", snr_db, seed=seed, station=station)


def falling(cell, scenario, before_db, after_db, seed):
    def fall_when_due(device, payload):
        if link.station.stats()[0]["busy_slots"] >= LEARNING_SLOTS:
            link.channel.set_snr_db(after_db)

    link = Link(cell, scenario, "robust", before_db, seed=seed, receive=fall_when_due)
    return link


@pytest.mark.parametrize(
    ("size", "scenario", "snr_db", "seed"),
    [
        ("4 x 2", "munich", [5, 40], 1),
        thorough("12 x 4", "nr", [8, 15, 24, 33], 2),
        thorough("12 x 4", "nr", [40, 5, 40, 20], 3),
        thorough("12 x 4", "nr", [40, 40, 40, 40], 4),
        thorough("12 x 4", "munich", [5, 5, 5, 20], 5),
        pytest.param(
            "12 x 4",
            "munich",
            [35, 12, 40, 26],
            6,
            marks=[
                pytest.mark.thorough,
                pytest.mark.xfail(reason="89%: probes keep resetting what was learnt"),
            ],
        ),
    ],
    ids=str,
)
def test_told_nothing_the_worst_device_gets_nearly_as_much(
    size, scenario, snr_db, seed, record_property
):
    cell = CELLS[size]
    fallen_db = [*snr_db[:-1], snr_db[-1] - 15]
    measure = partial(goodputs, payload_bytes=PAYLOAD_BYTES if min(snr_db) < 10 else 5000)
    learnt = measure(Link(cell, scenario, "robust", snr_db, seed=seed), LEARNING_SLOTS)
    relearnt = measure(falling(cell, scenario, snr_db, fallen_db, seed), 2 * LEARNING_SLOTS)
    before, after = (
        mine.min() / measure(told(cell, scenario, truth_db, seed), LEARNING_SLOTS).min()
        for mine, truth_db in [(learnt, snr_db), (relearnt, fallen_db)]
    )
    record_property(
        f"untold over told, {size} on {scenario} at {snr_db}",
        f"{before:.1%}, after the fall {after:.1%}",
    )
    assert before >= 0.92 and after >= 0.92


@pytest.mark.parametrize(
    ("scenario", "snr_db"),
    [("munich", 10), thorough("nr", 5), thorough("nr", 30)],
)
def test_one_busy_device_among_idle_ones_gets_what_it_gets_alone(scenario, snr_db, record_property):
    paths = [each.uplink for each in fddmimo.scenario(scenario).draw(7).devices]
    among, alone = (
        Link(fddmimo.Cell(num_devices=count), paths[:count], "robust", snr_db, eta=1, seed=7)
        for count in (4, 1)
    )
    share = goodputs(among, 100, [0])[0] / goodputs(alone, 100)[0]
    record_property(
        f"one busy device of four on {scenario} at {snr_db} dB, over alone", f"{share:.1%}"
    )
    assert share >= 0.9


@pytest.mark.parametrize(("num_slots", "seeds"), [(150, [8]), thorough(500, [9, 10])], ids=str)
@pytest.mark.parametrize("bulk_device", [None, 0])
def test_short_payloads_leave_at_once_and_need_no_repeat(
    bulk_device, num_slots, seeds, record_property
):
    cell, statuses, early_slots = fddmimo.Cell(num_devices=12), [], []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        times = np.sort(rng.uniform(60, 60 + num_slots, 2 * num_slots))
        devices = rng.choice([k for k in range(12) if k != bulk_device], len(times))
        arrivals = [
            (int(t) + 1, int(k), rng.bytes(32)) for t, k in zip(times, devices, strict=True)
        ]
        link = Link(cell, "nr", "robust", 10, seed=seed)
        statuses += within(300, link.trickle, arrivals, bulk_device)
        early_slots += list(1 - times[np.argsort(devices, kind="stable")] % 1)
    queued, on_air = ([each[key] for each in statuses] for key in ("queued_slots", "latency_slots"))
    latency_ms = 1e3 * cell.slot_duration_s * np.sum([early_slots, queued, on_air], axis=0)
    at_once, unrepeated = np.mean(np.equal(queued, 0)), np.mean(np.equal(on_air, 1))
    record_property(
        f"{len(statuses)} payloads of 32 bytes, bulk device {bulk_device}",
        "median {:.2f} ms, 99th percentile {:.2f} ms".format(*np.percentile(latency_ms, [50, 99]))
        + f", {at_once:.1%} in the next slot, {unrepeated:.1%} with no repeat",
    )
    assert all(each["delivered"] for each in statuses) and at_once >= 0.99 and unrepeated >= 0.99
