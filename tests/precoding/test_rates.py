import numpy as np
import pytest
from gnuradio import fddmimo
from scipy.optimize import linprog

from support import complex_normal, sinrs


@pytest.mark.parametrize("devices", [1, 3, 12])
def test_achieved_rates_match_a_linear_programme(rng, devices):
    channel, weights = (
        complex_normal(rng, 8, devices, 5),
        complex_normal(rng, 2, 5, devices + 1) / 9,
    )
    weights[..., 0] *= 4
    snr_db, importance = rng.uniform(5, 30, devices), rng.uniform(1, 3, devices)
    private, common = (np.log2(1 + sinr).mean(axis=0) for sinr in sinrs(channel, weights, snr_db))
    # The variables are the shares and then the level.
    limits = np.vstack([np.c_[-np.eye(devices), importance], np.r_[np.ones(devices), 0]])
    best = linprog(np.r_[np.zeros(devices), -1], limits, np.r_[private, common.min()])

    rates = fddmimo.achieved_rates(channel, weights, snr_db, importance)
    np.testing.assert_allclose(rates.private_rate, private)
    assert rates.common_rate == pytest.approx(common.min())
    assert np.min(rates.rate / importance) == pytest.approx(-best.fun)
    np.testing.assert_allclose(rates.common_share, best.x[:-1], atol=1e-7)


def test_gpi_predicts_the_papers_lower_bound(rng):
    channel, roots = complex_normal(rng, 1, 3, 4), complex_normal(rng, 1, 3, 4, 2) / 5
    covariance = roots @ roots.conj().swapaxes(2, 3)
    result = fddmimo.precode(fddmimo.Downlink(channel, covariance), "gpi", snr_db=20)
    known = np.abs(channel[0] @ result.weights[0]) ** 2
    unknown = np.sum(np.abs(roots[0].swapaxes(1, 2) @ result.weights[0]) ** 2, axis=1)
    privates = (known + unknown)[:, 1:].sum(axis=1) + 0.01
    np.testing.assert_allclose(
        result.private_rate, np.log2(privates / (privates - np.diag(known, 1)))
    )
    assert result.common_rate == pytest.approx(
        np.log2(1 + known[:, 0] / (privates + unknown[:, 0])).min()
    )


def test_weights_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match=r"\[1, 4, 3\]"):
        fddmimo.achieved_rates(np.ones((1, 2, 4)), np.ones((1, 4, 2)))
