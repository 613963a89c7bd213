"""Our transport blocks, against py3gpp's reading of TS 38.211, 38.212 and 38.214.

These need no files, so they stand in for the known answers of test_coding.py where those skip.
"""

import functools
import importlib
import itertools

import numpy as np
import pytest
from gnuradio import fddmimo

from support import complex_normal

py3gpp = pytest.importorskip("py3gpp")
coding = fddmimo._native.coding
MODULATIONS = {2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM"}
SCRAMBLING = 1  # the c_init of `encode`
FILLER = -1  # as py3gpp marks such a bit
scrambling = functools.cache(functools.partial(py3gpp.nrPRBS, SCRAMBLING))


def test_schemes_are_those_of_the_standards_tables():
    ours = [coding.mcs_row(mcs) for mcs in range(coding.num_mcs)]
    table = py3gpp.nrPDSCHMCSTables().QAM64Table  # table 1, which shares these rows with 2 and 3
    shared = [
        (table.Qm(row), table.Rate(row)) for row in [*range(9), *range(10, 16), *range(17, 27)]
    ]
    assert ours[6:31] == shared
    # The others, by the spectral efficiencies that tables 3 and 2 print beside them.
    printed = [0.0586, 0.0781, 0.0977, 0.125, 0.1523, 0.1934]
    printed += [5.332, 5.5547, 5.8906, 6.2266, 6.5703, 6.9141, 7.1602, 7.4063]
    np.testing.assert_allclose(np.prod(ours[:6] + ours[31:], axis=1), printed, atol=6e-5)


def test_block_sizes_are_the_standards():
    for mcs in range(coding.num_mcs):
        bits, rate = coding.mcs_row(mcs)
        for num_prb in [*range(1, 52), 106, 273]:
            for per_prb in (96, 132):
                size = 8 * coding.data_format(mcs, num_prb * per_prb).num_bytes
                # At a tie the standard rounds up, where py3gpp rounds to even.
                theirs = py3gpp.nrTBS(MODULATIONS[bits], 1, num_prb, per_prb, rate * (1 + 1e-12))
                assert size == theirs, (mcs, num_prb, per_prb)


@pytest.mark.parametrize("base_graph", [1, 2])
def test_codewords_meet_the_standards_parity_checks_at_every_lifting_size(rng, base_graph):
    # The code is systematic, so only one word has these bits and meets the checks. This asks
    # py3gpp's matrix and not its encoder, which takes the wrong table for small words of graph 2.
    ldpc, sizes = (
        importlib.import_module(f"py3gpp.nr{name}") for name in ("LDPCEncode", "DLSCHInfo")
    )
    assert sum(map(len, sizes.getZarray())) == 51
    for set_index, liftings in enumerate(sizes.getZarray()):
        shifts = ldpc._load_basegraph(set_index, base_graph)
        for lifting in liftings:
            bits = rng.integers(2, size=(22 if base_graph == 1 else 10) * lifting)
            codeword = np.array(coding.ldpc_encode(base_graph, lifting, bits.tolist()))
            np.testing.assert_array_equal(codeword[: len(bits)], bits)
            assert not np.any(ldpc._lift_basegraph(shifts, lifting) @ codeword % 2), lifting


@pytest.mark.parametrize(
    ("base_graph", "sizes"),
    [
        (1, [256, 8440, 8448, 8464, 8800, 25272]),
        (2, [100, 192, 200, 560, 600, 640, 800, 3840, 6000]),
    ],
)
def test_code_blocks_are_the_standards(rng, base_graph, sizes):
    for size in sizes:
        bits = rng.integers(2, size=size)
        blocks, checked_bits = coding.segment(bits.tolist(), base_graph)
        blocks = np.array(blocks)
        assert not blocks[:, checked_bits:].any()
        blocks[:, checked_bits:] = FILLER
        np.testing.assert_array_equal(blocks.T, py3gpp.nrCodeBlockSegmentLDPC(bits, base_graph))


@pytest.mark.parametrize("version", range(4))
@pytest.mark.parametrize(
    ("mcs", "num_elements"),
    [(5, 3600), (12, 1056), (24, 1056), (38, 1201)],
    ids=["repeated", "graph 2", "graph 1", "unequal code blocks"],
)
def test_every_redundancy_version_has_the_standards_symbols(rng, mcs, num_elements, version):
    block, (bits, rate) = coding.data_format(mcs, num_elements), coding.mcs_row(mcs)
    payload = rng.bytes(block.num_bytes)
    matched = py3gpp.nrRateMatchLDPC(
        codewords(payload, rate), bits * num_elements, version, MODULATIONS[bits], 1
    )
    scrambled = (matched + scrambling(len(matched))).astype(int) % 2
    expected = np.ravel(py3gpp.nrSymbolModulate(scrambled, MODULATIONS[bits]))
    np.testing.assert_allclose(block.encode(payload, version), expected, atol=1e-6)


@functools.cache
def codewords(payload, rate):
    info = py3gpp.nrDLSCHInfo(8 * len(payload), rate)
    bits = np.unpackbits(np.frombuffer(payload, np.uint8)).astype(int)
    blocks = py3gpp.nrCodeBlockSegmentLDPC(py3gpp.nrCRCEncode(bits, info["CRC"]), info["BGN"])
    return py3gpp.nrLDPCEncode(blocks, info["BGN"])


def decode(symbols, num_bits, mcs, version):
    bits, rate = coding.mcs_row(mcs)
    # Its demodulator stops at 16-QAM, so this takes the nearest of its modulator's points.
    labels = np.array(list(itertools.product([0, 1], repeat=bits)))
    points = np.ravel(py3gpp.nrSymbolModulate(labels.ravel(), MODULATIONS[bits]))
    hard = labels[np.abs(symbols[:, None] - points).argmin(axis=1)].ravel()
    ratios = 4.0 * (1 - 2 * ((hard + scrambling(len(hard))) % 2))
    info = py3gpp.nrDLSCHInfo(num_bits, rate)
    recovered = py3gpp.nrRateRecoverLDPC(ratios, num_bits, rate, version, MODULATIONS[bits], 1)
    blocks, _ = py3gpp.nrLDPCDecode(np.minimum(recovered, 50), info["BGN"], 8)
    checked, block_failed = py3gpp.nrCodeBlockDesegmentLDPC(
        blocks, info["BGN"], num_bits + info["L"]
    )
    payload, failed = py3gpp.nrCRCDecode(np.asarray(checked, int), info["CRC"])
    assert not block_failed and not np.any(failed)
    return np.packbits(np.ravel(payload).astype(np.uint8)).tobytes()


@pytest.mark.parametrize(
    ("mcs", "num_elements", "version"),
    [
        (3, 528, 0),
        (6, 2376, 0),
        (8, 12672, 1),
        (12, 1056, 3),
        (18, 528, 0),
        (24, 3168, 0),
        (33, 1584, 0),
    ],
)
def test_an_independent_decoder_reads_our_blocks(rng, mcs, num_elements, version):
    block = coding.data_format(mcs, num_elements)
    payload = rng.bytes(block.num_bytes)
    received = block.encode(payload, version) + 0.01 * complex_normal(rng, num_elements)
    assert decode(received, 8 * block.num_bytes, mcs, version) == payload


def test_a_block_of_552_bits_takes_the_standards_lifting_size():
    assert coding.data_format(6, 2376).num_bytes == 552 // 8
    # With its CRC it has 568 bits. Above 560, clause 5.2.2 uses 9 columns, and 9 · 64 ≥ 568.
    (block,), _ = coding.segment([0] * 568, 2)
    assert len(block) == 10 * 64
