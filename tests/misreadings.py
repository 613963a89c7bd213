"""Measures how often right and misread files draw a warning, for docs/checking.md.

.venv/bin/python tests/misreadings.py [FOLDER_OF_UBILOCATE]
"""

import sys
import tempfile
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
from gnuradio import fddmimo
from gnuradio.fddmimo.files.channel.channels import AXES, Layout, read_channels
from gnuradio.fddmimo.files.misreading.doubts import doubt_about

from support import complex_normal

FILES_EACH, SEED = 200, 2028  # the checks were tuned on other seeds
SCENARIOS = "nr", "paper", "cdl", "room", "munich", "munich3d"
# Subcarriers and their spacing: Wi-Fi, NR's soundings, and a sounder's sweep.
BANDS = (30, 625e3), (64, 312.5e3), (128, 120e3), (255, 312.5e3), (288, 60e3), (1024, 30e3)
ARRAYS = (2, None), (4, None), (4, None), (8, None), (12, None), (16, "4x4"), (16, "2x4x2")


@dataclass(frozen=True)
class Channel:
    H: np.ndarray  # [snapshot, device, antenna, subcarrier], ascending
    noise: np.ndarray
    spacing_hz: float

    @property
    def noisy(self):
        return self.H + self.noise


def draw(rng, *, arrays=ARRAYS, bands=BANDS, snapshots=(1, 1, 3, 10), devices=(1, 1, 2, 4)):
    """Snapshots stand still, move, or are drawn apart. The SNR is from 0 to 40 dB."""

    def pick(choices):
        return choices[rng.integers(len(choices))]

    (antennas, array), (subcarriers, spacing_hz), name = pick(arrays), pick(bands), pick(SCENARIOS)
    scenario = fddmimo.scenario(
        name,
        array=array,
        num_antennas=antennas,
        num_devices=pick(devices),
        num_sounded=subcarriers,
        sounded_spacing_hz=spacing_hz,
        max_delay_s=min(1e-6, 0.25 / spacing_hz) if name != "paper" else 2.5e-6,
        uplink_snr_db=300,
    )
    first, step_m = scenario.draw(rng.integers(2**32)), pick((0, 0.005, None))
    drops = [
        scenario.draw(rng.integers(2**32))
        if step_m is None and k
        else first.moved((step_m or 0) * k)
        for k in range(pick(snapshots))
    ]
    H = np.array([[sounding.H for sounding in drop.sound()] for drop in drops])
    H *= np.exp(-2j * np.pi * scenario.sounded_hz * pick((0, 0.1 * rng.random() / spacing_hz)))
    return Channel(H, 10 ** (-rng.uniform(0, 40) / 20) * complex_normal(rng, *H.shape), spacing_hz)


def emptied(rng, channel, places):
    """With zeros, NaN or mere noise there."""
    values = channel.noisy
    values[..., places] = (0, np.nan, channel.noise[..., places])[rng.integers(3)]
    return values


def guarded(rng, channel):
    """With guard bins at both ends, and perhaps a null at the carrier."""
    size = channel.H.shape[-1]
    distance = np.abs(np.arange(size) - size // 2)
    empty = (distance > rng.uniform(0.29, 0.45) * size) | (distance < rng.integers(2))
    return emptied(rng, channel, empty)


def two_bands(rng, channel):
    size = channel.H.shape[-1]
    centre = size * (0.5 + rng.integers(2) * rng.uniform(-0.1, 0.1))
    return emptied(rng, channel, np.abs(np.arange(size) - centre) < rng.uniform(0.03, 0.2) * size)


def stitched(rng, channel):
    """Two bands that were measured apart, each with a phase of its own."""
    values = two_bands(rng, channel)
    values[..., values.shape[-1] // 2 :] *= np.exp(2j * np.pi * rng.random())
    return values


def with_holes(rng, channel):
    """A null at the carrier, and pilots."""
    distance = np.abs(np.arange(channel.H.shape[-1]) - channel.H.shape[-1] // 2)
    return emptied(rng, channel, (distance < rng.integers(1, 3)) | (distance % 14 == 7))


def timed_late(rng, channel):
    """By up to a tenth of the delays' period, so that paths come before zero."""
    return channel.noisy * np.exp(0.2j * np.pi * rng.random() * np.arange(channel.H.shape[-1]))


def taps(rng, channel):
    """Of the whole band, so that precursors wrap around, and perhaps cut to their first half."""
    values = np.fft.ifft(np.fft.ifftshift(channel.noisy, -1))
    return values[..., : values.shape[-1] // rng.integers(1, 3)]


def plain(rng, channel):
    return channel.noisy


def in_fft_order(form):
    return lambda rng, channel: np.fft.ifftshift(form(rng, channel), -1)


def doubt(folder, values, saved_as=AXES, freq_hz=None, **layout):
    """About `values[snapshot, device, antenna, subcarrier]`, in a file with the axes `saved_as`."""
    order = [AXES.index(axis) for axis in saved_as]
    stored = np.moveaxis(values, order, range(-len(order), 0))
    described = {} if freq_hz is None else dict(freq_hz=freq_hz)
    np.savez(folder / "in.npz", H=stored.reshape(stored.shape[-len(order) :]), **described)
    layout = Layout(carrier_hz=2e9, **layout)
    with warnings.catch_warnings(action="ignore"):
        return doubt_about(folder / "in.npz", read_channels(folder / "in.npz", layout), layout)


def spaced(channel, **more):
    return dict(subcarrier_spacing_hz=channel.spacing_hz, **more)


def as_taps(channel):
    return dict(tap_spacing_s=1 / (channel.spacing_hz * channel.H.shape[-1]))


def with_freq_hz(channel):
    return dict(freq_hz=np.arange(channel.H.shape[-1]) * channel.spacing_hz)


def case(form=plain, described=spaced, saved_as=AXES, **drawn):
    def doubt_of(rng, folder, channel=None):
        channel = channel or draw(rng, **drawn)
        return doubt(folder, form(rng, channel), saved_as, **described(channel))

    return doubt_of


def swapped(order, **drawn):
    axes = order.split(",")
    counts = {f"{axis}s": (3, 4, 10) if axis in axes else (1,) for axis in AXES[:2]}
    # More subcarriers in the devices' place would be refused.
    bands = BANDS[:1] if axes[-3:-2] == ["subcarrier"] else BANDS[:4]
    return f"--axes {order} ", case(saved_as=axes, **dict(bands=bands) | counts | drawn)


def flattened(names, given=None):
    """One device's snapshots, with the axis `names` as "antenna={}/subcarrier" or the reverse."""

    def doubt_of(rng, folder, channel=None):
        channel = channel or draw(rng, devices=(1,), bands=BANDS[:4])
        values = channel.noisy if names.startswith("antenna") else channel.noisy.swapaxes(2, 3)
        count, values = channel.H.shape[2], values.reshape(1, 1, len(values), -1)
        axes = given and f"snapshot,{given.format(count)}"
        said = doubt(folder, values, AXES[2:], **spaced(channel, axes=axes))
        return said and said.replace(names.format(count), "THE RIGHT NAMES")

    return doubt_of


IN_TURN, INTERLEAVED = "antenna={}/subcarrier", "subcarrier/antenna={}"
as_fft = partial(spaced, subcarrier_order="fft")
LARGE = dict(
    arrays=[(32, None), (64, None), (64, "8x8"), (128, None)],
    bands=[(2, 30e3), (4, 120e3), (8, 360e3), (12, 30e3), (16, 1e6)],
)
SQUARE = dict(arrays=[(32, None)], bands=[(32, 120e3), (32, 312.5e3)])
ORDERS = (
    "subcarrier,antenna",
    "device,subcarrier,antenna",
    "snapshot,device,subcarrier,antenna",
    "subcarrier,antenna,device",
    "antenna,device,subcarrier",
    "device,antenna,subcarrier,snapshot",
    "subcarrier,antenna,device,snapshot",
)

RIGHT = {
    "plain": case(),
    "guard bins": case(guarded),
    "null and pilots": case(with_holes),
    "FFT order, as stated": case(in_fft_order(guarded), as_fft),
    "taps, as stated": case(taps, as_taps),
    "40 snapshots": case(snapshots=(40,), devices=(1, 2), arrays=ARRAYS[:4], bands=BANDS[:2]),
    "two bands": case(two_bands),
    "two bands, measured apart": case(stitched),
    "late timing": case(timed_late),
    "square": case(**SQUARE),
    "one antenna": case(arrays=[(1, None)]),
    "flattened, as stated": flattened(IN_TURN, IN_TURN),
    "interleaved, as stated": flattened(INTERLEAVED, INTERLEAVED),
    "large array": case(**LARGE),
    "large array, with freq_hz": case(described=with_freq_hz, **LARGE),
    "large array, with --axes": case(described=partial(spaced, axes=",".join(AXES)), **LARGE),
}
# Each with what the warning must say.
WRONG = {
    **{order: swapped(order) for order in ORDERS},
    "square, swapped": swapped("subcarrier,antenna", **SQUARE),
    "flattened": ("THE RIGHT NAMES", flattened(IN_TURN)),
    "interleaved": ("THE RIGHT NAMES", flattened(INTERLEAVED)),
    "flattened, names reversed": ("THE RIGHT NAMES", flattened(IN_TURN, INTERLEAVED)),
    "interleaved, names reversed": ("THE RIGHT NAMES", flattened(INTERLEAVED, IN_TURN)),
    "FFT order, guard bins": ("order fft", case(in_fft_order(guarded))),
    "FFT order, none": ("order fft", case(in_fft_order(plain))),
    "ascending as FFT order, guard bins": ("order ascending", case(guarded, as_fft)),
    "ascending as FFT order, none": ("order ascending", case(plain, as_fft)),
    "taps as subcarriers": ("with --tap-spacing-s", case(taps)),
    "subcarriers as taps": ("in place of --tap-spacing-s", case(plain, as_taps)),
    "conjugated": ("--conjugate", case(lambda rng, channel: channel.noisy.conj())),
}


def measured_links(folder):
    """UbiLocate's 40 soundings, each as a file of its own."""
    H = scipy.io.loadmat(folder / "csi_data.mat")["csi_data"].transpose(0, 3, 2, 1)
    H = np.nan_to_num(H).reshape(-1, 1, 1, *H.shape[2:])
    return [Channel(each, np.zeros(each.shape), 312.5e3) for each in H]


def measure(cases, channels, folder):
    for name, (remedy, doubt_of) in cases.items():
        doubts = [
            doubt_of(np.random.default_rng([SEED, k]), folder, channel)
            for k, channel in enumerate(channels)
        ]
        said = [each for each in doubts if each]
        line = f"{name}: {len(said)} of {len(doubts)} warned of"
        if remedy:
            line += f", {sum(remedy in each for each in said)} with the remedy"
        print(line, flush=True)


def main(ubilocate=None):
    cases = {name: (None, doubt_of) for name, doubt_of in RIGHT.items()} | WRONG
    with tempfile.TemporaryDirectory() as folder:
        if ubilocate:
            names = "plain", "subcarrier,antenna", "FFT order, none", *list(WRONG)[-4:]
            names += "flattened", "interleaved"
            links = measured_links(Path(ubilocate))
            measure({f"measured, {name}": cases[name] for name in names}, links, Path(folder))
        measure(cases, [None] * FILES_EACH, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
