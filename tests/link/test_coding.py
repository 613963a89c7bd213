import itertools
import zlib

import numpy as np
import pytest
from gnuradio import fddmimo
from scipy import sparse

from support import complex_normal, thorough

coding = fddmimo._native.coding


@pytest.fixture(scope="module")
def cases(data):
    vectors = np.load(data / "nr" / "ldpc.npz")
    grouped = {}
    for key in vectors:
        case, name = key.split("/")
        value = vectors[key].astype(int)
        grouped.setdefault(case, {})[name] = value.item() if value.size == 1 else value
    return lambda kind: [fields for case, fields in grouped.items() if kind in case]


def test_encoder_matches_known_answers(cases):
    assert len(cases("encode")) == 102
    for case in cases("encode"):
        codeword = coding.ldpc_encode(case["bgn"], case["Zc"], np.maximum(case["in"], 0).tolist())
        np.testing.assert_array_equal(codeword[2 * case["Zc"] :], np.maximum(case["dn"], 0))


def test_segmentation_matches_known_answers(cases):
    assert len(cases("cbsegment")) == 8
    for case in cases("cbsegment"):
        blocks, checked_bits = coding.segment(case["in"].tolist(), case["bgn"])
        blocks = np.array(blocks)
        assert not blocks[:, checked_bits:].any()
        blocks[:, checked_bits:] = -1
        np.testing.assert_array_equal(blocks, np.atleast_2d(case["cbs"]))


def test_rate_matching_matches_known_answers(cases):
    assert len(cases("ratematch")) == 5
    for case in cases("ratematch"):
        places = coding.selected_places(case["Ncb"], case["kd"], case["K"], case["k0"], case["E"])
        planes = case["dn"][places].reshape(case["Qm"], -1)
        np.testing.assert_array_equal(planes.T.ravel(), case["fe"])


@pytest.mark.parametrize(
    ("kind", "powers"),
    [
        ("crc16", [16, 12, 5, 0]),
        ("crc24a", [24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0]),
        ("crc24b", [24, 23, 6, 5, 1, 0]),
    ],
)
def test_checksums_are_remainders_of_the_standards_polynomials(rng, kind, powers):
    message, divisor = rng.bytes(40), sum(1 << power for power in powers)
    remainder = int.from_bytes(message) << powers[0]
    while (shift := remainder.bit_length() - divisor.bit_length()) >= 0:
        remainder ^= divisor << shift
    assert coding.checksum(getattr(coding.Crc, kind), message) == remainder


@pytest.mark.parametrize("bits", [2, 4, 6, 8])
def test_qam_is_the_standards_and_its_ratios_are_max_log(rng, bits):
    labels = np.array(list(itertools.product([0, 1], repeat=bits)))
    s = np.pad(1 - 2 * labels, [(0, 0), (0, 8 - bits)]).T
    top = 2 ** (bits // 2 - 1)
    real, imag = (
        s[i] * (top - s[i + 2] * (top / 2 - s[i + 4] * (top / 4 - s[i + 6]))) for i in (0, 1)
    )
    points = (real + 1j * imag) / np.sqrt(2 * (2**bits - 1) / 3)
    np.testing.assert_allclose(coding.modulate(labels.T.ravel().tolist(), bits), points, atol=1e-6)

    received = complex_normal(rng, 101)
    distances = np.abs(received[:, None] - points) ** 2
    expected = [distances[:, bit == 1].min(1) - distances[:, bit == 0].min(1) for bit in labels.T]
    ratios = np.reshape(coding.demodulate(received, 3, bits), (bits, -1)) / coding.llr_unit
    np.testing.assert_allclose(ratios, 3 * np.array(expected), atol=0.51 / coding.llr_unit)


def noisy(rng, symbols, snr_db):
    return symbols + complex_normal(rng, len(symbols)) * 10 ** (-snr_db / 20)


@pytest.mark.parametrize("cell", [fddmimo.Cell(), fddmimo.Cell(num_prb=11, num_subbands=1)])
def test_every_rate_decodes_within_4_db_of_capacity_and_not_below_it(rng, cell):
    for mcs in range(coding.num_mcs):
        block = coding.data_format(mcs, cell.data_elements)
        payload = rng.bytes(block.num_bytes)
        symbols = block.encode(payload, 0)
        limit_db = 10 * np.log10(2 ** (8 * block.num_bytes / cell.data_elements) - 1)
        for snr_db, expected in [(limit_db + 4, payload), (limit_db - 1, None)]:
            assert block.decode({0: noisy(rng, symbols, snr_db)}, 10 ** (snr_db / 10)) == expected


def test_each_mcs_needs_the_sinr_that_the_scheduler_assumes(rng):
    for mcs in range(coding.num_mcs):
        block, needed_db = coding.data_format(mcs, 4000), coding.required_sinr_db(mcs, 4000)
        payload = rng.bytes(block.num_bytes)
        for snr_db, expected in [(needed_db + 0.9, payload), (needed_db - 0.9, None)]:
            received = noisy(rng, block.encode(payload, 0), snr_db)
            assert block.decode({0: received}, 10 ** (snr_db / 10)) == expected


def test_a_repeat_may_have_another_number_of_elements(rng):
    first = coding.data_format(20, 3000)
    payload = rng.bytes(first.num_bytes)
    rounds = {0: noisy(rng, first.encode(payload, 0), 7)}
    assert first.decode(rounds, 5) is None
    rounds[2] = noisy(rng, coding.TransportFormat(first.num_bytes, 1300, 4).encode(payload, 2), 7)
    assert first.decode(rounds, 5) == payload


def test_any_size_survives_a_round_trip(rng):
    for _ in range(150):
        size, bits = int(np.exp(rng.uniform(0, 9))), int(rng.choice([1, 2, 4, 6, 8]))
        block = coding.TransportFormat(
            size, int((8 * size + 90) / rng.uniform(0.1, 0.8) / bits), bits
        )
        payload = rng.bytes(block.num_bytes)
        assert block.decode({0: block.encode(payload, 0)}, 1000) == payload


def test_new_redundancy_succeeds_where_repeating_does_not(rng):
    block = coding.TransportFormat(3000, 7000, 4)
    payload = rng.bytes(block.num_bytes)
    first, second = (noisy(rng, block.encode(payload, version), 6) for version in (0, 2))
    assert block.decode({0: noisy(rng, block.encode(payload, 0), 9)}, 8) is None
    assert block.decode({0: first, 2: second}, 4) == payload


@pytest.mark.parametrize("share", [False, True])
def test_a_second_thread_keeps_the_code_blocks_that_one_would(rng, share):
    parts, each = 6, 6000
    block = coding.TransportFormat(6000, parts * each, 2)
    payload = rng.bytes(block.num_bytes)
    clean, wrong = block.encode(payload, 0), block.encode(rng.bytes(block.num_bytes), 0)

    def decode(lost_at_first, spoilt_later):
        part = np.arange(len(clean)) // each
        first = np.where(part == lost_at_first, 0, clean)
        second = np.where(part == spoilt_later, wrong, clean)
        return block.decode_after_each_round({0: first, 4: second}, 30, share)

    # What comes before a failure is kept, and nothing after it, whichever thread got there first.
    for lost, spoilt in itertools.permutations(range(parts), 2):
        assert decode(lost, spoilt) == (payload if spoilt < lost else None)


def test_silence_is_not_the_all_zero_block():
    assert coding.TransportFormat(20, 200, 2).decode({0: np.zeros(200)}, 1) is None


class BeliefPropagation:
    """Sum-product decoding in double precision, all checks at once, on many words at a time."""

    def __init__(self, base_graph, lifting, num_rows):
        edges = np.array(
            [edge for edge in coding.ldpc_edges(base_graph, lifting) if edge[0] < num_rows]
        )
        lanes = np.arange(lifting)
        self.checks = (edges[:, [0]] * lifting + lanes).ravel()
        self.bits = (edges[:, [1]] * lifting + (edges[:, [2]] + lanes) % lifting).ravel()
        self.by_check, self.by_bit = (
            sparse.csr_matrix((np.ones(len(ends)), (ends, np.arange(len(ends)))))
            for ends in (self.checks, self.bits)
        )

    def failures(self, ratios, truth, iterations=50):
        ratios, truth = ratios.T[: self.by_bit.shape[0]], truth.T
        messages = np.zeros((len(self.bits), ratios.shape[1]))
        for _ in range(iterations + 1):
            beliefs = ratios + self.by_bit @ messages
            wrong = np.any((beliefs[: len(truth)] <= 0) != truth, axis=0)
            ratios, truth, messages = ratios[:, wrong], truth[:, wrong], messages[:, wrong]
            halves = np.tanh((beliefs[:, wrong][self.bits] - messages) / 2)
            logs, negative = np.log(np.clip(np.abs(halves), 1e-30, 1 - 1e-15)), 1.0 * (halves < 0)
            signs = 1 - 2 * (((self.by_check @ negative)[self.checks] - negative) % 2)
            messages = (
                signs
                * 2
                * np.arctanh(np.exp(np.minimum((self.by_check @ logs)[self.checks] - logs, -1e-15)))
            )
        return ratios.shape[1]


@pytest.mark.parametrize(
    ("base_graph", "num_rows", "near_db"), [thorough(2, 42, -3.5), (1, 5, 6.1)]
)
def test_decoder_is_near_belief_propagation(rng, record_property, base_graph, num_rows, near_db):
    lifting, words = 64, 150
    information = (22 if base_graph == 1 else 10) * lifting
    bits = rng.integers(2, size=(words, information), dtype=np.uint8)
    signs = 1 - 2.0 * np.array(
        [coding.ldpc_encode(base_graph, lifting, word.tolist()) for word in bits]
    )
    noise, reference = (
        rng.normal(size=signs.shape),
        BeliefPropagation(base_graph, lifting, num_rows),
    )

    def ratios(snr_db):
        snr = 10 ** (snr_db / 10)
        values = 2 * snr * (signs + noise / np.sqrt(snr))
        values[:, : 2 * lifting] = values[:, information + num_rows * lifting :] = 0
        return values

    def ours(values, truth):
        pairs = zip(values, truth, strict=True)
        return sum(
            not coding.ldpc_decodes(base_graph, lifting, v, word.tobytes()) for v, word in pairs
        )

    def threshold_db(failures):
        low, high = near_db - 1, near_db + 1
        for _ in range(6):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if failures(ratios(middle), bits) > 0.1 * words else (low, middle)
            )
        assert near_db - 1 < low < high < near_db + 1
        return (low + high) / 2

    loss_db = threshold_db(ours) - threshold_db(reference.failures)
    rate = information / (information + (num_rows - 2) * lifting)
    record_property(
        f"LDPC rate {rate:.2f}, behind belief propagation at 10% errors", f"{loss_db:.2f} dB"
    )
    assert loss_db < 0.5


def test_crc32_is_zlibs_at_every_length(rng):
    for size in [*range(50), 3125]:
        assert coding.crc32(data := rng.bytes(size)) == zlib.crc32(data)
