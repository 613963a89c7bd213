"""The formulas of docs/method.md, written out in NumPy and held against the kernels."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fddmimo
from scipy.optimize import brentq

from support import C, jacobian

SCENARIO = fddmimo.scenario("nr", num_antennas=8, num_devices=3, num_subbands=4)
BAND = dict(bandwidth_hz=SCENARIO.bandwidth_hz, num_subbands=4)
SUBBAND_HZ = SCENARIO.bandwidth_hz / 4
LOWEST_HZ = SCENARIO.downlink_hz - 1.5 * SUBBAND_HZ  # the middle of subband 0
ANTENNAS = np.arange(8)
NOISE, RATE_WEIGHTS = 10**-2.5, np.array([0.5, 1, 1.5])


@pytest.fixture(scope="module")
def devices():
    return [fddmimo.estimate_paths(each) for each in SCENARIO.draw(3).sound(3)]


def steering(sines, carrier_hz=SCENARIO.downlink_hz):
    return np.exp(2j * np.pi * SCENARIO.spacing_m * carrier_hz / C * np.outer(ANTENNAS, sines))


def reach_hz(paths):
    return LOWEST_HZ - paths.carrier_hz - paths.band_centre_hz


def centred_gains(paths):
    turn = np.exp(-2j * np.pi * paths.band_centre_hz * paths.delay_s)
    return paths.gain * turn / np.sqrt(paths.power)


def believed(paths, **settings):
    downlink = fddmimo.reconstruct_downlink([paths], SCENARIO.downlink_hz, **BAND, **settings)
    return downlink.channel[0, 0], downlink.covariance[0, 0]


def test_the_fit_minimises_the_penalised_error():
    sounding = SCENARIO.draw(3).sound(3)[0]
    paths = fddmimo.estimate_paths(replace(sounding, noise_var=0.1))
    ramps = np.exp(-2j * np.pi * np.outer(sounding.freq_hz, paths.delay_s))
    atoms = (steering(paths.sin_angle, paths.carrier_hz)[:, None] * ramps).reshape(-1, len(ramps.T))
    penalty = np.sqrt(0.1 / np.mean(np.abs(sounding.H) ** 2) * sounding.H.size) / 2
    gram = atoms.conj().T @ atoms + penalty * np.eye(len(paths.gain))
    assert np.allclose(np.linalg.solve(gram, atoms.conj().T @ sounding.H.ravel()), paths.gain)


def test_the_search_stops_at_the_threshold():
    freq_hz = 60e3 * np.arange(64)
    a, b = 2 * np.pi * np.array([64, 8]) / np.sqrt(12)

    def excess_peaks(t):
        peaks = 1 + (a + b) * np.sqrt(t / np.pi) + a * b * (2 * t - 1) / (2 * np.pi)
        return peaks * np.exp(-t) + np.log(1 - 0.01)

    H = fddmimo.Paths([2e-6], [0.3], [1]).response(8, 2e9, freq_hz)
    noise_var = H.size / brentq(excess_peaks, 2, 50)  # at which this path just reaches it
    for margin, count in [(0.98, 1), (1.02, 0)]:
        sounding = fddmimo.Sounding(H, freq_hz, 2e9, noise_var=margin * noise_var)
        assert len(fddmimo.estimate_paths(sounding).gain) == count


def test_the_papers_model(devices):
    paths = devices[0]
    centre = np.exp(1j * np.pi * paths.array_centre * paths.sin_angle)
    value = centred_gains(paths) * centre * np.sqrt(paths.power)
    fitted = np.array([paths.delay_s, paths.sin_angle, value.real, value.imag]).ravel()
    deviations = np.sqrt(np.diag(paths.parameter_covariance))

    def sum_of_paths(error):
        delay_s, sines, real, imaginary = (fitted + deviations * error).reshape(4, -1)
        turn = np.exp(-1j * np.pi * (paths.array_centre * sines + 2 * reach_hz(paths) * delay_s))
        return steering(sines) @ ((real + 1j * imaginary) * turn) / np.sqrt(paths.power)

    J = jacobian(sum_of_paths, len(fitted)).T / deviations
    bound = np.diag(J @ paths.parameter_covariance @ J.conj().T).real
    bound = bound / max(1, bound.sum() / (2 * len(ANTENNAS)))
    channel, covariance = believed(paths, model="paper", eta=0.8)
    assert np.allclose(channel, 0.8 * sum_of_paths(0))
    assert np.allclose(covariance, np.diag(0.8**2 * bound + 1 - 0.8**2), atol=1e-5)


def test_the_robust_model():
    """Its paths lie far apart, so each has its own power, and their errors are independent."""
    truth = fddmimo.Paths([0, 1e-6, 2e-6], [-0.5, 0, 0.5], [1, 0.4j, 0.05])
    H = truth.response(8, SCENARIO.uplink_hz, SCENARIO.sounded_hz)
    found = fddmimo.estimate_paths(fddmimo.Sounding(H, SCENARIO.sounded_hz, SCENARIO.uplink_hz))
    delay_var = np.array([0.2e-9, 0.5e-9, 1e-9]) ** 2
    paths = replace(
        found,
        delay_s=found.delay_s / 20,  # so that a path keeps its phase over a subband
        parameter_covariance=np.diag(np.r_[delay_var, np.zeros(9)]),
        horizon_hz=300e6,
        resolved_share=0.7,
        diffuse_share=0.2,
        unexplained_power=0.03 * found.power,
    )
    eta, reach, width = 0.95, reach_hz(paths), paths.bandwidth_hz
    gains, delay_s, waves = centred_gains(paths), paths.delay_s, steering(paths.sin_angle)
    powers = np.abs(gains) ** 2

    past_edge = reach - width / 2
    c = np.exp(-((np.pi * 50 * 1e-3) ** 2) - (past_edge / 300e6) ** 2 / 2)
    c *= 0.7 ** (10 * (1 - eta) * past_edge**2 / (past_edge**2 + width**2))
    offsets_s = delay_s - np.average(delay_s, weights=powers)
    spread_s = max(np.sqrt(np.average(offsets_s**2, weights=powers)), 20e-9)
    rho = 0.2 * (1 - 1 / (1 + (2 * np.pi * spread_s * past_edge) ** 2))
    turned = gains * np.exp(-2j * np.pi * reach * delay_s)
    steady = np.exp(-((2 * np.pi * reach) ** 2) * delay_var / 2)
    mean = waves @ (steady * np.sinc(SUBBAND_HZ * offsets_s) * turned)

    coherence = np.outer(steady, steady) * np.sinc(SUBBAND_HZ * (delay_s - delay_s[:, None]))
    np.fill_diagonal(coherence, 1)
    moment = waves @ (np.outer(turned, turned.conj()) * coherence) @ waves.conj().T
    of_fit = moment - np.outer(mean, mean.conj())
    logs = np.log(powers)
    fresh_powers = np.exp(logs * (1 - np.pi**2 / 6 / np.var(logs, ddof=1)))
    Q, fresh_Q = (waves * p / p.sum() @ waves.conj().T for p in (powers, fresh_powers))
    along_paths = (eta * c) ** 2 * of_fit + eta**2 * (1 - c**2) * Q + (1 - eta**2) * fresh_Q

    channel, covariance = believed(paths, eta=eta, doppler_hz=50, age_s=1e-3)
    assert np.allclose(channel, np.sqrt(1 - rho) * eta * c * mean)
    assert np.allclose(covariance, (1 - rho) * along_paths + (rho + 0.03) * np.eye(8), atol=1e-6)


def solved(devices, method, model):
    """With the known and the uncertain powers, each [subband, device, stream]."""
    downlink = fddmimo.reconstruct_downlink(devices, SCENARIO.downlink_hz, **BAND, model=model)
    result = fddmimo.precode(downlink, method, snr_db=25, rate_weights=RATE_WEIGHTS)
    w = result.weights
    uncertain = np.einsum("snj,sknm,smj->skj", w, downlink.covariance, w.conj()).real
    return downlink, result, np.abs(downlink.channel @ w) ** 2, uncertain


def level(private, common, positive_part=lambda x: np.maximum(x, 0)):
    return brentq(lambda t: positive_part(RATE_WEIGHTS * t - private).sum() - common, -50, 50)


def test_the_rates_that_gpi_predicts(devices):
    _, result, known, uncertain = solved(devices, "gpi", "paper")
    heard = NOISE + (known + uncertain)[..., 1:].sum(axis=2)
    own = np.diagonal(known[..., 1:], axis1=1, axis2=2)
    private = np.log2(1 + own / (heard - own)).mean(axis=0)
    common = np.log2(1 + known[..., 0] / (heard + uncertain[..., 0])).mean(axis=0)
    assert np.allclose(result.private_rate, private)
    assert np.allclose(
        result.rate, np.maximum(private, RATE_WEIGHTS * level(private, common.min()))
    )


def test_the_rates_that_robust_predicts(devices):
    downlink, result, known, uncertain = solved(devices, "robust", "robust")

    def expected_log(streams):
        mu = NOISE + np.sum(streams * (known + uncertain), axis=2)
        v = np.sum(streams * uncertain * (uncertain + 2 * known), axis=2) / mu**2
        return np.mean(np.log(mu) - v / 2 - v**2 / 12, axis=0)

    privates = np.array([0, 1, 1, 1])
    private = expected_log(privates) - expected_log(privates - np.eye(3, 4, 1))
    common = expected_log(1) - expected_log(privates)

    error = np.einsum("sknn->k", downlink.covariance).real
    z = np.mean(error / (error + np.sum(np.abs(downlink.channel) ** 2, axis=(0, 2))))
    exact = level(private, common.min())
    alpha = min(0.6, 1.1 * np.sqrt(z / np.sqrt(4))) * (1 - np.exp(-exact)) ** 2

    def sp(x):
        return alpha * np.logaddexp(0, x / alpha)

    least_common = -alpha * np.log(np.mean(np.exp(-common / alpha))) - alpha * np.log(3) / 3
    scale = level(private, sp(least_common), sp) / exact / np.log(2)
    assert np.allclose(result.private_rate, scale * private, rtol=1e-4)
    assert np.isclose(result.common_rate, scale * common.min(), rtol=1e-4)
