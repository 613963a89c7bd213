"""The sounding signal, against the formulas of TS 38.211 written out.

These need no files, so they stand in for the known answers of test_srs.py where those skip. py3gpp
has no sounding signal, and lends only its Gold sequence.
"""

import itertools
import math
import zlib

import numpy as np
import pytest
from gnuradio import fddmimo

# Some rows of table 6.4.1.4.3-1, by C_SRS: (m_SRS,b, N_b) for b = 0 to 3.
BANDWIDTHS = {
    9: [(32, 1), (16, 2), (8, 2), (4, 2)],
    13: [(48, 1), (24, 2), (12, 2), (4, 3)],
    24: [(96, 1), (48, 2), (24, 2), (4, 6)],
    61: [(272, 1), (136, 2), (68, 2), (4, 17)],
    63: [(272, 1), (16, 17), (8, 2), (4, 2)],
}
# Tables 5.2.2.2-1 to 4 follow from no formula. These are the CRC-32 of their φ(n) as signed bytes,
# group by group, taken from python_5gtoolbox's copy of them.
TABLE_CHECKSUMS = {6: 0x1EE3ADF8, 12: 0xD2B54D45, 18: 0x652B1937, 24: 0xF57CC8E6}


def base_sequence(length, u, v):
    """Clause 5.2.2. Below a length of 30 it is tabulated, and the tables have their own test."""
    n = np.arange(length)
    if length < 30:
        return fddmimo.low_papr_sequence(length, u)
    if length == 30:
        return np.exp(-1j * np.pi * (u + 1) * (n + 1) * (n + 2) / 31)
    prime = next(p for p in range(length - 1, 1, -1) if all(p % d for d in range(2, p)))
    q_bar = prime * (u + 1) / 31
    q, m = math.floor(q_bar + 0.5) + v * (-1) ** math.floor(2 * q_bar), n % prime
    return np.exp(-1j * np.pi * q * m * (m + 1) / prime)


@pytest.mark.parametrize("length", [30, 36, 48, 72, 144, 816, 1632])
def test_low_papr_sequences_follow_the_formula(length):
    for u, v in itertools.product(range(30), range(2 if length >= 72 else 1)):
        expected = np.exp(0.7j * np.arange(length)) * base_sequence(length, u, v)
        np.testing.assert_allclose(
            fddmimo.low_papr_sequence(length, u, v, 0.7), expected, atol=1e-5
        )


@pytest.mark.parametrize(("length", "checksum"), TABLE_CHECKSUMS.items())
def test_short_sequences_have_the_tables_checksums(length, checksum):
    sequences = np.array([fddmimo.low_papr_sequence(length, u) for u in range(30)])
    phases = np.round(np.angle(sequences) / (np.pi / 4)).astype(np.int8)
    np.testing.assert_allclose(sequences, np.exp(1j * np.pi / 4 * phases), atol=1e-5)
    assert zlib.crc32(phases.tobytes()) == checksum


def resource(config, slot, gold):
    """Clauses 6.4.1.4.2 and 3, without frequency hopping: (port, symbol, subcarriers, values)."""
    levels = BANDWIDTHS[config.bandwidth_config][: config.bandwidth_level + 1]
    length, max_shifts = levels[-1][0] * 12 // config.comb, {2: 8, 4: 12}[config.comb]
    n = np.arange(length)
    for port, step in itertools.product(range(config.num_ports), range(config.num_symbols)):
        symbol = 13 - config.start_position + step
        time = 14 * slot + symbol
        f_gh = sum(gold[8 * time + m] * 2**m for m in range(8)) if config.hopping == "group" else 0
        v = gold[time] if config.hopping == "sequence" and length >= 72 else 0
        shift = (config.cyclic_shift + max_shifts * port // config.num_ports) % max_shifts
        values = base_sequence(length, (f_gh + config.sequence_id) % 30, v)
        values = values * np.exp(2j * np.pi * shift / max_shifts * n) / np.sqrt(config.num_ports)

        k_tc = config.comb_offset
        if config.num_ports == 4 and port in (1, 3) and config.cyclic_shift >= max_shifts / 2:
            k_tc = (k_tc + config.comb // 2) % config.comb
        k_0 = 12 * config.freq_shift + k_tc
        k_0 += sum(12 * m * (4 * config.freq_position // m % branches) for m, branches in levels)
        yield port, symbol, k_0 + config.comb * n, values


@pytest.mark.parametrize("hopping", ["neither", "group", "sequence"])
def test_resources_follow_the_formulas(rng, hopping):
    py3gpp = pytest.importorskip("py3gpp")
    sequence_ids = rng.integers(1024, size=3).tolist()
    golds = {each: py3gpp.nrPRBS(each, 8 * 14 * 20).astype(int) for each in sequence_ids}
    for row, level in itertools.product(BANDWIDTHS, range(4)):
        comb, num_symbols = int(rng.choice([2, 4])), int(rng.choice([1, 2, 4]))
        config = fddmimo.SrsConfig(
            num_ports=int(rng.choice([1, 2, 4])),
            comb=comb,
            comb_offset=int(rng.integers(comb)),
            cyclic_shift=int(rng.integers({2: 8, 4: 12}[comb])),
            start_position=int(rng.integers(num_symbols - 1, 6)),
            num_symbols=num_symbols,
            bandwidth_config=row,
            bandwidth_level=level,
            freq_position=int(rng.integers(68)),
            freq_shift=int(rng.integers(274 - BANDWIDTHS[row][0][0])),
            sequence_id=int(rng.choice(sequence_ids)),
            hopping=hopping,
        )
        slot, gold = int(rng.integers(20)), golds[config.sequence_id]
        pairs = zip(fddmimo.generate_srs(config, slot), resource(config, slot, gold), strict=True)
        for ours, (port, symbol, subcarriers, values) in pairs:
            assert (ours.port, ours.symbol) == (port, symbol)
            np.testing.assert_array_equal(ours.subcarriers, subcarriers)
            np.testing.assert_allclose(ours.values, values, atol=1e-5)


def test_each_bandwidth_divides_the_one_above_it():
    def num_prb(row, level):
        config = fddmimo.SrsConfig(bandwidth_config=row, bandwidth_level=level)
        return len(fddmimo.generate_srs(config)[0].subcarriers) // 6

    table = np.array([[num_prb(row, level) for level in range(4)] for row in range(64)])
    assert np.all(np.diff(table[:, 0]) >= 0) and len(np.unique(table, axis=0)) == 64
    assert not np.any(table[:, :-1] % table[:, 1:]) and not np.any(table % 4)
