"""Scheduler and reassembler, without samples, through all that can go wrong between them."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio import fddmimo

protocol = fddmimo._native.protocol
CELL = fddmimo.Cell(num_antennas=4, num_devices=2, num_prb=8, num_subbands=1)
ROUND_TRIP_SLOTS = 4


@dataclass(frozen=True)
class Faults:
    """Chances in each slot."""

    block_error: float = 0
    wrong_block: float = 0  # one that passes its CRC-16 all the same
    lost_report: float = 0
    false_report: float = 0
    fade: float = 0
    device_restart: float = 0
    station_restart: float = 0
    loss_period: int = 0  # of slots that are never heard


HARSH = Faults(0.2, 0.02, 0.3, 0.02, 0.01, 0.002, 0.001)


class Device:
    def __init__(self, index, sent, rng):
        self.index, self.sent, self.rng = index, sent, rng
        self.ever_received, self.faded_slots = set(), dict(uplink=0, downlink=0)
        self.restart()

    def restart(self):
        self.reassembler, self.last_received, self.outcomes = (
            protocol.Reassembler(self.index),
            -1,
            0,
        )

    def is_faded(self, direction, faults):
        if self.rng.random() < faults.fade:
            self.faded_slots[direction] = self.rng.integers(1, 40)
        self.faded_slots[direction] -= 1
        return self.faded_slots[direction] >= 0

    def decodes(self, block, faults):
        if not block:
            return True
        if self.rng.random() < faults.block_error:
            return False
        block = bytearray(block)
        if self.rng.random() < faults.wrong_block:
            block[self.rng.integers(self.rng.choice([12, len(block)])) % len(block)] ^= 1
        payloads = self.reassembler.add_block(bytes(block))
        for number, content in payloads or []:
            assert number > self.last_received and content == self.sent[number]
            self.last_received = number
            self.ever_received.add(number)
        return payloads is not None

    def report(self, slot, blocks, faults):
        """What reaches the base station, if anything."""
        outcome = 0
        is_lost = faults.loss_period and slot % faults.loss_period == 0
        if not (self.is_faded("downlink", faults) or is_lost):
            common, own = (self.decodes(blocks[each], faults) for each in (0, self.index + 1))
            outcome = 4 | common << 1 | own
        self.outcomes = outcomes = (self.outcomes << 3 | outcome) % 2**24
        if self.rng.random() < faults.false_report:
            if self.rng.random() < 0.5:
                return self.rng.bytes(6)
            outcomes = 2**24 - 1
        if self.is_faded("uplink", faults) or self.rng.random() < faults.lost_report:
            return None
        receipt = self.reassembler.receipt()
        receipt = 0 if receipt < 0 else 2**13 | receipt
        return (slot % 128 << 40 | outcomes << 16 | receipt << 2).to_bytes(6, "big")


class Link:
    def __init__(self, seed, patience_slots=10**6, first_slot=0):
        self.rng = np.random.default_rng(seed)
        self.scheduler = protocol.Scheduler(CELL, patience_slots, first_slot)
        self.scheduler.predict(dict(common_rate=3, private_rate=[2, 2]), None)
        self.sent, self.ended = [[], []], [[], []]
        self.devices = [Device(k, self.sent[k], self.rng) for k in range(2)]
        self.on_the_way = deque()

    def send(self, device, size):
        self.sent[device].append(self.rng.bytes(size))
        self.scheduler.send(device, self.sent[device][-1])

    def step(self, faults):
        if self.rng.random() < faults.station_restart:
            self.scheduler.restart()
            self.on_the_way.clear()
            for device in self.devices:
                device.outcomes = 0
        header, blocks = self.scheduler.plan()
        self.slot = int.from_bytes(header[:5], "big")
        for device in self.devices:
            if self.rng.random() < faults.device_restart:
                device.restart()
        self.on_the_way.append([each.report(self.slot, blocks, faults) for each in self.devices])
        if len(self.on_the_way) >= ROUND_TRIP_SLOTS:
            for k, report in enumerate(self.on_the_way.popleft()):
                if report:
                    self.scheduler.acknowledge(k, report, self.slot)
        for end in self.scheduler.take_deliveries():
            k = end["device"]
            assert end["payload"] == len(self.ended[k])
            assert not end["delivered"] or end["payload"] in self.devices[k].ever_received
            self.ended[k].append(end["delivered"])

    def run(self, faults, num_slots=1000):
        for _ in range(num_slots):
            for k in range(2):
                if self.rng.random() < 0.3 and len(self.sent[k]) - len(self.ended[k]) < 30:
                    self.send(k, self.rng.integers(self.rng.choice([3, 100, 1500])))
            self.step(faults)
        for _ in range(1000):
            self.step(Faults())
        assert list(map(len, self.ended)) == list(map(len, self.sent))


@pytest.mark.parametrize("seed", range(20))
def test_with_patience_every_payload_arrives_and_is_counted_once(seed):
    link = Link(seed)
    link.run(HARSH)
    for k, sent in enumerate(link.sent):
        assert len(sent) > 30 and all(link.ended[k])
        assert link.scheduler.stats(k)["acknowledged_bytes"] == sum(map(len, sent))


@pytest.mark.parametrize("seed", range(20, 30))
def test_without_patience_every_payload_arrives_or_is_reported(seed):
    link = Link(seed, patience_slots=20)
    link.run(HARSH)
    assert {*link.ended[0], *link.ended[1]} == {True, False}


@pytest.mark.parametrize("period", range(2, 9))
def test_a_periodic_loss_holds_no_payload_back_for_long(period):
    link = Link(period)
    for _ in range(100):
        link.send(0, 300)
    for _ in range(1000):
        link.step(Faults(loss_period=period))
    assert link.ended[0] == [True] * 100


def test_slot_numbers_go_on_past_32_bits():
    link = Link(1, first_slot=2**32 - 500)
    link.run(Faults(block_error=0.2, lost_report=0.3))
    assert link.slot == 2**32 + 1499 and all(link.ended[0] + link.ended[1])


def test_receipts_go_on_past_their_13_bits():
    link = Link(2)
    for _ in range(3):
        for _ in range(4000):
            link.send(0, 1)
        link.run(HARSH, 300)
    assert len(link.ended[0]) >= 12_000 and all(link.ended[0])


def test_a_device_that_acknowledges_but_never_hands_over_is_given_up():
    link = Link(3, patience_slots=100)
    link.devices[0].decodes = lambda block, faults: True
    link.send(0, 500)
    link.run(Faults(), 0)
    assert link.ended[0] == [False]
