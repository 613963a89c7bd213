"""The bytes of docs/air.md, built here from its tables."""

import zlib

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


def test_fuzzed_headers_are_refused_or_understood(rng):
    understood = 0
    for _ in range(3000):
        raw = rng.bytes(rng.choice([0, 4, 16, 17, 17, 25]))
        parsed = protocol.reparse_header(raw, 3)
        assert (parsed is not None) == (len(raw) >= 17)
        if parsed is not None and max(raw[11:17:2]) >> 2 < 63:
            understood += 1
            assert parsed == raw[:17]
    assert understood > 100
