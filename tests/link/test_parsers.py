"""The bytes of docs/air.md, built here from its tables."""

import zlib

import numpy as np
from gnuradio import fddmimo

protocol = fddmimo._native.protocol


def number(value):
    return bytes([value]) if value < 128 else bytes([128 | value & 127]) + number(value >> 7)


def crc32(data):
    return zlib.crc32(data).to_bytes(4, "big")


def segment(payload, content, start=0, end=None, backlog=None):
    """Its header, and its bytes."""
    whole = content + crc32(content)
    piece = whole[start:end]
    fields = 1, payload, payload if backlog is None else backlog, len(whole), start, len(piece)
    return b"".join(map(number, fields)), piece


def block(*segments):
    seal = crc32(b"".join(header for header, _ in segments))
    return seal + b"".join(header + piece for header, piece in segments) + bytes(3)


def reassemble(blocks):
    reassembler = protocol.Reassembler(0)
    return [payload for each in blocks for payload in reassembler.add_block(each) or []]


def test_pieces_in_any_order_come_out_once_and_in_order(rng):
    payloads = [rng.bytes(size) for size in (300, 0, 1, 5000)]
    blocks = [
        block(segment(index, content, start, start + step))
        for index, content in enumerate(payloads)
        for step in (128, 190)
        for start in range(0, len(content) + 4, step)
    ]
    for _ in range(20):
        rng.shuffle(blocks)
        assert reassemble(blocks) == list(enumerate(payloads))


def test_payloads_that_were_given_up_are_passed_over():
    segments = segment(0, b"lost", end=2), segment(1, b"held back"), segment(2, b"new", backlog=0)
    assert reassemble(map(block, [*segments, segment(0, b"lost")])) == [(2, b"new")]


def test_a_wrongly_decoded_block_neither_invents_nor_skips_a_payload(rng):
    payloads = [rng.bytes(40), rng.bytes(200)]
    valid = block(*(segment(*each) for each in enumerate(payloads)))
    for _ in range(3000):
        wrong = bytearray(valid[: rng.integers(1, 2 * len(valid))])
        for place in rng.choice([*range(14), *range(54, 66)], 2) % len(wrong):
            wrong[place] = rng.choice([0, 1, 127, 128, 255, rng.integers(256)])
        assert reassemble([bytes(wrong), valid]) == list(enumerate(payloads))


def test_a_block_of_zeros_is_refused():
    assert protocol.Reassembler(0).add_block(bytes(100)) is None


CELL = fddmimo.Cell(num_devices=2, num_prb=8, num_subbands=1)  # of 4 groups


def header(*grants, command="0" + "0010" + "1" + "10" + f"{77:018b}" + f"{5:06b}" + "0"):
    bits = f"{123:040b}{7:016b}0" + command + f"{1:04b}{6:06b}{20:06b}"
    bits += "".join(f"{k:04b}{groups:04b}{mcs:06b}{2:02b}{9:06b}" for k, groups, mcs in grants)
    return int(bits.ljust(176, "0"), 2).to_bytes(22, "big")


def test_headers_are_understood_or_refused():
    acknowledgement = "1" + "0001" + f"{9:06b}" + "10110001" + "1" + f"{300:013b}"
    for raw in header(), header((1, 3, 38), (15, 12, 0)), header(command=acknowledgement):
        assert protocol.reparse_header(raw, CELL) == raw
    wrong = [(2, 3, 5)], [(0, 3, 39)], [(1, 3, 5), (1, 4, 5)]  # device, MCS, and one named twice
    for raw in header()[:-1], *(header(*grants) for grants in wrong):
        assert protocol.reparse_header(raw, CELL) is None


def test_fuzzed_headers_keep_their_meaning(rng):
    parsed = [protocol.reparse_header(rng.bytes(22), CELL) for _ in range(3000)]
    understood = [raw for raw in parsed if raw]
    assert len(understood) > 100
    assert all(protocol.reparse_header(raw, CELL) == raw for raw in understood)


def test_subbands_are_aligned_to_the_standards_groups():
    for num_prb, size in [(8, 2), (25, 2), (36, 2), (37, 4), (49, 4), (51, 4), (106, 8), (145, 16)]:
        for count in range(1, num_prb + 1):
            cell = fddmimo.Cell(num_prb=num_prb, num_subbands=count)
            starts, widths, groups, subbands = np.transpose(protocol.band_pieces(cell))
            assert [*starts, 12 * num_prb] == [0, *np.cumsum(widths)] and min(widths) >= 12
            assert list(groups) == list(starts // (12 * size))
            assert sorted(subbands) == list(subbands) and len(set(subbands)) == count
            assert len(starts) == max(count, -(-num_prb // size))
