import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.simulation.loopback import Loopback

from support import Tap, db, run, sinrs


def loop(cell, scenario, **settings):
    top_block = Loopback(cell, scenario, **settings)
    weights = Tap(top_block, top_block.stages.precoder, "weights")
    run(top_block)
    return top_block, weights


@pytest.mark.parametrize(
    ("scenario", "method", "cell"),
    [
        ("munich", "robust", fddmimo.Cell()),
        ("nr", "gpi", fddmimo.Cell(srs_comb=4, srs_period_slots=3, srs_hopping="sequence")),
        ("cdl", "robust", fddmimo.Cell(num_prb=24, subcarrier_spacing_hz=15e3, lead_slots=1)),
    ],
)
def test_measured_sinr_is_that_of_the_weights(scenario, method, cell, record_property):
    top_block, weights = loop(cell, scenario, method=method, seed=3)
    truth = top_block.channel.drop.downlink(cell.freq_hz)
    errors_db = []
    for device, meter in enumerate(top_block.meters):
        assert len(meter.results) == 8 - cell.lead_slots
        for result in meter.results:
            due = weights[(result["slot"] - cell.lead_slots) // cell.srs_period_slots]
            for stream, sinr in zip(
                ["private", "common"], sinrs(truth, due["weights"], 30), strict=True
            ):
                expected_db = db(np.expm1(np.log1p(sinr[:, device]).mean()))
                pair_db = np.maximum([result[f"{stream}_sinr_db"], expected_db], -10)  # or unused
                errors_db.append(np.ptp(pair_db))
    record_property(f"loopback on {scenario}, largest SINR error", f"{max(errors_db):.2f} dB")
    assert max(errors_db) < 0.5
    assert top_block.weighting.num_stale() == 0


@pytest.mark.parametrize("method", ["robust", "gpi", "mrt"])
def test_a_device_at_plus_30_degrees_is_served_there(method):
    cell = fddmimo.Cell(num_devices=1)
    top_block, weights = loop(cell, [fddmimo.Paths([2e-7], [0.5], [1])], method=method, eta=1)
    angles_deg = np.arange(-90, 91)
    phases = np.pi * 2140 / 1950 * np.outer(np.sin(np.radians(angles_deg)), np.arange(12))
    pattern = np.sum(np.abs(np.exp(1j * phases) @ weights[-1]["weights"]) ** 2, axis=(0, 2))
    assert angles_deg[pattern.argmax()] == 30
    heard = top_block.meters[0].results[-1]
    total = (1 + 10 ** (heard["private_sinr_db"] / 10)) * (1 + 10 ** (heard["common_sinr_db"] / 10))
    assert db(total) == pytest.approx(30 + db(12), abs=0.5)


def test_the_same_seed_gives_the_same_output():
    def results(seed):
        top_block, _ = loop(fddmimo.Cell(), "munich", seed=seed, speed_m_s=3)
        return [list(meter.results) for meter in top_block.meters]

    assert results(5) == results(5) != results(6)
