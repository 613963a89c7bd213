import numpy as np
import pytest
from gnuradio import fddmimo

from support import complex_normal, luo_mao

pytest.importorskip("cvxpy")


@pytest.mark.thorough
def test_wmmse_reaches_a_peers_wmmse(data, record_property):
    channels, theirs = luo_mao(data, "rsma_wmmse")
    ratios = [
        np.mean(
            [
                fddmimo.precode(fddmimo.Downlink(H), "wmmse", snr_db=snr_db).min_rate
                for H in channels
            ]
        )
        / theirs[snr_db]
        for snr_db in (5, 15, 30)
    ]
    record_property(
        "luo_mao, wmmse over rsma_wmmse, 5, 15 and 30 dB", " ".join(f"{r:.2%}" for r in ratios)
    )
    assert min(ratios) >= 0.99


@pytest.mark.parametrize("errors", ["none", "diagonal", "full"])
@pytest.mark.parametrize("settings", [{}, {"max_antenna_power": 0.3, "rate_weights": [1, 5, 2]}])
def test_wmmse_and_gpi_find_the_same_optimum(rng, errors, settings):
    channel, roots = complex_normal(rng, 1, 3, 4), complex_normal(rng, 1, 3, 4, 4) / 8
    full = roots @ roots.conj().swapaxes(2, 3)
    covariance = {"none": None, "diagonal": full * np.eye(4), "full": full}[errors]
    downlink = fddmimo.Downlink(channel, covariance, served=np.array([1, 0, 1]))
    wmmse, gpi = (
        fddmimo.precode(downlink, m, snr_db=[10, 0, 15], **settings) for m in ("wmmse", "gpi")
    )
    np.testing.assert_allclose(wmmse.rate, gpi.rate, rtol=0.015)


def test_the_pipeline_gives_wmmse_the_papers_covariance():
    scenario = fddmimo.scenario("paper")
    wmmse, gpi = (
        scenario.pipeline(method=m, snr_db=10)(scenario.draw().sound()) for m in ("wmmse", "gpi")
    )
    np.testing.assert_array_equal(wmmse.downlink.covariance, gpi.downlink.covariance)
    assert wmmse.precoding.min_rate == pytest.approx(gpi.precoding.min_rate, rel=0.01)
