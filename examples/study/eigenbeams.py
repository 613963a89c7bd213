"""A precoder of one's own, for a study or for the Python Precoder block."""

import numpy as np
from gnuradio import fddmimo


def eigenbeams(downlink: fddmimo.Downlink, snr_db: np.ndarray) -> np.ndarray:
    """Each device's strongest expected direction, and no common stream."""
    h = downlink.channel
    moment = h[..., :, None] * h[..., None, :].conj() + downlink.covariance
    beams = np.linalg.eigh(moment)[1][..., -1].conj().swapaxes(1, 2)
    return np.pad(beams, [(0, 0), (0, 0), (1, 0)])
