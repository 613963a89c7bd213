"""What a base station finds out unaided, and how it shares out the air."""

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.simulation.link import Link

from support import C, Tap, total_power, within

CELL = fddmimo.Cell(num_antennas=4, num_devices=2, num_prb=24, num_subbands=4)
RAYS = [fddmimo.Paths([0], [sine], [1]) for sine in (-0.4, 0.5)]


def learnt(link, name, num_slots=150):
    within(120, link.saturate, num_slots)
    return [each[name] for each in link.station.learnt()]


@pytest.mark.parametrize("guess_db", [0, 30, 55])
def test_each_snr_is_found_from_any_guess(guess_db):
    link = Link(CELL, RAYS, "robust", [7, 38], eta=1, station=dict(snr_db=guess_db))
    np.testing.assert_allclose(learnt(link, "snr_db"), [7, 38], atol=4.5)


def test_what_is_pinned_reaches_the_precoder_unchanged():
    def seen(pinned):
        snrs = []

        def precoder(downlink, snr_db):
            snrs.append(list(snr_db))
            return fddmimo.precode(downlink, snr_db=snr_db).weights

        link = Link(CELL, "nr", precoder, 10, speed_m_s=20, station=dict(pinned=pinned))
        return learnt(link, "doppler_hz", 50), snrs[-1]

    assert seen("snr_db, doppler_hz") == ([0, 0], [30, 30])
    doppler_hz, snr_db = seen(())
    assert min(doppler_hz) > 0 and max(snr_db) < 20
    with pytest.raises(ValueError, match="not 'snr'"):
        fddmimo.base_station(CELL, pinned=["snr"])


@pytest.mark.parametrize("speed_m_s", [0, 15, 30])
def test_the_doppler_is_found_whatever_the_clocks_do(speed_m_s):
    link = Link(CELL, "cdl", speed_m_s=speed_m_s, offset_ppm=[10, -10], uplink_snr_db=25)
    true_hz = speed_m_s * CELL.downlink_hz / C
    np.testing.assert_allclose(learnt(link, "doppler_hz", 40), true_hz, rtol=0.4, atol=25)


def test_leakage_beyond_the_forecast_lowers_eta():
    # Each path's gain is drawn afresh, where a base station that believes η = 1 expects deep nulls.
    paths = [fddmimo.Paths([0, 4e-7], [sine, -sine / 2], [0.7, 0.7]) for sine in (-0.6, 0.8)]
    kept, redrawn = (
        learnt(Link(CELL, paths, "gpi", 30, eta=eta, uplink_snr_db=50, station=dict(eta=1)), "eta")
        for eta in (1, 0.5)
    )
    assert min(redrawn) < 0.95 < min(kept)


def test_proportional_fairness_lets_a_near_device_go_faster():
    even, proportional = (
        list(map(len, within(120, link.saturate, 200, 100, 300)))
        for link in (
            Link(CELL, "nr", "robust", [3, 30], station=dict(fairness=fairness))
            for fairness in ("max-min", "proportional")
        )
    )
    assert np.prod(proportional) > 1.2 * np.prod(even) and proportional[1] > 1.5 * even[1]
    assert even[0] > proportional[0] > even[0] / 2


def test_idle_devices_get_no_power_and_no_nulls():
    link = Link(fddmimo.Cell(num_antennas=4, num_prb=24), "nr")
    messages = Tap(link, link.station, "weights")
    within(120, link.saturate, 20, 40, 3125, [1, 3])
    weights = messages[50]["weights"]
    assert not weights[..., [1, 3]].any() and total_power(weights) == pytest.approx(1)
