"""Payloads from the devices to the base station."""

from dataclasses import replace

import pmt
import pytest
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.simulation.link import Link

from support import Tap, pdu, running, wait_until

SMALL = fddmimo.Cell(num_antennas=4, num_devices=2, num_prb=11, num_subbands=2)


class Received:
    def __init__(self, link):
        self.store = blocks.message_debug()
        link.msg_connect(link.station, "received", self.store, "store")

    def __len__(self):
        return self.store.num_messages()

    def of(self, device):
        return [
            bytes(pmt.u8vector_elements(pmt.cdr(each)))
            for each in map(self.store.get_message, range(len(self)))
            if fddmimo.from_message(pmt.car(each))["device"] == device
        ]


@pytest.mark.parametrize(
    ("changes", "settings"),
    [
        ({}, dict(array_radio="b210", device_radios="b210", offset_ppm=[8, -8], ack_loss=0.3)),
        ({}, dict(uplink_snr_db=5)),
        (dict(lead_slots=24), dict(distance_m=[20_000, 0])),
        (dict(num_antennas=1, num_devices=1), {}),
        (dict(num_antennas=8, num_devices=12, num_prb=24), {}),
    ],
    ids=["poor radios", "faint", "far and slow", "one antenna", "twelve devices"],
)
def test_payloads_arrive_once_and_in_order_in_both_directions(rng, changes, settings):
    cell, down = replace(SMALL, **changes), []
    link = Link(
        cell, "nr", "robust", 20, receive=lambda k, payload: down.append(payload), **settings
    )
    received, statuses = Received(link), [Tap(link, each, "status") for each in link.devices]
    sizes = [0, *rng.integers(12_000 // cell.num_devices**2, size=9)]
    sent = [[rng.bytes(size) for size in sizes] for _ in link.devices]
    for device, payloads in zip(link.devices, sent, strict=True):
        assert [device.send(payload) for payload in payloads] == list(range(10))
    link.station.send(0, b"down")
    with running(link):
        wait_until(lambda: all(len(each) == 10 for each in statuses) and down)
        assert all(status["delivered"] for each in statuses for status in each)
        wait_until(lambda: len(received) == 10 * cell.num_devices)
    assert [received.of(k) for k in range(cell.num_devices)] == sent and down == [b"down"]


def test_restarts_of_the_flowgraph_lose_nothing(rng):
    link, sent = Link(SMALL, "nr"), [rng.bytes(2000) for _ in range(10)]
    received = Received(link)
    for count, payload in enumerate(sent):
        link.devices[1]._transmitter.post(pmt.intern("send"), pdu(payload))
        with running(link):
            wait_until(lambda before=count: len(received) >= before + before % 2)
    assert received.of(1) == sent


def test_a_new_device_at_a_restarted_base_station_is_not_taken_for_the_old_one():
    cell, store = replace(SMALL, num_devices=1), blocks.message_debug()
    station = fddmimo.base_station(cell)
    for payload in (b"old", b"new"):
        graph, channel, device = gr.top_block(), fddmimo.fdd_channel(cell), fddmimo.device(cell)
        for n in range(4):
            graph.connect((channel, 1 + n), (station, n), (channel, n))
        graph.connect(channel, device, (channel, 4))
        graph.msg_connect(station, "received", store, "store")
        device.send(payload)
        with running(graph):
            wait_until(lambda sender=device: sender.stats()["delivered_payloads"] == 1, 20)
            wait_until(lambda count=1 + (payload == b"new"): store.num_messages() >= count, 5)
        graph.disconnect_all()
    assert (
        bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(store.num_messages() - 1)))) == b"new"
    )


def test_an_echo_that_overflows_drops_payloads_and_goes_on():
    link = Link(SMALL, "nr")
    device = link.devices[0]
    link.msg_connect(device, "payload", device, "send")
    for _ in range(4):
        device.send(bytes(2**20))
    for size in [2**20] * 15 + [2**20 - 2000]:  # which leaves the backlog room for 1 kB
        device._transmitter.post(pmt.intern("send"), pmt.make_u8vector(size, 0))
    assert device.stats()["refused_payloads"] == 0
    with running(link):
        for count in (1, 2):
            link.station.send(0, bytes(2000))
            wait_until(lambda sent=count: link.station.stats()[0]["delivered_payloads"] == sent, 20)
    assert device.stats()["refused_payloads"] == 2


def test_a_device_that_is_not_heard_reports_its_payloads_as_failed():
    link = Link(SMALL, "nr", uplink_path_loss_db=[0, 100])
    statuses = Tap(link, link.devices[1], "status")
    link.devices[1].send(b"lost")
    with running(link):
        wait_until(lambda: len(statuses) == 1)
    assert not statuses[0]["delivered"] and link.devices[1].stats()["failed_payloads"] == 1


def test_a_full_queue_refuses_and_a_vast_payload_is_an_error():
    device = fddmimo.device(SMALL)
    assert [device.send(bytes(2**20)) for _ in range(5)] == [0, 1, 2, 3, None]
    with pytest.raises(ValueError, match="1048576"):
        device.send(bytes(2**20 + 1))
