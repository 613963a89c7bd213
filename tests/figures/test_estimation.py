"""The estimator's figures in docs/figures.md."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import fddmimo

from support import complex_normal, db, error_db

PAPER = fddmimo.scenario("paper")


@pytest.fixture(scope="module")
def paper_drops():
    drops = [PAPER.draw(seed) for seed in range(400)]
    return [(drop, PAPER.pipeline()(drop.sound(seed))) for seed, drop in enumerate(drops)]


@pytest.fixture(scope="module")
def ubilocate(data):
    file = np.load(data / "ubilocate" / "sounding.npz")
    return file["H"].reshape(-1, 4, 234), file["freq_hz"], float(file["carrier_hz"])


def test_error_is_near_the_bound_and_the_paths_are_counted(paper_drops, record_property):
    errors, counts = [], []
    for drop, result in paper_drops:
        for device, found in zip(drop.devices, result.paths, strict=True):
            truth = device.uplink.response(12, PAPER.uplink_hz, PAPER.sounded_hz)
            errors.append(np.sum(np.abs(found.predict(PAPER.sounded_hz) - truth) ** 2))
            counts.append(len(found.gain))
    # Each of the 20 real parameters costs half the noise variance.
    excess_db, exact = db(np.mean(errors) / (20 * 0.1 / 2)), np.mean(np.equal(counts, 5))
    record_property("paper, in-band error over the CRLB", f"{excess_db:.2f} dB")
    record_property("paper, soundings with exactly 5 paths", f"{exact:.1%}")
    assert excess_db < 1 and exact >= 0.9


def test_noise_alone_seldom_gives_a_path(rng, record_property):
    sounding = PAPER.draw().sound()[0]
    draws = (replace(sounding, H=complex_normal(rng, 12, 128)) for _ in range(4000))
    rate = np.mean([len(fddmimo.estimate_paths(each).gain) > 0 for each in draws])
    record_property("paper, noise-only soundings with a path", f"{rate:.1%}")
    assert rate <= 0.03


def test_covariance_has_the_errors_size_and_directions(paper_drops, record_property):
    errors = np.concatenate(
        [drop.downlink() - result.downlink.channel for drop, result in paper_drops]
    )
    covariances = np.concatenate([result.downlink.covariance for _, result in paper_drops])
    values, vectors = np.linalg.eigh(covariances)
    energy = np.sum(np.abs(errors) ** 2)
    ratio_db = db(values.sum() / energy)
    inside = np.sum(np.abs(errors[..., None, :].conj() @ vectors[..., -5:]) ** 2) / energy
    record_property("paper, ECM trace over squared error", f"{ratio_db:+.2f} dB")
    record_property("paper, error in the ECM's top five directions", f"{inside:.2%}")
    assert abs(ratio_db) < 1 and inside >= 0.95


def test_measured_subcarriers_are_predicted(ubilocate, record_property):
    soundings, freq_hz, carrier_hz = ubilocate
    held = np.arange(len(freq_hz)) % 3 == 2
    errors = []
    for H in soundings:
        found = fddmimo.estimate_paths(fddmimo.Sounding(H[:, ~held], freq_hz[~held], carrier_hz))
        errors.append(error_db(found.predict(freq_hz[held]), H[:, held]))
    record_property("ubilocate, every third subcarrier, median", f"{np.median(errors):.1f} dB")
    assert np.median(errors) <= -26


@pytest.mark.filterwarnings("ignore::gnuradio.fddmimo.ReciprocityWarning")
@pytest.mark.parametrize("half", ["lower", "upper"])
def test_beams_past_the_edge_of_a_measured_band(ubilocate, half, record_property):
    soundings, freq_hz, carrier_hz = ubilocate
    fitted = freq_hz < 0 if half == "lower" else freq_hz > 0
    bins = (np.abs(freq_hz[~fitted, None] - freq_hz[fitted]).min(axis=1) - 1) // 2.5e6

    def captured(moments, H):
        beams = np.linalg.eigh(moments)[1][..., -1]
        fractions = np.abs(np.sum(beams.conj() * H.T, axis=1)) ** 2 / np.sum(np.abs(H) ** 2, axis=0)
        return [fractions[bins == number].mean() for number in np.unique(bins)]

    ours, plain, horizons = [], [], []
    for H in soundings:
        found = fddmimo.estimate_paths(fddmimo.Sounding(H[:, fitted], freq_hz[fitted], carrier_hz))
        moments = []
        for offset_hz in freq_hz[~fitted]:
            downlink = fddmimo.reconstruct_downlink([found], carrier_hz + offset_hz, eta=1)
            mean = downlink.channel[0, 0]
            moments.append(np.outer(mean, mean.conj()) + downlink.covariance[0, 0])
        ours.append(captured(moments, H[:, ~fitted]))
        plain.append(captured(H[:, fitted] @ H[:, fitted].conj().T, H[:, ~fitted]))
        horizons.append(found.horizon_hz)
    first, lead = np.mean(ours, axis=0)[0], np.min(np.mean(ours, axis=0) - np.mean(plain, axis=0))
    record_property(
        f"ubilocate, {half} half",
        f"{first:.3f} captured in the first 2.5 MHz, at worst {lead:+.3f} from the eigenbeam, "
        f"median horizon {np.median(horizons) / 1e6:.1f} MHz",
    )
    assert first >= 0.87 and lead >= -0.05
