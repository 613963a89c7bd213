# SPDX-License-Identifier: GPL-3.0-or-later
"""How four USRPs differ. docs/radios.md gives the sources, and says which figures are borrowed."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class RadioModel:
    """Pairs are (receive, transmit)."""

    channels: int  # of one board
    max_gain_db: tuple[float, float]
    nominal_gain_db: tuple[float, float]  # at which the virtual radio has its stated SNRs
    converter_bits: int
    shared_lo: bool
    packet_samples: int
    rfnoc: bool = True  # the newer design: boards can be joined, and late bursts fare worse
    ports: tuple[str, str] = ("RX2", "TX/RX")
    fixed_delay_samples: float | None = None  # None: the B210's

    def delay_samples(self, sample_rate_hz: float) -> float:
        """Transmit plus receive. The B210's is 80 at 7.68 MS/s, and 103 at 15.36."""
        return self.fixed_delay_samples or 57 + 23 * sample_rate_hz / 7.68e6


MODELS = {
    "b210": RadioModel(
        channels=2,
        max_gain_db=(76, 89.8),
        nominal_gain_db=(35, 40),
        converter_bits=12,
        shared_lo=True,
        packet_samples=2040,
        rfnoc=False,
    ),
    "x310": RadioModel(
        channels=2,
        max_gain_db=(31.5, 31.5),
        nominal_gain_db=(25, 25),
        converter_bits=14,
        shared_lo=False,
        packet_samples=1996,
        fixed_delay_samples=50,
    ),
    "n310": RadioModel(
        channels=4,
        max_gain_db=(75, 65),
        nominal_gain_db=(30, 30),
        converter_bits=14,
        shared_lo=False,
        packet_samples=1996,
    ),
    "x410": RadioModel(
        channels=4,
        max_gain_db=(60, 60),
        nominal_gain_db=(30, 35),
        converter_bits=12,
        shared_lo=False,
        packet_samples=1996,
        ports=("RX1", "TX/RX0"),
    ),
}
