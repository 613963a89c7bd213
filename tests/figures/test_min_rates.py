"""The precoders' figures in docs/figures.md: achieved minimum rate, with 95% intervals."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from gnuradio import fddmimo

from support import interval, luo_mao

COMPARED = ("robust", "gpi", "rzf")
pytestmark = pytest.mark.filterwarnings("ignore::gnuradio.fddmimo.ReciprocityWarning")


@cache
def sounded(name, **changes):
    scenario = fddmimo.scenario(name, **changes)

    def one(seed):
        drop = scenario.draw(seed)
        return drop.downlink(), [fddmimo.estimate_paths(each) for each in drop.sound(seed)]

    with ThreadPoolExecutor(2) as pool:
        return scenario, list(pool.map(one, range(200 if scenario.bandwidth_hz else 1000)))


def achieved(name, method, snr_db, **changes):
    scenario, drops = sounded(name, **changes)
    band = dict(bandwidth_hz=scenario.bandwidth_hz, num_subbands=scenario.num_subbands)
    model = "robust" if method == "robust" else "paper"
    rates = []
    for truth, paths in drops:
        downlink = fddmimo.reconstruct_downlink(paths, scenario.downlink_hz, model=model, **band)
        weights = fddmimo.precode(downlink, method, snr_db=snr_db).weights
        rates.append(fddmimo.achieved_rates(truth, weights, snr_db).min_rate)
    return np.array(rates)


@pytest.fixture
def compare(record_property):
    def means(name, snr_db, **changes):
        rates = {method: achieved(name, method, snr_db, **changes) for method in COMPARED}
        text = ", ".join(f"{method} {interval(values)}" for method, values in rates.items())
        case = "".join(f", true {key} {value}" for key, value in changes.items())
        record_property(f"{name}, {snr_db} dB{case}", text)
        return [values.mean() for values in rates.values()]

    return means


@pytest.mark.parametrize(
    ("snr_db", "least_robust", "least_gpi"),
    [(0, 0, 0), (10, 0, 0), (20, 4.65, 0), (30, 0, 0), (40, 8.8, 6.0)],
)
def test_paper(compare, snr_db, least_robust, least_gpi):
    robust, gpi, rzf = compare("paper", snr_db)
    assert robust >= max(least_robust, gpi, rzf) and gpi >= least_gpi


def test_paper_when_the_gains_are_unrelated(compare):
    assert compare("paper", 30, eta=0)[0] >= 4.8


@pytest.mark.parametrize(("name", "lead"), [("munich", 1.3), ("nr", 1), ("cdl", 1)])
def test_wideband(compare, name, lead):
    robust, gpi, rzf = compare(name, 30)
    assert robust > lead * gpi and robust > rzf


def test_gpi_reaches_a_peers_solver(data, record_property):
    channels, theirs = luo_mao(data, "rsma_sca")
    ratios = [
        np.mean(
            [fddmimo.precode(fddmimo.Downlink(H), "gpi", snr_db=snr_db).min_rate for H in channels]
        )
        / rate
        for snr_db, rate in theirs.items()
    ]
    record_property("luo_mao, gpi over rsma_sca, 5 to 30 dB", " ".join(f"{r:.2%}" for r in ratios))
    assert len(ratios) == 6 and min(ratios) >= 0.99
