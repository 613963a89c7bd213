"""The coded link's target. `fddmimo study link` gives the figures in docs/figures.md."""

import numpy as np
from gnuradio import fddmimo
from gnuradio.fddmimo.simulation.link import Link

from support import within


def test_goodput_is_most_of_the_achieved_rate():
    cell, goodputs, rates = fddmimo.Cell(), [], []
    for seed in range(3):
        link = Link(cell, "nr", "robust", 20, seed=seed)
        fewest = min(map(len, within(120, link.saturate, 200)))
        goodputs.append(fewest * 25_000 / (200 * cell.data_elements))
        drop = link.channel.drop
        weights = drop.scenario.pipeline(snr_db=20)(drop.sound(seed)).precoding.weights
        rates.append(fddmimo.achieved_rates(drop.downlink(), weights, 20).min_rate)
    assert np.mean(goodputs) >= 0.6 * np.mean(rates)
