from gnuradio import fddmimo

coding = fddmimo._native.coding


def number(value):
    return bytes([value]) if value < 128 else bytes([128 | value & 127]) + number(value >> 7)


def segment(payload, whole, start=0, end=None, backlog=None):
    piece = whole[start:end]
    fields = 1, payload, payload if backlog is None else backlog, len(whole), start, len(piece)
    return b"".join(map(number, fields)) + piece


def test_pieces_in_any_order_come_out_once_and_in_order(rng):
    payloads = [rng.bytes(size) for size in (300, 0, 1, 5000)]
    blocks = [
        segment(index, whole, start, start + step) + bytes(3)
        for index, whole in enumerate(payloads)
        for step in (128, 190)
        for start in range(0, max(len(whole), 1), step)
    ]
    for _ in range(20):
        rng.shuffle(blocks)
        assert coding.reassemble(blocks) == list(enumerate(payloads))


def test_payloads_that_were_given_up_are_passed_over():
    blocks = [segment(0, b"lost", end=2), segment(1, b"held back"), segment(2, b"new", backlog=0)]
    assert coding.reassemble([*blocks, segment(0, b"lost")]) == [(2, b"new")]


def test_fuzzed_blocks_yield_only_their_own_bytes(rng):
    valid = segment(0, rng.bytes(40)) + segment(1, rng.bytes(200))
    for _ in range(3000):
        block = bytearray(valid[: rng.integers(1, len(valid) + 1)])
        for place in rng.choice([*range(6), *range(46, 54)], 2) % len(block):
            block[place] = rng.choice([0, 1, 127, 128, 255, rng.integers(256)])
        for _, payload in coding.reassemble([bytes(block)]):
            assert payload in block


def test_fuzzed_headers_are_refused_or_understood(rng):
    understood = 0
    for _ in range(3000):
        raw = bytes([rng.integers(5)]) + rng.bytes(rng.choice([0, 4, 11, 12, 12, 13]))
        parsed = coding.reparse_header(raw, 3)
        assert (parsed is not None) == (len(raw) == 13 and raw[0] >> 1 == 1)
        if parsed is not None and max(raw[7::2]) >> 2 < 63:
            understood += 1
            assert parsed == raw
    assert understood > 100
